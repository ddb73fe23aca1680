import pytest
from PySide6.QtWidgets import QFileDialog

from beckon import downloads
from beckon.downloads import LANGUAGE_MODEL as MODEL
from clinician import Clinician, click, pick, wait_until
from emulators.hub import serving


@pytest.fixture
def hub(monkeypatch, tmp_path):
    with serving(monkeypatch, tmp_path / "cache") as hub:
        yield hub


def test_the_model_is_fetched_after_a_cancel_and_a_wrong_folder(qtbot, hub, monkeypatch, tmp_path):
    user, notices, fetched = Clinician(tmp_path / "data", 1), [], []
    qtbot.addWidget(user.window)
    form = user.page("settings").language_model
    user.workspace.noticed.connect(lambda _, words: notices.append(words))
    form.fetched.connect(fetched.append)

    hub.flowing.clear()
    click(form.download_button)
    wait_until(lambda: form.progress.value() == 33)
    click(form.cancel_button)
    assert "Not downloaded" in form.state.text()
    hub.flowing.set()

    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    click(form.folder_button)
    wait_until(lambda: notices)
    assert (notices, downloads.find(MODEL)) == ([f"weights.bin is not in {tmp_path}."], None)

    click(form.download_button)
    wait_until(lambda: fetched)
    assert (fetched, downloads.is_intact(MODEL)) == ([MODEL], True)
    assert (form.state.text(), form.progress.isVisible()) == ("It is on this computer.", False)
    page = user.page("settings")
    pick(page.voices, "en_GB-cori-high")
    assert page.voice.state.text() == "Not downloaded yet (114 MB)."
    user.quit()
