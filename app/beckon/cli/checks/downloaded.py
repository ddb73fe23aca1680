"""Checks of the downloaded files, and that the language model answers in time."""

import statistics
import time
from contextlib import closing

from beckon import downloads
from beckon.cli.checks.finding import CheckFinding, CheckStatus, Findings, Request
from beckon_resources import ENGLISH, language, tr

SLOW_S = 0.15
TEXTS = ("", "please ", "please open ", "please open the ")


def files(request: Request) -> Findings:
    """Of each download that has been begun. The language model is also tried."""
    for name, download in downloads.CATALOGUE.items():
        yield name
        begun = downloads.holds(downloads.cache_folder(), download)
        remedy = tr("Run beckon download {name}").format(name=name)
        if begun and not downloads.is_intact(name):
            words = tr("Its files are damaged or incomplete.")
            yield CheckFinding(name, CheckStatus.FAILED, words, remedy)
        elif name == downloads.LANGUAGE_MODEL:
            yield _language_model(request, remedy)
        elif begun:
            yield CheckFinding(name, CheckStatus.OK, tr("It is on this computer."))


def _language_model(request: Request, remedy: str) -> CheckFinding:
    from beckon.language.model import LanguageModel

    name = downloads.LANGUAGE_MODEL
    if language() != ENGLISH:
        return CheckFinding(name, CheckStatus.SKIPPED, tr("It knows only English."))
    if not (model := LanguageModel.find()):
        words = tr("Not downloaded, so spelling takes more selections.")
        return CheckFinding(name, CheckStatus.WARNING, words, remedy)
    if request.in_session():
        return CheckFinding(name, CheckStatus.OK, tr("It is on this computer."))
    seconds = []
    with closing(model):
        for text in TEXTS:
            asked_at = time.monotonic()
            if not model.ask(text).result():
                remedy = tr("Close other programs, or else install Beckon again.")
                return CheckFinding(name, CheckStatus.FAILED, model.trouble or "", remedy)
            seconds.append(time.monotonic() - asked_at)
    usual_s = statistics.median(seconds[1:])  # the first includes its start
    words = tr("It answers in {ms:.0f} ms.").format(ms=1000 * usual_s)
    if usual_s > SLOW_S:
        remedy = tr("Close other programs, or suggestions may come too late to be used.")
        return CheckFinding(name, CheckStatus.WARNING, words, remedy)
    return CheckFinding(name, CheckStatus.OK, words)
