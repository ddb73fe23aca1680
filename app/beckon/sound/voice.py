"""Offline speech, from the program espeak-ng."""

import io
import re
import subprocess
import wave

import numpy as np
from numpy.typing import NDArray

from beckon.errors import BeckonError
from beckon_resources import language, tr

MAX_CHARACTERS = 1000
USUAL_WORDS_A_MINUTE = 160
Audio = tuple[NDArray[np.int16], int]
"""Mono samples, and their rate in Hz."""


def plain_text(words: str) -> str:
    """Brackets would start phonemes, and \\x01 a command."""
    return re.sub(r"[\x00-\x1f\[\]]", " ", words)


def synthesise(words: str, voice: str = "", words_a_minute: int = USUAL_WORDS_A_MINUTE) -> Audio:
    """Mono samples and their rate in Hz. `voice` is one of espeak-ng's, or empty for Beckon's."""
    if len(words) > MAX_CHARACTERS:
        raise BeckonError(
            tr("That is too long to speak: the limit is {limit} characters.").format(
                limit=MAX_CHARACTERS
            )
        )
    if not re.fullmatch(r"[\w+-]*", voice):
        raise BeckonError(tr("There is no voice called {voice}.").format(voice=voice))
    plain = plain_text(words) + " "  # as input, words are never options
    options = ["--stdout", "--stdin", "-b1", f"-v{voice or language()}", f"-s{words_a_minute}"]
    try:
        spoken = subprocess.run(
            ["espeak-ng", *options],
            input=plain.encode(errors="replace"),
            capture_output=True,
            check=True,
            timeout=20,
        )
        with wave.open(io.BytesIO(spoken.stdout)) as sound:
            frames = sound.readframes(len(spoken.stdout))
            return np.frombuffer(frames, np.int16), sound.getframerate()
    except FileNotFoundError:
        raise BeckonError(tr("Speech needs the program espeak-ng, which was not found.")) from None
    except (OSError, EOFError, subprocess.SubprocessError, wave.Error) as error:
        raise BeckonError(
            tr("espeak-ng could not speak with the voice {voice}.").format(
                voice=voice or language()
            )
        ) from error
