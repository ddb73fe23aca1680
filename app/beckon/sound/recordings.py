"""Phrases recorded in the patient's own voice, each kept as a small MP3 file in base64."""

import base64
import io
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from beckon.errors import BeckonError
from beckon.sound.voice import Audio
from beckon_resources import tr

MAX_SECONDS = 30
MAX_MB = 50
MAX_CHANNELS = 8
RATES_HZ = range(8000, 192_001)
RATE_HZ = 24_000
COMPRESSION = 0.6  # about 6 kB a second of speech
MAX_STORED = 450_000  # bytes; noise takes half of that
QUIETEST = 0.003  # of full scale: a peak below it is a muted microphone
PEAK = 0.9
QUIET = 0.03  # of the peak: what is softer at either end is cut off
MARGIN_S = 0.2  # which spares a soft first or last consonant
SHORTEST_S = 0.1


def recording_from_file(path: Path) -> str:
    if not path.is_file():  # a pipe would block for ever
        raise BeckonError(tr("There is no file {path}.").format(path=path))
    with path.open("rb") as file:
        return to_recording(file.read(MAX_MB * 1_000_000 + 1))


def to_recording(content: bytes) -> str:
    """From a WAV, MP3, Ogg or FLAC file. One made here is kept, since each encoding loses some."""
    if len(content) > MAX_MB * 1_000_000:
        raise _too_large()
    samples, rate_hz = _read(content)
    untagged_mp3 = content.startswith(b"\xff\xf3") and b"TAG" not in content[-128:]
    levelled = np.abs(samples).max() > PEAK * 0.7
    if untagged_mp3 and levelled and rate_hz == RATE_HZ and len(content) <= MAX_STORED:
        return base64.b64encode(content).decode()
    return _encoded(samples, rate_hz)


def recording_of(samples: NDArray[np.int16], rate_hz: int) -> str:
    """From what the microphone heard."""
    return _encoded((samples[: MAX_SECONDS * rate_hz] / 32768).astype(np.float32), rate_hz)


def audio_of(recording: str) -> Audio:
    """Raises `BeckonError` if it is damaged."""
    try:
        samples, rate_hz = _read(base64.b64decode(recording))
    except ValueError:
        raise _unreadable() from None
    return (32767 * samples.clip(-1, 1)).astype(np.int16), rate_hz


def _read(content: bytes) -> tuple[NDArray[np.float32], int]:
    """Mono, with full scale at 1. A header's word for the length is not believed."""
    try:
        import soundfile

        with soundfile.SoundFile(io.BytesIO(content)) as file:
            rate_hz = file.samplerate
            if file.channels > MAX_CHANNELS or rate_hz not in RATES_HZ:
                raise _unreadable()
            most = round((MAX_SECONDS + MARGIN_S) * rate_hz)  # an encoder may pad its end
            channels = file.read(most + 1, "float32", always_2d=True)
    except (RuntimeError, OSError):
        raise _unreadable() from None
    if len(channels) > most:
        raise _too_large()
    if not (len(channels) and np.isfinite(channels).all()):
        raise _unreadable()
    loudest = np.abs(channels).max(axis=0).argmax()  # a mix could cancel, or add an idle input
    return channels[:, loudest], rate_hz


def _encoded(samples: NDArray[np.float32], rate_hz: int) -> str:
    """Only the sound is kept, as loud as the voice and without the wait before and after it."""
    import soundfile
    from scipy.signal import resample_poly

    if len(samples) < SHORTEST_S * rate_hz or np.ptp(samples) < 2 * QUIETEST:
        raise BeckonError(tr("The recording is silent. Check the microphone, and record again."))
    sound = resample_poly(samples - samples.mean(dtype=float), RATE_HZ, rate_hz)
    sound /= np.abs(sound).max()
    heard, margin = np.flatnonzero(np.abs(sound) > QUIET), round(MARGIN_S * RATE_HZ)
    sound = PEAK * sound[max(heard[0] - margin, 0) : heard[-1] + margin]
    file = io.BytesIO()
    soundfile.write(file, sound, RATE_HZ, format="MP3", compression_level=COMPRESSION)
    return base64.b64encode(file.getvalue()).decode()


def _too_large() -> BeckonError:
    words = tr("The recording is over {seconds} s or {size} MB. Choose a shorter one.")
    return BeckonError(words.format(seconds=MAX_SECONDS, size=MAX_MB))


def _unreadable() -> BeckonError:
    return BeckonError(tr("The recording cannot be read. Choose a WAV, MP3, Ogg or FLAC file."))
