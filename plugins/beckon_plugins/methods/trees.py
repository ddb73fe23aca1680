"""A forest that scikit-learn has fitted, kept and applied as plain arrays."""

from typing import Any

import numpy as np

from beckon.api import Arrays, Floats


def forest_arrays(forest: Any) -> Arrays:
    """Of a forest fitted to two classes."""
    trees = [each.tree_ for each in forest.estimators_]
    roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
    children = []
    for root, tree in zip(roots, trees, strict=True):
        pairs = np.column_stack([tree.children_left, tree.children_right])
        # A leaf leads to itself, so that all trees can be walked in step.
        children.append(root + np.where(pairs < 0, np.arange(tree.node_count)[:, None], pairs))
    return {
        "roots": roots.astype(float),
        "depth": np.array(max(tree.max_depth for tree in trees), float),
        "children": np.concatenate(children).astype(float),
        "feature": np.concatenate([tree.feature.clip(0) for tree in trees]).astype(float),
        "threshold": np.concatenate([tree.threshold for tree in trees]),
        "vote": np.concatenate([tree.value[:, 0, 1] for tree in trees]),
    }


class Trees:
    """Applies what `forest_arrays` made."""

    def __init__(self, arrays: Arrays) -> None:
        self._roots = arrays["roots"].astype(int)
        self._children = arrays["children"].astype(int)
        self._feature = arrays["feature"].astype(int)
        self._threshold = arrays["threshold"]
        self._vote = arrays["vote"]
        self._depth = min(int(arrays["depth"]), len(self._vote))

    def vote(self, features: Floats) -> Floats:
        """For each of (examples, features), the share of the vote for the second class."""
        rounded = features.astype(np.float32)  # as the trees saw them
        nodes = np.tile(self._roots, (len(features), 1))
        each = np.arange(len(features))[:, None]
        for _ in range(self._depth):
            above = rounded[each, self._feature[nodes]] > self._threshold[nodes]
            nodes = self._children[nodes, above.astype(int)]
        return np.asarray(self._vote[nodes].mean(axis=1))
