"""BCI2000's .dat: a text header, then each sample's channels and the bits of its states.

MNE's reader leaves out the gains, the channels' names and which flashes were attended.
"""

import re
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from beckon.records.importers import codes
from beckon.records.importers.imported import MAX_CHANNELS, Hints, Imported, cut_short
from beckon.records.importers.inputs import Input, assemble
from beckon.records.text_table import MAX_BYTES, decoded
from beckon.signals.stream import Floats

_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}


def recognises(start: bytes) -> bool:
    return start.startswith((b"BCI2000V=", b"HeaderLen="))


def read(path: Path, hints: Hints) -> Imported:
    with path.open("rb") as file:
        sizes = dict(re.findall(r"(\w+)=\s*(\S+)", decoded(file.readline(256)).casefold()))
        header_bytes, count = int(sizes["headerlen"]), int(sizes["sourcech"])
        state_bytes = int(sizes.get("statevectorlen") or sizes["statevectorlength"])
        if not (0 < header_bytes < MAX_BYTES and 0 < count <= MAX_CHANNELS):
            raise ValueError("BCI2000: HeaderLen, SourceCh")
        file.seek(0)
        header = decoded(file.read(header_bytes))
        kind = _TYPES[sizes.get("dataformat", "int16")]
        frame = np.dtype([("signal", kind, (count,)), ("states", "u1", (state_bytes,))])
        samples, torn = divmod(path.stat().st_size - header_bytes, frame.itemsize)
        stored = np.fromfile(file, frame, max(samples, 0))
    rate_hz = float(_values(header, "SamplingRate")[0].casefold().removesuffix("hz"))
    names, gains, offsets = (
        _listed(header, name) for name in ("ChannelNames", "SourceChGain", "SourceChOffset")
    )
    inputs = []
    for row in range(count):
        label = unquote(names[row]) if row < len(names) else f"ch{row + 1}"
        gain, unit = re.split(r"(?<=[\d.])(?=[^\d.eE+-]|$)", gains[row], maxsplit=1)
        values = partial(_scaled, stored["signal"][:, row], float(offsets[row]), float(gain))
        inputs.append(Input(label, unit or "uV", rate_hz, values))
    for name, bits, byte, bit in re.findall(r"(?m)^(\w+) +(\d+) +\d+ +(\d+) +(\d+)\s*$", header):
        if codes.bare(name) in codes.STATES:
            values = partial(_state, stored["states"], 8 * int(byte) + int(bit), int(bits))
            inputs.append(Input(name, "", rate_hz, values, kept=False))
    return assemble("BCI2000", inputs, hints, [], [cut_short()] if torn else [])


def _values(header: str, name: str) -> list[str]:
    """The words of a parameter's line, which reads `Section type Name= values // comment`."""
    found = re.search(rf"(?m)^\S+ \S+ {name}=(.*)$", header)
    return found[1].partition("//")[0].split() if found else []


def _listed(header: str, name: str) -> list[str]:
    """A list begins with its length, or with its labels in braces."""
    words = _values(header, name) or ["0"]
    if words[0] == "{":
        return words[words.index("}") + 1 :][: words.index("}") - 1]
    return words[1:][: int(words[0])]


def _scaled(counts: NDArray[Any], offset: float, gain: float) -> Floats:
    return (counts.astype(np.float64) - offset) * gain


def _state(vectors: NDArray[np.uint8], first: int, bits: int) -> Floats:
    """A state's bits run from the least significant, across the bytes of each sample."""
    values = np.zeros(len(vectors))
    for place in range(min(bits, 32)):
        byte, bit = divmod(first + place, 8)
        values += (vectors[:, byte] >> bit & 1) * 2.0**place
    return values
