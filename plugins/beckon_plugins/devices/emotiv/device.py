"""An Emotiv headset as a device, read from a Cortex session's streams."""

import math
import time
from contextlib import closing, suppress
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field

from beckon.api import (
    BeckonError,
    Channel,
    Contact,
    Device,
    Grade,
    Packet,
    Settings,
    Source,
    Stream,
    Suggestion,
    tr,
)
from beckon_plugins.devices.emotiv.cortex import (
    Admission,
    Cortex,
    Message,
    field,
    headsets,
    quoting,
)

_NOT_SENSORS = ("COUNTER", "INTERPOLATED", "RAW_CQ", "MARKER_HARDWARE", "MARKERS")
_GRADES = {0: Grade.POOR, 1: Grade.POOR, 2: Grade.POOR, 3: Grade.FAIR, 4: Grade.GOOD}
_LARGEST = 1e12  # above any voltage, count or Unix time
MAX_RATE_HZ = 2048
AFTER_REFUSAL_S = 60.0  # before trying again, since each try may use up a licensed session
SILENCES = 6  # waited out on one session, some 5 s each
_GOODBYE_S = 1.0
_STREAMS_STOPPED, _SESSION_CLOSED, _LOGGED_OUT, _DATA_TIMEOUT = 0, 1, 3, 103  # warnings


class Eeg:
    """Cortex's `eeg` stream, read by the column names that it gives on subscribing."""

    def __init__(self, columns: list[Any], rate_hz: int) -> None:
        self._columns, self._rate_hz = columns, rate_hz
        self.sensors = [name for name in columns if name not in _NOT_SENSORS]
        named = all(isinstance(name, str) for name in columns)
        if not (named and self.sensors and "COUNTER" in columns):
            raise BeckonError(
                tr("EMOTIV Launcher describes its EEG in an unknown way. Update it and Beckon.")
            )
        self._last: tuple[int, float] | None = None  # counter and time

    def count_afresh(self) -> None:
        self._last = None

    def samples(self, message: Message, waited_s: float) -> list[list[float]]:
        """The message's sample in µV, after NaN for any that are missing before it.

        `waited_s` is the host's time since the last read that had samples. A message that
        makes no sense gives nothing, and the next one's counter shows it as lost.
        """
        values = field(message, "eeg", list)
        if len(values) != len(self._columns):
            return []
        named = dict(zip(self._columns, map(_number, values), strict=True))
        if math.isnan(named["COUNTER"]):
            return []
        missing = self._missing(int(named["COUNTER"]), _number(message.get("time")), waited_s)
        lost = [math.nan] * len(self.sensors)
        made_up = named.get("INTERPOLATED", 0) != 0
        return [lost] * missing + [lost if made_up else [named[name] for name in self.sensors]]

    def _missing(self, counter: int, time: float, waited_s: float) -> int:
        last, self._last = self._last, (counter, time)
        if last is None:
            return 0
        skipped = (counter - last[0] - 1) % self._rate_hz
        # The counter starts again each second, so the times must say how often it went round.
        rounds = time - last[1] - skipped / self._rate_hz
        if abs(rounds + 1) < 0.1:  # it repeated or stepped back, and no time has passed
            return 0
        if 0.9 < rounds < waited_s + 0.1:  # any more is a step of the clock
            return skipped + round(rounds) * self._rate_hz
        return skipped


def grades(columns: list[Any], message: Message) -> dict[str, Grade]:
    """Each sensor's contact. Their names, and their grades, are in a list within the list."""
    return {
        name: _GRADES[grade]
        for names, values in zip(columns, field(message, "dev", list), strict=False)
        if isinstance(names, list) and isinstance(values, list) and len(names) == len(values)
        for name, grade in zip(names, values, strict=True)
        if isinstance(name, str) and _number(grade) in _GRADES
    }


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and abs(value) < _LARGEST else math.nan


class EmotivSettings(Settings):
    client_id: str = Field(
        "", title="Client ID", description="Of a Cortex app, registered in your Emotiv account."
    )
    client_secret: str = Field(
        "", title="Client secret", repr=False, json_schema_extra={"format": "password"}
    )
    ca_file: str = Field(
        "",
        title="Certificate file",
        description="Emotiv's rootCA.pem, by which Beckon knows EMOTIV Launcher.",
        json_schema_extra={"format": "file-path"},
    )
    headset: str = Field(
        "",
        title="Headset",
        description="Beckon remembers the first, and then takes no other.",
        json_schema_extra={"expert": True, "suggest": True},
    )
    url: str = Field(
        "wss://localhost:6868", title="Cortex address", json_schema_extra={"expert": True}
    )


class Emotiv(Device[EmotivSettings]):
    """An EPOC or Insight headset. It needs EMOTIV Launcher and a licence for raw EEG."""

    title = "Emotiv"
    settings_model = EmotivSettings
    _cortex: Cortex | None = None
    _session: dict[str, str] | None = None
    _refusal: tuple[float, str] | None = None  # until when it stands, and its words

    def suggest(self, field: str) -> list[Suggestion]:
        with closing(self._connect()) as cortex:
            return [Suggestion(each["id"], each["id"]) for each in headsets(cortex)]

    def open(self) -> Stream:
        if not (self.settings.client_id.strip() and self.settings.client_secret.strip()):
            raise BeckonError(tr("Enter the client ID and secret from your Emotiv account."))
        if self._refusal and time.monotonic() < self._refusal[0]:
            raise BeckonError(self._refusal[1])
        cortex = self._cortex = self._connect()
        self._admission.get_approval(cortex)
        headset = self._admission.connect_headset(cortex)
        self._headset_id: str = headset["id"]
        self.source = Source.SIMULATED if field(headset, "isVirtual", bool) else Source.LIVE
        rate_hz = field(field(headset, "settings", dict), "eegRate", int) or 0
        if not 0 < rate_hz <= MAX_RATE_HZ:
            raise BeckonError(tr("The headset gives no sampling rate. Switch it off and on."))
        self._session = self._admission.begin_session(cortex)
        columns = self._columns(cortex.call("subscribe", streams=["eeg", "dev"], **self._session))
        self._eeg, self._dev_columns = Eeg(columns["eeg"], rate_hz), columns.get("dev", [])
        self.measures_contact = "dev" in columns
        self._grades: dict[str, Grade] = {}
        self._heard_at: float | None = None
        self._silences = 0
        return Stream(float(rate_hz), tuple(Channel(name) for name in self._eeg.sensors))

    def read(self, now: float) -> Packet:
        assert self._cortex
        waited_s = 0.0 if self._heard_at is None else now - self._heard_at
        samples: list[list[float]] = []
        for message in self._cortex.news():
            self._heed(field(message, "warning", dict))
            self._grades |= grades(self._dev_columns, message)
            samples += self._eeg.samples(message, waited_s)
        if samples:
            self._heard_at, self._silences = now, 0
        latest = [self._grades.get(sensor) for sensor in self._eeg.sensors]
        return Packet(np.array(samples).reshape(-1, len(latest)).T, grades=latest)

    def close(self) -> None:
        cortex, session, self._cortex, self._session = self._cortex, self._session, None, None
        if cortex:
            with closing(cortex), suppress(BeckonError):  # the session may have gone already
                if session:
                    cortex.call("updateSession", _GOODBYE_S, status="close", **session)

    def keep_open(self) -> bool:
        """A new session would spend one of the licence's, and Cortex says when this one ends."""
        self._eeg.count_afresh()
        self._silences += 1
        return self._silences <= SILENCES

    def identity(self) -> dict[str, str]:
        return {"headset": self._headset_id} if self.source == Source.LIVE else {}

    def check_contact(self, row: int, now: float) -> Contact | None:
        grade = self._grades.pop(self._eeg.sensors[row], None)
        return Contact(rating=grade) if grade else None

    @cached_property
    def _admission(self) -> Admission:
        given = self.settings
        return Admission(
            given.client_id.strip(), given.client_secret.strip(), given.headset.strip()
        )

    def _connect(self) -> Cortex:
        return Cortex(self.settings.url.strip(), self.settings.ca_file.strip())

    def _columns(self, subscribed: object) -> dict[str, list[Any]]:
        """By stream. A refused stream is no error to Cortex, only an entry under `failure`."""
        granted, refused = (
            {field(each, "streamName", str): each for each in field(subscribed, part, list)}
            for part in ("success", "failure")
        )
        if "eeg" not in granted:
            words = tr("Emotiv refused the raw EEG. Check that your Emotiv licence includes it.")
            self._refusal = (time.monotonic() + AFTER_REFUSAL_S, quoting(words, refused.get("eeg")))
            raise BeckonError(self._refusal[1])
        return {name: field(each, "cols", list) for name, each in granted.items()}

    def _heed(self, warning: Message) -> None:
        code = field(warning, "code", int)
        if code == _LOGGED_OUT:
            raise BeckonError(quoting(tr("Log in to EMOTIV Launcher again."), warning))
        ours = field(field(warning, "message", dict), "headsetId", str) in ("", self._headset_id)
        if ours and code in (_STREAMS_STOPPED, _SESSION_CLOSED, _DATA_TIMEOUT):
            words = tr("The headset has been lost. Check its battery and bring it closer.")
            raise BeckonError(quoting(words, warning))
