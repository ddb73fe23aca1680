"""What reports and the list of sessions say, without the cost of a PDF."""

import json
import shutil
from pathlib import Path

import pytest

from beckon.acquisition.headless import headless
from beckon.cli import main
from beckon.document import Grid, Tone
from beckon.engine.events import Progress
from beckon.records import events_table
from beckon.records.events_table import Row
from beckon.records.profile import Control, Profile
from beckon.records.store import Store
from beckon.records.stretches import open_parts
from beckon.reports.key_names import with_labels
from beckon.reports.progress import progress_report
from beckon.reports.session import session_report
from beckon.reports.summary import summarise
from beckon.session import demo, workflow
from beckon.settings import Choice
from day import Day
from past_sessions import copied, cue, picked, write_session

RELEASES = Path(__file__).parents[2] / "releases"
SOS = Row(1, 0, "help", 0, state="sos")
ARRIVED = Row(3, 2, "help", 0, state="arrived")


def cells(report):
    blocks = [block for each in (*report.front, *report.sections) for block in each.blocks]
    return [cell for each in blocks if isinstance(each, Grid) for row in each.rows for cell in row]


def said(report):
    return " ".join(finding.text for finding in report.findings)


def test_one_bad_electrode_does_not_stand_for_all(store):
    rows = [Row(0, 0, "health"), Row(0.3, 0, "health", state="Pz:flat")]
    text = said(session_report(store, write_session(store, None, "home", rows)))
    assert "poor signal: 1 of 2. Pz was good for only 3% of the time (flat)." in text
    assert "Every electrode" not in text


def test_an_uneventful_session_has_no_rows_of_zeros(store):
    rows = [Row(0, 0, "health"), picked(1, "lamp"), Row(2, 0, "action", key="lamp", outcome="done")]
    report = session_report(store, write_session(store, None, "home", rows))
    headings = [each.heading for each in (*report.front, *report.sections)]
    assert headings == ["Set-up", "Actions and their outcomes"]
    assert not {"0", "0 s", "not measured"} & set(cells(report))
    assert {"faults": 0, "wakes": 0}.items() <= {f.measure: f.value for f in report.figures}.items()


def test_a_session_of_the_first_release_names_its_keys_and_its_likely_calibration(tmp_path):
    shutil.unpack_archive(RELEASES / "database-1.zip", tmp_path)
    store = Store(tmp_path / "data")
    assert {"Lamp", "TV"} <= set(cells(session_report(store, store.sessions.all()[-1])))
    shutil.unpack_archive(RELEASES / "database-2.zip", tmp_path / "2")
    store = Store(tmp_path / "2" / "data")
    used = "Not recorded. Probably Attention (P300), number 1"
    assert any(used in each for each in cells(session_report(store, store.sessions.all()[-1])))


def test_a_key_with_no_recorded_label_is_never_shown_as_an_id(store):
    keys = ("door", "word-2", "phrase-11", "blank-1", "cancel-sos", "key-2", "old-fan")
    [part] = open_parts(write_session(store, None, "home", [picked(1, key) for key in keys]))
    assert [row.label for row in with_labels(part.rows, Profile(name="Ada"), part.sidecar)] == [
        "Front door",
        "A suggested word",
        "A saved phrase",
        "A blank key",
        "Cancel SOS",
        "A key of unknown name",
        "Old fan",
    ]


@pytest.mark.parametrize(
    ("label", "read"),
    [("Ñu, ya; sí", None), ("=1+1", None), ("+", None), ("'", None), ('"a\tb\n', "a b")],
)
def test_a_label_comes_back_from_both_readers(store, label, read):
    session = write_session(store, None, "home", [Row(1, 0, "action", key="k", label=label)])
    assert session.rows()[0].label == open_parts(session)[0].rows[0].label == (read or label)
    assert "\t=" not in events_table.path_beside(session.recording).read_text("utf-8")


def test_a_suggested_word_is_not_recorded(calibrated):
    day = Day(calibrated.store, calibrated.patient)
    day.start().errands("talk", "speller", "word-1")
    day.close()
    rows = calibrated.store.sessions.all()[-1].rows()
    labels = {row.key: row.label for row in rows if row.trial_type == "selection"}
    assert (labels["talk"], labels["word-1"]) == ("Talk", "")


@pytest.mark.parametrize(
    ("kind", "rows", "result", "sos"),
    [
        ("assessment", copied(11, 1), (Tone.GOOD, "11 of 12 right, 5 s a key"), ""),
        ("assessment", copied(6, 6), (Tone.BAD, "6 of 12 right, 5 s a key"), ""),
        (
            "assessment",
            [*copied(11), cue(55, None), picked(57, "tv")],
            (Tone.BAD, "11 of 11 right, 5 s a key, 1 unasked"),
            "",
        ),
        ("calibration", [], (Tone.WARNING, "No calibration was made"), ""),
        ("check", [], (Tone.WARNING, "It cannot be judged"), ""),
        ("home", [SOS], (Tone.WARNING, "Nothing selected"), "1 of 1 unanswered"),
        ("help", [SOS, ARRIVED], (Tone.PLAIN, "Not scored"), "Calls: 1"),
        (
            "home",
            [Row(1, 0, "action", key="sos", outcome="done")],
            (Tone.GOOD, "Actions done: 1 of 1"),
            "Calls: 1",
        ),
    ],
)
def test_a_session_in_a_few_words(store, kind, rows, result, sos):
    summary = summarise(store, write_session(store, None, kind, rows, 60))
    assert (summary.result, summary.sos[1]) == (result, sos)


def test_a_cancelled_calibration_says_so_in_the_list_and_its_report(store, capsys):
    patient = demo.demo_patient(store, Control(paradigm=Choice(name="blink-single")))
    with headless(demo.simulator(patient, 1), store.sessions) as screen:
        workflow.start_calibration(screen.acquisition, "blink", patient)
        next(each for each in screen.session() if each == Progress(1, 20))
    assert "It was cancelled" in said(session_report(store, store.sessions.get(1)))
    assert main(["sessions", "--results", "--json", "--data", str(store.folder)]) == 0
    [listed] = json.loads(capsys.readouterr().out)
    assert (listed["state"], listed["result"]) == ("complete", "Cancelled. No calibration was made")


def test_progress_does_not_pass_over_an_unanswered_call(store):
    patient = store.add_patient(Profile(name="Ada"))
    write_session(store, patient.id, "home", [SOS, ARRIVED], day="2026-03-01")
    write_session(store, patient.id, "home", [SOS], day="2026-03-02")
    assert "A call for help went unanswered on 2026-03-02." in said(progress_report(store, patient))
