"""The BrainFlow device: opens the chosen board, and always leaves it restored and released."""

import atexit
from collections.abc import Sequence
from contextlib import suppress

from beckon.api import BeckonError, Contact, Device, Packet, Remedy, Source, Stream, Suggestion, tr
from beckon_plugins.devices.brainflow import boards, latency, nearby
from beckon_plugins.devices.brainflow.amplifiers import (
    Amplifier,
    Eego,
    Ganglion,
    Muse,
    Unicorn,
)
from beckon_plugins.devices.brainflow.cyton import Cyton
from beckon_plugins.devices.brainflow.driver import Driver, taking_turn
from beckon_plugins.serial_ports import open_port, ports

READING_S = 30.0
_KINDS: dict[int, type[Amplifier]] = {
    **dict.fromkeys(boards.CYTONS, Cyton),
    **dict.fromkeys(boards.GANGLIONS, Ganglion),
    **dict.fromkeys(boards.MUSES, Muse),
    **dict.fromkeys(boards.EEGOS, Eego),
    boards.UNICORN: Unicorn,
}


class BrainFlow(Device[boards.BrainFlowSettings]):
    """An OpenBCI Cyton or Ganglion, a Muse, a Unicorn, or any other board that BrainFlow drives."""

    title = "OpenBCI, Muse, Unicorn (BrainFlow)"
    settings_model = boards.BrainFlowSettings

    _amplifier: Amplifier | None = None
    _asked_at: float | None = None  # since when a contact reading has been awaited
    _address = ""  # of the board that was opened

    def suggest(self, field: str) -> Sequence[Suggestion]:
        if field == "port":
            return ports()
        with taking_turn():
            found = self._in_range(boards.chosen_id(self.settings))
        return [Suggestion(address, f"{name} ({address})") for address, name in found.items()]

    def open(self) -> Stream:
        self.close()
        board_id = boards.chosen_id(self.settings)
        self.source = Source.SIMULATED if board_id == boards.SYNTHETIC else Source.LIVE
        known = board_id in boards.BROADCASTS and (self._address or self.settings.address.strip())
        try:
            with taking_turn():
                return self._connect(board_id)
        except BaseException as error:
            self.close()
            if not (known and isinstance(error, BeckonError)):
                raise
            words = tr(
                "{reason} Beckon takes only the headset at {address}. To change to another, "
                "clear the Bluetooth address in the expert settings."
            )
            raise BeckonError(words.format(reason=error, address=known)) from error

    def read(self, now: float) -> Packet:
        return Packet(self._opened().read(now))

    def close(self) -> None:
        amplifier, self._amplifier, self._asked_at = self._amplifier, None, None
        if amplifier:
            atexit.unregister(self.close)
            try:
                with suppress(BeckonError):  # it has gone, and opening it again resets it
                    amplifier.restore()
            finally:
                amplifier.driver.release_aside()

    def identity(self) -> dict[str, str]:
        return {"address": self._address} if self._address else {}

    def check_contact(self, row: int, now: float) -> Contact | None:
        self._asked_at = now if self._asked_at is None else self._asked_at
        try:
            if contact := self._opened().check_contact(row):
                self._asked_at = None
            elif now - self._asked_at > READING_S:
                raise BeckonError(
                    tr("The board gave no impedance. Check its battery and bring it nearer.")
                )
        except BeckonError:
            self.end_contact_check()
            raise
        return contact

    def end_contact_check(self) -> None:
        self._asked_at = None
        try:
            if self._amplifier and self._amplifier.restore():
                self._amplifier.resume()
        except BeckonError:
            # The test current may still be on. `read` now fails, so Beckon opens the board anew.
            self.close()

    def burst_remedy(self) -> Remedy | None:
        if boards.chosen_id(self.settings) in boards.CYTONS:
            return latency.remedy(self.settings.port.strip())
        return None

    def _connect(self, board_id: int) -> Stream:
        address = self._own_address(board_id)
        driver = Driver(board_id, self.settings.changed(address=address))
        stream = boards.stream_of(board_id, driver.description)
        if board_id in boards.CYTONS:  # BrainFlow would not say what is wrong with the port
            open_port(self.settings.port, nearby.BAUD, 0).close()
        self._amplifier = _KINDS.get(board_id, Amplifier)(driver)
        self.measures_contact = self._amplifier.measures_contact
        atexit.register(self.close)
        driver.prepare()
        self._amplifier.start()
        self._address = address if board_id in boards.BROADCASTS else ""
        return stream

    def _in_range(self, board_id: int) -> dict[str, str]:
        """The name at each address that is a board of this kind."""
        if board_id not in boards.BROADCASTS:
            return {}
        by_dongle = board_id == boards.GANGLION_DONGLE
        heard = nearby.by_dongle(self.settings.port) if by_dongle else nearby.by_radio()
        starts = boards.BROADCASTS[board_id]
        return {address: name for address, name in sorted(heard.items()) if name.startswith(starts)}

    def _own_address(self, board_id: int) -> str:
        """The patient's own board: the one that is known, or else the only one in range."""
        address = self._address or self.settings.address.strip()
        by_dongle = board_id == boards.GANGLION_DONGLE
        if board_id not in boards.BROADCASTS or (address and not by_dongle):
            return address
        found, name = self._in_range(board_id), self.settings.serial_number.strip()
        if address:
            own = [each for each in found if each.casefold() == address.casefold()]
        else:
            own = [each for each in found if name in ("", found[each])]
        if not own:
            words = tr("The headset is not in range. Switch it on, and close any app that has it.")
        elif by_dongle and len(found) > 1:  # BrainFlow takes the first, whatever it is told
            words = tr(
                "Several Ganglions are waiting in range: {names}. The dongle cannot keep to one. "
                "Switch the others off, or choose the board Ganglion by bluetooth."
            )
        elif len(own) > 1:
            words = tr(
                "Several headsets are in range: {names}. Choose the Bluetooth address in the "
                "expert settings, or switch the others off."
            )
        else:
            return own[0]
        raise BeckonError(words.format(names=", ".join(found.values())))

    def _opened(self) -> Amplifier:
        if self._amplifier is None:
            raise BeckonError(
                tr("The board has stopped answering. Check its battery and bring it nearer.")
            )
        return self._amplifier
