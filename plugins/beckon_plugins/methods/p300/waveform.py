"""Postelnicu and others, 2012."""

import numpy as np
from pydantic import Field

from beckon.api import Arrays, Flags, Floats, Settings, Training
from beckon_plugins.methods.p300.epoch_method import EpochMethod, Scorer


class TypicalWave(Settings):
    """The paper gives no shape, so this is a bell at the textbook latency."""

    peak_ms: int = Field(330, ge=200, le=600, title="Peak (ms)")
    width_ms: int = Field(140, ge=40, le=400, title="Width at half height (ms)")


class Waveform(EpochMethod[TypicalWave]):
    """Likeness at Cz to a typical P300, with nothing fitted to the person (Postelnicu 2012)."""

    title = "Likeness to a typical P300"
    settings_model = TypicalWave
    sites = ("Cz",)
    band_hz = (0.5, 30.0)
    filter_order = 2
    epoch_s = 0.7

    def learn(self, epochs: Floats, is_target: Flags, training: Training) -> Arrays:
        rate_hz = training.stream.rate_hz
        from_peak_ms = 1000 * np.arange(epochs.shape[-1]) / rate_hz - self.settings.peak_ms
        bell = 0.5 ** ((2 * from_peak_ms / self.settings.width_ms) ** 2)
        [seen] = self.band(rate_hz)(bell[None])
        seen -= seen.mean()
        return {"template": seen / np.linalg.norm(seen)}

    def scorer(self, arrays: Arrays) -> Scorer:
        template = arrays["template"]
        return lambda epochs: epochs.mean(axis=1) @ template
