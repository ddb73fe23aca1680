"""The Connect page contacts nothing unasked, and keeps to the patient's own headset."""

from beckon.engine.events import Waiting
from beckon_plugins.devices.lsl import Lsl
from clinician import click, pick, wait_until
from emulators.cortex import Launcher


def test_the_network_is_searched_for_lsl_streams_only_when_asked(newcomer, monkeypatch):
    searches, done = [], []
    monkeypatch.setattr(Lsl, "_search", lambda self: searches.append(self) or [])
    picker = newcomer.page("connect").device
    pick(picker.box, "lsl")
    newcomer.workspace.lookups.run(lambda: True, done.append)
    wait_until(lambda: done)
    assert not searches
    click(picker.form.suggesting()["stream"].look_button)
    wait_until(lambda: searches)


def test_the_first_headset_is_remembered_after_a_restart(launch, tmp_path):
    launcher = Launcher()
    try:
        user = launch(tmp_path)
        user.add_patient("Test patient")
        page = user.page("connect")
        pick(page.device.box, "emotiv")
        given = {"url": launcher.url, "client_id": "our-id", "client_secret": "our-secret"}
        for name, value in given.items():
            page.device.form.editor(name).setText(value)
        click(page.connect_button)
        wait_until(lambda: "Connected to EPOCX-1." in page.delivery.text())
        assert page.device.choice().settings["headset"] == "EPOCX-1"
        user.quit()

        launcher.headsets = {"EPOCX-2": "connected"}
        user = launch(tmp_path)
        user.choose_patient(0)
        click(user.page("connect").connect_button)
        wait_until(lambda: "cannot find EPOCX-1" in str(user.seen(Waiting)))
        assert launcher.in_use == "EPOCX-1"
        user.quit()
    finally:
        launcher.stop()
