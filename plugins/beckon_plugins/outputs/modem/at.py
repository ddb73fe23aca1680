"""AT commands and their replies, among which the modem may say anything at any moment."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass

import serial

REPLY_S = 10.0
SETTLE_S = 0.3
SEND_S = 60.0  # for the network to take an SMS
MAX_LINE_BYTES = 4096
CALL_ENDINGS = ("BUSY", "NO ANSWER", "NO CARRIER", "NO DIALTONE")

_RESULTS = ("OK", "ERROR", "+CME ERROR", "+CMS ERROR")
_PROMPT = ">"
_ESCAPE, _SUBMIT = "\x1b", "\x1a"


@dataclass(frozen=True)
class Reply:
    result: str
    lines: list[str]

    @property
    def ok(self) -> bool:
        return self.result == "OK"

    def find(self, pattern: str) -> list[re.Match[str]]:
        return [found for line in self.lines if (found := re.match(pattern, line))]


def take_line(received: bytearray) -> str | None:
    """Removes the first line that is whole and not blank. The SMS prompt has no line end."""
    found = re.match(rb"\s*(?:(>)|(\S[^\r\n]*)[\r\n])", received)
    if not found:
        del received[:-MAX_LINE_BYTES]
        return None
    line = (found[1] or found[2]).decode("ascii", "replace").strip()
    del received[: found.end()]
    return line


class Commands:
    """Every line goes to `on_line`, asked for or not. Silence raises `TimeoutError`."""

    def __init__(self, port: serial.Serial, on_line: Callable[[str], None]) -> None:
        self._port, self._on_line = port, on_line
        self._received = bytearray()

    def wake(self) -> None:
        """Get past a half-typed command or message, and the replies to an earlier program."""
        self._write(f"{_ESCAPE}\rAT\r")
        self._reply(_RESULTS, REPLY_S)
        time.sleep(SETTLE_S)
        self._port.read(self._port.in_waiting)
        self._received.clear()

    def ask(self, command: str) -> Reply:
        self._write(f"{command}\r")
        return self._reply(_RESULTS, REPLY_S)

    def connect(self, command: str, give_up: Callable[[], bool]) -> Reply:
        """Dial or answer. Some modems reply only when the call is answered; any byte stops them."""
        self._write(f"{command}\r")
        results = _RESULTS + CALL_ENDINGS
        if reply := self._listen(results, give_up):
            return reply
        self._write("\r")
        return self._reply(results, REPLY_S)

    def submit(self, pdu: bytes, give_up: Callable[[], bool]) -> Reply:
        self._write(f"AT+CMGS={len(pdu)}\r")
        reply = self._reply((*_RESULTS, _PROMPT), REPLY_S)
        if reply.result != _PROMPT:
            return Reply("ERROR", reply.lines)
        self._write(f"00{pdu.hex().upper()}{_SUBMIT}")  # 00: by the SIM's own message centre
        return self._reply(_RESULTS, SEND_S, give_up)

    def _reply(
        self, results: tuple[str, ...], seconds: float, give_up: Callable[[], bool] = lambda: False
    ) -> Reply:
        deadline = time.monotonic() + seconds
        if reply := self._listen(results, lambda: give_up() or time.monotonic() > deadline):
            return reply
        raise TimeoutError

    def _listen(self, results: tuple[str, ...], give_up: Callable[[], bool]) -> Reply | None:
        lines: list[str] = []
        while True:
            while (line := take_line(self._received)) is not None:
                self._on_line(line)
                if line.startswith(results):
                    return Reply(line, lines)
                lines.append(line)
            if give_up():
                return None
            self._received += self._port.read(self._port.in_waiting or 1)

    def _write(self, text: str) -> None:
        self._port.write(text.encode("ascii"))
