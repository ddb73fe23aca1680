import codecs
import csv
import io
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.acquisition.headless import headless
from beckon.cli import main
from beckon.document import Figure, Report
from beckon.engine.assessment import OPENING_S
from beckon.fitting.model import load_model
from beckon.records.events_table import Row
from beckon.records.profile import Control, Profile
from beckon.records.sessions import SessionNotes
from beckon.registry import DEVICES
from beckon.reports.saving import as_csv
from beckon.reports.sections.calibration import add_calibration
from beckon.session import demo, workflow
from beckon.settings import Choice
from beckon.signals.stream import Source
from past_sessions import copied, picked, write_session

NAME = "=Zoë <b>Quill</b> &amp;"


@pytest.fixture
def report(qapp, capsys, tmp_path):
    """Runs the command. Gives its JSON, with the pages or rows of the file."""

    def run(store, *words, ending="pdf"):
        out = tmp_path / f"report.{ending}"
        flags = ["--out", str(out), "--data", str(store.folder), "--json"]
        assert main(["report", *map(str, words), *flags]) == 0
        said = json.loads(capsys.readouterr().out) | {"bytes": out.read_bytes()}
        said["value"] = {figure["measure"]: figure.get("value") for figure in said["figures"]}
        if ending == "csv":
            return said | {"rows": list(csv.DictReader(io.StringIO(out.read_text("utf-8-sig"))))}
        if not shutil.which("pdftotext"):
            pytest.skip("needs pdftotext, from poppler-utils")
        text = subprocess.check_output(["pdftotext", "-layout", out, "-"], text=True)
        return said | {"pages": [" ".join(page.split()) for page in text.split("\f")[:-1]]}

    return run


@pytest.fixture
def patient(store):
    store.set_setting("clinic", "Riverside")
    particulars = {"reference": "MRN-77", "born": date(1961, 4, 23), "clinician": "Dr Okafor"}
    return store.add_patient(Profile(name=NAME, **particulars))


@pytest.fixture
def at_home(store, patient):
    rows = [
        picked(1, "key-2", 7),
        Row(2, 0, "action", key="key-2", outcome="failed", label="Wilma"),
    ]
    rows += [picked(3, "letter-q", 16), Row(4, 0, "fault", state="hallway-hub")]
    session = write_session(store, patient.id, "home", rows, source=Source.SIMULATED)
    text = "@SUM(A1) <img src=x>\n" + "Slept badly.\n" * 60
    return store.sessions.annotate(session.id, SessionNotes(text=text, effort=8))


def test_every_page_says_whose_it_is_and_markup_stays_text(report, store, at_home):
    pages = report(store, at_home.id)["pages"]
    assert len(pages) >= 2
    for number, page in enumerate(pages, start=1):
        for mark in (NAME, "MRN-77", "Session 1", "SIMULATED", f"Page {number} of {len(pages)}"):
            assert mark in page
    for words in ("Actions done: 0 of 1", "Test them under Appliances", "are not known", "tiring"):
        assert words in pages[0]
    assert all(words in pages[0] for words in ("1961-04-23", "Riverside", "Dr Okafor"))
    assert "Signed ___" in pages[-1]
    assert "key-2" not in " ".join(pages)
    assert "@SUM(A1) <img src=x>" in " ".join(pages)
    assert " ".join(pages).count("Slept badly.") == 60


@pytest.mark.parametrize("ending", ["pdf", "csv"])
def test_a_deidentified_report_holds_nothing_personal(report, store, at_home, ending):
    def text(*flags):
        said = report(store, *flags, ending=ending)
        return json.dumps([said.get("pages"), said.get("rows"), said["figures"]]), said["bytes"]

    today = f"{datetime.now():%Y-%m-%d}"
    personal = ["Quill", "MRN-77", "Slept", "Wilma", "hallway", today]
    particulars = ["1961", "Riverside", "Okafor", "Signed"]
    assert all(word in text(at_home.id)[0] for word in personal)
    for subject in ([at_home.id], ["--progress", "MRN-77"]):
        hidden, content = text(*subject, "--deidentify")
        # The times of choices are private too: in scanning, they tell the letters.
        for word in (*personal, *particulars, "letter-q", "event_selection"):
            assert word not in hidden
            assert word.isdigit() or word.encode() not in content
            assert word.encode("utf-16-be") not in content
        assert not re.search(today.replace("-", "-?").encode(), content)


def test_the_csv_has_the_figures_and_the_events(report, store, at_home):
    said = report(store, at_home.id, ending="csv")
    rows = {row["measure"]: row for row in said["rows"]}
    assert said["bytes"].startswith(codecs.BOM_UTF8)
    assert (rows["selections"]["value"], rows["selections"]["patient"]) == ("2", f"'{NAME}")
    assert [rows["event_action"][c] for c in ("time_s", "about", "value")] == [
        "2.0",
        "key-2",
        "failed",
    ]
    assert ("key-2", "Wilma") in [(row["about"], row["value"]) for row in said["rows"]]
    assert "accuracy" not in rows


@given(st.text('=+-@,;\t\r\n" a\0\uff1d', max_size=8))
def test_no_cell_is_a_formula_whatever_the_separator(text):
    content = as_csv(
        Report("", text, text, "", "live", "", False, figures=[Figure("m", text, text)])
    )
    for separator in ",;\t":
        for row in csv.reader(io.StringIO(content.decode("utf-8-sig"), ""), delimiter=separator):
            assert not [cell for cell in row if cell.strip().startswith(tuple("=+-@\uff1d"))]


def test_a_simulated_patient_is_calibrated_checked_assessed_and_followed(report, calibrated):
    store, patient, fit = calibrated.store, calibrated.patient, calibrated.calibration
    with headless(
        DEVICES.create("simulator", {"seed": 2, "response": 2}), store.sessions
    ) as screen:
        workflow.start_check(screen.acquisition, patient, fit, seed=1)
        list(screen.session())
        workflow.start_assessment(screen.acquisition, patient, [fit], seed=1)
        list(screen.session())
    fitted = report(store, 1)
    assert fitted["value"]["auc"] == pytest.approx(calibrated.model.header.p300.auc, abs=1e-4)
    assert "P300 window" in fitted["pages"][0]
    assert fitted["bytes"].count(b"/Subtype /Image") == 2  # a steady signal needs no chart
    judged, _ = workflow.judge_check(patient.profile, fit, store.sessions.get(2))
    assert report(store, 2, ending="csv")["value"]["auc"] == pytest.approx(judged.auc, abs=1e-4)
    value = report(store, 3, ending="csv")["value"]
    assert value["calibration_used"] == fit.id
    asked = {row.label for row in store.sessions.get(3).rows() if row.trial_type == "cue"}
    assert {"Lamp", "Front door"} <= asked
    assert "AUC" not in " ".join(fitted["findings"])
    assert value["right"] + value["wrong"] + value["missed"] == 12
    assert value["right"] >= 11
    selecting_s = value["seconds_per_selection"] * (value["right"] + value["wrong"])
    assert OPENING_S + selecting_s + value["rest_s"] == pytest.approx(value["length_s"], abs=1)
    progress = report(store, "--progress", patient.id)
    assert "Calibrations: 1. Checks: 1. Assessments: 1." in progress["pages"][0]
    assert "forecast" in progress["pages"][0]
    assert all("SIMULATED" in page for page in progress["pages"])


def test_a_blink_calibration_has_its_template_and_matrix(report, store):
    demo.calibrate(store, demo.demo_patient(store, Control(paradigm=Choice(name="blink-single"))))
    first = report(store, 1)["pages"][0]
    assert all(words in first for words in ("Template", "Reaction times", "TPR"))
    [fit] = store.calibrations(1)
    screening = Report("", "", "", "", "", "", False)
    header, profile = load_model(fit.model_path).header, store.patients()[0].profile
    add_calibration(screening, replace(fit, kind="screening"), header, profile)
    assert screening.findings[0].text.startswith("Recommended: Blink")


@pytest.mark.parametrize(
    "kind", ["calibration", "check", "tryout", "enrolment", "assessment", "home"]
)
@pytest.mark.parametrize("seconds", [0, 2])
def test_a_session_with_no_patient_and_no_events_is_reported(report, store, kind, seconds):
    write_session(store, None, kind, seconds=seconds, source=Source.REPLAYED)
    said = report(store, 1)
    assert all("No patient" in page and "REPLAYED" in page for page in said["pages"])
    assert ("Nothing was recorded" in said["pages"][0]) == (seconds == 0)
    assert "accuracy" not in said["value"]


def test_progress_flags_a_decline_and_keeps_practice_apart(report, store, patient):
    for day, right, source in ((1, 12, "live"), (8, 5, "live"), (9, 12, "simulated")):
        rows = copied(right, 12 - right)
        write_session(store, patient.id, "assessment", rows, 60, source, f"2026-03-0{day}")
    write_session(store, patient.id, "home", [picked(1, "tv")], 90, day="2026-03-03")
    live = report(store, "--progress", "MRN-77")
    assert "accuracy fell from 100% to 42%" in live["pages"][0]
    assert "calibrate again" in live["changes"][0]
    assert (live["value"]["home_seconds"], live["value"]["home_selections"]) == (90, 1)
    assert "SIMULATED" not in live["pages"][0]
    practice = report(store, "--progress", "MRN-77", "--source", "simulated", ending="csv")
    assert {row["date"] for row in practice["rows"]} == {"2026-03-09"}


@pytest.mark.parametrize("ending", ["pdf", "csv"])
def test_only_a_report_is_replaced_without_force(report, store, at_home, tmp_path, capsys, ending):
    out = tmp_path / f"report.{ending}"
    out.write_bytes(b"%PDF-1.4 a letter")
    assert main(["report", "1", "--out", str(out), "--data", str(store.folder)]) == 2
    assert "--force" in capsys.readouterr().err
    assert out.read_bytes() == b"%PDF-1.4 a letter"
    report(store, 1, "--force", ending=ending)
    assert report(store, 1, ending=ending)["session"] == 1


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("9 --out a.pdf", "no session 9"),
        ("1 --out a.txt", ".pdf or .csv"),
        ("1 --out gone/a.pdf", "no folder"),
        ("--progress Nobody --out a.csv", "no patient"),
    ],
)
def test_bad_requests_are_refused(store, capsys, monkeypatch, tmp_path, words, reason):
    monkeypatch.chdir(tmp_path)
    assert main(["report", *words.split(), "--data", str(store.folder)]) == 2
    assert reason in capsys.readouterr().err


def test_it_needs_no_display_and_warns_of_a_character_that_no_font_has(store, tmp_path):
    patient = store.add_patient(Profile(name="Zoë \U00030000"))  # a very rare Chinese character
    write_session(store, patient.id, "home")
    blind = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and k != "QT_QPA_PLATFORM"}
    command = [sys.executable, "-m", "beckon", "report", "1", "--data", store.folder]
    done = subprocess.run([*command, "--out", tmp_path / "a.pdf"], env=blind, capture_output=True)
    assert done.returncode == 0
    assert b"No installed font has U+30000, so" in done.stderr
