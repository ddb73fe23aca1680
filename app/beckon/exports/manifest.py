"""The format of a patient file, and its limits."""

import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from beckon.errors import BeckonError, describe
from beckon.exports.travelling import printable
from beckon.fitting import model
from beckon.kinds import calibration_kinds
from beckon.records import text_table
from beckon.records.profile import Control, Profile
from beckon.records.sessions import Session, SessionNotes, State
from beckon.settings import Settings, refuse_newer
from beckon.signals.stream import Source
from beckon_resources import tr

FORMAT = 2  # 1 had the words in the profile
SUFFIX = ".beckon-patient"
MANIFEST = "patient.json"
MAX_MEMBERS = 100_000
MAX_BYTES = 200 * 2**30  # unpacked, as are these:
MAX_MEMBER_BYTES = {
    MANIFEST: 64 * 2**20,
    ".beckon": model.MAX_BYTES,
    "eeg.bdf": 16 * 2**30,
    "eeg.json": 2**20,
    "events.tsv": text_table.MAX_BYTES,
}
_SESSION_FILE = r"(run-[0-9]{1,6}_)?(eeg\.bdf|eeg\.json|events\.tsv)"

Moment = Annotated[
    AwareDatetime, Field(gt=datetime(1969, 1, 1, tzinfo=UTC), lt=datetime(3000, 1, 1, tzinfo=UTC))
]


class SessionEntry(Settings):
    """`files` are the ends of its files' names. Session n keeps them in `sessions/n/`."""

    kind: str = Field(pattern="^[a-z]{1,30}$")
    started: Moment
    source: Source
    state: Literal[State.COMPLETE, State.MENDED]
    seconds: float = Field(ge=0, le=1e9)
    notes: SessionNotes
    files: tuple[Annotated[str, Field(pattern=f"^{_SESSION_FILE}$")], ...]


class CalibrationEntry(Settings):
    """`sessions` are places in the manifest's list; one fitted to other people has none."""

    kind: str
    created: Moment
    in_use: bool
    control: Control
    sessions: tuple[int, ...]


class Manifest(Settings):
    """`had_lock` says that a mental lock was left behind."""

    format: int = Field(FORMAT, ge=1)
    identity: str = Field(pattern="^[0-9a-f]{32}$")
    profile: Profile
    words: dict[str, int]
    sentences: tuple[str, ...] = ()
    phrases: tuple[str, ...] = ()
    had_lock: bool
    calibrations: tuple[CalibrationEntry, ...]
    sessions: tuple[SessionEntry, ...]

    @model_validator(mode="after")
    def _calibrations_make_sense(self) -> Self:
        in_use = [each.kind for each in self.calibrations if each.in_use]
        if len(in_use) > len(set(in_use)):
            raise ValueError(tr("two calibrations of one kind are in use"))
        for each in self.calibrations:
            if each.kind not in calibration_kinds():
                raise ValueError(tr("a calibration is of an unknown kind"))
            if not all(0 <= place < len(self.sessions) for place in each.sessions):
                raise ValueError(tr("a calibration lacks its session"))
        return self

    def members(self) -> list[str]:
        models = map(model_member, range(len(self.calibrations)))
        files = (session_member(n, end) for n, s in enumerate(self.sessions) for end in s.files)
        return [MANIFEST, *models, *files]


def model_member(place: int) -> str:
    return f"models/{place}.beckon"


def session_member(place: int, end: str) -> str:
    return f"sessions/{place}/{end}"


def session_file(session: Session, end: str) -> Path:
    return session.recording.with_name(session.recording.name.removesuffix("eeg.bdf") + end)


def session_files(session: Session) -> list[str]:
    start = session_file(session, "*")
    ends = (path.name[len(start.name) - 1 :] for path in start.parent.glob(start.name))
    return sorted(end for end in ends if re.fullmatch(_SESSION_FILE, end))


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Damaged bytes raise errors of a dozen kinds in zipfile, zlib, json and NumPy."""
    try:
        yield
    except MemoryError as error:
        raise BeckonError(describe(error)) from error
    except Exception as error:
        words = tr("{path} is not a patient file, or is damaged ({reason}). Export it again.")
        reason = printable(describe(error)[:300].rstrip("."))
        raise BeckonError(words.format(path=path, reason=reason)) from error


@contextmanager
def opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """The zip, once it is known to hold just what its manifest lists, within the limits."""
    if not path.is_file():  # a pipe would block for ever
        raise BeckonError(tr("There is no file {path}.").format(path=path))
    with blaming(path):
        archive = zipfile.ZipFile(path)
    with archive:
        check_limits(archive.infolist(), path)
        with blaming(path), archive.open(MANIFEST) as member:
            values = json.loads(member.read(MAX_MEMBER_BYTES[MANIFEST]))
            version = int(values["format"])
        refuse_newer(str(path), version, FORMAT)
        with blaming(path):
            if version == 1:
                values["words"] = values["profile"].get("home", {}).pop("words", {})
            manifest = Manifest.parse(values)
            if sorted(archive.namelist()) != sorted(set(manifest.members())):
                raise BeckonError(tr("it does not hold the files that it lists"))
        yield archive, manifest


def check_limits(members: list[zipfile.ZipInfo], path: Path) -> None:
    if len(members) > MAX_MEMBERS or sum(each.file_size for each in members) > MAX_BYTES:
        words = tr(
            "{path} is over the limit of {count} files or {size} GB. Leave out the sessions."
        )
        raise BeckonError(words.format(path=path, count=MAX_MEMBERS, size=MAX_BYTES >> 30))
    for member in members:
        # zipfile unpacks the other kinds with no bound on memory.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            words = tr("{path} is damaged, or was packed by another program. Export it again.")
            raise BeckonError(words.format(path=path))
        for end, limit in MAX_MEMBER_BYTES.items():
            if member.filename.endswith(end) and member.file_size > limit:
                words = tr("{name} in {path} is over the limit of {size} MB.")
                name = printable(member.filename)
                raise BeckonError(words.format(name=name, path=path, size=limit >> 20))
