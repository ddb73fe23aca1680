"""Fits a detector for each kind of gesture."""

from collections.abc import Collection

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier

from beckon.api import Arrays, BeckonError, Floats, tr
from beckon_plugins.methods.gestures.auto.candidates import RISE
from beckon_plugins.methods.gestures.auto.detector import Detector, pack
from beckon_plugins.methods.gestures.auto.examples import collect
from beckon_plugins.methods.gestures.auto.features import describe
from beckon_plugins.methods.gestures.auto.frames import BEFORE, MUSCLE, mix
from beckon_plugins.methods.gestures.auto.sites import (
    Framed,
    background_uv,
    choose_weights,
    working,
)
from beckon_plugins.methods.gestures.auto.uncalibrated import stand_ins
from beckon_plugins.methods.gestures.auto.variations import multiply
from beckon_plugins.methods.gestures.labels import BLINK, CLENCH
from beckon_plugins.methods.trees import forest_arrays

_TREES, _LEAF = 60, 3
_LEAST_RISE = 0.3  # of the gesture's usual rise
_RELEASE_LEVEL = 0.2  # of the way from rest to the usual clench
_AFTER = {BLINK: 17, CLENCH: 27, "wink_left": 15, "wink_right": 15}  # frames to wait
_AFTER_OTHERS = 35  # long enough to see a glance come back


def learn(framed: Framed, kinds: Collection[str], needs_clench: bool) -> Arrays:
    """The model: `rows`, the channels that it reads, and its detectors.

    Blinks are always detected, and clenches if `needs_clench`, whether or not they are in `kinds`.
    """
    if not working(framed).any():
        raise BeckonError(
            tr("No electrode gave a steady signal. Check their contact and calibrate again.")
        )
    weights = {kind: choose_weights(kind, framed) for kind in kinds}
    weights = {kind: each for kind, each in weights.items() if each.any()}
    needed = {BLINK, CLENCH} if needs_clench else {BLINK}
    spare_weights = [each.weights for each in stand_ins(framed, needed - set(weights))]
    rows = np.flatnonzero(np.any([*weights.values(), *spare_weights], axis=0))
    names = [framed[0][0].stream.names[row] for row in rows]
    framed = [(recording.pick(names), frames[:, rows]) for recording, frames in framed]
    learnt = [each for kind in weights if (each := _learn_kind(kind, framed, weights[kind][rows]))]
    spares = stand_ins(framed, needed - {each.kind for each in learnt})
    return {"rows": rows.astype(float)} | pack(learnt + spares)


def _learn_kind(kind: str, framed: Framed, weights: Floats) -> Detector | None:
    after = _AFTER.get(kind, _AFTER_OTHERS)
    examples = collect(kind, framed, weights, after)
    if examples is None:
        return None
    gestures, others = multiply(kind, examples.gestures, examples.others)
    features = describe(kind, np.concatenate([gestures, others]), weights)
    forest = ExtraTreesClassifier(
        _TREES, min_samples_leaf=_LEAF, class_weight="balanced", random_state=0
    )
    trees = forest_arrays(forest.fit(features, np.arange(len(features)) < len(gestures)))
    release_uv = 0.0
    if kind == CLENCH:
        rest_uv = float(background_uv(framed, MUSCLE) @ weights)
        muscle = mix(examples.gestures, MUSCLE, weights)
        clench_uv = float(np.median(muscle[:, BEFORE : BEFORE + RISE]))
        release_uv = rest_uv + _RELEASE_LEVEL * (clench_uv - rest_uv)
    return Detector(kind, weights, after, _LEAST_RISE * examples.rise_uv, release_uv, trees)
