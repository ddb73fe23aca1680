"""The only calls into BrainFlow. Its faults leave here as `BeckonError`."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np

from beckon.api import BeckonError, Floats, load_brainflow, tr
from beckon_plugins.devices.brainflow.boards import BrainFlowSettings
from beckon_plugins.devices.brainflow.errors import ALREADY_IN_USE, sentence

SETTLE_S = 1.0
FIRST_SAMPLES_S = 8.0


@cache
def library() -> Any:
    """BrainFlow's `board_shim` module, with its native library loaded and silent."""
    try:
        board_shim = load_brainflow()
    except (ImportError, OSError) as error:
        words = tr("BrainFlow cannot be loaded ({why}). Install Beckon again.")
        raise BeckonError(words.format(why=error)) from error
    # Sessions are looked up by their settings, so an old object, when collected, would release
    # the session that has taken its place.
    board_shim.BoardShim.__del__ = lambda _self: None
    return board_shim


@contextmanager
def _in_words() -> Iterator[None]:
    failure = library().BrainFlowError
    try:
        yield
    except failure as error:
        raise BeckonError(sentence(error.exit_code)) from error


class Driver:
    """One session with one board."""

    def __init__(self, board_id: int, settings: BrainFlowSettings) -> None:
        wanted = library().BrainFlowInputParams()
        wanted.serial_port = settings.port.strip()
        wanted.mac_address = settings.address.strip()
        wanted.serial_number = settings.serial_number.strip()
        wanted.ip_address, wanted.ip_port = settings.ip_address.strip(), settings.ip_port
        wanted.other_info = settings.other_info.strip()
        with _in_words():
            self._shim = library().BoardShim(board_id, wanted)
            self.description: dict[str, Any] = self._shim.get_board_descr(board_id)
        self._ours = True
        self._streaming = False

    def prepare(self) -> None:
        with _in_words():
            try:
                self._shim.prepare_session()
            except library().BrainFlowError as error:
                self._ours = error.exit_code != ALREADY_IN_USE
                raise

    def start(self) -> None:
        with _in_words():
            self._shim.start_stream()
        self._streaming = True
        self.settle()

    def settle(self) -> None:
        """Discard a second of signal, with its transient and any packets of the previous run."""
        wanted = SETTLE_S * self.description["sampling_rate"]
        end = time.monotonic() + FIRST_SAMPLES_S
        while (wanted := wanted - self.take().shape[1]) > 0:
            if time.monotonic() > end:
                raise BeckonError(
                    tr("The board answers but sends no signal. Switch it off and on.")
                )
            time.sleep(0.02)

    def stop(self) -> None:
        if self._streaming:
            self._streaming = False
            with _in_words():
                self._shim.stop_stream()

    def take(self) -> Floats:
        """All that has arrived, as (BrainFlow's rows, samples)."""
        with _in_words():
            return np.asarray(self._shim.get_board_data(), dtype=np.float64)

    def send(self, command: str) -> str:
        """The board's reply. Empty if there is none, or if leftover packets have spoilt it."""
        with _in_words(), suppress(UnicodeDecodeError):
            return str(self._shim.config_board(command))
        return ""

    def release(self) -> None:
        """Also stops the stream. After a failed `prepare` there may be nothing to release."""
        if self._ours:
            with suppress(library().BrainFlowError):
                self._shim.release_session()
