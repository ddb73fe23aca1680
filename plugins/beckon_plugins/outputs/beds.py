"""A bed moves one bounded step at a time, and the hub or the bed ends it, never Beckon."""

from beckon.api import Offer, tr

STEP_PERCENT = 10  # of a part that knows its position
STEP_S = 2  # of one that does not


def step_offers() -> tuple[Offer, Offer]:
    return (
        Offer("up", tr("Raise"), icon="arrow-up-bold", everyday=True, repeats=True),
        Offer("down", tr("Lower"), icon="arrow-down-bold", everyday=True, repeats=True),
    )


def stop_offer() -> Offer:
    return Offer("stop", tr("Stop"), icon="stop", everyday=True)


def as_step(command: str, raised: bool) -> str:
    """A key that was made to open or close it as a blind must not run it to its end."""
    return {"on": "up", "off": "down", "toggle": "down" if raised else "up"}.get(command, command)


def next_position(command: str, percent: float) -> int:
    return round(min(max(percent + (STEP_PERCENT if command == "up" else -STEP_PERCENT), 0), 100))
