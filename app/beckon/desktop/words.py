"""How the app's values read on screen."""

from datetime import datetime

from beckon.kinds.kind import Verdict
from beckon.kinds.p300_forecast import TRIALS, Outlook
from beckon.reports import words
from beckon.session.readiness import Readiness, Severity
from beckon.signals.quality import Health
from beckon_resources import tr
from beckon_widgets.theme import Level

SEVERITY_LEVELS = {
    Severity.STOPS: Level.BAD,
    Severity.NOT_ALONE: Level.WARNING,
    Severity.ADVICE: Level.INFO,
}


def readiness_status(ready: Readiness) -> tuple[Level, str]:
    worst = max((each.severity for each in ready.findings), default=Severity.ADVICE)
    return Level.GOOD if ready.may_be_left else SEVERITY_LEVELS[worst], ready.headline()


def health_status(health: Health) -> tuple[Level, str]:
    return {
        Health.GOOD: (Level.GOOD, tr("good")),
        Health.MAINS: (Level.WARNING, tr("mains")),
        Health.NOISY: (Level.WARNING, tr("noisy")),
        Health.FLAT: (Level.BAD, tr("flat")),
        Health.RAILED: (Level.BAD, tr("railed")),
    }[health]


def verdict_status(verdict: Verdict) -> tuple[Level, str]:
    levels = {Verdict.GOOD: Level.GOOD, Verdict.WEAK: Level.WARNING, Verdict.NONE: Level.BAD}
    return levels[verdict], words.verdict(verdict)


def when(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M}"


def outlook_words(outlook: Outlook) -> str:
    """Where the estimate saw no error, it says how few it could have seen, never "none"."""
    if outlook.wrong:
        wrong = tr("about 1 wrong key in {count}").format(count=round(1 / outlook.wrong))
    else:
        wrong = tr("under 1 wrong key in {count}").format(count=TRIALS)
    if outlook.idle_per_hour >= 1.5:
        idle = tr("about {count} unasked selections an hour").format(
            count=round(outlook.idle_per_hour)
        )
    elif outlook.idle_per_hour:
        idle = tr("about 1 unasked selection in {hours:.1f} h").format(
            hours=1 / outlook.idle_per_hour
        )
    else:
        idle = tr("under 1 unasked selection in {hours:.0f} h").format(hours=outlook.idle_hours)
    return tr("Errors: {wrong}, and {idle} of not attending.").format(wrong=wrong, idle=idle)
