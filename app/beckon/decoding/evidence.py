"""What a method says about the signal, and what a paradigm makes of it."""

from dataclasses import dataclass

from beckon.signals.recording import Flash


@dataclass(frozen=True)
class FlashScore:
    """The evidence in one flash, known `time` seconds into the signal.

    Both numbers are natural-log likelihood ratios against a flash that the patient ignores while
    attending to another key: `score` for "this one is attended", `idle` for "nobody attends".
    Zero is no evidence either way.
    """

    flash: Flash
    time: float
    score: float = 0.0
    idle: float = 0.0


@dataclass(frozen=True)
class Belief:
    """The probability of each key and of nobody. Once `final`, `item` is the choice, or None."""

    keys: tuple[float, ...]
    nobody: float
    final: bool = False
    item: int | None = None
