"""Natural speech from the program Piper, which is GPL, and so is run and never imported."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import wave
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from beckon import downloads
from beckon.errors import BeckonError
from beckon.sound.voice import Audio, plain_text
from beckon_resources import tr

HUNG_S = 60.0  # a sentence takes under a second, but the first waits for the voice to load
NICENESS = 5  # flashes and the signal come first
USUAL_WORDS_A_MINUTE = 150  # the setting at which a voice keeps its own pace
_FOLDER = "beckon-voice-"


def piper_command() -> list[str]:
    """That of Beckon's own Python, or else one that was installed apart, as pipx does."""
    if not getattr(sys, "frozen", False) and find_spec("piper"):
        return [sys.executable, "-P", "-m", "piper"]
    # A desktop session's PATH may lack the first, and Debian's own piper is for gaming mice.
    folders = [str(Path.home() / ".local" / "bin"), *os.get_exec_path()]
    if program := shutil.which("piper", path=os.pathsep.join(folders)):
        return [program]
    raise BeckonError(
        tr("A natural voice needs Piper, which was not found. Run: pipx install piper-tts")
    )


def downloaded_voices() -> list[str]:
    voices = (each.name for each in downloads.CATALOGUE.values() if each.kind == "voice")
    return list(filter(downloads.find, voices))


def find_voice(chosen: str) -> Path:
    """Its .onnx file. `chosen` is a download's name, that file, or a folder with only one."""
    if chosen in downloads.CATALOGUE:
        if not (place := downloads.find(chosen)):
            words = tr("The voice {name} has not been downloaded. Run: beckon download {name}")
            raise BeckonError(words.format(name=chosen))
    else:
        place = Path(os.path.expanduser(chosen))  # noqa: PTH111 (never raises)
    with suppress(OSError, ValueError):
        [model] = place.glob("*.onnx") if place.is_dir() else [place]
        if model.is_file() and Path(f"{model}.json").is_file():
            return model.absolute()
    words = tr("{path} is not a voice. Choose an .onnx file that has its .onnx.json beside it.")
    raise BeckonError(words.format(path=chosen))


def remove_leftovers() -> None:
    """Piper hands each sentence over as a file, which stays if Beckon is killed just then."""
    for path in Path(tempfile.gettempdir()).glob(f"{_FOLDER}*/*.wav"):
        with suppress(OSError):
            path.unlink()


class Piper:
    """One process with one voice. It ends when its input closes, so also when Beckon dies."""

    def __init__(self, voice: str, words_a_minute: int = USUAL_WORDS_A_MINUTE) -> None:
        command, model = piper_command(), find_voice(voice)
        self._failure = tr("Piper could not speak with the voice {voice}.").format(voice=model.stem)
        self._folder = tempfile.TemporaryDirectory(prefix=_FOLDER, ignore_cleanup_errors=True)
        try:
            pace = json.loads(Path(f"{model}.json").read_bytes()).get("inference", {})
            length = pace.get("length_scale", 1) * USUAL_WORDS_A_MINUTE / words_a_minute
            options = [f"--model={model}", f"--output-dir={self._folder.name}"]
            self._process = subprocess.Popen(
                [*command, *options, f"--length-scale={length}"],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            )
        except (OSError, ValueError, TypeError, AttributeError):
            self._folder.cleanup()
            raise BeckonError(self._failure) from None
        if sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, os.nice(0) + NICENESS)

    def speak(self, sentence: str) -> Audio:
        """Raises `BeckonError` if it has failed or hung, after which it is of no more use."""
        process, watchdog = self._process, threading.Timer(HUNG_S, self.kill)
        assert process.stdin
        assert process.stdout
        watchdog.daemon = True
        watchdog.start()
        try:
            process.stdin.write(plain_text(sentence).encode(errors="replace") + b"\n")
            next(line for line in process.stdout if line.rstrip().endswith(b".wav"))
            [path] = Path(self._folder.name).glob("*.wav")
            with wave.open(str(path)) as file:
                audio = np.frombuffer(file.readframes(file.getnframes()), np.int16)
                rate_hz = file.getframerate()
            path.unlink()
            return audio, rate_hz
        except (OSError, ValueError, EOFError, StopIteration, wave.Error):
            raise BeckonError(self._failure) from None
        finally:
            watchdog.cancel()

    def kill(self) -> None:
        """From any thread, to end a `speak` that is under way."""
        self._process.kill()

    def close(self) -> None:
        with self._process:
            self.kill()
        self._folder.cleanup()
