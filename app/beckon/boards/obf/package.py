"""The members of an .obf or .obz file, read in memory and within limits."""

import base64
import io
import json
import posixpath
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

from beckon.errors import BeckonError
from beckon_resources import tr

MB = 1_000_000
MAX_FILE = 50 * MB
MAX_MEMBER = 20 * MB
MAX_UNPACKED = 100 * MB
MAX_MEMBERS = 5000
MAX_SEARCHED = 300  # boards, for the first of a package that names none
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
        self._members: dict[str, str] = {}
        self._folder = ""  # of the manifest, if the zip was made of a whole folder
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

    def find(self, *paths: str) -> str:
        """The member that the first good one of `paths` stands for, or else the first given."""
        for path in filter(None, paths):
            if self._zip and path in self._zip.NameToInfo:
                return path
            if found := self._members.get(_plain(self._folder, path)):
                return found
        return next(filter(None, paths), "")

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
        self._members = {_plain("", each.filename): each.filename for each in members}
        manifests = (name for name in self._members if posixpath.basename(name) == "manifest.json")
        self._folder = posixpath.dirname(min(manifests, key=len, default=""))
        manifest = parse(self.read(self.find("manifest.json")))
        paths = mapping(manifest.get("paths"))
        self.boards, self.images = mapping(paths.get("boards")), mapping(paths.get("images"))
        self.sounds = mapping(paths.get("sounds"))
        root = text(manifest.get("root"))
        self.root = self.find(root, text(self.boards.get(root))) or self._unopened()
        if not self.root:
            raise BeckonError(tr("The zip holds no board. Export it again."))

    def link(self, load_board: Json) -> str:
        """The path of the board that a button opens, if it is in the package at all."""
        listed = self.boards.get(text(load_board.get("id")))
        return self.find(text(load_board.get("path")), text(listed))

    def _unopened(self) -> str:
        """The board that no other opens. Of several, or where all link back, the farthest reach."""
        listed = [self.find(text(path)) for path in self.boards.values()]
        paths = [*listed, *(name for name in self._members.values() if name.endswith(".obf"))]
        links = {}
        for path in list(dict.fromkeys(paths))[:MAX_SEARCHED]:
            if board := parse(self.read(path)):
                buttons = map(mapping, sequence(board.get("buttons")))
                links[path] = {self.link(mapping(b.get("load_board"))) for b in buttons} - {path}
        self._unpacked = 0  # they will be read again
        opened = set[str]().union(*links.values())

        def reach(path: str) -> int:
            reached, new = set[str](), {path}
            while new:
                reached |= new
                new = {link for each in new for link in links[each] if link in links} - reached
            return len(reached)

        return max(links, key=lambda path: (reach(path), path not in opened), default="")


def _plain(folder: str, path: str) -> str:
    """Programs disagree on slashes, escapes and letter case, even within one file."""
    parts = posixpath.normpath(f"/{folder}/{unquote(path)}".replace("\\", "/"))
    return parts.lstrip("/").casefold()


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
