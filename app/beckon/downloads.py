"""Pretrained files: what there is, fetching each once, and finding it afterwards with no network.

Every file's size and checksum are known beforehand, and it gets its name only once both match.
"""

import hashlib
import os
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path, PurePosixPath

import platformdirs
from filelock import FileLock, Timeout

from beckon.errors import BeckonError, describe
from beckon.files import sync_folder
from beckon_resources import tr

VARIABLE = "BECKON_DOWNLOADS"
LANGUAGE_MODEL = "language-model"
DEFAULT_VOICE = "en_US-ljspeech-medium"
CHUNK_BYTES = 1 << 20
RESUMPTIONS = 5

Progress = Callable[[int], object]  # given the bytes so far; may raise, to cancel


@dataclass(frozen=True)
class File:
    path: str  # in its repository
    size: int
    sha256: str

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name


@dataclass(frozen=True)
class Download:
    """`kind` is "language" or "voice", and `repository` is on the Hugging Face hub."""

    name: str
    kind: str
    language: str
    repository: str
    files: tuple[File, ...]

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)


def _voice(name: str, model: tuple[int, str], settings: tuple[int, str]) -> Download:
    locale, speaker, quality = name.split("-")
    path = f"{locale[:2]}/{locale}/{speaker}/{quality}/{name}.onnx"
    files = File(path, *model), File(f"{path}.json", *settings)
    return Download(name, "voice", locale[:2], "rhasspy/piper-voices", files)


CATALOGUE = {
    download.name: download
    for download in (
        Download(
            LANGUAGE_MODEL,
            "language",
            "en",
            "distilbert/distilgpt2",
            (
                File(
                    "model.safetensors",
                    352_824_413,
                    "e1ff18884359fe8beb795a5f414feb85a6ce3d929ad019c0d958c039d2b94a1b",
                ),
                File(
                    "tokenizer.json",
                    1_355_256,
                    "8414cab924d8b9b33013f0d221c5862f365ee9be39c5c2bfae8a5a9e970478a6",
                ),
            ),
        ),
        _voice(
            DEFAULT_VOICE,
            (63_531_379, "6f52a751e2349abe7a76735eb09dc1875298c77ea2342ffd2fef79ff81b87f22"),
            (4972, "141d612cc0a95ed7efc1ca936b845c2364967f2e9217c5dbfcf69fc4d6c65860"),
        ),
        _voice(
            "en_US-john-medium",
            (63_531_379, "789c6c875726e627ddee93d51d8727859abe9c091c3d141591f4b83c2072e988"),
            (4965, "af60f177b6b550f3d7a302720c0fb89e7f94a82b5dca464775ef63b1c69ba09a"),
        ),
        _voice(
            "en_GB-cori-high",
            (114_219_352, "470b4dd634c98f8a4850d7626ffc3dfc90774628eeef6605a6dd8f88f30a5903"),
            (4963, "9e7fb5b5671612c22f3c81cbe46c1ae87b031a4632bcb509e499dad6f1e2adec"),
        ),
    )
}


def defaults() -> list[str]:
    """A voice is of use only with the optional package that speaks it."""
    return [LANGUAGE_MODEL, *([DEFAULT_VOICE] if find_spec("piper") else [])]


def named(name: str) -> Download:
    if name not in CATALOGUE:
        words = tr("There is no download called {name}. There are: {names}.")
        raise BeckonError(words.format(name=name, names=", ".join(CATALOGUE)))
    return CATALOGUE[name]


def cache_folder() -> Path:
    chosen = os.environ.get(VARIABLE)
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("beckon", False)


def find(name: str) -> Path | None:
    """The folder that holds its files, if all are there at their full size. Reads none of them."""
    folder = cache_folder() / name
    return folder if all(_is_full(folder / f.name, f) for f in named(name).files) else None


def is_intact(name: str) -> bool:
    """Reads every byte, so it also finds damage done since the download."""
    return all(_matches(cache_folder() / name / file.name, file) for file in named(name).files)


def holds(source: Path, download: Download) -> bool:
    return any(_locate(source, download.name, file) for file in download.files)


def fetch(name: str, source: Path | None = None, progress: Progress = lambda _: None) -> Path:
    """Gets whichever of its files are missing or damaged: from `source`, or else from the hub."""
    download, folder, done = named(name), cache_folder() / name, 0
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(folder / ".lock", timeout=0):
            for file in download.files:
                if not _matches(folder / file.name, file):
                    chunks = _read(source, name, file) if source else _receive(download, file)
                    _keep(chunks, folder, file, done, progress)
                done += file.size
                progress(done)
    except Timeout:
        raise BeckonError(tr("{name} is being downloaded already.").format(name=name)) from None
    return folder


def _is_full(path: Path, file: File) -> bool:
    try:
        return path.stat().st_size == file.size
    except OSError:
        return False


def _matches(path: Path, file: File) -> bool:
    if not _is_full(path, file):
        return False
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest() == file.sha256


def _keep(
    chunks: Generator[bytes, None, None], folder: Path, file: File, before: int, progress: Progress
) -> None:
    partial, digest = folder / f".{file.name}.partial", hashlib.sha256()
    try:
        with closing(chunks), partial.open("wb") as out:
            for chunk in chunks:
                out.write(chunk)
                digest.update(chunk)
                if out.tell() > file.size:
                    break
                progress(before + out.tell())
            out.flush()
            os.fsync(out.fileno())
        if digest.hexdigest() != file.sha256:
            words = tr("{file} is damaged or is another file, and was not kept. Fetch it again.")
            raise BeckonError(words.format(file=file.name))
        partial.replace(folder / file.name)
        sync_folder(folder)
    finally:
        partial.unlink(missing_ok=True)


def _locate(source: Path, name: str, file: File) -> Path | None:
    """`source` may be a copy of a whole cache, of one download, or of its repository."""
    places = (source / name / file.name, source / file.name, source / file.path)
    return next(filter(Path.is_file, places), None)


def _read(source: Path, name: str, file: File) -> Generator[bytes, None, None]:
    if not (path := _locate(source, name, file)):
        raise BeckonError(tr("{file} is not in {folder}.").format(file=file.name, folder=source))
    with path.open("rb") as content:
        while chunk := content.read(CHUNK_BYTES):
            yield chunk


def _receive(download: Download, file: File) -> Generator[bytes, None, None]:
    """Streamed here because `hf_hub_download` cannot be cancelled. A broken stream is resumed."""
    from huggingface_hub import constants, get_session, hf_hub_url

    url = hf_hub_url(download.repository, file.path, endpoint=os.environ.get("HF_ENDPOINT"))
    received = 0
    for left in reversed(range(RESUMPTIONS + 1)):
        start = received
        try:
            with get_session().stream(
                "GET",
                url,
                headers={"Range": f"bytes={start}-"} if start else {},
                follow_redirects=True,
                timeout=constants.HF_HUB_DOWNLOAD_TIMEOUT,
            ) as response:
                if response.status_code != (206 if start else 200):
                    raise BeckonError(f"HTTP {response.status_code}")
                for chunk in response.iter_bytes():
                    received += len(chunk)
                    yield chunk
            return
        except Exception as error:  # their types depend on the HTTP library that the hub's uses
            if received == start or not left:
                words = tr(
                    "{file} could not be downloaded ({why}). Check the internet connection, or "
                    "take it from a folder."
                )
                raise BeckonError(words.format(file=file.name, why=describe(error))) from error
