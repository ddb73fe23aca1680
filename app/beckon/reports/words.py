"""Wording for durations, sources, outcomes and the like, shared by reports and the screen."""

from typing import Any

from beckon.decoding.evidence import kind_name
from beckon.kinds.kind import Verdict
from beckon.records.profile import Control
from beckon.registry import METHODS, OUTPUTS, PARADIGMS, Registry
from beckon.signals.stream import Source
from beckon_resources import tr


def source_badge(source: Source | None) -> str:
    """Empty for a live patient."""
    return {Source.SIMULATED: tr("SIMULATED"), Source.REPLAYED: tr("REPLAYED")}.get(
        source or Source.LIVE, ""
    )


def source_warning(source: Source) -> str:
    return {
        Source.SIMULATED: tr("The signal was simulated. These figures describe no person."),
        Source.REPLAYED: tr("The signal was replayed from a file, and may be somebody else's."),
    }.get(source, "")


def session_kind(kind: str) -> str:
    return {
        "calibration": tr("Calibration"),
        "home": tr("Home mode"),
        "check": tr("Check"),
        "tryout": tr("Try-out"),
        "enrolment": tr("Lock enrolment"),
        "assessment": tr("Assessment"),
        "help": tr("A call for help"),
    }.get(kind, kind)


def health(state: str) -> str:
    return {
        "mains": tr("mains hum"),
        "noisy": tr("noisy"),
        "flat": tr("flat"),
        "railed": tr("railed"),
    }.get(state, state)


def outcome(status: str) -> str:
    names = {"done": tr("Done"), "failed": tr("Failed"), "not confirmed": tr("Not confirmed")}
    return names.get(status, status)


def way(control: Control | None) -> str:
    if not control:
        return tr("Not recorded")
    title = _title(PARADIGMS, control.paradigm.name)
    trigger = control.paradigm.settings.get("trigger")
    return f"{title}: {kind_name(str(trigger)).lower()}" if trigger else title


def method(name: str) -> str:
    return _title(METHODS, name)


def fault(state: str) -> str:
    """What a `fault` row says was lost."""
    own = {"device": tr("The device"), "recording": tr("Recording")}
    return own.get(state) or _title(OUTPUTS, state)


def _title(plugins: Registry[Any], name: str) -> str:
    return name if plugins.error(name) else tr(plugins.load(name).title)


def verdict(verdict: Verdict) -> str:
    return {Verdict.GOOD: tr("Clear"), Verdict.WEAK: tr("Weak"), Verdict.NONE: tr("Not usable")}[
        verdict
    ]


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return tr("{hours} h {minutes} min").format(hours=minutes // 60, minutes=minutes % 60)
    if minutes and not rest:
        return tr("{minutes} min").format(minutes=minutes)
    words = tr("{minutes} min {seconds} s") if minutes else tr("{seconds} s")
    return words.format(minutes=minutes, seconds=rest)


def clock(seconds: float) -> str:
    """A time within a session, as 1:02:03."""
    minutes, rest = divmod(max(int(seconds), 0), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
