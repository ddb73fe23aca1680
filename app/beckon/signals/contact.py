"""Electrode impedance, its limits, and what to do about a bad contact."""

from dataclasses import dataclass
from enum import StrEnum

from beckon_resources import tr

DETACHED_KOHM = 2500.0
FAIR_FACTOR = 2.0  # up to this many times the limit, a contact will often still do


class Electrode(StrEnum):
    GEL = "gel"
    SALINE = "saline"
    DRY = "dry"


LIMIT_KOHM = {Electrode.GEL: 15.0, Electrode.SALINE: 50.0, Electrode.DRY: 300.0}


class Grade(StrEnum):
    GOOD = "good"
    FAIR = "fair"
    POOR = "poor"


@dataclass(frozen=True)
class Contact:
    """One reading: an impedance, or the headset's own `rating`, or neither for a railed input."""

    kohm: float | None = None
    rating: Grade | None = None

    def grade(self, electrode: Electrode) -> Grade:
        if self.rating:
            return self.rating
        if self.kohm is None or self.kohm > FAIR_FACTOR * LIMIT_KOHM[electrode]:
            return Grade.POOR
        return Grade.GOOD if self.kohm <= LIMIT_KOHM[electrode] else Grade.FAIR

    def advice(self, electrode: Electrode) -> str:
        """What to do next; empty for a good contact."""
        if not self.rating and (self.kohm is None or self.kohm > DETACHED_KOHM):
            return tr("No contact. Check that the lead is plugged in and the electrode is on.")
        if self.grade(electrode) == Grade.GOOD:
            return ""
        if self.grade(electrode) == Grade.FAIR:
            return tr("Nearly there. Press it gently and give it a minute to settle.")
        return {
            Electrode.GEL: tr("Part the hair, rub the skin with a swab and add gel."),
            Electrode.SALINE: tr("Wet the pad with saline and work it through the hair."),
            Electrode.DRY: tr("Twist the pins through the hair and tighten the cap."),
        }[electrode]
