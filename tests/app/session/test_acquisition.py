"""Whole sessions with the simulated patient, through the acquisition and without a window."""

import errno
from dataclasses import replace

import numpy as np
import pytest

from beckon.acquisition.headless import headless
from beckon.api import BeckonError, Chunk, Packet, Phase, Source, read_recording
from beckon.boards.shipped import load_boards
from beckon.engine import events as ev
from beckon.engine.check import Standing
from beckon.engine.recorded import decode
from beckon.household.outputs import OutputManager
from beckon.records import bdf, events_table
from beckon.records.presets import control_from
from beckon.records.profile import Control, Home, Profile
from beckon.records.sidecar import Sidecar
from beckon.session import demo, workflow
from beckon.settings import Choice
from beckon.signals.montage import Placement
from beckon_plugins.devices.simulator.device import Simulator, SimulatorSettings
from made_up import of_kind


class Faulty(Simulator):
    """`fault` is what is wrong with the amplifier at the moment."""

    fault = None

    def open(self):
        if self.fault == "unplugged":
            raise BeckonError("No such port.")
        return super().open()

    def read(self, now):
        data = super().read(now).data
        if self.fault == "unplugged":
            raise OSError(errno.EIO, "Input/output error")
        spoilt = {"silent": data[:, :0], "railed": np.full_like(data, 187_500)}
        return Packet(spoilt.get(self.fault, data))


def simulator(**settings):
    return Faulty(SimulatorSettings(seed=7, **settings))


def run_for(screen, seconds, until=lambda events: False):
    end, events = screen.clock.now + seconds, []
    while screen.clock.now < end and not until(events):
        events += screen.step()
    return events


def acted(events):
    return [report.choice.key.id for report in of_kind(ev.ActionCompleted, events[-20:])]


def start_home(screen, calibrated):
    outputs = OutputManager()
    workflow.start_home(
        screen.acquisition, calibrated.patient, [calibrated.calibration], outputs, seed=3
    )


@pytest.mark.parametrize("fault", ["unplugged", "silent", "railed"])
def test_a_lost_signal_selects_nothing_tells_the_patient_and_recovers_unaided(calibrated, fault):
    device = simulator(response=1.5)
    with headless(device, calibrated.store.sessions) as screen:
        start_home(screen, calibrated)
        device.look_at("tv")
        run_for(screen, 2.5)
        device.fault = fault
        during = run_for(screen, 30)
        device.fault = None
        after = run_for(screen, 90, until=acted)
        seconds = screen.clock.now
    assert not of_kind(ev.Selection, during)
    assert of_kind(ev.Show, during)[-1].scenes[0].frame.phase == Phase.NOTICE
    assert len(of_kind(ev.LinkChanged, during)) == (fault != "railed")
    assert acted(after) == ["tv"]
    recording = read_recording(calibrated.store.sessions.all()[-1].recording)
    assert recording.seconds == pytest.approx(seconds, abs=1)
    assert recording.lost.sum() / 250 == pytest.approx(0 if fault == "railed" else 31, abs=2)


def test_a_full_disk_stops_the_recording_but_not_the_patient(calibrated, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    device = simulator(response=1.5)
    with headless(device, calibrated.store.sessions) as screen:
        start_home(screen, calibrated)
        monkeypatch.setattr(bdf.BdfWriter, "append", full)
        events = run_for(screen, 1)
        screen.acquisition.running.recorder.close()
        device.look_at("sos")
        events += run_for(screen, 90, until=acted)
    assert acted(events) == ["sos"]
    assert "No space left" in of_kind(ev.RecordingChanged, events)[0].trouble


def test_home_mode_starts_even_if_nothing_can_be_written(calibrated, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Sidecar, "write_beside", full)
    device = simulator(response=1.5)
    with headless(device, calibrated.store.sessions) as screen:
        start_home(screen, calibrated)
        device.look_at("sos")
        events = run_for(screen, 90, until=acted)
    assert acted(events) == ["sos"]
    assert "No space left" in of_kind(ev.RecordingChanged, events)[0].trouble


@pytest.mark.parametrize("fault", ["unplugged", "railed"])
def test_a_switch_goes_on_working_when_the_amplifier_does_not(store, fault):
    scanning = Choice(name="switch-scan", settings={"trigger": "switch"})
    patient, device = (
        store.add_patient(Profile(name="A", control=Control(paradigm=scanning))),
        simulator(),
    )
    with headless(device, store.sessions) as screen:
        workflow.start_home(screen.acquisition, patient, [], OutputManager())
        device.fault = fault
        for _ in range(3):
            run_for(screen, 1.9)
            screen.acquisition.press(screen.clock.now)
        assert acted(run_for(screen, 1)) == ["lamp"]


def test_a_preset_that_always_selects_waits_for_its_own_calibration(calibrated):
    profile = calibrated.patient.profile.changed(control=control_from("akram", None))
    assert workflow.in_force(profile, [calibrated.calibration]).control.stopping.dynamic


def test_a_seizure_history_bars_flashing_until_the_risk_is_accepted(calibrated):
    profile = calibrated.patient.profile.changed(seizures="photosensitive")
    with pytest.raises(BeckonError, match="seizure history"):
        workflow.in_force(profile, [calibrated.calibration])
    assert workflow.in_force(profile.changed(flash_risk_accepted=True), [calibrated.calibration])


def test_attention_is_not_calibrated_with_a_paradigm_that_does_not_use_it():
    with pytest.raises(BeckonError, match="choose a paradigm that uses it"):
        workflow.calibration_task("p300", Profile(name="A", control=control_from(None, "wink")))


def test_a_home_session_decodes_the_same_from_its_recording(calibrated):
    # One board throughout, since a recording does not say how many keys each block had.
    boards = load_boards("home").changed(errands=())
    profile = calibrated.patient.profile
    patient = replace(calibrated.patient, profile=profile.changed(home=Home(boards=boards)))
    store, device = calibrated.store, simulator()
    with headless(device, store.sessions) as screen:
        device.run_errands(errands := ["lamp", "tv", "blinds", "heating", "lamp"])
        workflow.start_home(
            screen.acquisition, patient, [calibrated.calibration], OutputManager(), seed=3
        )
        events = run_for(screen, 200, until=lambda _: device.intent is None)
    live = [each.choice for each in of_kind(ev.ActionCompleted, events)]
    path = store.sessions.all()[-1].recording
    again = decode(calibrated.model, read_recording(path), patient.profile.control.stopping)
    chosen = [(s.selection, s.item) for s in of_kind(ev.Selection, again) if s.key]
    rows = events_table.read_rows(events_table.path_beside(path))
    assert [choice.key.id for choice in live] == errands
    assert chosen == [(choice.selection, choice.item) for choice in live]
    assert [(r.key, r.outcome) for r in rows if r.trial_type == "action"] == [
        (choice.key.id, "done") for choice in live
    ]


def test_the_sweep_follows_the_montage_and_is_stored_with_the_session(calibrated):
    montage = [Placement(input="PO7", site="PO7", role="off"), Placement(input="Pz", site="CPz")]
    with headless(simulator(poor_contacts="Pz"), calibrated.store.sessions, montage) as screen:
        screen.acquisition.check_contacts(True)
        readings = of_kind(ev.ContactRead, run_for(screen, 4))
        workflow.start_calibration(screen.acquisition, "p300", calibrated.patient)
        events = run_for(screen, 2)
        sidecar = screen.acquisition.running.session.recording.with_suffix(".json").read_text()
    assert [each.site for each in readings[:3]] == ["Cz", "PO8", "CPz"]
    assert [each.site for each in readings[:7] if each.contact.kohm > 15] == ["CPz"]
    assert not of_kind(ev.ContactRead, events)
    assert {len(chunk.data) for chunk in of_kind(Chunk, events)} == {7}
    assert f'"CPz": {readings[2].contact.kohm}' in sidecar
    assert readings[2].measured.isoformat()[:19] in sidecar


def cue(calibrated, device, start):
    with headless(device, calibrated.store.sessions) as screen:
        start(screen.acquisition)
        events = list(screen.session())
    [ended] = of_kind(ev.SessionEnded, events)
    assert ended.finished
    return ended.session, of_kind(ev.Progress, events)[-1]


@pytest.mark.parametrize(("response", "blocks"), [(2.0, 8), (0.3, 16)])
def test_a_calibration_stops_as_soon_as_it_has_enough(calibrated, response, blocks):
    def start(acquisition):
        profile = calibrated.patient.profile.changed(control=Control())
        workflow.start_calibration(
            acquisition, "p300", replace(calibrated.patient, profile=profile), seed=1
        )

    assert cue(calibrated, simulator(response=response), start)[1] == ev.Progress(blocks, blocks)


@pytest.mark.parametrize(("response", "standing"), [(1.2, Standing.HOLDS), (0, Standing.GONE)])
def test_the_check_takes_a_minute_and_tells_whether_it_holds(calibrated, response, standing):
    patient, calibration = calibrated.patient, calibrated.calibration

    def start(acquisition):
        workflow.start_check(acquisition, patient, calibration, seed=1)

    session, _ = cue(calibrated, simulator(response=response), start)
    assert session.seconds == pytest.approx(60, abs=5)
    assert workflow.judge_check(patient.profile, calibration, session)[0].standing == standing


def test_a_simulated_calibration_is_never_used_on_a_person(calibrated):
    device = simulator()
    device.source = Source.LIVE
    with headless(device, calibrated.store.sessions) as screen:
        with pytest.raises(BeckonError, match="only one is simulated"):
            start_home(screen, calibrated)
        assert len(calibrated.store.sessions.all()) == 1


def test_a_missing_site_is_named_before_calibrating(calibrated):
    profile = calibrated.patient.profile.changed(control=Control(sites={"p300": ("Cz", "Oz")}))
    with (
        headless(simulator(channels=2), calibrated.store.sessions) as screen,
        pytest.raises(BeckonError, match="no channel Oz"),
    ):
        workflow.start_calibration(
            screen.acquisition, "p300", replace(calibrated.patient, profile=profile)
        )


@pytest.mark.parametrize(
    ("paradigm", "applies"),
    [
        (Choice(name="adaptive", settings={"longest_s": 40, "rest_s": 5}), True),
        (Choice(name="adaptive", settings={"gap_ms": 200}), False),
        (Choice(name="row-column"), False),
        (Choice(name="wink"), False),
        (Choice(name="switch-scan", settings={"trigger": "switch"}), True),
    ],
)
def test_settings_that_change_the_response_wait_for_a_new_calibration(
    calibrated, paradigm, applies
):
    profile = calibrated.patient.profile.changed(control=Control(paradigm=paradigm))
    in_force = workflow.in_force(profile, [calibrated.calibration]).control
    assert (in_force.paradigm == paradigm) == applies


def test_the_demo_leaves_its_patient_alone_once_somebody_has_edited_them(store):
    first = demo.demo_patient(store, Control())
    assert demo.demo_patient(store, Control()).id == first.id
    edited = replace(first, profile=first.profile.changed(name="Room 4"))
    store.save_patient(edited)
    assert demo.demo_patient(store, Control()).id != first.id
    assert edited in store.patients()
