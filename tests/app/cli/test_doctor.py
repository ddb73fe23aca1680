import json
import os
import sys
from dataclasses import replace

import pytest

from beckon.cli import main
from beckon.cli.checks import computer, patient, runner, screen
from beckon.cli.checks.finding import CheckFinding, Request
from beckon.records.profile import Control, Equipment, Home, Person, Profile, Seizures
from beckon.records.sidecar import Sidecar
from beckon.session.demo import demo_patient
from beckon.settings import Choice
from beckon.signals.screen_timing import Delay, Pacing
from beckon.signals.stream import Channel, Source, Stream

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and ports")


def by_name(answers):
    findings = [each for each in answers if isinstance(each, CheckFinding)]
    assert all(each.remedy for each in findings if each.status in ("warning", "failed"))
    return {each.check: each for each in findings}


def test_with_no_display_it_reports_everything_as_json_whatever_a_plugin_does(
    capfd, tmp_path, monkeypatch
):
    (tmp_path / "noisy.py").write_text("print('hello')\nraise RuntimeError('no driver')")
    (tmp_path / "fatal.py").write_text("import os\nos._exit(134)")
    (tmp_path / "stranger-1.dist-info").mkdir()
    (tmp_path / "stranger-1.dist-info/METADATA").write_text("Name: stranger\nVersion: 1\n")
    (tmp_path / "stranger-1.dist-info/entry_points.txt").write_text(
        "[beckon.devices]\na-noisy = noisy:Device\nb-fatal = fatal:Device\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert main(["doctor", "--json", "--data", str(tmp_path / "data")]) == 0
    found = by_name(CheckFinding(**each) for each in json.loads(capfd.readouterr().out))
    for name in ("python", "libraries", "qt", "brainflow", "lsl", "data"):
        assert found[name].status == "ok", found[name]
    assert {"data-space", "secrets", "sound", "espeak-ng", "voice", "baresip"} <= set(found)
    assert found["screen"].status == found["awake"].status == "skipped"
    assert str(tmp_path / "data") in found["data"].detail
    assert "no driver" in found["plugin:a-noisy"].detail
    assert found["software"].status == "failed"
    assert "device b-fatal" in found["software"].detail
    assert not {"calibration", "sos", "photodiode"} & set(found)


def test_a_check_that_overruns_is_a_failure(monkeypatch):
    monkeypatch.setitem(runner.CHECKS, "qt", replace(runner.CHECKS["qt"], limit_s=0))
    assert "did not finish" in by_name(runner.run_apart("qt", Request()))["qt"].detail


@pytest.mark.parametrize("release", ["6.9.1", "6.12.0"])
def test_the_bad_releases_of_qt_fail(monkeypatch, release):
    monkeypatch.setattr("PySide6.__version__", release)
    found = by_name(computer.qt(Request()))["qt"]
    assert (found.status, release in found.detail) == ("failed", True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["Nobody"], "no patient Nobody"),
        (["--photodiode", "A1"], "needs a PATIENT"),
        (["Nobody", "--clear-pin"], "takes no PATIENT"),
    ],
)
def test_bad_input_is_refused_before_any_check(capsys, store, words, cause):
    assert main(["doctor", "--data", str(store.folder), *words]) == 2
    out, error = capsys.readouterr()
    assert not out
    assert cause in error


def test_clearing_the_pin_does_nothing_else(capsys, store):
    store.set_setting("pin", "hash")
    store.set_setting("theme", "dark")
    assert main(["doctor", "--clear-pin", "--data", str(store.folder)]) == 0
    assert (store.setting("pin"), store.setting("theme")) == ("", "dark")
    [line] = capsys.readouterr().out.splitlines()
    assert "The PIN is removed" in line


@posix
def test_an_open_and_full_data_folder_is_reported(store, monkeypatch):
    store.folder.chmod(0o755)
    (store.folder / "secrets.json").touch()
    (store.folder / "secrets.json").chmod(0o644)
    monkeypatch.setattr(computer, "LOW_GB", 1e9)
    request = Request(store.folder)
    found = by_name([*computer.data(request), *computer.secrets(request)])
    assert found["data-space"].status == "warning"
    assert "chmod 700" in found["data-private"].remedy
    assert "chmod 600" in found["secrets"].remedy


@posix
def test_missing_programs_name_their_packages(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    found = by_name([*computer.sound(Request()), *computer.baresip(Request())])
    assert "espeak-ng" in found["espeak-ng"].remedy
    assert "baresip-core" in found["baresip"].remedy


@posix
def test_a_port_may_be_absent_slow_or_forbidden(tmp_path, monkeypatch):
    port, timer = tmp_path / "ttyUSB0", tmp_path / "sys/ttyUSB0/latency_timer"
    monkeypatch.setattr(computer, "USB_SERIAL", tmp_path / "sys")

    def check():
        return computer.check_port("serial", str(port), "Dongle")

    assert "Plug it in" in check().remedy
    port.touch()
    timer.parent.mkdir(parents=True)
    timer.write_text("16\n")
    assert f"echo 1 | sudo tee {timer}" in check().remedy
    timer.write_text("1\n")
    assert check().status == "ok"
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may use anything
    assert "dialout" in check().remedy


def test_home_mode_needs_a_calibration(store):
    request = Request(store.folder, str(demo_patient(store, Control()).id))
    found = by_name(patient.home(request))
    assert {name: each.status for name, each in found.items()} == {
        "device": "warning",
        "calibration": "failed",
        "boards": "ok",
        "flashes": "ok",
    }


def test_a_calibration_must_suit_the_device_and_be_readable(calibrated):
    store, known = calibrated.store, calibrated.patient

    def check():
        return by_name(patient.home(Request(store.folder, str(known.id))))["calibration"]

    assert check().status == "ok"
    real = known.profile.changed(equipment=Equipment(device=Choice(name="switch")))
    store.save_patient(replace(known, profile=real))
    assert "only one is simulated" in check().detail
    store.save_patient(known)
    calibrated.calibration.model_path.write_bytes(b"damaged")
    assert check().status == "failed"


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
def test_an_sos_reaches_a_helper_only_while_the_phone_answers(store, tmp_path, monkeypatch):
    from emulators.modem import FakeModem

    monkeypatch.setattr("beckon_plugins.outputs.modem.line.SETTLE_S", 0.05)
    request = Request(store.folder, "Ada")
    with FakeModem(tmp_path) as modem:
        profile = Profile(
            name="Ada",
            contacts=[Person(name="Ben", number="+447700900001")],
            equipment=Equipment(device=Choice(name="switch")),
            home=Home(outputs=[Choice(name="modem", settings={"port": str(modem.port)})]),
        )
        store.add_patient(profile)
        found = by_name(patient.outputs(request))
        assert found["output:modem"].status == "ok"
        assert "calls Ben" in found["sos"].detail
    found = by_name(patient.outputs(request))
    assert (found["output:modem"].status, found["sos"].status) == ("failed", "warning")


def test_a_patient_at_risk_or_in_a_session_is_not_disturbed(qapp, store, monkeypatch):
    monkeypatch.setattr(screen, "_has_screen", lambda: True)
    store.add_patient(Profile(name="Ada", seizures=Seizures.PHOTOSENSITIVE))
    request = Request(store.folder, "Ada", "A1")
    found = by_name([*screen.pacing(request), *screen.photodiode(request)])
    assert all("seizure history" in found[name].detail for name in ("pacing", "photodiode"))
    stream = Stream(250, (Channel("Cz"),))
    running = store.sessions.begin(
        None, stream, Sidecar.describing("home", stream, Source.LIVE, {})
    )
    try:
        found = by_name([*screen.pacing(Request(store.folder)), *patient.outputs(request)])
    finally:
        store.sessions.end(*running)
    assert all("session is running" in found[name].detail for name in ("pacing", "outputs"))


def test_timings_are_judged_against_one_frame():
    paced = [Pacing(125, 0.002, 0.017), Pacing(125, 0.002, 0.018), Pacing(125, 0.018, 0.03)]
    assert [screen.judge_pacing(each).status for each in paced] == ["ok", "warning", "failed"]
    delays = [Delay(20, 20, 0.08, 0.009), Delay(20, 20, 0.08, 0.03), None]
    assert [screen.judge_delay(each).status for each in delays] == ["ok", "warning", "failed"]
    assert "No light was seen" in screen.judge_delay(None).detail
