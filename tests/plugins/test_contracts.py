"""The built-ins, and the manual's example, pass the tests that plugin authors are given."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from beckon.api import Appliance, Belief, Frame, Offer, Packet, Phase, Training, Trial
from beckon.records.store import Store
from beckon.registry import DEVICES, METHODS, OUTPUTS, PARADIGMS
from beckon.session.calibrations import training_from
from beckon.testing import check_device, check_method, check_output, check_paradigm
from emulators.arduino import Arduino
from emulators.baresip import need_baresip, patient_settings
from emulators.home_assistant import HomeAssistantServer
from emulators.modem import FakeModem
from emulators.mosquitto import Mosquitto
from made_up import simulated
from surroundings import need_program

IN_THE_WORKSTATION = """
import pathlib, sys, test_example
from PySide6.QtWidgets import QApplication
from beckon.engine.events import ActionCompleted
from clinician import Clinician, pick, wait_until
test_example.test_contracts()
app, user = QApplication([]), Clinician(pathlib.Path("data"), speed=5)
user.add_patient("A")
user.connect("tone")
pick(user.page("calibrate").control.paradigm.box, "step")
user.start_home()
wait_until(lambda: user.patient_window.picture.lit == (0,))
user.workspace.home.press()
wait_until(lambda: user.seen(ActionCompleted))
print(user.seen(ActionCompleted)[0].outcome.status)
user.quit()
"""


@pytest.mark.parametrize("name", PARADIGMS.names())
def test_paradigms(name):
    check_paradigm(PARADIGMS.create(name))


def test_devices(calibrated):
    for name, settings in {
        "simulator": {},
        "switch": {},
        "replay": {"recording": str(calibrated.recording)},
        "brainflow": {"board": "synthetic"},
    }.items():
        check_device(DEVICES.create(name, settings))


@pytest.mark.parametrize("name", [n for n in METHODS.names() if "p300" in METHODS.load(n).signals])
def test_p300_methods(name):
    method, recording = METHODS.create(name), simulated((0, 4, 8, 2))
    check_method(method, Training("p300", [recording.pick(method.sites or recording.stream.names)]))


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("blink", "auto"),
        ("blink", "two-threshold"),
        ("blink", "template"),
        ("gaze", "auto"),
        ("state", "auto"),
        ("state", "band-threshold"),
    ],
)
def test_other_methods(kind, name, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "releases" / "database-2.zip", tmp_path)
    store = Store(tmp_path / "data")
    [kept] = [each for each in store.calibrations(1) if each.kind == kind]
    check_method(METHODS.create(name), training_from(store, kind, kept.control, kept.session_ids))


def test_phones_and_speech(tmp_path):
    need_program("espeak-ng")
    need_baresip()
    with FakeModem(tmp_path) as modem:
        check_output(OUTPUTS.create("modem", {"port": str(modem.port)}))
    check_output(OUTPUTS.create("sip", patient_settings(tmp_path)))
    check_output(OUTPUTS.create("speech"))


def test_home_assistant():
    with HomeAssistantServer() as hub:
        check_output(OUTPUTS.create("home-assistant", {"address": hub.address, "token": hub.token}))


def test_outputs(tmp_path):
    with Mosquitto(tmp_path) as broker, Arduino(tmp_path) as board:
        for name, settings in {
            "virtual-home": {},
            "mqtt": broker.settings,
            "serial": board.settings,
        }.items():
            check_output(OUTPUTS.create(name, settings))


@pytest.mark.parametrize(
    ("belief", "rule"), [(None, "end by itself"), (Belief(final=True, item=0), "no key")]
)
def test_a_paradigm_that_strands_or_guesses_is_caught(belief, rule):
    class Broken(Trial):
        frames = (Frame(Phase.PREVIEW),)

        def weigh(self, news):
            return belief

    paradigm = PARADIGMS.create("single")
    paradigm.begin = lambda *_: Broken()
    with pytest.raises(AssertionError, match=rule):
        check_paradigm(paradigm)


@pytest.mark.parametrize(
    ("kind", "offers", "rule"),
    [
        ("media", [Offer("source", "A"), Offer("source", "B")], "must differ"),
        ("control", [Offer("send", "Send", everyday=True, asks="Button")], "asks for its argument"),
        ("sensor", [Offer("reset", "Reset")], "sensor offers nothing"),
    ],
)
def test_offers_that_no_key_could_use_are_caught(kind, offers, rule):
    output = OUTPUTS.create("virtual-home")
    output.appliances = lambda: [Appliance("a", kind, "", False, offers=tuple(offers))]
    with pytest.raises(AssertionError, match=rule):
        check_output(output)


def test_a_device_with_its_axes_swapped_is_caught():
    device = DEVICES.create("simulator")
    device.read = lambda now: Packet(np.zeros((50, 8)))
    with pytest.raises(AssertionError, match="inputs, samples"):
        check_device(device)


def test_the_manuals_example_installs_as_a_package_and_works_in_the_workstation(tmp_path):
    tests = Path(__file__).parents[1]
    manual = (tests.parent / "docs" / "plugins.md").read_text(encoding="utf-8")
    source, site = tmp_path / "source", tmp_path / "site"
    (source / "beckon_example").mkdir(parents=True)
    for name, code in re.findall(r"```\w+\n# (\S+)\n(.*?)```", manual, re.S):
        (source / name).write_text(code, encoding="utf-8")
    install = ["install", "--quiet", "--no-index", "--no-build-isolation", "--target", site, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    (source / "test_example.py").rename(tmp_path / "test_example.py")
    path = os.pathsep.join(map(str, (site, tests, *sys.path)))
    done = subprocess.run(
        [sys.executable, "-c", IN_THE_WORKSTATION],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.stdout.strip() == "done", done.stderr
