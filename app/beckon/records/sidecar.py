"""The JSON beside a recording: its format version, and what a BDF header cannot say."""

import json
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Self

from pydantic import Field

from beckon.errors import BeckonError
from beckon.files import write_whole
from beckon.records.profile import Control
from beckon.settings import Settings, refuse_newer
from beckon.signals.contact import Grade
from beckon.signals.stream import Role, Source, Stream
from beckon_resources import tr

FORMAT = 2  # 1 had no `calibrations`, and no `label` in its events table


class ContactReading(Settings):
    """An electrode's contact. With neither `kohm` nor the headset's `rating`, it was railed."""

    kohm: float | None
    rating: Grade | None
    measured: datetime


class Sidecar(Settings):
    """Stored under the key `Beckon`, beside the BIDS keys. The version covers all three files.

    `set_up_s` runs from connecting to the start of the first session on that connection.
    `offset_s` is where this file starts within its session. `calibrations` says when the one in
    use of each kind was made, since its number changes when a patient moves to another computer.
    """

    format: int = FORMAT
    task: str
    rate_hz: float
    source: Source
    roles: dict[str, Role]
    impedances_kohm: dict[str, float | None]
    contacts: dict[str, ContactReading] = Field(default_factory=dict)
    device: str = ""
    set_up_s: float | None = None
    control: Control | None = None
    calibrations: dict[str, datetime] = Field(default_factory=dict)
    offset_s: float = 0.0

    @classmethod
    def describing(
        cls, task: str, stream: Stream, source: Source, contacts: Mapping[str, ContactReading]
    ) -> Self:
        return cls(
            task=task,
            rate_hz=stream.rate_hz,
            source=source,
            roles={channel.name: channel.role for channel in stream.channels},
            impedances_kohm={site: c.kohm for site, c in contacts.items() if not c.rating},
            contacts=dict(contacts),
        )

    def write_beside(self, recording: Path) -> None:
        values = {
            "TaskName": self.task,
            "SamplingFrequency": self.rate_hz,
            "Beckon": self.model_dump(mode="json"),
        }
        write_whole(recording.with_suffix(".json"), json.dumps(values, indent=2).encode())

    @classmethod
    def read_beside(cls, recording: Path) -> Self | None:
        """None where the recording is another program's."""
        path = recording.with_suffix(".json")
        if not path.is_file():
            return None
        try:
            values = json.loads(path.read_bytes())
            if "Beckon" not in values:
                return None
            refuse_newer(str(recording), values["Beckon"]["format"], FORMAT)
            return cls.model_validate(values["Beckon"])
        except (ValueError, LookupError, TypeError) as error:
            raise BeckonError(
                tr("{path} is damaged. Restore it, or move it away.").format(path=path)
            ) from error
