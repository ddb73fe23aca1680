"""The Lab Streaming Layer (LSL) device: finds one stream, and reads it."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from pydantic import Field

from beckon.api import BeckonError, Device, Packet, Settings, Stream, Suggestion, tr
from beckon_plugins.devices.lsl import library, senders
from beckon_plugins.devices.lsl.gaps import Gaps, MuseGaps
from beckon_plugins.devices.lsl.layout import Described, lay_out

MIN_RATE_HZ, MAX_RATE_HZ = 100, 10_000
MAX_CHANNELS = 256
ANSWER_S = 5.0
BUFFER_S = 10
_READ_S = 2.0  # the most signal in one read


class LslSettings(Settings):
    stream: str = Field(
        "",
        title="Stream",
        description="May be left empty where there is only one EEG stream.",
        json_schema_extra={"suggest": True, "on_request": True},
    )
    labels: str = Field(
        "",
        title="Channel labels",
        description="If the stream has none: one for each channel, in order, such as Fz, Cz, Pz.",
    )
    unit: Literal["from_the_stream", "microvolts", "millivolts", "volts"] = Field(
        "from_the_stream", title="Unit"
    )
    range_mv: float = Field(
        0.0,
        ge=0,
        le=5000,
        title="Range (mV)",
        description="Where the amplifier clips, either side of zero. 0 leaves it to Beckon.",
        json_schema_extra={"expert": True},
    )
    search_s: float = Field(
        1.0,
        ge=1,  # some streams answer only liblsl's second query, which follows half a second later
        le=10,
        title="Search time (s)",
        description="Raise it if a stream from another computer is not always found.",
        json_schema_extra={"expert": True},
    )


class Lsl(Device[LslSettings]):
    """g.USBamp, or any amplifier whose own software sends a Lab Streaming Layer stream."""

    title = "Lab Streaming Layer (g.USBamp and others)"
    settings_model = LslSettings
    _inlet: Any = None
    _sender = ""  # once opened

    def suggest(self, field: str) -> list[Suggestion]:
        found = [info for info in self._search() if not _objection(info)]
        words = tr("{name} ({type}, {count} channels at {rate:g} Hz, from {host})")
        return [
            Suggestion(
                _value(info, found),
                words.format(
                    name=_value(info, found),
                    type=info.type(),
                    count=info.channel_count(),
                    rate=info.nominal_srate(),
                    host=info.hostname(),
                ),
            )
            for info in found
        ]

    def open(self) -> Stream:
        info = self._choose(self._search())
        if objection := _objection(info):
            raise BeckonError(objection)
        unit = "" if self.settings.unit == "from_the_stream" else self.settings.unit
        try:
            # liblsl's own recovery would hide the break, and skip the checks made here.
            self._inlet = library.load().StreamInlet(info, max_buflen=BUFFER_S, recover=False)
            info = self._inlet.info(ANSWER_S)  # only this one has the description
            described = list(_described(info))
            self._layout = lay_out(described, info.channel_count(), self.settings.labels, unit)
            self._inlet.open_stream(ANSWER_S)
        except RuntimeError as error:
            words = tr("The stream {name} does not answer. Check its program and the firewall.")
            raise BeckonError(words.format(name=info.name())) from error
        self._sender, self._rate_hz = _lasting_name(info), info.nominal_srate()
        self._gaps = MuseGaps(self._rate_hz) if senders.is_muse_lsl(info) else Gaps(self._rate_hz)
        self._unit_in_doubt = not unit and senders.may_send_volts(info)
        range_uv = 1000 * self.settings.range_mv or senders.range_uv(info)
        return Stream(self._rate_hz, self._layout.channels, range_uv)

    def read(self, now: float) -> Packet:
        try:
            values, stamps = self._inlet.pull_chunk(0.0, round(_READ_S * self._rate_hz))
        except RuntimeError as error:
            words = tr("The LSL stream has ended. Start it again in the amplifier's program.")
            raise BeckonError(words) from error
        data = np.array(values, float).reshape(-1, len(self._layout.channels)).T
        if self._unit_in_doubt and (layout := self._layout.in_true_unit(data)):
            self._layout, self._unit_in_doubt = layout, False
        return Packet(self._gaps.fill(self._layout.convert(data), np.array(stamps), now))

    def close(self) -> None:
        inlet, self._inlet = self._inlet, None
        if inlet:
            inlet.close_stream()

    def identity(self) -> dict[str, str]:
        """A name that the user gave stands, unless a neighbour's stream could have it too."""
        bare = self._sender.startswith(f"{self.settings.stream.strip()} [")
        return {"stream": self._sender} if bare or not self.settings.stream.strip() else {}

    def _search(self) -> list[Any]:
        """For the whole time, since the first stream to answer may not be the only one."""
        return sorted(library.load().resolve_streams(self.settings.search_s), key=_full_name)

    def _choose(self, found: list[Any]) -> Any:
        wanted = self.settings.stream.strip()
        if wanted:
            fitting = [info for info in found if wanted in _names(info)]
        else:
            fitting = [info for info in found if _is_eeg(info)]
        if self._sender:  # after a loss, never take somebody else's
            fitting = [info for info in fitting if _lasting_name(info) == self._sender]
            wanted = self._sender
        # A sender's other streams, such as its accelerometer, may share the name.
        fitting = [info for info in fitting if not _objection(info)] or fitting
        fitting = [info for info in fitting if _is_eeg(info)] or fitting
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            words = tr("Several LSL streams fit: {names}. Choose one, or stop the others.")
        elif wanted:
            words = tr("There is no LSL stream {name}. Start it in the amplifier's program.")
        elif found:
            words = tr("No LSL stream calls itself EEG. Start one, or choose from: {names}.")
        else:
            words = tr("There is no LSL stream. Start one in the amplifier's program.")
        names = ", ".join(_value(info, found) for info in fitting or found)
        raise BeckonError(words.format(name=wanted, names=names))


def _full_name(info: Any) -> str:
    return f"{info.name()} [{info.source_id()} on {info.hostname()}]".strip()


def _lasting_name(info: Any) -> str:
    """Some senders change their ID at each start. muse-lsl's is the headband's address."""
    if senders.is_muse_lsl(info):
        return _full_name(info)
    return f"{info.name().strip()} [on {info.hostname()}]"


def _names(info: Any) -> tuple[str, ...]:
    return info.name().strip(), _lasting_name(info), _full_name(info)


def _is_eeg(info: Any) -> bool:
    return bool(info.type().strip().casefold() == "eeg")


def _value(info: Any, found: list[Any]) -> str:
    """The name alone where that will do, because some senders change their ID at each start."""
    shared = sum(other.name() == info.name() for other in found) > 1
    return _full_name(info) if shared else str(info.name())


def _objection(info: Any) -> str:
    if info.channel_format() == library.load().cf_string:
        words = tr("The stream {name} carries text, such as markers. Choose the EEG stream.")
    elif not info.nominal_srate():
        words = tr("The stream {name} has no regular sampling rate. Choose the EEG stream.")
    elif not MIN_RATE_HZ <= info.nominal_srate() <= MAX_RATE_HZ:
        words = tr("The stream {name} runs at {rate:g} Hz. Choose one of {low} to {high} Hz.")
    elif not 0 < info.channel_count() <= MAX_CHANNELS:
        words = tr("The stream {name} has {count} channels. Choose one with 1 to {most}.")
    else:
        return ""
    return words.format(
        name=info.name(),
        rate=info.nominal_srate(),
        count=info.channel_count(),
        low=MIN_RATE_HZ,
        high=MAX_RATE_HZ,
        most=MAX_CHANNELS,
    )


def _described(info: Any) -> Iterator[Described]:
    """pylsl's own getters print when the description is the wrong length."""
    channel = info.desc().child("channels").child("channel")
    while not channel.empty():
        yield Described(*map(channel.child_value, Described._fields))
        channel = channel.next_sibling("channel")
