"""The sketch in the docs, compiled and run behind a pseudo-terminal."""

import functools
import os
import signal
import subprocess
import tempfile
from pathlib import Path

from surroundings import lacking, need_program

SHIM = Path(__file__).with_name("arduino_shim")
SKETCH = Path(__file__).parents[2] / "docs" / "receiver" / "receiver.ino"
LAMP, SERVO, LEFT_MOTOR, RIGHT_MOTOR = 5, 9, 7, 8
PORT_OPEN = 0  # the shim's own: whether the board has seen the port opened
MOTIONS = {(0, 0): "stop", (1, 1): "forward", (0, 1): "left", (1, 0): "right"}


@functools.cache
def _compiled():
    folder = Path(tempfile.mkdtemp())
    program = folder / "receiver"
    flags = ["-std=gnu++11", "-Wall", "-Wextra", "-Werror", f"-I{SHIM}", f'-DSKETCH="{SKETCH}"']
    try:
        subprocess.run([need_program("g++"), *flags, SHIM / "board.cpp", "-o", program], check=True)
        return program.read_bytes()
    finally:
        program.unlink(missing_ok=True)
        folder.rmdir()


class Arduino:
    """`with Arduino(folder) as board`. It has a `lamp`, a `blind` and a `chair`."""

    def __init__(self, folder):
        if not hasattr(os, "openpty"):
            lacking("needs pseudo-terminals")
        self.port = str(folder / "ttyArduino")
        self.settings = {"port": self.port}
        self._record, self._program = folder / "pins.txt", folder / "receiver"
        self._program.write_bytes(_compiled())
        self._program.chmod(0o700)
        self._process = None

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.unplug()

    def plug_in(self):
        import tty

        self._master, slave = os.openpty()
        tty.setraw(slave)
        name = os.ttyname(slave)
        os.close(slave)
        with self._record.open("w") as record:
            self._process = subprocess.Popen([self._program], stdin=self._master, stdout=record)
        Path(self.port).symlink_to(name)

    def unplug(self):
        if self._process:
            Path(self.port).unlink()
            self._process.kill()
            self._process.wait()
            self._process = None
            os.close(self._master)

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)
        os.waitpid(self._process.pid, os.WUNTRACED)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def babble(self, noise):
        """Bytes for the computer that the sketch did not send."""
        os.write(self._master, noise)

    def changes(self):
        """(monotonic seconds, pin, value) since it was plugged in."""
        rows = [map(int, line.split()) for line in self._record.read_text().split("\n")[:-1]]
        return [(ms / 1000, pin, value) for ms, pin, value in rows]

    def pin(self, number):
        return {pin: value for _, pin, value in self.changes()}.get(number, 0)

    @property
    def moves(self):
        """(monotonic seconds, motion) at each change of the motors."""
        motors, moves = {LEFT_MOTOR: 0, RIGHT_MOTOR: 0}, {}
        for seconds, pin, value in self.changes():
            if pin in motors:
                motors[pin] = value
                moves[seconds] = MOTIONS[tuple(motors.values())]
        return list(moves.items())

    @property
    def motion(self):
        return moves[-1][1] if (moves := self.moves) else "stop"
