"""Runs the program baresip, and talks to its ctrl_tcp module."""

import json
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from beckon.api import BeckonError, tr

START_S = 15.0
REPLY_S = 5.0
MAX_MESSAGE_BYTES = 999_999

# Its input closes only when Beckon dies, however that happens. It then clears up for us.
_GUARD = 'read -r _; kill "$1"; sleep 1; kill -9 "$1"; rm -r -- "$2"'

Message = dict[str, Any]


def find_program() -> str:
    if program := shutil.which("baresip"):
        return program
    raise BeckonError(
        tr("Calls need the program baresip, which was not found. Install the package baresip-core.")
    )


def find_modules(chosen: str, needed: Sequence[str]) -> Path:
    prefix = Path(find_program()).resolve().parents[1]
    usual = sorted(prefix.glob("lib*/baresip/modules")) or [prefix]
    folder = Path(chosen).absolute() if chosen else usual[0]
    for name in ("ctrl_tcp", "account", "menu", "g711", *needed):
        if not (folder / f"{name}.so").is_file():
            raise BeckonError(
                tr(
                    "baresip's module {name} is not in {folder}. Check the module folder, the "
                    "microphone and the speaker in the phone's settings."
                ).format(name=name, folder=folder)
            )
    return folder


def take_messages(received: bytearray) -> list[Message]:
    """Removes every whole netstring from the front. Raises `ConnectionError` on anything else."""
    messages = []
    while received:
        digits, colon, _ = received[:8].partition(b":")
        if not digits.isdigit() or int(digits) > MAX_MESSAGE_BYTES:
            raise ConnectionError
        start = len(digits) + 1
        end = start + int(digits)
        if not colon or len(received) <= end:
            break
        if received[end] != ord(","):
            raise ConnectionError
        # A caller chooses some of these bytes, and must not be able to break the line with them.
        with suppress(ValueError):
            message = json.loads(received[start:end].decode(errors="replace"), strict=False)
            if isinstance(message, dict):
                messages.append(message)
        del received[: end + 1]
    return messages


class Baresip:
    """Events reach `on_event` during `ask`, on the thread that asks."""

    def __init__(self, control: socket.socket, folder: Path, pid: int) -> None:
        self.folder, self.pid = folder, pid
        self.on_event: Callable[[Message], None] = lambda event: None
        self._control = control
        self._received = bytearray()

    def ask(self, command: str, params: str = "") -> Message:
        body = json.dumps({"command": command, "params": params}).encode()
        self._control.sendall(b"%d:%b," % (len(body), body))
        reply = None
        while reply is None:
            if not (more := self._control.recv(65536)):
                raise ConnectionError
            self._received += more
            for message in take_messages(self._received):
                if message.get("response"):
                    reply = message
                elif message.get("event"):
                    self.on_event(message)
        return reply


@contextmanager
def running(config: Sequence[str], account: str, password: str = "") -> Iterator[Baresip]:
    """Its output is thrown away, since that names everyone who is called."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="beckon-sip-")))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        lines = [*config, f"ctrl_tcp_listen 127.0.0.1:{port}", ""]
        (folder / "config").write_text("\n".join(lines), encoding="utf-8")
        (folder / "accounts").write_text(account, encoding="utf-8")
        process = _start([find_program(), "-4", "-f", str(folder)], folder)
        stack.callback(_stop, process)
        guard = _start(["sh", "-c", _GUARD, "guard", str(process.pid), str(folder)], folder)
        stack.callback(_stop, guard)
        assert process.stdin
        with suppress(BrokenPipeError):
            process.stdin.write(f"{password}\n".encode())
        yield Baresip(stack.enter_context(_connect(process, port)), folder, process.pid)


def _start(command: list[str], folder: Path) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        command,
        bufsize=0,
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # a signal to Beckon's whole group must spare the guard
    )


def _stop(process: subprocess.Popen[bytes]) -> None:
    with process:
        process.terminate()  # baresip then hangs up and signs off
        with suppress(subprocess.TimeoutExpired):
            process.wait(1)
        process.kill()


def _connect(process: subprocess.Popen[bytes], port: int) -> socket.socket:
    deadline = time.monotonic() + START_S
    while process.poll() is None and time.monotonic() < deadline:
        try:
            return socket.create_connection(("127.0.0.1", port), REPLY_S)
        except ConnectionRefusedError:
            time.sleep(0.05)
    raise BeckonError(
        tr(
            "baresip did not start. Check that this computer is on the network, and that no "
            "other phone program is using its listen address."
        )
    )
