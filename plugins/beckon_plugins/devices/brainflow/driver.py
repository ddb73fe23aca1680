"""The only calls into BrainFlow. Its faults leave here as `BeckonError`."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np

from beckon.api import BeckonError, Floats, load_brainflow, tr
from beckon_plugins.devices.brainflow.boards import GANGLIONS, BrainFlowSettings

SETTLE_S = 1.0
FIRST_SAMPLES_S = 8.0
BRIEF_RELEASE_S, LONGEST_RELEASE_S = 0.5, 30.0
ALREADY_IN_USE = 16

_turn = threading.Lock()  # to search, connect or release: BrainFlow can do only one at a time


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


@contextmanager
def taking_turn() -> Iterator[None]:
    """Waits until the last board has been released, and nobody else is searching."""
    if not _turn.acquire(timeout=LONGEST_RELEASE_S):
        raise BeckonError(tr("The board's driver is stuck. Close Beckon and start it again."))
    try:
        yield
    finally:
        _turn.release()


class Driver:
    """One session with one board."""

    def __init__(self, board_id: int, settings: BrainFlowSettings) -> None:
        wanted = library().BrainFlowInputParams()
        wanted.serial_port = settings.port.strip()
        wanted.mac_address = settings.address.strip()
        wanted.serial_number = settings.serial_number.strip()
        wanted.ip_address, wanted.ip_port = settings.ip_address.strip(), settings.ip_port
        # Unless told, BrainFlow decodes every Ganglion as firmware 3.
        wanted.other_info = settings.other_info.strip() or "fw:auto" * (board_id in GANGLIONS)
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

    def release_aside(self) -> None:
        """A lost Muse takes 4 s and a Ganglion up to 15, so a slow one ends on its own thread."""
        if not _turn.acquire(timeout=LONGEST_RELEASE_S):
            return

        def release() -> None:
            try:
                self.release()
            finally:
                _turn.release()

        thread = threading.Thread(target=release, name="release", daemon=False)
        try:
            thread.start()
        except RuntimeError:  # Python is exiting
            release()
        else:
            thread.join(BRIEF_RELEASE_S if threading.main_thread().is_alive() else None)

    def release(self) -> None:
        """Also stops the stream. After a failed `prepare` there may be nothing to release."""
        if self._ours:
            with suppress(library().BrainFlowError):
                self._shim.release_session()


def sentence(code: int) -> str:
    """BrainFlow's exit codes as sentences."""
    in_use = tr("The board is already in use. Disconnect it wherever it is open, and try again.")
    garbled = tr(
        "The board's answer made no sense. Check that the right board is chosen, and switch it "
        "off and on."
    )
    damaged = tr("BrainFlow's description of this board is incomplete. Update BrainFlow.")
    known = {
        1: in_use,
        2: tr(
            "The board's port or Bluetooth adapter cannot be opened. Plug in its dongle or switch "
            "Bluetooth on, and close other programs that use it."
        ),
        3: tr("The port cannot be set up. Check that it is the board's, and plug it in again."),
        4: tr("Nothing can be sent to the board. Check that it is on and its dongle is in."),
        5: garbled,
        6: garbled,
        7: tr(
            "The board does not answer. Switch it off and on, check its battery, and bring it "
            "nearer. If it has a dongle, check that the right port is chosen."
        ),
        8: in_use,
        9: tr("There is too little memory for the signal. Close other programs."),
        10: tr("The board's driver could not start reading. Close other programs and try again."),
        11: tr("The board is not sending. Connect again."),
        12: tr("The board has sent no signal. Switch it off and on, and connect again."),
        13: tr(
            "This board needs a setting that is missing or wrong. Check the serial port, and the "
            "addresses and serial number in the expert settings."
        ),
        14: tr("BrainFlow has no such board on this system. Check the board id."),
        15: tr("The board is not connected. Connect again."),
        ALREADY_IN_USE: in_use,
        17: tr(
            "The board's driver failed. Check that the board is on and paired, and that its "
            "dongle is in or Bluetooth is on."
        ),
        18: tr("The board sent no signal in time. Check its battery and bring it nearer."),
        19: damaged,
        20: damaged,
    }
    other = tr("BrainFlow failed with code {code}. Switch the board off and on, and connect again.")
    return known.get(code, other.format(code=code))
