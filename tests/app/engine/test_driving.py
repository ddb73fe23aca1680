"""The wheelchair and its mental lock."""

import functools
import shutil
from dataclasses import replace

import numpy as np
import pytest

from beckon.acquisition.headless import headless
from beckon.api import MentalState, Motion, Packet
from beckon.engine import events as ev
from beckon.household.outputs import OutputManager
from beckon.records import pins
from beckon.records.presets import control_from
from beckon.records.profile import Home, LockTries, MentalLock
from beckon.records.store import Store
from beckon.session import demo, workflow
from beckon.session.calibrations import keep_calibration
from beckon_plugins.devices.simulator.device import Simulator, SimulatorSettings
from made_up import of_kind
from puppet import Puppet

SEQUENCE = ("relaxed", "concentrating", "neutral")
LOCK = MentalLock(sequence=pins.hashed(" ".join(SEQUENCE)))


def armed():
    puppet = Puppet("chair").pick("drive", "yes")
    puppet.wait(2.2)
    return puppet


def moves(puppet):
    return [steer for steer in puppet.of(ev.Steer) if steer.motion != Motion.STOP]


def test_it_moves_only_while_the_clench_is_held_with_a_lease_every_100_ms():
    puppet = armed()
    puppet.gesture("jaw_clench")
    puppet.wait(2)
    puppet.gesture("jaw_release")
    stop = puppet.of(ev.Steer)[-1]
    puppet.wait(2)
    times = [steer.time for steer in moves(puppet)]
    assert (stop.motion, times[-1] <= stop.time, len(times)) == (Motion.STOP, True, 21)
    assert np.diff(times).max() < 0.11


def blink(puppet, times, apart_s):
    for _ in range(times):
        puppet.gesture("blink")
        puppet.wait(apart_s)


@pytest.mark.parametrize(
    ("blinks", "turns"), [(1, set()), (2, {"left"}), (3, {"right"}), (4, set())]
)
def test_two_blinks_turn_left_and_three_only_right(blinks, turns):
    puppet = armed()
    blink(puppet, blinks, 0.35)
    puppet.wait(3)
    assert {steer.motion for steer in moves(puppet)} == turns
    assert len(moves(puppet)) <= 11


@pytest.mark.parametrize(
    ("blinks", "again", "turns"),
    [(2, 2, {"left"}), (3, 3, {"right"}), (2, 0, set()), (2, 3, set())],
)
def test_blinks_as_slow_as_natural_ones_turn_it_only_when_repeated_on_cue(blinks, again, turns):
    puppet = armed()
    blink(puppet, blinks, 0.9)
    puppet.wait(1.2)
    assert (moves(puppet), "again" in puppet.scene.frame.text) == ([], True)
    blink(puppet, again, 0.9)
    puppet.wait(3)
    assert {steer.motion for steer in moves(puppet)} == turns


def test_four_blinks_leave_it_as_the_screen_says():
    puppet = armed()
    assert "Four: leave" in puppet.scene.frame.text
    blink(puppet, 4, 0.6)
    assert (puppet.task.steering, moves(puppet), "sos" in puppet.keys) == (False, [], True)


@pytest.mark.parametrize("held_before", [True, False])
def test_it_arms_only_from_rest(held_before):
    puppet = Puppet("chair")
    puppet.task.clenched = held_before
    puppet.pick("drive", "yes").wait(1 + 3 * held_before)
    puppet.gesture("jaw_release" if held_before else "jaw_clench")
    puppet.gesture("jaw_clench")
    puppet.wait(5)
    assert moves(puppet) == []


def test_a_spasm_stops_it():
    puppet = armed()
    began = puppet.now
    puppet.gesture("jaw_clench")
    puppet.wait(60)
    assert moves(puppet)[-1].time - began == pytest.approx(15, abs=0.2)
    assert "sos" in puppet.keys


def test_natural_blinks_cannot_keep_the_patient_from_their_board():
    puppet = armed()
    for _ in range(12):
        for pause_s in (0.5, 3):
            puppet.gesture("blink")
            puppet.wait(pause_s)
    assert not puppet.task.steering


@pytest.mark.parametrize("change", [{"reachable": False}, {"id": "serial chair"}])
def test_a_lost_link_disarms_it_for_good(change):
    puppet = armed()
    puppet.gesture("jaw_clench")
    appliances = dict(puppet.dispatcher.survey.appliances)
    appliances["any", "chair"] = replace(appliances["any", "chair"], **change)
    puppet.take(puppet.task.noticed(appliances))
    puppet.look()
    puppet.wait(3)
    assert [steer.motion for steer in puppet.of(ev.Steer)][-2:] == [Motion.FORWARD, Motion.STOP]


def think(puppet, states):
    for scene in puppet.of(ev.Show)[-1].scenes[:-1]:
        puppet.take(puppet.task.shown(scene, puppet.now))
        state = states[int(scene.frame.text[0]) - 1] if scene.frame.text[0].isdigit() else "neutral"
        for _ in range(round(scene.frame.seconds)):
            puppet.wait(1)
            puppet.take(puppet.task.weigh(MentalState(puppet.now, state)))
    puppet.wait(1)


def test_the_right_sequence_unlocks_and_five_wrong_ones_need_the_carer():
    puppet = Puppet("chair", Home(lock=LOCK))
    think(puppet.pick("drive", "yes"), SEQUENCE)
    assert puppet.task.steering
    puppet.wait(12)
    puppet.pick("lock-chair")
    for _ in range(5):
        think(puppet.pick("drive", "yes"), SEQUENCE[::-1])
    lock = functools.reduce(
        LockTries.after, (e.opened for e in puppet.of(ev.LockTried)), LockTries()
    )
    assert (lock.successes, lock.tries, lock.misses) == (1, 6, 5)
    assert "carer" in puppet.pick("drive").of(ev.Show)[-1].scenes[0].frame.text
    assert puppet.pick("sos").household.help.causes
    puppet.task.chair.unlock()
    assert puppet.pick("drive", "yes").task.steering


def test_a_clench_leaves_the_lock_at_once_and_costs_no_try():
    puppet = Puppet("chair", Home(lock=LOCK)).pick("drive", "yes")
    puppet.gesture("jaw_clench")
    assert (puppet.pick("sos").orders(), puppet.of(ev.LockTried)) == ([("help", "on")], [])


class Driver(Simulator):
    fault = None

    def read(self, now):
        data = super().read(now).data
        hum = 300 * np.sin(2 * np.pi * 50 * (now + np.arange(-data.shape[1], 0) / 250))
        spoilt = {
            "stale": data[:, :0],
            "railed": data * 0 + 187_500,
            "loose": data + hum,
            "lost": data * np.nan,
        }
        return Packet(spoilt.get(self.fault, data))

    def hold_clench(self, seconds):
        self._face._muscle(self._seconds + 0.1, seconds, 60 * self._face._temples)


@pytest.fixture(scope="module")
def _fitted(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("driver"))
    patient = demo.demo_patient(store, control_from(None, "drive"))
    demo.calibrate(store, patient)
    with headless(driver(), store.sessions) as screen:
        workflow.start_calibration(screen.acquisition, "state", patient, seed=1)
        [ended] = of_kind(ev.SessionEnded, list(screen.session()))
    control = patient.profile.control
    keep_calibration(store, patient.id, "state", control, [ended.session.id])
    return store.folder


@pytest.fixture
def fitted(_fitted, tmp_path):
    store = Store(shutil.copytree(_fitted, tmp_path / "fitted"))
    return store, store.patients()[0], store.calibrations(1)


def driver():
    return Driver(SimulatorSettings(seed=5, face=True, distractions=False))


def run(screen, seconds, until=lambda: False):
    end, events = screen.clock.now + seconds, []
    while screen.clock.now < end and not until():
        events += screen.step()
    return events


@pytest.mark.parametrize(
    ("fault", "within_s"), [("stale", 0.2), ("lost", 0.5), ("railed", 0.5), ("loose", 2.1)]
)
def test_a_bad_signal_stops_the_simulated_patients_chair(fitted, fault, within_s):
    (store, patient, calibrations), device = fitted, driver()
    with headless(device, store.sessions) as screen:
        workflow.start_home(screen.acquisition, patient, calibrations, OutputManager(), seed=1)
        task = screen.acquisition.running.engine.task
        device.run_errands(["drive", "yes"])
        run(screen, 120, until=lambda: task.steering)
        run(screen, 3)
        device.hold_clench(12)
        before = of_kind(ev.Steer, run(screen, 2))
        device.fault, at = fault, screen.acquisition.running.engine.now
        during = of_kind(ev.Steer, run(screen, 3))
        device.fault = None
        after = of_kind(ev.Steer, run(screen, 6))
    assert before[-1].motion == Motion.FORWARD
    assert all(steer.time - at < within_s for steer in during if steer.motion != Motion.STOP)
    assert during[-1].motion == Motion.STOP
    assert {steer.motion for steer in after} <= {Motion.STOP}


@pytest.mark.parametrize("preset", [None, "narayana"])
def test_real_decoders_turn_it_for_two_and_three_blinks_and_never_for_one(fitted, preset):
    (store, patient, calibrations), device = fitted, driver()
    if preset:
        patient = demo.demo_patient(store, control_from(preset, None))
        calibrations = [calibration for calibration, _ in demo.calibrate(store, patient)]
    with headless(device, store.sessions) as screen:
        workflow.start_home(screen.acquisition, patient, calibrations, OutputManager(), seed=1)
        device.run_errands(["drive", "yes"])
        run(screen, 120, until=lambda: screen.acquisition.running.engine.task.steering)
        run(screen, 3)
        made = []
        for gesture in ("jaw_clench", "blink", "double_blink", "triple_blink"):
            device.gesture(gesture)
            steers = of_kind(ev.Steer, run(screen, 2.5 if gesture == "blink" else 4.5))
            made.append({steer.motion for steer in steers} - {Motion.STOP})
    assert made == [{"forward"}, set(), {"left"}, {"right"}]


def test_the_simulated_patient_enrols_a_lock_that_is_stored_only_as_a_hash(fitted):
    (store, patient, calibrations), device = fitted, driver()
    watch = device.watch

    def think_at_each_beep(scene, at):
        watch(scene, at)
        if scene.frame.text[:1] in ("1", "2"):
            device.gesture(SEQUENCE[int(scene.frame.text[0]) - 1])

    device.watch = think_at_each_beep
    with headless(device, store.sessions) as screen:
        workflow.start_enrolment(screen.acquisition, patient, calibrations, MentalLock(windows=2))
        [changed] = of_kind(ev.LockEnrolled, list(screen.session()))
    assert pins.matches("relaxed concentrating", changed.lock.sequence)
    stored = store.sessions.all()[-1].recording.parent.glob("*.tsv")
    assert "relaxed" not in changed.lock.model_dump_json() + next(stored).read_text()
