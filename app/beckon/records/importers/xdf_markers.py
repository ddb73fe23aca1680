"""The markers of an XDF stream, which may be text or numbers, sent once or held."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from beckon.records.importers import codes
from beckon.signals.stream import Floats

FEWEST_HELD_HZ = 25  # no program marks events this often, but a line of codes is sampled oftener
_A_TIME = re.compile(r"time|stamp|clock|onset|latency|duration", re.IGNORECASE)
_THE_VALUE = re.compile(r"value|code", re.IGNORECASE)


def events_of(
    name: str,
    times: Floats,
    series: Sequence[Sequence[Any]],
    labels: Sequence[str],
    regular: bool,
    warnings: list[str],
) -> list[tuple[float, str]]:
    """Each event's time and text. `series` is (samples, columns); `regular` if it has a rate."""
    columns = [[_text(value) for value in column] for column in zip(*series, strict=True)]
    wanted = [n for n, column in enumerate(columns) if not _holds_times(labels[n], column)]
    wanted = [n for n in wanted if _THE_VALUE.search(labels[n])] or wanted or [0]
    rows = list(zip(*(columns[n] for n in wanted), strict=True))
    texts = [" ".join(row) for row in rows]
    quiet = np.array([set(row) <= {"", "0", "nan"} for row in rows])
    rate_hz = (len(times) - 1) / max(times[-1] - times[0], 1e-9)
    sampled = len(times) >= FEWEST_HELD_HZ and rate_hz >= FEWEST_HELD_HZ
    if not (sampled or (regular and 2 * quiet.sum() > len(quiet))):
        return [(times[at], text) for at, text in enumerate(texts) if not (regular and quiet[at])]
    numbers = {text: _level(text, n) for n, text in enumerate(dict.fromkeys(texts), start=1)}
    levels = np.where(quiet, 0.0, [numbers[text] for text in texts])
    rate_hz = max(rate_hz, FEWEST_HELD_HZ)
    starts = (round(m.onset * rate_hz) for m in codes.markers_in(levels, rate_hz, name, warnings))
    return [(times[at], texts[at]) for at in starts]


def _text(value: object) -> str:
    return value.strip() if isinstance(value, str) else f"{value:.12g}"


def _level(text: str, number: int) -> float:
    """A text that is no number gets a level of its own, below all codes."""
    with suppress(ValueError):
        return float(text)
    return -1e6 - number


def _holds_times(label: str, column: list[str]) -> bool:
    """By its label, or else by values that only grow and are no small whole numbers."""
    if label:
        return bool(_A_TIME.search(label))
    try:
        values = np.array([float(text) for text in column if text not in ("", "0", "nan")])
    except ValueError:
        return False
    unlike_codes = (values % 1).any() or (values > 1e6).all()
    return bool(len(values) and unlike_codes and (np.diff(values) >= 0).all())
