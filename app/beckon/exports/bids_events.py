"""The events of a BIDS export: what their columns mean, and which would give a person away."""

from collections.abc import Sequence
from dataclasses import replace

from beckon.records.events_table import Row

# In these, Beckon and not the patient chooses what is to be selected.
_CUED_KINDS = ("calibration", "check", "assessment")
_ABOUT_THE_SIGNAL = ("lost", "bad", "health", "fault", "hold", "resume", "sleep", "wake")

COLUMNS = {
    "trial_type": {
        "Description": "target, nontarget and flash (unlabelled) are flashes. cue asks for a key. "
        "selection is a choice and action is what came of it. detected is a gesture's peak. lost "
        "marks samples that never arrived and repeat the last good one. discard voids the labels "
        "of its block, and bad those of its stretch. hold, resume, sleep, wake, drive, fault and "
        "health follow the state of the system. Any other value names a cued gesture or state."
    },
    "selection": {"Description": "The number of the block that leads to one choice."},
    "items": {"Description": "The keys that were lit or chosen, counted from 0 and joined by |."},
    "target_item": {"Description": "The key that was asked for, counted from 0."},
    "state": {
        "Description": "For a flash or cue: control, or idle if nobody was asked to attend. "
        "Otherwise the gesture, motion, reasons or channels concerned."
    },
    "key": {"Description": "The id of the key."},
    "outcome": {"Description": "How an action ended."},
    "angle_deg": {"Description": "The gaze target's angle; right is positive.", "Units": "deg"},
    "vertical_deg": {"Description": "The gaze target's angle; up is positive.", "Units": "deg"},
}


def deidentified(rows: Sequence[Row], kind: str) -> list[Row]:
    """Without key ids, which name appliances, and without any choice of the patient's own.

    Blanking those would not do: in scanning, the mere time of a choice tells which letter it was.
    """
    return [
        replace(row, key="")
        for row in rows
        if kind in _CUED_KINDS or row.trial_type in _ABOUT_THE_SIGNAL
    ]
