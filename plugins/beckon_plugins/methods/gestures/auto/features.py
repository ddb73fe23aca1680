"""What the trees are told about a window: its shape, its size and where on the head it is."""

import numpy as np

from beckon.api import Floats, bin_means
from beckon_plugins.methods.gestures.auto.candidates import RISE
from beckon_plugins.methods.gestures.auto.frames import BEFORE, JUMP, MUSCLE, SLOW, mix
from beckon_plugins.methods.gestures.labels import CLENCH, LIDS

_TINY_UV = 0.1
_CONTEXT = 20  # frames before a blink or clench that belong to its shape


def describe(kind: str, windows: Floats, weights: Floats) -> Floats:
    """(windows, features)."""
    if kind == CLENCH:
        return _burst(windows, weights)
    # A glance back looks like a glance the other way, but for what went before it.
    return _wave(windows, weights, BEFORE - _CONTEXT if kind in LIDS else 0)


def rise_and_fall(wave: Floats) -> tuple[Floats, Floats]:
    """How far each of (windows, frames) climbed to its peak, and how far it then fell, in µV."""
    peak = wave[:, BEFORE]
    rise = peak - wave[:, BEFORE - RISE + 1 : BEFORE].min(axis=1)
    return np.maximum(rise, _TINY_UV), peak - wave[:, BEFORE:].min(axis=1)


def _wave(windows: Floats, weights: Floats, first: int) -> Floats:
    wave, muscle = mix(windows, SLOW, weights), mix(windows, MUSCLE, weights)
    rise, fall = rise_and_fall(wave)
    shape = (wave - wave[:, BEFORE, None]) / rise[:, None]
    slope = np.diff(shape)
    up, down = slope[:, BEFORE - RISE : BEFORE], slope[:, BEFORE:]
    slow = windows[:, SLOW]
    spread = slow[:, :, BEFORE] - slow[:, :, BEFORE - RISE : BEFORE - RISE // 2].mean(axis=2)
    tension = bin_means(muscle[:, BEFORE - RISE :], 3)
    return np.column_stack(
        [
            np.arcsinh(shape[:, first::3]),
            np.arcsinh(wave[:, first::5] / rise[:, None]),
            _log(rise),
            _log(fall),
            _log(wave[:, BEFORE]),
            _log(np.ptp(wave[:, first:], axis=1)),
            np.arcsinh(fall / rise),
            up.max(axis=1),
            up.argmax(axis=1),
            down.min(axis=1).clip(-1),
            down.argmin(axis=1),
            _log(up.max(axis=1) * rise),
            _log(-down.min(axis=1) * rise),
            _log(np.abs(np.diff(slope[:, BEFORE - RISE :])).sum(axis=1) + 1),
            _log(tension),
            _log(tension) - _log(rise)[:, None],
            _shares(spread),
        ]
    )


def _burst(windows: Floats, weights: Floats) -> Floats:
    wave, muscle, jump = (mix(windows, measure, weights) for measure in (SLOW, MUSCLE, JUMP))
    level = _log(muscle[:, BEFORE:].mean(axis=1))
    course = _log(bin_means(muscle[:, BEFORE - _CONTEXT :], 9))
    near = wave[:, BEFORE - _CONTEXT :]
    movement = _log(
        np.column_stack(
            [np.ptp(near, axis=1), np.ptp(wave, axis=1), np.abs(np.diff(near)).mean(axis=1)]
        )
    )
    return np.column_stack(
        [
            level,
            _log(np.quantile(muscle[:, BEFORE:], [0.2, 0.5, 0.9], axis=1).T),
            course,
            course - level[:, None],
            movement,
            movement - level[:, None],
            _log(jump[:, BEFORE:].mean(axis=1)) - level,  # grows with the burst's frequency
            _shares(windows[:, MUSCLE, :, BEFORE:].mean(axis=2)),
        ]
    )


def _shares(sizes: Floats) -> Floats:
    """Each channel's signed share of (windows, channels)."""
    shares: Floats = sizes / (np.linalg.norm(sizes, axis=1, keepdims=True) + _TINY_UV)
    return shares if sizes.shape[1] > 1 else shares[:, :0]


def _log(sizes: Floats) -> Floats:
    return np.log(np.maximum(sizes, _TINY_UV))
