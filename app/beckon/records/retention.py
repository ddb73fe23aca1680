"""Deletes the signal of old home sessions, where the clinician has asked for that."""

from datetime import datetime, timedelta

from beckon.records import bdf
from beckon.records.sessions import Session, State
from beckon.records.sidecar import Sidecar
from beckon.records.store import Store

SETTING = "retention_days"
MAX_DAYS = 3650


def retention_days(store: Store) -> int:
    """0 keeps everything, as does any value that makes no sense."""
    try:
        days = int(store.setting(SETTING) or 0)
    except ValueError:
        return 0
    return days if 0 < days <= MAX_DAYS else 0


def apply_retention(store: Store, now: datetime | None = None) -> int:
    """Returns how many sessions lost their signal. Their events and sidecars stay."""
    if not (days := retention_days(store)):
        return 0
    limit = (now or datetime.now().astimezone()) - timedelta(days=days)
    needed = store.sessions.needed_by_calibrations()
    old = [
        session
        for session in store.sessions.all()
        if session.kind == "home" and session.state != State.RECORDING
        if session.id not in needed and session.started < limit
        if session.has_signal and _ended(session) < limit
    ]
    for session in old:
        for part in session.parts():
            part.unlink(missing_ok=True)
    return len(old)


def _ended(session: Session) -> datetime:
    seconds = session.seconds
    for last in session.parts()[-1:]:  # later still, if recording stopped for a while
        if sidecar := Sidecar.read_beside(last):
            seconds = max(seconds, sidecar.offset_s + bdf.seconds(last))
    return session.started + timedelta(seconds=seconds)
