"""The detector of one kind of gesture, and how it is stored."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from beckon.api import Arrays, Flags, Floats
from beckon_plugins.methods.gestures.auto.faults import is_faulty
from beckon_plugins.methods.gestures.auto.features import describe, rise_and_fall
from beckon_plugins.methods.gestures.auto.frames import BEFORE, MUSCLE, SLOW, mix
from beckon_plugins.methods.gestures.labels import CLENCH
from beckon_plugins.methods.trees import Trees

_LEAST_FALL = 0.75  # of its rise, for a wave to be a blink without trees to say so
_LEAST_VOTE = 0.55  # over a half, since a false command costs more than a missed one


@dataclass(frozen=True)
class Detector:
    """Judges candidates that rise by `least_uv` on the (channels,) `weights`.

    It waits for `after` frames beyond each. Without `trees` it goes by what such gestures look
    like in everybody. A clench is over when the muscle level falls under `release_uv`.
    """

    kind: str
    weights: Floats
    after: int
    least_uv: float
    release_uv: float = 0.0
    trees: Arrays = field(default_factory=dict)

    def accepts(self, windows: Floats) -> Flags:
        """(windows,)."""
        if self.trees:
            votes = self._forest.vote(describe(self.kind, windows, self.weights))
            is_gesture = votes >= _LEAST_VOTE
        elif self.kind == CLENCH:
            is_gesture = self._is_held(mix(windows, MUSCLE, self.weights))
        else:
            is_gesture = self._is_pulse(mix(windows, SLOW, self.weights))
        return is_gesture & ~is_faulty(self.kind, windows, self.weights)

    @cached_property
    def _forest(self) -> Trees:
        return Trees(self.trees)

    def _is_held(self, muscle: Floats) -> Flags:
        """Strong to the window's end, which the bursts of chewing and talking are not."""
        return np.asarray(np.quantile(muscle[:, BEFORE + 3 :], 0.15, axis=1) > self.least_uv)

    def _is_pulse(self, wave: Floats) -> Flags:
        """Comes back at once, unlike a glance, and is not the dip beside an opposite wave."""
        rise, fall = rise_and_fall(wave)
        stands_out = wave[:, BEFORE] > -0.9 * wave[:, BEFORE // 2 :].min(axis=1)
        return np.asarray((fall > _LEAST_FALL * rise) & (wave[:, BEFORE] > 0.5 * rise) & stands_out)


def pack(detectors: list[Detector]) -> dict[str, Floats]:
    arrays = {"detectors": np.array(float(len(detectors)))}
    for index, each in enumerate(detectors):
        own = {
            "kind": np.array([ord(letter) for letter in each.kind], float),
            "weights": each.weights,
            "limits": np.array([each.after, each.least_uv, each.release_uv], float),
        } | {f"trees_{name}": array for name, array in each.trees.items()}
        arrays |= {f"detector{index}_{name}": array for name, array in own.items()}
    return arrays


def unpack(arrays: Arrays) -> list[Detector]:
    detectors = []
    for index in range(int(arrays["detectors"])):
        own = _under(f"detector{index}_", arrays)
        kind = "".join(chr(int(code)) for code in own["kind"])
        after, least_uv, release_uv = own["limits"].tolist()
        trees = _under("trees_", own)
        detectors.append(Detector(kind, own["weights"], int(after), least_uv, release_uv, trees))
    return detectors


def _under(prefix: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
