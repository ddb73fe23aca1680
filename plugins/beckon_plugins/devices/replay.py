"""A recording, played as if it were an amplifier."""

from pathlib import Path

import numpy as np
from pydantic import Field

from beckon.api import (
    BeckonError,
    Device,
    Packet,
    Recording,
    Settings,
    Source,
    Stream,
    read_recording,
    tr,
)


class ReplaySettings(Settings):
    recording: str = Field(
        "",
        title="Recording",
        description="An EDF or BDF file. Its flashes are read from the _events.tsv beside it.",
        json_schema_extra={"format": "file-path"},
    )


class Replay(Device[ReplaySettings]):
    """Plays an EDF or BDF recording with the flashes that its person saw."""

    title = "Replay of a recording"
    settings_model = ReplaySettings
    source = Source.REPLAYED

    def open(self) -> Stream:
        self._started: float | None = None
        self._sent = 0
        return self._loaded().stream

    def read(self, now: float) -> Packet:
        recording = self._loaded()
        self._started = now if self._started is None else self._started
        span = slice(self._sent, int((now - self._started) * recording.stream.rate_hz))
        self._sent = span.stop
        data = np.where(recording.lost[span], np.nan, recording.data[:, span])
        return Packet(data, last=self._sent >= len(recording.lost))

    def _loaded(self) -> Recording:
        if not self.settings.recording.strip():
            raise BeckonError(tr("Choose a recording to replay."))
        if self.recording is None:
            self.recording = read_recording(Path(self.settings.recording))
        return self.recording
