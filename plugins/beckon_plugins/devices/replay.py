"""A recording, played as if it were an amplifier."""

import re
from collections import Counter
from collections.abc import Sequence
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
    Suggestion,
    count_markers,
    read_recording,
    tr,
)

_BOARDS = {0: "Cyton", 2: "Cyton + Daisy", 1: "Ganglion", 8: "Unicorn", 38: "Muse 2", 39: "Muse S"}
_UNITS = ("uV", "mV", "V")


class ReplaySettings(Settings):
    recording: str = Field(
        "",
        title="Recording",
        description="EDF, BDF, XDF, BrainVision (.vhdr), EEGLAB, FIF, GDF, BCI2000, or the text "
        "that a headset's program saves.",
        json_schema_extra={"format": "file-path"},
    )
    board_id: str = Field(
        "",
        title="Board id",
        description="Only for a BrainFlow file, which does not name the board that recorded it.",
        coerce_numbers_to_str=True,
        json_schema_extra={"suggest": True},
    )
    targets: tuple[str, ...] = Field(
        (),
        title="Target markers",
        description="The flashes that were attended. Tick none to use the _events.tsv beside it.",
        json_schema_extra={"suggest": True},
    )
    nontargets: tuple[str, ...] = Field(
        (),
        title="Non-target markers",
        description="The flashes that were not attended.",
        json_schema_extra={"suggest": True},
    )
    unit: str = Field(
        "",
        title="Unit",
        description="Only for channels that state none, or a wrong one: uV, mV or V.",
        json_schema_extra={"suggest": True, "expert": True},
    )


class Replay(Device[ReplaySettings]):
    """Plays a recording with the flashes that its person saw."""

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

    def suggest(self, field: str) -> Sequence[Suggestion]:
        if field == "board_id":
            return [
                Suggestion(str(number), f"{name} ({number})") for number, name in _BOARDS.items()
            ]
        if field == "unit":
            return [Suggestion(unit, unit) for unit in _UNITS]
        if field not in ("targets", "nontargets") or not self.settings.recording.strip():
            return ()
        # Unlabelled, since what is ticked so far may be incomplete or belong to another file.
        recording = self._read_file()
        counts = Counter(span.kind for span in recording.spans)  # its table's own trial types
        counts.update(count_markers(recording.markers))
        return [Suggestion(text, f"{text} ({count})") for text, count in counts.items()]

    def _loaded(self) -> Recording:
        if self.recording is None:
            self.recording = self._read_file(self.settings.targets, self.settings.nontargets)
        return self.recording

    def _read_file(self, targets: Sequence[str] = (), nontargets: Sequence[str] = ()) -> Recording:
        if not self.settings.recording.strip():
            raise BeckonError(tr("Choose a recording to replay."))
        board = self.settings.board_id.strip()
        if board and not re.fullmatch(r"-?[0-9]{1,9}", board):
            raise BeckonError(tr("The board id must be a whole number, such as 0 for a Cyton."))
        return read_recording(
            Path(self.settings.recording),
            board_id=int(board) if board else None,
            unit=self.settings.unit.strip(),
            targets=targets,
            nontargets=nontargets,
        )
