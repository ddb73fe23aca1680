"""A Cortex session as a device."""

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
    Stream,
    Suggestion,
    tr,
)
from beckon_plugins.devices.emotiv.admission import Admission, headsets
from beckon_plugins.devices.emotiv.cortex import Cortex, Message, field, quoting
from beckon_plugins.devices.emotiv.streams import Eeg, grades

MAX_RATE_HZ = 2048
AFTER_REFUSAL_S = 60.0  # before trying again, since each try may use up a licensed session
_GOODBYE_S = 1.0
_STREAMS_STOPPED, _SESSION_CLOSED, _LOGGED_OUT, _DATA_TIMEOUT = 0, 1, 3, 103  # warnings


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
        description="Needed only where there are several.",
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
        rate_hz = field(field(headset, "settings", dict), "eegRate", int) or 0
        if not 0 < rate_hz <= MAX_RATE_HZ:
            raise BeckonError(tr("The headset gives no sampling rate. Switch it off and on."))
        self._session = self._admission.begin_session(cortex)
        columns = self._columns(cortex.call("subscribe", streams=["eeg", "dev"], **self._session))
        self._eeg, self._dev_columns = Eeg(columns["eeg"], rate_hz), columns.get("dev", [])
        self.measures_contact = "dev" in columns
        self._grades: dict[str, Grade] = {}
        self._heard_at: float | None = None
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
            self._heard_at = now
        return Packet(np.array(samples).reshape(-1, len(self._eeg.sensors)).T)

    def close(self) -> None:
        cortex, session, self._cortex, self._session = self._cortex, self._session, None, None
        if cortex:
            with closing(cortex), suppress(BeckonError):  # the session may have gone already
                if session:
                    cortex.call("updateSession", _GOODBYE_S, status="close", **session)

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
