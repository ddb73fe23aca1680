"""EEGLAB, FIF, GDF and BrainVision's text samples, which the optional MNE-Python reads.

Its readers for these only parse: they load no pickle, and MATLAB's functions and objects come
back as inert arrays. They do follow a file's references to others, so those are checked here.
"""

import os
import re
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from beckon.errors import BeckonError
from beckon.records.importers.imported import MAX_BINARY_BYTES, Hints, Imported, paused
from beckon.records.importers.inputs import BAD, Input, assemble
from beckon.records.text_table import decoded, refuse_over
from beckon.signals.recording import Marker
from beckon.signals.stream import Floats
from beckon_resources import tr

INSTALL = 'pip install "beckon-bci[mne]"'
_FIF = b"\0\0\0\x64\0\0\0\x1f"  # its first tag, the file's id
_JOINS = ("boundary", "EDGE boundary", "BAD_ACQ_SKIP", "32766")  # EEGLAB's, FIF's and GDF's
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}


def recognises(start: bytes) -> bool:
    return start.startswith((b"MATLAB ", _FIF)) or bool(re.match(rb"GDF \d\.\d", start))


def read(path: Path, hints: Hints) -> Imported:
    with path.open("rb") as file:
        name = {b"MAT": "EEGLAB", b"GDF": "GDF"}.get(file.read(3), "FIF")
    mne = _library("MATLAB / EEGLAB" if name == "EEGLAB" else name)
    with mne.use_log_level("critical"):  # it would print on standard output
        raw = {"EEGLAB": _eeglab, "GDF": _gdf, "FIF": _fif}[name](mne, path)
        for other in filter(None, raw.filenames):
            if Path(os.path.normpath(other)).parent.resolve() != path.parent.resolve():
                words = tr(
                    "It names {name!r}, but may name only a file beside it. Remove the folder."
                )
                raise BeckonError(words.format(name=str(other)[-80:]))
        refuse_over(path, 4 * int(raw.n_times) * len(raw.ch_names), MAX_BINARY_BYTES)
        kinds = raw.get_channel_types()
        rows = [row for row, kind in enumerate(kinds) if kind not in ("mag", "grad", "ref_meg")]
        if not rows:
            raise BeckonError(tr("It holds no EEG. Export it again with the EEG data."))
        data = raw.get_data(rows)
    if name == "GDF":  # the library knows few units, so its scaling is undone
        units, factors = _gdf_units(path, len(kinds)), raw._raw_extras[0]["units"]
    elif name == "EEGLAB":  # which keeps microvolts by custom, and states no unit
        units, factors = ["uV"] * len(kinds), [1e-6] * len(kinds)
    else:
        volts = mne.io.constants.FIFF.FIFF_UNIT_V
        units = ["V" if each["unit"] == volts else "-" for each in raw.info["chs"]]
        factors = [1.0] * len(kinds)
    inputs = []
    for row, values in zip(rows, data, strict=True):
        values /= factors[row]
        label = raw.ch_names[row]
        kind = BAD if label in raw.info["bads"] else kinds[row]
        kept = kind != "stim"
        inputs.append(Input(label, units[row], float(raw.info["sfreq"]), values.view, kind, kept))
    notes = zip(raw.annotations.onset - raw.first_time, raw.annotations.description, strict=True)
    # MATLAB's numbers are all floats, so that the code 2 comes as 2.0.
    markers = [Marker(float(at), re.sub(r"^(-?\d+)\.0$", r"\1", text)) for at, text in notes]
    joins = sum(marker.text in _JOINS and marker.onset > 0 for marker in markers)
    return assemble(name, inputs, hints, markers, paused(joins), assume_uv=name == "GDF")


def text_samples(samples: Path, count: int, skip_lines: int, decimal_sign: str) -> Floats:
    """(channels, samples) as they stand in a multiplexed BrainVision file of text.

    The library gets a header of our making, so that it opens no other file and scales nothing.
    """
    mne = _library("ASCII BrainVision")
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0",
        f"[Common Infos]\nCodepage=UTF-8\nDataFile={samples.absolute()}\nDataFormat=ASCII",
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={count}\nSamplingInterval=1000",
        "MarkerFile=none.vmrk",
        f"[ASCII Infos]\nDecimalSymbol={decimal_sign}\nSkipLines={skip_lines}\n[Channel Infos]",
        *(f"Ch{number}=ch{number},,1,V" for number in range(1, count + 1)),
    ]
    with tempfile.TemporaryDirectory() as folder, mne.use_log_level("critical"):
        header = Path(folder, "samples.vhdr")
        header.write_text("\n".join(lines), "utf-8")
        title = "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        header.with_name("none.vmrk").write_text(title, "utf-8")
        data: Floats = mne.io.read_raw_brainvision(header).get_data()
    return data


def _library(format_name: str) -> Any:
    try:
        import mne
    except ModuleNotFoundError:
        raise _needs_the_extra(format_name) from None
    return mne


def _needs_the_extra(format_name: str) -> BeckonError:
    if getattr(sys, "frozen", False):
        words = tr(
            "Its format is {format}, which Beckon reads only if installed by pip. Export EDF."
        )
    else:
        words = tr("Its format is {format}, which needs MNE-Python. Install that with: {command}")
    return BeckonError(words.format(format=format_name, command=INSTALL))


def _eeglab(mne: Any, path: Path) -> Any:
    try:  # left on disk, the samples of a single file are found only under the name .set
        return mne.io.read_raw_eeglab(path, preload=path.suffix != ".set")
    except TypeError as error:
        raise _epoched() if "trials" in str(error) else error from None
    except NotImplementedError as error:
        raise _needs_the_extra("EEGLAB (MATLAB 7.3)") if "7.3" in str(error) else error from None
    except (AttributeError, KeyError):
        words = tr("It is a MATLAB file, but no whole EEGLAB data set. Export it as .set or EDF.")
        raise BeckonError(words) from None


def _gdf(mne: Any, path: Path) -> Any:
    open_raw = partial(mne.io.read_raw_gdf, stim_channel=None)
    if path.suffix.casefold() == ".gdf":
        return open_raw(path)
    with path.open("rb") as file:  # by its name, the library would refuse it
        return open_raw(file, preload=True)


def _fif(mne: Any, path: Path) -> Any:
    open_raw = partial(mne.io.read_raw_fif, allow_maxshield="yes")
    if not path.suffix:  # which the library takes for granted
        with path.open("rb") as file:
            return open_raw(file, preload=True)
    try:
        return open_raw(path)
    except ValueError:
        if mne.what(path) in ("epochs", "evoked"):
            raise _epoched() from None
        raise


def _epoched() -> BeckonError:
    return BeckonError(tr("It is cut into epochs. Choose the continuous recording instead."))


def _gdf_units(path: Path, count: int) -> list[str]:
    """As text of 8 bytes in version 1, and since then as a code that follows a text of 6."""
    with path.open("rb") as file:
        width = 8 if float(file.read(8)[4:]) < 1.9 else 6
        file.seek(256 + 96 * count)
        texts = [decoded(file.read(width)).strip(" \0") for _ in range(count)]
        numbers = [int.from_bytes(file.read(8 - width), "little") for _ in range(count)]
    return [_GDF_UNITS.get(number, text) for number, text in zip(numbers, texts, strict=True)]
