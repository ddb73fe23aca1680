"""Tries an installed Beckon on Linux, as a new user in a bare environment.

It needs espeak-ng, pdftotext, and a display such as xvfb-run gives.
"""

import argparse
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

PATIENT = "Simulated patient"
PATIENCE_S = 300


def require(condition: object, fault: object) -> None:
    if not condition:
        raise RuntimeError(str(fault))


class Smoke:
    def __init__(self, command: str, home: Path) -> None:
        self.command, self.home, self.data = command, home, home / "data"
        self.environment = {n: os.environ[n] for n in ("DISPLAY", "XAUTHORITY") if n in os.environ}
        self.environment |= {"PATH": "/usr/bin:/bin", "LANG": "C.UTF-8", "HOME": str(home)}
        self.environment["BECKON_DATA"] = str(self.data)
        if downloads := os.environ.get("BECKON_DOWNLOADS"):  # to try the language model too
            self.environment["BECKON_DOWNLOADS"] = downloads

    def ask(self, *words: str, **variables: str) -> Any:
        """The last JSON that the command prints."""
        done = subprocess.run(
            [self.command, *words, "--json"],
            cwd=self.home,
            env=self.environment | variables,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
        require(done.returncode == 0 and "Traceback" not in done.stderr, done.stderr)
        return json.loads(done.stdout.splitlines()[-1])

    def recording(self) -> str:
        return str(next(s for s in self.ask("sessions") if s["kind"] == "calibration")["recording"])

    def report_text(self, name: str) -> str:
        self.ask("report", "1", "--out", name, DISPLAY="")
        return subprocess.check_output(["pdftotext", self.home / name, "-"], text=True)

    def demo(self) -> None:
        summary = self.ask("demo", "--headless")
        require(summary["right"] == summary["intended"] > 0, summary)

    def plugins(self) -> None:
        found = self.ask("plugins")
        require(len({each["kind"] for each in found}) == 4, found)
        require(not (broken := [each for each in found if each["error"]]), broken)

    def doctor(self) -> None:
        """Sound and the screen's timing depend on the machine, and may fail for good reason."""
        found = {each["check"]: each for each in self.ask("doctor", PATIENT)}
        for name in ("libraries", "plugins", "qt", "brainflow", "lsl", "espeak-ng", "calibration"):
            require(found.get(name, {}).get("status") == "ok", found.get(name, found))
        for each in found.values():
            require("crashed" not in each["detail"] and "Error" not in each["detail"], each)

    def train_and_info(self) -> None:
        recording = self.recording()
        require((info := self.ask("info", recording))["n_samples"], info)
        require((fit := self.ask("train", "p300", recording, "--out", "model"))["usable"], fit)

    def brainflow_file(self) -> None:
        """Only BrainFlow's native library knows which column is which."""
        rows = ([n % 256, *[n % 7] * 21, 1.7e9 + n / 250, 0] for n in range(500))
        (self.home / "cyton.csv").write_text("".join("\t".join(map(str, r)) + "\n" for r in rows))
        require((info := self.ask("info", "cyton.csv", "--board", "0"))["n_samples"] == 500, info)

    def report(self) -> None:
        require("Session report" in (text := self.report_text("english.pdf")), text)

    def export(self) -> None:
        self.ask("export", PATIENT, "--out", "bids")
        require(any(self.home.glob("bids/sub-*/**/*_eeg.json")), "no recording was exported")

    def moving_a_patient(self) -> None:
        self.ask("patient", "export", PATIENT, "--out", "moved.beckon", "--with-sessions")
        arrived = self.ask("patient", "import", "moved.beckon", "--data", "elsewhere")
        require(arrived["calibrations"] and arrived["sessions"], arrived)

    def inner_parts(self) -> None:
        folder = self.home / "plugins"
        (about := folder / "smoke-1.dist-info").mkdir(parents=True)
        (about / "METADATA").write_text("Name: smoke\nVersion: 1\n")
        (about / "entry_points.txt").write_text("[beckon.outputs]\nsmoke = smoke_plugin:Output\n")
        shutil.copy(Path(__file__).with_name("smoke_plugin.py"), folder)
        places = dict.fromkeys(("BECKON_PLUGINS", "PYTHONPATH"), str(folder))  # frozen, or not
        found = self.ask("plugins", SMOKE_RECORDING=self.recording(), **places)
        errors = [each["error"] for each in found if each["name"] == "smoke"]
        require(errors == [None], errors or "the plugin was not found")

    def home_after_a_crash(self) -> None:
        require("DISPLAY" in self.environment, "there is no display: use xvfb-run")

        def flashing() -> int:
            return sum("\tflash\t" in file.read_text() for file in self.data.rglob("*home*.tsv"))

        def wait_until_flashing(sessions: int) -> None:
            ends_at = time.monotonic() + PATIENCE_S
            while flashing() < sessions:
                require(program.poll() is None and time.monotonic() < ends_at, "nothing flashes")
                time.sleep(0.5)

        before, command = flashing(), [self.command, "home", PATIENT]
        with subprocess.Popen(command, cwd=self.home, env=self.environment) as program:
            try:
                wait_until_flashing(before + 1)
                child = Path(f"/proc/{program.pid}/task/{program.pid}/children").read_text()
                os.kill(int(child), signal.Signals["SIGKILL"])  # by name, as Windows has none
                wait_until_flashing(before + 2)
            finally:
                program.terminate()
        require(program.returncode == 0, f"it ended with code {program.returncode}")

    def spanish(self) -> None:
        with closing(sqlite3.connect(self.data / "beckon.sqlite")) as sql, sql:
            sql.execute("INSERT OR REPLACE INTO settings VALUES ('language', 'es')")
        require("Informe de sesión" in (text := self.report_text("spanish.pdf")), text)

    def steps(self) -> list[Callable[[], None]]:
        """The demo comes first, since it makes the patient and the recordings."""
        return [
            self.demo,
            self.plugins,
            self.doctor,
            self.train_and_info,
            self.brainflow_file,
            self.report,
            self.export,
            self.moving_a_patient,
            self.inner_parts,
            self.home_after_a_crash,
            self.spanish,
        ]


def passes(step: Callable[[], None]) -> bool:
    try:
        step()
    except Exception as error:  # the later steps are still worth trying
        print(f"FAILED {step.__name__}: {error!r}", flush=True)
        return False
    print(f"ok     {step.__name__}", flush=True)
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", help="such as /usr/bin/beckon, or a wheel's bin/beckon")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder to work in")
    arguments = parser.parse_args()
    if not (command := shutil.which(arguments.command)):
        parser.error(f"{arguments.command} is not a command")
    if arguments.keep and arguments.keep.exists():
        parser.error(f"{arguments.keep} exists already")
    with tempfile.TemporaryDirectory() as temporary:
        home = Path(arguments.keep or temporary).resolve()
        home.mkdir(parents=True, exist_ok=True)
        failed = [s for s in Smoke(str(Path(command).absolute()), home).steps() if not passes(s)]
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
