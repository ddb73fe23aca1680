"""Akram and others, 2022: four classifiers on the joined epochs of every channel.

scikit-learn fits them. What it learnt is kept as plain arrays and applied here, which needs no
pickle and takes a fraction of a millisecond for a flash.
"""

import numpy as np
from pydantic import Field
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.svm import SVC

from beckon.api import Arrays, Flags, Floats, Settings, Training, bin_means
from beckon_plugins.methods.p300.epoch_method import EpochMethod, Scorer, SettingsT
from beckon_plugins.methods.trees import Trees, forest_arrays

POINTS = 40  # 50 a second, which is all that a band ending at 25 Hz holds


def _joined(epochs: Floats) -> Floats:
    """(epochs, channels, samples) to (epochs, features)."""
    return bin_means(epochs, POINTS).reshape(len(epochs), -1)


def _squared_distances(features: Floats, known: Floats, known_norms: Floats) -> Floats:
    distances: Floats = (features**2).sum(axis=1)[:, None] - 2 * features @ known.T + known_norms
    return distances


class _Akram(EpochMethod[SettingsT]):
    band_hz = (0.1, 25.0)
    filter_order = 3
    epoch_s = 0.8


class ForestSettings(Settings):
    trees: int = Field(100, ge=10, le=1000, title="Trees")


class Forest(_Akram[ForestSettings]):
    """A random forest's vote on the whole epoch (Akram 2022)."""

    title = "Random forest"
    settings_model = ForestSettings

    def learn(self, epochs: Floats, is_target: Flags, training: Training) -> Arrays:
        forest = RandomForestClassifier(self.settings.trees, random_state=0)
        return forest_arrays(forest.fit(_joined(epochs), is_target))

    def scorer(self, arrays: Arrays) -> Scorer:
        forest = Trees(arrays)
        return lambda epochs: forest.vote(_joined(epochs))


class Svm(_Akram[Settings]):
    """A support vector machine with a Gaussian kernel (Akram 2022)."""

    title = "Support vector machine"

    def learn(self, epochs: Floats, is_target: Flags, training: Training) -> Arrays:
        features = _joined(epochs)
        gamma = 1 / (features.shape[1] * features.var())
        machine = SVC(gamma=gamma, class_weight="balanced").fit(features, is_target)
        return {
            "vectors": machine.support_vectors_,
            "weights": machine.dual_coef_[0],
            "gamma": np.array(gamma),
        }

    def scorer(self, arrays: Arrays) -> Scorer:
        vectors, weights, gamma = arrays["vectors"], arrays["weights"], arrays["gamma"]
        norms = (vectors**2).sum(axis=1)
        return lambda epochs: (
            np.exp(-gamma * _squared_distances(_joined(epochs), vectors, norms)) @ weights
        )


class Lda(_Akram[Settings]):
    """Plain linear discriminant analysis (Akram 2022)."""

    title = "Linear discriminant"

    def learn(self, epochs: Floats, is_target: Flags, training: Training) -> Arrays:
        return {"weights": LinearDiscriminantAnalysis().fit(_joined(epochs), is_target).coef_[0]}

    def scorer(self, arrays: Arrays) -> Scorer:
        weights = arrays["weights"]
        return lambda epochs: _joined(epochs) @ weights


class KnnSettings(Settings):
    neighbours: int = Field(25, ge=1, le=200, title="Neighbours")


class Knn(_Akram[KnnSettings]):
    """The share of targets among the nearest calibration epochs (Akram 2022)."""

    title = "Nearest neighbours"
    settings_model = KnnSettings

    def learn(self, epochs: Floats, is_target: Flags, training: Training) -> Arrays:
        return {"features": _joined(epochs), "is_target": is_target.astype(float)}

    def scorer(self, arrays: Arrays) -> Scorer:
        known, is_target = arrays["features"], arrays["is_target"]
        norms, count = (known**2).sum(axis=1), min(self.settings.neighbours, len(known))

        def score(epochs: Floats) -> Floats:
            distances = _squared_distances(_joined(epochs), known, norms)
            nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
            return np.asarray(is_target[nearest].mean(axis=1))

        return score
