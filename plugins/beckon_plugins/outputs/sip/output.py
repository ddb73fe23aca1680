"""The SIP output: phone calls over the internet or the home network."""

import io
import logging
import time
import wave
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from beckon.api import BeckonError, Floats, synthesise, tr
from beckon_plugins.outputs.phone.numbers import SIP_ADDRESS, clean_number
from beckon_plugins.outputs.phone.output import POLL_S, SPARE_S, Phone
from beckon_plugins.outputs.sip.line import (
    TAIL_S,
    NotRegisteredError,
    SipLine,
    find_modules,
    running,
)
from beckon_plugins.outputs.sip.settings import SipSettings
from beckon_plugins.outputs.sip.tones import RATE_HZ

REGISTER_S = 15.0
REGISTER_AGAIN_S = 30.0  # providers block an address that keeps trying a wrong password
CHARACTERS_A_SECOND = 10  # slower than the voice speaks
PAUSE = np.zeros(RATE_HZ // 2)
TAIL = np.zeros(TAIL_S * RATE_HZ)
LEAD = np.zeros(RATE_HZ // 10)  # for the other end to take up the new stream

log = logging.getLogger(__name__)


class Sip(Phone[SipSettings, SipLine]):
    """Calls through a SIP provider or the home network, with spoken calls for help."""

    title = "Internet phone (SIP)"
    settings_model = SipSettings

    def __init__(self, settings: SipSettings) -> None:
        super().__init__(settings)
        self._not_before = 0.0
        self._proven = False  # it has registered, so a later failure need not stop a call

    def open(self) -> None:
        self._not_before, self._proven = 0.0, False
        self.patient_voice.prepare([tr("Press any key to confirm.")])
        super().open()

    def test(self) -> None:
        super().test()
        synthesise(tr("Press any key to confirm."))

    def serve(self) -> None:
        settings = self.settings
        if not settings.address:
            raise BeckonError(tr("Enter the phone's SIP address."))
        if self.closing.wait(self._not_before - time.monotonic()):
            return
        config = settings.config(find_modules(settings.modules, settings.drivers()))
        with running(config, settings.account(), settings.password) as baresip:
            line = SipLine(baresip, settings, self.answers.append)
            with closing(line.listener):
                line.poll()
                if self._proven or self._register(line):
                    self._proven = True
                    self.watch(line)

    def destination(self, written: str) -> str | None:
        if SIP_ADDRESS.fullmatch(written.strip()):
            return written.strip()
        number = clean_number(written)
        if number and self.settings.has_provider:
            return f"sip:{number}@{self.settings.host}"
        return None  # with no provider, a number leads nowhere

    def listening_s(self, message: str) -> float:
        return max(self.settings.confirm_s, len(message) / CHARACTERS_A_SECOND)

    def speech(self, message: str) -> bytes | None:
        try:
            once = np.r_[self._spoken(message), self._spoken(tr("Press any key to confirm."))]
        except BeckonError:
            log.warning("A call for help has no speech, so it carries the microphone.")
            return None
        # baresip hangs up at the end of the file, and may start to play it while it rings.
        seconds = self.settings.ring_s + self.listening_s(message) + SPARE_S
        return _wav(np.resize(once, int(seconds * RATE_HZ)))

    def greeting(self, message: str) -> bytes | None:
        try:
            return _wav(np.r_[self._spoken(message), PAUSE, PAUSE, TAIL])
        except BeckonError:
            log.warning("A call is answered without its message.")
            return None

    def transmit(self, phone: str, samples: NDArray[np.int16], rate_hz: int) -> bool:
        sound = np.r_[LEAD, _narrowed(samples, rate_hz)]
        try:
            with self.using_line() as line:
                line.poll()
                call = line.live_call
                if not (call and call.answered and line.say(_wav(np.r_[sound, TAIL]), _wav(TAIL))):
                    return False
        except OSError:
            return False
        self._wait(call, lambda: False, (len(sound) + len(LEAD)) / RATE_HZ)
        return call.live

    def _spoken(self, words: str) -> Floats:
        try:
            parts = list(self.patient_voice.say(words))
        except BeckonError:  # a call for help must not depend on the patient's settings
            parts = [synthesise(words)]
        return np.concatenate([PAUSE, *(_narrowed(*audio) for audio in parts)])

    def _register(self, line: SipLine) -> bool:
        """False if the output was closed first."""
        deadline = time.monotonic() + REGISTER_S
        while not line.ready:
            if line.registration == "ERR" or time.monotonic() > deadline:
                self._not_before = time.monotonic() + REGISTER_AGAIN_S
                raise NotRegisteredError
            if self.closing.wait(POLL_S):
                return False
            line.poll()
        return True


def _narrowed(samples: NDArray[np.int16], rate_hz: int) -> Floats:
    from scipy.signal import resample_poly

    return np.asarray(resample_poly(samples.astype(float), RATE_HZ, rate_hz))


def _wav(samples: Floats) -> bytes:
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        sound.writeframes(samples.clip(-32768, 32767).astype(np.int16).tobytes())
    return file.getvalue()
