"""The order in which groups of keys flash."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

Group = tuple[int, ...]

RECOVERY_S = 0.7  # a second response that starts sooner than this after the first is much weaker


def random_order(
    rounds: Sequence[Sequence[Sequence[Group]]], interval_s: float, rng: np.random.Generator
) -> list[Group]:
    """Each round is a list of stages, taken in turn; the groups of a stage come at random.

    A group is drawn from those whose keys have had `RECOVERY_S` since they last lit, or failing
    that from those that have had longest. `interval_s` runs from one onset to the next.
    """
    groups = sum(map(len, rounds[0]))
    # Waiting for a whole round would fix the order, and a foreseen flash evokes little.
    wanted = min(math.ceil(RECOVERY_S / interval_s - 1e-9), max(groups - 1, 2))
    order: list[Group] = []
    last_lit: dict[int, int] = {}
    last_shown: dict[Group, int] = {}

    def rested(group: Group) -> tuple[int, int]:
        # Rows cross columns, so there no key can be spared, but a row itself still can.
        keys_lit = max(last_lit.get(key, -wanted) for key in group)
        shown = last_shown.get(group, -wanted)
        return min(len(order) - shown, wanted), min(len(order) - keys_lit, wanted)

    for stage in itertools.chain.from_iterable(rounds):
        waiting = list(stage)
        while waiting:
            rests = [rested(group) for group in waiting]
            best = max(rests)
            choices = [place for place, rest in enumerate(rests) if rest == best]
            group = waiting.pop(choices[rng.integers(len(choices))])
            last_shown[group] = len(order)
            last_lit.update(dict.fromkeys(group, len(order)))
            order.append(group)
    return order
