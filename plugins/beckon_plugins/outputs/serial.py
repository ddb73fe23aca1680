"""An Arduino, or any board that speaks the serial protocol in docs/receivers.md."""

import contextlib
import random
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor

import serial
from pydantic import Field

from beckon.api import (
    Action,
    Appliance,
    BeckonError,
    Motion,
    Outcome,
    Settings,
    Status,
    Suggestion,
    tr,
)
from beckon_plugins import serial_ports
from beckon_plugins.outputs import names, readings
from beckon_plugins.outputs.lease import LeasedChair
from beckon_plugins.outputs.readings import STEPS, SWITCHING, Reading
from beckon_plugins.outputs.reconnecting import Reconnecting

MAX_LINE = 600  # bytes, enough to list `MAX_APPLIANCES`
MAX_APPLIANCES = 24

ID = "[A-Za-z0-9_-]{1,20}"
_LINE = re.compile(rb"\$([^$*\r\n]*)\*([0-9A-F]{2})")
_STATE = re.compile(
    rf"state ({ID}) ([0-9]{{1,10}}) ([0-9]{{1,5}}) (light|switch|fan|cover|lock) "
    "(on|off|100|[0-9]{1,2})"
)
POLL_S = 0.01  # the longest that a lease waits to be written
SILENCE_S = 6.0  # opening the port resets most boards, which then take seconds to start
FRESH_S = 1.5
ANSWER_S = 5.0
MAX_NUMBER = 65535


@dataclass(frozen=True)
class StateLine:
    """`answers` is the number of the last command that this appliance was given."""

    id: str
    clock: str
    answers: int
    kind: str
    reading: Reading

    @property
    def commands(self) -> tuple[str, ...]:
        has_steps = self.kind in ("light", "fan") and self.reading.percent is not None
        return (*SWITCHING, *STEPS) if has_steps else SWITCHING


def framed(text: str) -> bytes:
    body = text.encode("ascii")
    return b"$%s*%02X\n" % (body, reduce(xor, body, 0))


def unframed(received: bytes) -> tuple[list[str], bytes]:
    """The sound lines in `received`, and the end that may yet become one."""
    *lines, rest = received.split(b"\n")
    return [
        body.decode("ascii")
        for line in lines
        for body, check in _LINE.findall(line[-MAX_LINE:])
        if body.isascii() and reduce(xor, body, 0) == int(check, 16)
    ], rest[-MAX_LINE:]


def read_state(line: str) -> StateLine | None:
    if not (match := _STATE.fullmatch(line)):
        return None
    name, clock, answers, kind, level = match.groups()
    reading = Reading(int(level) > 0, int(level)) if level.isdigit() else Reading(level == "on")
    return StateLine(name, clock, int(answers), kind, reading)


def read_list(line: str) -> list[str] | None:
    is_list = re.fullmatch(rf"list( {ID}){{1,{MAX_APPLIANCES}}}", line)
    return line.split()[1:] if is_list else None


class SerialSettings(Settings):
    port: str = serial_ports.port_field()
    baud: int = Field(
        115200, ge=9600, le=2_000_000, title="Speed (baud)", json_schema_extra={"expert": True}
    )


class Serial(Reconnecting[SerialSettings]):
    """An Arduino on a USB lead, with lamps, servos or a model chair."""

    title = "Arduino (serial)"
    settings_model = SerialSettings

    def __init__(self, settings: SerialSettings) -> None:
        super().__init__(settings)
        self._listed: list[str] = []
        self._states: dict[str, tuple[float, StateLine]] = {}  # with when each was heard
        self._chairs: dict[str, LeasedChair] = {}
        self._unsent: list[str] = []
        self._number = random.randrange(MAX_NUMBER)  # a board may remember an earlier run's

    def suggest(self, field: str) -> Sequence[Suggestion]:
        return serial_ports.ports()

    def appliances(self) -> Sequence[Appliance]:
        return [each for name in self._listed if (each := self._appliance(name))]

    def drive(self, chair: str, motion: Motion) -> None:
        if self.connected and (known := self._chairs.get(chair)):
            known.drive(motion)

    def perform(self, action: Action) -> Outcome:
        name = action.target
        with self.changed:
            if refusal := readings.refusal(self._appliance(name), action.command, self.connected):
                return refusal
            _, before = self._states[name]
            command = readings.untoggled(action.command, before.kind, before.reading)
            if command in readings.STEPS:
                level = readings.stepped(command, before.reading)
            else:
                level = 100 if command == "on" else 0
            number = self._number = self._number % MAX_NUMBER + 1
            self._unsent.append(f"set {name} {before.clock} {number} {level}")
            self.changed.wait_for(
                lambda: self._answer(name, number) or not self.connected, ANSWER_S
            )
            after = self._answer(name, number)
        if after is None:
            return Outcome(Status.NOT_CONFIRMED)
        obeyed = after.active == (level > 0) and after.percent in (None, level)
        return Outcome(Status.DONE if obeyed else Status.FAILED, readings.words(before.kind, after))

    def serve(self) -> None:
        with self.changed:
            self._unsent.clear()
            self._chairs = {name: LeasedChair(name, _spoken(name)) for name in self._chairs}
        with serial_ports.open_port(self.settings.port, self.settings.baud, POLL_S) as port:
            try:
                self._converse(port)
            except OSError as error:
                words = tr("The board on {port} was lost. Check its lead.")
                raise BeckonError(words.format(port=self.settings.port)) from error
            finally:
                if not self.closing.is_set():  # what is still unsent must not go out late
                    with contextlib.suppress(Exception):  # termios has an error of its own
                        port.reset_output_buffer()

    def _converse(self, port: serial.Serial) -> None:
        rest, listed_at, lists = b"", time.monotonic(), 0
        while not self.closing.is_set():
            lines, rest = unframed(rest + port.read(port.in_waiting or 1))
            for line in lines:
                if listed := read_list(line):
                    self._listed = list(dict.fromkeys(listed))
                    listed_at, lists = time.monotonic(), lists + 1
                    if lists == 2:  # so a whole round of reports has been heard
                        self.now_connected()
                else:
                    self._hear(line)
            if time.monotonic() - listed_at > SILENCE_S:
                words = tr(
                    "Nothing on {port} answers as a Beckon receiver. Check the port and its "
                    "speed, and that the board has the receiver sketch."
                )
                raise BeckonError(words.format(port=self.settings.port))
            self._write(port)
        for chair in self._chairs.values():
            chair.drive(Motion.STOP)
        self._write(port)

    def _write(self, port: serial.Serial) -> None:
        lines = [
            f"lease {name} {lease}"
            for name, chair in self._chairs.items()
            if (lease := chair.take_lease())
        ]
        with self.changed:
            lines, self._unsent = lines + self._unsent, []
        if lines:
            port.write(b"".join(map(framed, lines)))

    def _hear(self, line: str) -> None:
        if (state := read_state(line)) and state.id in self._listed:
            with self.changed:
                self._states[state.id] = time.monotonic(), state
                self._chairs.pop(state.id, None)  # a new sketch may use a name anew
                self.changed.notify_all()
        elif line.startswith("beat "):
            name, _, heartbeat = line.removeprefix("beat ").partition(" ")
            if name in self._listed:
                self._chairs.setdefault(name, LeasedChair(name, _spoken(name))).hear(heartbeat)

    def _answer(self, name: str, number: int) -> readings.Reading | None:
        _, state = self._states[name]
        return state.reading if state.answers == number else None

    def _appliance(self, name: str) -> Appliance | None:
        if chair := self._chairs.get(name):
            return chair.appliance(self.connected)
        if name not in self._states:
            return None
        heard_at, state = self._states[name]
        words = readings.words(state.kind, state.reading)
        appliance = Appliance(
            name,
            state.kind,
            words,
            state.reading.active,
            _spoken(name),
            commands=state.commands,
            opens_door=names.opens_door(state.kind, name),
        )
        reachable = self.connected and time.monotonic() - heard_at < FRESH_S
        return appliance if reachable else readings.out_of_reach(appliance)


def _spoken(name: str) -> str:
    return name[0].upper() + name[1:].replace("_", " ")
