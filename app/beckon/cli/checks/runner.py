"""Runs each check in a process of its own, since a native library can abort or hang one."""

import json
import os
import pkgutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass

from beckon import relaunch
from beckon.cli.checks.finding import CheckFinding, CheckStatus, Request
from beckon.errors import describe
from beckon_resources import ENGLISH, language, tr


@dataclass(frozen=True)
class Check:
    """One that runs `alone` measures time, or needs a port that another might hold."""

    function: str
    limit_s: float = 60
    alone: bool = False
    needs: str = ""  # a field of the request


CHECKS = {
    "software": Check("computer:software"),
    "qt": Check("computer:qt"),
    "brainflow": Check("computer:brainflow"),
    "lsl": Check("computer:lsl"),
    "data": Check("computer:data"),
    "secrets": Check("computer:secrets"),
    "sound": Check("computer:sound"),
    "voice": Check("computer:voice", 180, alone=True),
    "baresip": Check("computer:baresip"),
    "serial": Check("computer:serial_ports"),
    "awake": Check("screen:awake"),
    "home": Check("patient:home", needs="patient"),
    "outputs": Check("patient:outputs", 240, alone=True, needs="patient"),
    "downloads": Check("downloaded:files", 150, alone=True),
    "screen": Check("screen:pacing", 120, alone=True),
    "photodiode": Check("screen:photodiode", 180, alone=True, needs="photodiode"),
}


def examine(request: Request) -> Iterator[CheckFinding]:
    names = [n for n, c in CHECKS.items() if not c.needs or getattr(request, c.needs) is not None]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        together = [name for name in names if not CHECKS[name].alone]
        for findings in pool.map(lambda name: run_apart(name, request), together):
            yield from findings
    for name in names:
        if CHECKS[name].alone:
            yield from run_apart(name, request)


def run_apart(name: str, request: Request) -> list[CheckFinding]:
    """Whatever the check found before its process ended, and a failure if it ended badly."""
    english = ["--json"] if language() == ENGLISH else []  # or it takes the folder's language
    command = relaunch.command("doctor", f"--worker={name}", *english, *request.words())
    limit_s, nothing, fault = CHECKS[name].limit_s, subprocess.DEVNULL, ""
    with tempfile.TemporaryFile() as answers:  # a pipe could be held open by the check's children
        try:
            ended = subprocess.run(
                command, stdin=nothing, stdout=answers, stderr=nothing, timeout=limit_s
            )
            if ended.returncode:
                fault = tr("The check crashed (code {code}).").format(code=ended.returncode)
        except subprocess.TimeoutExpired:
            fault = tr("The check did not finish within {limit:g} s.").format(limit=limit_s)
        except OSError as error:
            fault = describe(error)
        answers.seek(0)
        said = [json.loads(line) for line in answers if line.endswith(b"}\n")]
    findings = [
        CheckFinding(**s | {"status": CheckStatus(s["status"])}) for s in said if "status" in s
    ]
    if fault and said and "trying" in said[-1]:
        fault += " " + tr("It had got as far as {subject}.").format(subject=said[-1]["trying"])
    return [*findings, _broken(name, fault)] if fault else findings


def work(name: str, request: Request) -> None:
    """The other end of `run_apart`: a line of JSON for each answer."""
    with os.fdopen(os.dup(sys.stdout.fileno()), "w", buffering=1) as answers:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # libraries print what they please
        try:
            for each in pkgutil.resolve_name(f"{__package__}.{CHECKS[name].function}")(request):
                answer = asdict(each) if isinstance(each, CheckFinding) else {"trying": each}
                print(json.dumps(answer), file=answers)
        except Exception as error:
            print(json.dumps(asdict(_broken(name, describe(error)))), file=answers)


def _broken(name: str, fault: str) -> CheckFinding:
    window = tr(
        "Check DISPLAY, and that Qt's system libraries are installed (see docs/installing.md)."
    )
    remedies = {
        "qt": tr("Install Qt's system libraries (see docs/installing.md)."),
        "lsl": tr("Install liblsl, or install Beckon again. Only LSL devices need it."),
        "software": tr("Uninstall any plugin that is named here, or else install Beckon again."),
        "data": tr("Give your account a folder that it can write to, with --data or BECKON_DATA."),
        "secrets": tr("Mend the data folder if it failed above, or else unlock the keyring."),
        "home": tr("Open this patient in the workstation, and go through the pages in order."),
        "outputs": tr("Test each output on the Appliances page, and remove any that fails."),
        "awake": tr("Switch off screen blanking, locking and sleep in the system's settings."),
        "screen": window,
        "photodiode": tr("Check the device on the Connect page, close Beckon, and try again."),
    }
    return CheckFinding(
        name, CheckStatus.FAILED, fault, remedies.get(name, tr("Install Beckon again."))
    )
