"""What the internet phone does on systems other than Linux. They are pretended."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from beckon import cli
from beckon.api import BeckonError
from beckon_plugins.outputs.sip import line, settings


@pytest.mark.parametrize(
    ("platform", "words"), [("win32", "does not work on Windows"), ("darwin", "brew install")]
)
def test_the_advice_for_a_missing_baresip_suits_the_system(monkeypatch, tmp_path, platform, words):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(line, "sys", SimpleNamespace(platform=platform))
    with pytest.raises(BeckonError, match=words):
        line.find_program()


def test_a_mac_uses_its_own_sound_unless_another_is_chosen(monkeypatch):
    monkeypatch.setattr(settings, "sys", SimpleNamespace(platform="darwin"))
    phone = settings.SipSettings(microphone="audiounit,default")
    assert phone.sound_devices == ("audiounit,default", "coreaudio,default")
    config = "\n".join(phone.config(Path("modules")))
    assert ("module coreaudio.so" in config, "alsa" in config) == (True, False)


def test_a_start_from_finder_finds_what_homebrew_installed(monkeypatch):
    monkeypatch.setenv("PATH", "/usr/bin")
    with monkeypatch.context() as mac:
        mac.setattr("sys.platform", "darwin")
        with pytest.raises(SystemExit):
            cli.main(["--version"])
    assert os.get_exec_path() == ["/usr/bin", "/opt/homebrew/bin", "/usr/local/bin"]
