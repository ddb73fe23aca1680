"""smoke.py installs this as a plugin, to reach what only a window otherwise would.

It does its work on being imported, so `beckon plugins` lists any failure as its error.
"""

import os
import re
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import keyring.backend
import wakepy
from PySide6.QtCore import QCoreApplication

from beckon.fitting.comparison import compare_methods
from beckon.fitting.training import prepare
from beckon.language.model import LanguageModel
from beckon.language.predictor import Predictor
from beckon.licences import licences
from beckon.records.reading import read_recording
from beckon.registry import DEVICES, OUTPUTS
from beckon.session import autostart
from beckon.settings import Choice
from beckon.sound.voice import synthesise
from beckon_resources import in_language, manual_folder
from beckon_widgets.qt_words import translate_qt


def speech() -> None:
    samples, rate_hz = synthesise("I am thirsty")
    assert len(samples) > rate_hz / 2
    assert samples.max() > 1000


def prediction() -> None:
    assert "government" in Predictor({}, []).predict("the governm", 3).words  # SymSpell's word
    if model := LanguageModel.find():
        with closing(model):
            hint = model.ask("a cup of ").result()
        assert hint, model.trouble
        assert "tea" in hint.words


def synthetic_board() -> None:
    with closing(DEVICES.create("brainflow", {"board": "synthetic"})) as board:
        board.open()
        ends_at = time.monotonic() + 30
        while not board.read(time.monotonic()).data.size:
            assert time.monotonic() < ends_at
            time.sleep(0.1)


def comparison() -> None:
    training = prepare("p300", [read_recording(Path(os.environ["SMOKE_RECORDING"]))], ["Cz", "Pz"])
    scores = list(compare_methods(training, Choice(name="auto")))
    assert len(scores) > 1
    assert not any(score.error for score in scores), [score.error for score in scores]


def backends() -> None:
    keyring.backend.get_all_keyring()
    assert "keyring.backends.SecretService" in sys.modules
    assert wakepy.keep.presenting()._all_method_classes


def qt_in_spanish() -> None:
    with in_language("es"):
        translator = translate_qt(QCoreApplication([]))
    assert translator.translate("QPlatformTheme", "Cancel") == "Cancelar"


def manual_and_licences() -> None:
    assert (manual_folder() / "guide.md").is_file()
    assert any((manual_folder() / "images").iterdir())
    assert "LGPL" in licences()


def other_programs() -> None:
    inherited = subprocess.check_output(["env"], text=True)
    assert not re.search("^(LD_LIBRARY_PATH|QT_PLUGIN_PATH)=", inherited, re.M), inherited


def starting_at_log_in() -> None:
    entry = Path.home() / ".config/autostart/beckon-home.desktop"
    assert not entry.exists()
    autostart.arrange(Path("data"), 1)
    program = entry.read_text().partition("Exec=")[2].partition(' "home"')[0]
    assert subprocess.check_output(f"{program} --version", shell=True).startswith(b"beckon ")


for check in (
    speech,
    prediction,
    synthetic_board,
    comparison,
    backends,
    qt_in_spanish,
    manual_and_licences,
    other_programs,
    starting_at_log_in,
):
    try:
        check()
    except Exception as error:
        raise RuntimeError(f"{check.__name__}: {error!r}") from error

Output = OUTPUTS.load("virtual-home")
