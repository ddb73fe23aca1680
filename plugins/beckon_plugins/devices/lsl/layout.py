"""What a stream's channels are, from a description that is optional and loosely spelled."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from beckon.api import BeckonError, Channel, Floats, Role, site_named, tr

# A bare number is a power of ten of volts, as MNE-LSL writes it. 0 can also mean no unit at all.
_UV_PER_UNIT = {
    spelling: factor
    for factor, spellings in (
        (1e-3, ("nv", "nanov", "-9")),
        (1.0, ("uv", "μv", "muv", "microv", "-6")),
        (1e3, ("mv", "milliv", "-3")),
        (1e6, ("v",)),
    )
    for spelling in spellings
}
_MOST_VOLTS = 1.1
_BOOKKEEPING = re.compile(
    r"time|count|interpolat|marker|trig|stim|^sti\b|status|event|packet|package|index"
    r"|battery|validation"
)
_NOT_FROM_THE_HEAD = re.compile(r"aux|acc|gyr|ecg|ekg|emg|ppg|gsr|resp|temp|misc")


class Described(NamedTuple):
    """One channel in the sender's words, any of which may be empty."""

    label: str = ""
    type: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Layout:
    channels: tuple[Channel, ...]
    uv_per_unit: tuple[float, ...]

    def convert(self, values: Floats) -> Floats:
        """From the sender's (channels, samples) to µV, with NaN for what was not measured."""
        with np.errstate(all="ignore"):
            data: Floats = values * np.array(self.uv_per_unit)[:, None]
        for row, channel in enumerate(self.channels):
            if not _on_the_head(channel):  # a blank here must not make the whole sample lost
                data[row, ~np.isfinite(data[row])] = 0
        for row, channel in enumerate(self.channels):
            if channel.name.casefold().startswith("interpolate"):  # Emotiv's mark of a lost sample
                data[:, data[row] != 0] = np.nan
        return data

    def in_true_unit(self, values: Floats) -> Self | None:
        """For a sender that may call volts microvolts. None while `values` cannot tell.

        No input passes a volt, and no set of live electrodes stays within a microvolt of zero.
        """
        head = np.array([_on_the_head(channel) for channel in self.channels])
        largest = np.abs(np.nan_to_num(values[head])).max(initial=0)
        if not largest:
            return None
        factors = np.where(head & (largest <= _MOST_VOLTS), _UV_PER_UNIT["v"], self.uv_per_unit)
        return replace(self, uv_per_unit=tuple(factors.tolist()))


def lay_out(described: Sequence[Described], count: int, labels: str, unit: str) -> Layout:
    """The user's `labels` and `unit`, where given, take the place of the stream's own."""
    if len(described) != count:  # there is no telling which entry is which channel's
        described = [Described()] * count
    names = [each.label.strip() for each in described]
    if labels.strip():
        names = [name.strip() for name in re.split(r"[,;]", labels.strip(" ,;"))]
        if len(names) != count or not all(names):
            words = tr("The stream has {count} channels. Give that many labels, between commas.")
            raise BeckonError(words.format(count=count))
    channels = tuple(
        Channel(site_named(name) or name, _role(name, each.type))
        for name, each in zip(names, described, strict=True)
    )
    factors = [
        uv_per(unit or each.unit) if _on_the_head(channel) else 1.0
        for channel, each in zip(channels, described, strict=True)
    ]
    wanted = []
    if len({channel.name.casefold() for channel in channels} - {""}) != count:
        words = tr(
            "The stream's {count} channels each need a label of their own. Enter them in order "
            "under Channel labels, such as Fz, Cz, Pz."
        )
        wanted.append(words.format(count=count))
    if None in factors:
        wanted.append(tr("The stream states no unit of voltage. Choose one under Unit."))
    if wanted:
        raise BeckonError(" ".join(wanted))
    return Layout(channels, tuple(filter(None, factors)))


def uv_per(unit: str) -> float | None:
    """Microvolts in one `uV`, `micro-volts`, `[mV]` and so on."""
    bare = re.sub(r"[\s_()\[\]]|-(?!\d)", "", unit.casefold())
    return _UV_PER_UNIT.get(re.sub(r"volts?$", "v", bare))


def _role(label: str, kind: str) -> Role:
    """Senders often call every channel EEG, so the label has the first word."""
    label, kind = label.casefold(), kind.strip().casefold()
    if _BOOKKEEPING.search(label) or _BOOKKEEPING.search(kind):
        return Role.OFF
    if "eog" in label or "eog" in kind:
        return Role.EOG
    if _NOT_FROM_THE_HEAD.search(label):
        return Role.AUX
    return Role.EEG if site_named(label) or kind in ("", "eeg", "exg") else Role.AUX


def _on_the_head(channel: Channel) -> bool:
    return channel.role in (Role.EEG, Role.EOG)
