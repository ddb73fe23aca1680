"""Names the keys in a session's events, so that no reader meets an id."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from beckon.boards.board import Key
from beckon.errors import BeckonError
from beckon.records.events_table import Row
from beckon.records.profile import Profile
from beckon.records.sidecar import Sidecar
from beckon.session.workflow import boards_for
from beckon.signals.stream import Source
from beckon_resources import tr

MOST_ALTERNATIVES = 3
_WITH_KEYS = ("cue", "selection", "action")


def with_labels(rows: Sequence[Row], profile: Profile | None, sidecar: Sidecar) -> list[Row]:
    """A key whose label was not recorded is named as on the patient's boards today.

    Several boards may use one id, and the record does not say which of them was open.
    """
    today: dict[str, set[str]] = defaultdict(set)
    if profile and sidecar.source != Source.REPLAYED:
        with suppress(BeckonError):
            boards = boards_for(profile, sidecar.control or profile.control)
            for key in boards.home.keys if sidecar.task == "assessment" else boards.keys:
                today[key.id].add(_label(key))
    own = _own_keys()

    def name(key_id: str) -> str:
        labels = sorted(today.get(key_id, set()) - {""})
        if 0 < len(labels) <= MOST_ALTERNATIVES:
            return tr(" or ").join(labels)
        stem, _, number = key_id.rpartition("-")
        kind = stem if number.isdigit() else key_id
        return own.get(kind) or key_id.replace("-", " ").replace("_", " ").capitalize()

    return [
        replace(row, label=name(row.key))
        if row.key and not row.label and row.trial_type in _WITH_KEYS
        else row
        for row in rows
    ]


def guessed(rows: Sequence[Row], sidecar: Sidecar) -> str:
    """A note for the reader, if the session is from before labels were recorded."""
    if sidecar.format > 1 or not any(row.key for row in rows if row.trial_type in _WITH_KEYS):
        return ""
    return tr("This session did not record its keys' words, so they are as on today's boards.")


def _label(key: Key) -> str:
    for command in ("word", "phrase", "notifier"):
        if key.does("text", command):
            return _own_keys()[command]
    return key.label


def _own_keys() -> dict[str, str]:
    """By id, less any number: those that home mode adds or fills, and those that have gone."""
    return {
        "word": tr("A suggested word"),
        "phrase": tr("A saved phrase"),
        "notifier": tr("Notification"),
        "blank": tr("A blank key"),
        "key": tr("A key of unknown name"),
        "board": tr("A key that opens a board"),
        "yes": tr("Yes"),
        "no": tr("No"),
        "sos": tr("SOS"),
        "cancel-sos": tr("Cancel SOS"),
        "wake": tr("Wake"),
        "home": tr("Home", "key"),
        "answer": tr("Answer"),
        "decline": tr("Decline"),
        "end-call": tr("End call"),
        "say-yes": tr("Yes"),
        "say-no": tr("No"),
        "say-wait": tr("Please wait"),
    }
