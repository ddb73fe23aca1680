"""Sorts the labelled inputs of any format into EEG, other channels, and lines of codes."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from beckon.errors import BeckonError
from beckon.records.importers import codes
from beckon.records.importers.imported import Hints, Imported
from beckon.records.importers.units import microvolts_in
from beckon.signals.recording import Marker
from beckon.signals.sites import electrode_named
from beckon.signals.stream import Channel, Floats, Role
from beckon_resources import tr

BAD = "bad"  # as an input's kind: the file says not to use it
_NO_UNIT = ("", "none", "unknown", "n/a")
_NOT_FROM_THE_HEAD = re.compile(
    r"aux|trig|marker|status|event|stim|photic|count|interpolat|time|batt|quality|imped|valid"
    r"|ecg|ekg|emg|resp|ergo|s[ap]o2|co2|pleth|pulse|flow|chest|thor|abd|snor|temp|gyro|accel"
    r"|(?<![a-z])(dc|x|bp|hr|pr|ibi|o?sat|ox[iy]?|ppg|gsr|eda|leg|chin|pos|mic|mkr|acc|cq|eq|sti"
    r"|ttl|trg|sync|misc|bio|other|bursts|suppr)(?![a-z])|\$",
    re.IGNORECASE,
)
_FROM_THE_EYES = re.compile(r"eog|(?<![a-z])[lr]oc(?![a-z])", re.IGNORECASE)
# As electrodes are called that have no site: B12, E65, EXG1, Ch 3, EEG 021.
_NUMBERED = re.compile(r".*eeg.*|(exg|ch(an(nel)?)?|[a-z]{0,3})[\s_-]*\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Input:
    """One signal as a file describes it. `values` gives (samples,) in `unit`, when asked.

    `kind` is its type, where the format has one. Unless `kept`, it can give only markers.
    """

    label: str
    unit: str
    rate_hz: float
    values: Callable[[], Floats]
    kind: str = ""
    kept: bool = True


def channels_labelled(labels: Sequence[str], kinds: Sequence[str] = ()) -> list[Channel]:
    """Programs often call every input EEG, so a label counts for more than that type."""
    sited = any(map(_names_a_site, labels))
    channels = []
    for label, kind in zip(labels, kinds or [""] * len(labels), strict=True):
        site, role = electrode_named(label), Role.EEG
        unlike_a_lead = label and not (_names_a_site(label) or _NUMBERED.fullmatch(label))
        if kind != BAD and _FROM_THE_EYES.search(f"{label} {kind}"):
            role = Role.EOG
        elif kind == BAD or _NOT_FROM_THE_HEAD.search(kind if site else f"{label} {kind}"):
            role = Role.AUX
        elif codes.names_codes(label) or (sited and unlike_a_lead):
            role = Role.AUX  # no list could hold every sensor that is plugged in beside a cap
        channels.append(Channel(site or label, role))
    return channels


def assemble(
    format_name: str,
    inputs: Sequence[Input],
    hints: Hints,
    markers: Sequence[Marker],
    warnings: list[str],
    assume_uv: bool = False,
) -> Imported:
    """`markers` are those stored apart. `assume_uv` is for formats that seldom state a unit."""
    inputs = [replace(each, kind=hints.kinds.get(each.label, each.kind)) for each in inputs]
    found = _markers(inputs, markers, warnings)
    inputs = [each for each in inputs if each.kept]
    channels = channels_labelled([each.label for each in inputs], [each.kind for each in inputs])
    stated = [microvolts_in(each.unit) or 0.0 for each in inputs]
    scales = list(stated)
    for row, (each, channel) in enumerate(zip(inputs, channels, strict=True)):
        blank = each.unit.casefold() in _NO_UNIT
        if not stated[row] and hints.unit and (blank or channel.role != Role.AUX):
            scales[row] = microvolts_in(hints.unit) or 0.0
        elif blank and assume_uv:
            scales[row] = stated[row] = 1.0
    head = [row for row, channel in enumerate(channels) if channel.role != Role.AUX]
    if not any(scales[row] for row in head or range(len(inputs))):
        raise BeckonError(
            tr("It has no channel in a unit of volts. If it states none, give the unit (--unit).")
        )
    if assume_uv and not hints.unit and any(inputs[r].unit.casefold() in _NO_UNIT for r in head):
        warnings.append(
            tr("It states no unit, so microvolts are assumed. Give the unit (--unit) to be sure.")
        )
    rows = [row for row, scale in enumerate(scales) if scale]
    rate_hz = _scalp_rate([inputs[row] for row in [r for r in head if scales[r]] or rows])
    slower = [row for row in rows if inputs[row].rate_hz != rate_hz]
    unknown = [row for row, scale in enumerate(scales) if not (scale or _gives_codes(inputs[row]))]
    for words, some in (
        (tr("Channels that are not in a unit of volts are left out: {names}."), unknown),
        (tr("Channels at another rate are left out: {names}."), slower),
        (
            tr("Channels that it marks as bad are not fitted: {names}."),
            [row for row in rows if inputs[row].kind == BAD],
        ),
    ):
        if some:
            warnings.append(words.format(names=", ".join(inputs[row].label for row in some)))
    rows = [row for row in rows if row not in slower]
    data = np.empty((len(rows), len(inputs[rows[0]].values())))
    for target, row in zip(data, rows, strict=True):
        np.multiply(inputs[row].values(), scales[row], out=target)
    picked, units = [channels[row] for row in rows], [stated[row] for row in rows]
    return Imported(format_name, rate_hz, picked, data, found, warnings, stated_uv=units)


def _names_a_site(label: str) -> bool:
    """Alone, or as a part of a label such as `Fp1-F7` or `Ch3 (Cz)`."""
    return any(map(electrode_named, [label, *re.split(r"[\W_]+", label)]))


def _scalp_rate(inputs: Sequence[Input]) -> float:
    rates = Counter(e.rate_hz for e in [e for e in inputs if _names_a_site(e.label)] or inputs)
    return max(rates, key=lambda rate_hz: (rates[rate_hz], rate_hz))


def _gives_codes(each: Input) -> bool:
    is_state = codes.bare(each.label) in codes.STATES
    return is_state or codes.names_codes(each.label) or codes.names_codes(each.kind)


def _markers(inputs: Sequence[Input], apart: Sequence[Marker], warnings: list[str]) -> list[Marker]:
    states, lines = {}, {}
    for each in filter(_gives_codes, inputs):
        if codes.bare(each.label) in codes.STATES:
            states[codes.bare(each.label)] = each.values(), each.rate_hz
        elif each.rate_hz > 0:
            lines[each.label] = codes.markers_in(
                each.values(), each.rate_hz, each.label, warnings, whole=True
            )
    return codes.merged(lines, codes.merged({"": codes.flashes_in(states)}, apart))
