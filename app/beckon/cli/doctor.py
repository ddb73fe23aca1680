"""Check libraries, sound, ports, screen timing and outputs, and say how to mend each."""

import argparse
import sys
import textwrap
from collections import Counter
from contextlib import redirect_stdout
from dataclasses import asdict

from beckon.cli import common
from beckon.cli.checks import runner
from beckon.cli.checks.finding import CheckFinding, CheckStatus, Request
from beckon.errors import BeckonError
from beckon_resources import tr


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "patient",
        nargs="?",
        metavar="PATIENT",
        help="also contact this patient's outputs, and check that home mode could start",
    )
    parser.add_argument(
        "--photodiode",
        metavar="INPUT",
        help="measure the screen's delay with a light sensor on this input of the patient's device",
    )
    parser.add_argument(
        "--clear-pin", action="store_true", help="remove a forgotten PIN, and do nothing else"
    )
    parser.add_argument("--worker", choices=runner.CHECKS, help=argparse.SUPPRESS)
    common.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    request = Request(arguments.data, arguments.patient, arguments.photodiode)
    if arguments.worker:
        runner.work(arguments.worker, request)
        return
    if arguments.clear_pin:
        findings = iter([_clear_pin(request)])
    else:
        _refuse_bad(request)
        findings = runner.examine(request)
    if arguments.json:
        common.print_json([asdict(finding) for finding in findings])
        return
    counts: Counter[CheckStatus] = Counter()
    for finding in findings:
        counts[finding.status] += 1
        _print(finding)
    if not arguments.clear_pin:
        print("\n" + ", ".join(f"{counts[status]} {_word(status)}" for status in CheckStatus))


def _refuse_bad(request: Request) -> None:
    if request.patient is None:
        if request.photodiode is not None:
            raise BeckonError(tr("--photodiode needs a PATIENT, whose device has the sensor."))
        return
    try:
        store = request.store()
    except (BeckonError, OSError):
        return  # the check of the data folder says why
    with redirect_stdout(sys.stderr):  # a plugin that prints on import must not spoil the JSON
        store.find_patient(request.patient, partly=True)


def _clear_pin(request: Request) -> CheckFinding:
    if request.patient is not None or request.photodiode is not None:
        raise BeckonError(tr("--clear-pin takes no PATIENT: a data folder has only one PIN."))
    store = request.store()
    if not store.setting("pin"):
        return CheckFinding("pin", CheckStatus.SKIPPED, tr("No PIN is set."))
    store.set_setting("pin", "")
    return CheckFinding(
        "pin", CheckStatus.OK, tr("The PIN is removed, from the next time Beckon starts.")
    )


def _word(status: CheckStatus) -> str:
    return {
        CheckStatus.OK: tr("ok"),
        CheckStatus.WARNING: tr("warning"),
        CheckStatus.FAILED: tr("failed"),
        CheckStatus.SKIPPED: tr("skipped"),
    }[status]


def _print(finding: CheckFinding) -> None:
    lead = f"{_word(finding.status):<8} {finding.check:<22} "
    margin = " " * len(lead)
    wrapper = textwrap.TextWrapper(
        100, subsequent_indent=margin, break_long_words=False, break_on_hyphens=False
    )
    print(wrapper.fill(lead + finding.detail), flush=True)
    if finding.remedy:
        print(wrapper.fill(f"{margin}-> {finding.remedy}"), flush=True)
