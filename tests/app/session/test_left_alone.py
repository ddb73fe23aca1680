"""A patient who behaves as people do: control is never lost in silence, and none acts unasked."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from beckon.api import Grade
from beckon.engine import events as ev
from beckon.session import demo, workflow
from beckon.session.check_in import Chime
from beckon.session.forecasts import home_forecast
from day import befall, notices, tries_for_sos


@pytest.mark.parametrize(
    ("mishap", "leads", "told"),
    [
        ("cap_off", "", "too noisy"),
        ("packets_lost", "", "lost on its way"),
        ("noisy_lead", "Cz PO7 PO8 Pz Oz Fz P3 P4", "Cz, PO7"),
    ],
)
def test_a_signal_that_cannot_be_worked_selects_nothing_and_calls(day, mishap, leads, told):
    befall(day.start(), mishap=mishap, loose_leads=leads)
    day.person.look_at("lamp")
    assert day.until(lambda: day.alarms, 30)
    assert (told in day.home.alarm.reason, day.actions) == (True, [])
    assert day.until(lambda: day.phone.alerts, 105)
    befall(day, mishap="none")
    assert day.errands("tv") == ["tv"]


def test_one_noisy_electrode_is_done_without_and_the_carer_is_told_quietly(day):
    befall(day.start(), mishap="noisy_lead", loose_leads="Fz")
    assert day.errands("lamp", "tv") == ["lamp", "tv"]
    assert ("Going on without Fz" in day.connection.status_line(), day.alarms) == (True, [])


def test_the_devices_own_grade_counts(day, monkeypatch):
    read = day.start().person.read
    monkeypatch.setattr(day.person, "read", lambda now: replace(read(now), grades=[Grade.POOR] * 8))
    assert day.until(lambda: day.alarms, 30)


def test_sos_from_sleep_gets_through_a_link_that_keeps_dropping(days, calibrated):
    day = days(calibrated.store, response=0.8).start()
    day.errands("sleep")
    befall(day, mishap="link_drops")
    assert tries_for_sos(day, 300)
    assert (day.alarms, len(day.of(ev.LinkChanged)) >= 2) == (["sos"], True)


def test_gaps_too_short_to_stop_selection_but_too_many_to_work_call_the_carer(day, monkeypatch):
    read = day.start().person.read

    def gappy(now):
        packet = read(now)
        return replace(packet, data=packet.data * (np.nan if now % 4 < 1 else 1))

    monkeypatch.setattr(day.person, "read", gappy)
    assert day.until(lambda: "keeps breaking up" in day.home.alarm.reason, 240)


def test_a_response_that_comes_late_is_followed(day):
    befall(day.start(), late_ms=90)
    assert day.errands("lamp", "tv", "blinds") == ["lamp", "tv", "blinds"]


def test_the_day_begins_with_two_cued_selections_that_switch_nothing(day):
    day.home.start_day()
    assert day.until(lambda: "has control" in notices(day), 90)
    assert (sum(bool(each.key) for each in day.of(ev.Selection)), day.actions) == (2, [])
    day.wait(15)
    assert (day.errands("sos"), day.alarms) == (["sos"], ["sos"])


def test_a_check_that_fails_says_what_to_try_and_then_sounds(day):
    befall(day, mishap="no_response")
    day.home.start_day()
    assert day.until(lambda: day.alarms, 180)
    assert "reseat the cap" in day.home.alarm.reason
    befall(day, mishap="none")
    day.home.check_in.check_control()
    assert day.until(lambda: "has control" in notices(day) and not day.home.alarm.reason, 90)


def test_a_long_silence_is_asked_about_and_tells_the_carer_gently_at_first(days, calibrated):
    day = days(calibrated.store, home={"check_in_h": 0.25}, mishap="no_response").start()
    for condition in (
        lambda: day.of(Chime),
        lambda: "look in" in notices(day),
        lambda: day.alarms == ["no_answer"],
        lambda: day.phone.alerts,
    ):
        began, due_s = day.clock.now, 300 if day.of(Chime) else 900
        day.wait(2)
        day.silent_for(due_s - 40)
        assert day.until(condition, 45)
        assert day.clock.now - began == pytest.approx(40, abs=1)
    assert day.scene.heading == "Is all well? Wake up to say so."
    befall(day, mishap="none", response=1.5)
    day.errands("wake", "yes")
    assert (day.home.alarm.reason, day.scene.asleep) == ("", False)


def test_nobody_is_asked_in_the_quiet_hours(days, calibrated):
    home = {"check_in_h": 0.25, "quiet_from": 23, "quiet_until": 9}
    day = days(calibrated.store, home=home).start()
    day.clock.wall = lambda: datetime(2026, 1, 1, 8, 59, 50) + timedelta(seconds=day.clock.now)
    day.wait(0.5)
    day.silent_for(3600)
    assert not day.until(lambda: day.of(Chime), 8)
    assert day.until(lambda: day.of(Chime), 4)


@pytest.mark.parametrize("key", ["lamp", "tv", "talk", "door", "phone", "sleep"])
def test_a_stare_does_one_thing_once(days, calibrated, key):
    day = days(calibrated.store, response=1.8, stare_s=150).start()
    day.errands(key)
    day.wait(140)
    chosen = [each.key.id for each in day.of(ev.Selection) if each.key]
    assert (chosen, "sos" in day.alarms) == ([key], False)


def test_the_same_key_acts_again_once_it_is_confirmed_or_looked_away_from(day):
    assert day.start().errands("lamp", "lamp") == ["lamp", "lamp"]
    assert "Did you mean Lamp?" in {show.scenes[-1].heading for show in day.of(ev.Show)}
    day.wait(30)
    asked = len(day.of(ev.Selection))
    assert day.errands("lamp") == ["lamp"]
    assert [each.key.id for each in day.of(ev.Selection)[asked:] if each.key] == ["lamp"]


def test_a_letter_may_repeat_a_few_times(day):
    day.start().errands("talk", "speller")
    befall(day, stare_s=200, response=2.0)
    day.errands("letter-o")
    day.wait(190)
    assert day.home.state.text == "ooo"


def test_the_answers_never_move_and_yes_waits_for_a_gaze_that_is_on_it_to_leave(day):
    day.start().errands("door", "no", "tv", "tv", "phone", "contact-1", "no", "back")
    assert day.errands("house", "heating", "heating") == ["heating", "heating"]
    boards = [s.scenes[-1].board for s in day.of(ev.Show) if s.scenes[-1].board.id == ":question"]
    layouts = {
        tuple((k.id, cell) for k, cell in zip(b.keys, b.cells(), strict=True) if k.label)
        for b in boards
    }
    assert layouts == {(("no", (1, 0)), ("yes", (1, 1)), ("sos", (1, 2)))}
    hinted = {s.board.keys[i].id for show in day.of(ev.Show) for s in show.scenes for i in s.barred}
    assert ("yes" in hinted, day.phone.in_call) == (True, False)


@pytest.mark.parametrize("across", [0.1, 0.4, 0.6, 0.9])
def test_a_gaze_that_rests_on_a_sleeping_board_neither_answers_nor_calls(day, across):
    day.start().errands("sleep")
    day.wait(15)
    day.person._attention._stare = np.inf, (0.5, across)
    day.phone.caller = "07700 900001"
    day.wait(60)
    assert (day.actions, day.alarms, day.scene.asleep) == ([], [], True)


def test_one_who_only_stares_at_sos_in_a_panic_is_not_ignored(day):
    day.start().errands("sleep")
    day.wait(15)
    day.person._attention._stare = np.inf, (0.5, 0.9)
    assert day.until(lambda: day.alarms == ["no_answer"], 240)


def test_a_bar_on_flashing_takes_effect_during_a_pause(day):
    day.start().connection.pause(True)
    day.wait(1)
    patient = day.home.patient
    day.home.update(replace(patient, profile=patient.profile.changed(seizures="photosensitive")))
    day.connection.pause(False)
    day.wait(1)
    assert not day.until(lambda: day.connection.session, 25)
    assert ("flashing is barred" in notices(day), day.alarms) == (True, ["lost_control"])


def test_half_spelt_text_survives_a_restart(days, calibrated):
    first = days(calibrated.store, response=1.8).start()
    first.errands("talk", "speller", "letter-h", "letter-i")
    second = days(calibrated.store, response=1.8).start()
    second.errands("talk", "speller")
    assert second.scene.heading == "hi_"


def test_a_nap_with_strong_alpha_is_no_fault(day, monkeypatch):
    monkeypatch.setattr("beckon_plugins.devices.simulator.head.ALPHA_UV", 45.0)
    day.start().wait(120)
    assert (day.of(ev.Held), day.actions) == ([], [])


def test_a_computer_that_was_suspended_selects_nothing_and_goes_on(day):
    day.start().person.look_at("door")
    assert day.until(lambda: "Unlock" in day.scene.heading, 60)
    day.clock.now += 120
    day.wait(60)
    assert (day.actions, day.errands("lamp")) == ([], ["lamp"])


def test_the_forecast_is_near_home_modes_own_seconds_and_warns_of_a_weak_patient(days, store):
    for response, safe in ((1.2, True), (0.45, False)):
        device = demo.SIMULATOR.changed(settings={"response": response})
        patient = demo.demo_patient(store, workflow.Control(), device)
        [(calibration, _)] = demo.calibrate(store, patient)
        forecast = home_forecast(patient.profile, calibration)
        assert (forecast.safe_alone, "not leave" in forecast.words().lower()) == (safe, not safe)
        if safe:
            day = days(store, patient).start()
            day.errands("lamp", "tv", "blinds", "lamp", "tv", "blinds")
            assert day.clock.now / 6 == pytest.approx(forecast.key_s, rel=0.35)
