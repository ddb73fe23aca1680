"""Finds the recordings in a BIDS folder, and what its tables say of their channels."""

from pathlib import Path

from beckon.errors import BeckonError
from beckon.records.text_table import read_table
from beckon_resources import tr

NAMES_LISTED = 8
_SUFFIXES = (".edf", ".bdf", ".vhdr", ".ahdr", ".set", ".fif", ".gdf")
# From the data set's own folder, a subject's, a session's or its eeg folder.
_LEVELS = ("sub-*/ses-*/eeg/", "sub-*/eeg/", "ses-*/eeg/", "eeg/", "")


def recordings_in(folder: Path) -> list[Path]:
    found = sorted(
        path
        for level in _LEVELS
        for path in folder.glob(f"{level}sub-*_eeg.*")
        if path.suffix.casefold() in _SUFFIXES
    )
    if not found:
        words = tr("{path} is a directory with no EEG recording in the BIDS layout. Choose a file.")
        raise BeckonError(words.format(path=folder))
    return found


def one_persons(folder: Path) -> list[Path]:
    """A model is one person's, so a fit must not mix the subjects of a data set."""
    found = recordings_in(folder)
    subjects = list(dict.fromkeys(path.name.partition("_")[0] for path in found))
    if len(subjects) > 1:
        words = tr("{path} is a BIDS folder of {n} people. Choose one person's folder: {names}")
        raise BeckonError(words.format(path=folder, n=len(subjects), names=_listed(subjects)))
    return found


def the_recording(path: Path) -> Path:
    """A file itself, or the only recording in a folder."""
    found = recordings_in(path) if path.is_dir() else [path]
    if len(found) > 1:
        words = tr("{path} is a BIDS folder of {n} recordings. Choose one: {names}")
        names = _listed([str(each.relative_to(path)) for each in found])
        raise BeckonError(words.format(path=path, n=len(found), names=names))
    return found[0]


def channel_kinds(recording: Path) -> dict[str, str]:
    """Each channel's type, or `bad`, from the `_channels.tsv` beside a recording."""
    table = recording.with_name(recording.stem.removesuffix("_eeg") + "_channels.tsv")
    if not table.is_file():
        return {}
    return {
        line.text("name"): "bad" if line.text("status").casefold() == "bad" else line.text("type")
        for line in read_table(table, required=("name",))
    }


def _listed(names: list[str]) -> str:
    more = ["\N{HORIZONTAL ELLIPSIS}"] if len(names) > NAMES_LISTED else []
    return ", ".join(names[:NAMES_LISTED] + more)
