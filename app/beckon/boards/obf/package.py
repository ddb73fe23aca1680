"""The members of an .obf or .obz file, read in memory and within limits."""

import base64
import io
import json
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

from beckon.errors import BeckonError
from beckon_resources import tr

MB = 1_000_000
MAX_FILE = 50 * MB
MAX_MEMBER = 20 * MB
MAX_UNPACKED = 100 * MB
MAX_MEMBERS = 5000
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError)
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")

Json = dict[str, Any]


def mapping(value: object) -> Json:
    return value if isinstance(value, dict) else {}


def sequence(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def text(value: object) -> str:
    """Ids are often numbers. Control codes and half characters can be neither shown nor said."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return _UNPRINTABLE.sub("", str(value)) if isinstance(value, str | int) else ""


def parse(content: bytes) -> Json:
    """Empty unless it is a JSON object."""
    try:
        return mapping(json.loads(content))
    except (ValueError, RecursionError):
        return {}


def from_uri(uri: str) -> bytes:
    head, _, body = uri.partition(",")
    try:
        return base64.b64decode(body) if head.endswith(";base64") else unquote_to_bytes(body)
    except ValueError:
        return b""


class Package:
    """`root` is the first board's path. `boards`, `images` and `sounds` give paths by id."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            self._content = file.read(MAX_FILE + 1)
        self._zip: zipfile.ZipFile | None = None
        self._unpacked = 0
        self.root = "board.obf"
        self.boards: Json = {}
        self.images: Json = {}
        self.sounds: Json = {}
        zipped = self._content.startswith(b"PK")
        if len(self._content) > (most := MAX_FILE if zipped else MAX_MEMBER):
            words = tr("The file is larger than {most} MB. Export fewer boards or pictures.")
            raise BeckonError(words.format(most=most // MB))
        if zipped:
            self._open_zip()

    def read(self, name: str) -> bytes:
        """Empty if there is no such member."""
        if not self._zip:
            return self._content if name == self.root else b""
        try:
            member = self._zip.getinfo(name)
            self._unpacked += member.file_size
            if member.file_size > MAX_MEMBER or self._unpacked > MAX_UNPACKED:
                raise _too_large()
            # Python unpacks the other methods without a bound, whatever size they declare.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise _damaged()
            with self._zip.open(member) as file:
                return file.read(member.file_size + 1)
        except KeyError:
            return b""
        except _DAMAGE:
            raise _damaged() from None

    def _open_zip(self) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(self._content))
        except _DAMAGE:
            raise _damaged() from None
        members = self._zip.infolist()
        if len(members) > MAX_MEMBERS or sum(each.file_size for each in members) > MAX_UNPACKED:
            raise _too_large()
        manifest = parse(self.read("manifest.json"))
        paths = mapping(manifest.get("paths"))
        self.boards, self.images = mapping(paths.get("boards")), mapping(paths.get("images"))
        self.sounds = mapping(paths.get("sounds"))
        found = [each.filename for each in members if each.filename.endswith(".obf")]
        self.root = text(manifest.get("root")) or (found[0] if len(found) == 1 else "")
        if not self.root:
            raise BeckonError(
                tr("The zip has no manifest.json that names its first board. Export it again.")
            )


def _damaged() -> BeckonError:
    return BeckonError(tr("The zip is damaged, encrypted or unusually packed. Export it again."))


def _too_large() -> BeckonError:
    words = tr(
        "The zip holds too much: the limits are {count} files, {each} MB each and {total} MB in "
        "all. Export fewer boards or pictures."
    )
    return BeckonError(
        words.format(count=MAX_MEMBERS, each=MAX_MEMBER // MB, total=MAX_UNPACKED // MB)
    )
