"""Imports an Open Board Format file: its boards, made safe, and notes on what cannot be used."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from beckon.boards.board import (
    MAX_BOARDS,
    MAX_KEYS,
    MAX_LABEL,
    MAX_RECORDING,
    MAX_RECORDINGS_MB,
    SOS,
    Action,
    BoardSet,
    Key,
)
from beckon.boards.draft import MAX_SIDE, Sheet, back_key, fresh_id, sos_key, with_boards
from beckon.boards.obf import actions
from beckon.boards.obf.actions import caution
from beckon.boards.obf.package import MB, Json, Package, from_uri, mapping, parse, sequence, text
from beckon.boards.routes import problems
from beckon.errors import BeckonError
from beckon.sound.recordings import to_recording
from beckon.sound.voice import MAX_CHARACTERS
from beckon_resources import tr

ADDED_KEYS = 2  # room for SOS and Back
MAX_MEDIA = 2000  # pictures, and as many recordings
MAX_PICTURE_TOTAL = 20 * MB
MAX_RECORDING_TOTAL = MAX_RECORDINGS_MB * MB - MAX_RECORDING  # the last may go past it
ToPicture = Callable[[bytes], str]
"""Makes a key's picture of an image file's content, or raises `BeckonError`."""
NAMES_SHOWN = 8


@dataclass
class Media:
    """A package's pictures or its sounds. `most` and `total` are characters as they are stored.

    `outside`, `too_many` and `unreadable` are the headings of notes on those that are left out.
    """

    paths: Json
    convert: Callable[[bytes], str]
    most: int
    outside: str
    too_many: str
    unreadable: str
    read: dict[str, str] = field(default_factory=dict)
    total: int = 0


class Reader:
    """Turns the boards of a package into sheets, noting whatever cannot be used.

    `sheets` start at the root, each after one that opens it. `notes` has names by heading.
    """

    def __init__(self, package: Package, to_picture: ToPicture) -> None:
        self._package = package
        self.sheets: list[Sheet] = []
        self.notes: dict[str, list[str]] = defaultdict(list)
        self.sources: list[Json] = []
        self._ids: dict[str, str | None] = {}
        self._pictures = Media(
            package.images,
            to_picture,
            MAX_PICTURE_TOTAL,
            tr("Pictures outside the file are not downloaded"),
            tr("Pictures past the limits of size or number are left out"),
            tr("Missing, unreadable or oversized pictures"),
        )
        self._sounds = Media(
            package.sounds,
            to_recording,
            MAX_RECORDING_TOTAL,
            tr("Sounds outside the file are not downloaded"),
            tr("Sounds past the limits of size or number are left out"),
            tr("Sounds that are missing, unreadable or too long are left out"),
        )
        if not parse(package.read(package.root)):
            raise BeckonError(
                tr("The first board is missing, or is not valid JSON in UTF-8. Export it again.")
            )
        if not self._open(package.root):
            words = tr(
                "The file has no board that Beckon can use. It needs Open Board Format, with a "
                "grid of at most {side} rows or columns and {keys} buttons."
            )
            raise BeckonError(words.format(side=MAX_SIDE, keys=MAX_KEYS - ADDED_KEYS))
        for sheet, source in zip(self.sheets, self.sources, strict=True):  # both grow meanwhile
            self._fill(sheet, source)
        for name, path in package.boards.items():
            if package.find(text(path)) not in self._ids:
                self._note(tr("Boards that no button opens are left out"), text(name))

    def _note(self, heading: str, name: str) -> None:
        self.notes[heading].append(" ".join(name[:MAX_LABEL].split()) or "?")

    def _open(self, path: str) -> str | None:
        """The id that the board at `path` has here, if it can be used."""
        if path in self._ids:
            return self._ids[path]
        self._ids[path] = None
        source = parse(self._package.read(path))
        order = _order(source)
        if not (any(order) and text(source.get("format")).startswith("open-board-")):
            self._note(tr("Missing or unreadable boards"), path)
            return None
        rows, columns = len(order), max(map(len, order))
        most = MAX_KEYS if "ext_beckon_id" in source else MAX_KEYS - ADDED_KEYS
        crowded = sum(name is not None for line in order for name in line) > most
        if crowded or max(rows, columns) > MAX_SIDE or len(self.sheets) >= MAX_BOARDS:
            self._note(tr("Boards past the limits of size or number are left out"), path)
            return None
        name, taken = _own_id(source), {sheet.id for sheet in self.sheets}
        self._ids[path] = name = name if name and name not in taken else fresh_id("board", taken)
        self.sheets.append(Sheet(name, text(source.get("name"))[:MAX_LABEL], rows, columns))
        self.sources.append(source)
        return name

    def _fill(self, sheet: Sheet, source: Json) -> None:
        buttons, images = _by_id(source.get("buttons")), _by_id(source.get("images"))
        sounds = _by_id(source.get("sounds"))
        if source.get("strings"):
            self._note(tr("Translations are not used"), sheet.title)
        for down, line in enumerate(_order(source)):
            for across, name in enumerate(line):
                button = None if name is None else buttons.pop(text(name), None)
                if button and (key := self._key(button, images, sounds, sheet.id)):
                    sheet.add(key, (down, across))
                elif name is not None and not button:
                    self._note(tr("Missing or repeated buttons leave gaps"), sheet.title)
        for button in buttons.values():
            self._note(tr("Buttons outside the grid are left out"), text(button.get("label")))

    def _key(
        self, button: Json, images: dict[str, Json], sounds: dict[str, Json], board: str
    ) -> Key | None:
        label, spoken = text(button.get("label")), text(button.get("vocalization"))
        if button.get("hidden") is True:
            self._note(tr("Hidden buttons are left out"), label)
            return None
        for heading, found in (
            (tr("Web addresses are not opened"), button.get("url")),
            (
                tr("Colours are not used"),
                button.get("background_color") or button.get("border_color"),
            ),
            (tr("Long texts are cut"), len(label) > MAX_LABEL or len(spoken) > MAX_CHARACTERS),
        ):
            if found:
                self._note(heading, label)
        names = list(filter(None, map(text, sequence(button.get("actions")))))
        names = names or list(filter(None, [text(button.get("action"))]))
        link = mapping(button.get("load_board"))
        opens = self._link(link, label) if link else None
        opens = opens or (self.sheets[0].id if ":home" in names else None)
        sound, recording = text(button.get("sound_id")), ""
        if sound:
            recording = self._media(self._sounds, sounds.get(sound, {}), sound, board, label)
        # A button may have only a picture and a sound, but a phrase needs words to fall back on.
        recorded = (label.strip() or tr("Recording", "sound")) if recording else ""
        action = self._action(button, names, spoken or recorded or ("" if link else label))
        if recording and action and action.command == "say":
            action = action.changed(recording=recording)
        elif recording:
            self._note(tr("Sounds are played only by buttons that speak"), label)
        if not (action or opens):
            self._note(tr("Buttons that would do nothing are left out"), label)
            return None
        contact, confirm = button.get("ext_beckon_contact"), button.get("ext_beckon_confirm")
        image, picture = text(button.get("image_id")), ""
        if image:
            picture = self._media(self._pictures, images.get(image, {}), image, board, label)
        return Key(
            id=_own_id(button),
            label=(label or ("" if _own_id(button) else spoken))[:MAX_LABEL],
            icon=text(button.get("ext_beckon_icon"))[:MAX_LABEL],
            action=action,
            opens=opens,
            contact=contact if type(contact) is int and 0 <= contact < MAX_KEYS else None,
            label_for=text(button.get("ext_beckon_label_for"))[:MAX_LABEL],
            picture=picture,
            confirm=confirm if isinstance(confirm, bool) else None,
            urgent=urgent if isinstance(urgent := button.get("ext_beckon_urgent"), bool) else None,
        )

    def _link(self, link: Json, label: str) -> str | None:
        path = self._package.link(link)
        if not path:
            self._note(tr("Links to boards outside the file are not followed"), label)
        return self._open(path) if path else None

    def _action(self, button: Json, names: list[str], words: str) -> Action | None:
        unsupported = tr("Unknown actions, and any after a button's first, are not done")
        if own := mapping(button.get("ext_beckon_action")):
            if not (action := actions.from_extension(own)):
                self._note(unsupported, text(own.get("command")))
            return action
        action = None
        for name in names:
            if not action and (action := actions.from_obf(name)):
                continue
            if name != ":home":
                self._note(unsupported, name)
        return action if names or not words.strip() else actions.say(words)

    def _media(self, media: Media, listed: Json, name: str, board: str, label: str) -> str:
        """The picture or recording that a board has `listed` under `name`, or nothing."""
        data = text(listed.get("data"))
        paths = text(listed.get("path")), text(media.paths.get(name))
        path = "" if data else self._package.find(*paths)
        if not (data or path) and (listed.get("url") or listed.get("symbol")):
            self._note(media.outside, label)
            return ""
        source = path or f"{board}:{name}"
        if media.total > media.most or len(media.read) >= MAX_MEDIA:
            self._note(media.too_many, label)
            return ""
        if source not in media.read:
            content = self._package.read(path) if path else from_uri(data)
            try:
                media.read[source] = media.convert(content) if content else ""
            except BeckonError:
                media.read[source] = ""
        if not (stored := media.read[source]):
            self._note(media.unreadable, label)
        media.total += len(stored)
        return stored


def _order(source: Json) -> list[list[object]]:
    return [sequence(line) for line in sequence(mapping(source.get("grid")).get("order"))]


def _by_id(parts: object) -> dict[str, Json]:
    return {text(part.get("id")): part for part in map(mapping, sequence(parts))}


def _own_id(part: Json) -> str:
    """Other programs' ids are often the label, so only Beckon's are kept."""
    name = text(part.get("ext_beckon_id"))
    return name if re.fullmatch(r"\w[ -~]{0,199}", name) else ""


@dataclass(frozen=True)
class ImportedBoards:
    """`cautions` name every key that works real equipment or has its confirmation off."""

    boards: BoardSet
    cautions: list[str]
    notes: list[str]


def import_boards(path: Path, to_picture: ToPicture) -> ImportedBoards:
    reader = Reader(Package(path), to_picture)
    sheets, root = reader.sheets, reader.sources[0]
    if not sheets[0].keys:
        raise BeckonError(tr("The first board has no button that Beckon can use. Try another."))
    title = text(root.get("ext_beckon_set_title"))[:MAX_LABEL] or sheets[0].title
    errands = [text(each) for each in sequence(root.get("ext_beckon_errands"))[:MAX_KEYS]]

    def together() -> BoardSet:
        boards = tuple(sheet.board() for sheet in sheets)
        return BoardSet(title=title, boards=boards, errands=tuple(errands))

    if any(len(sheet.keys) < 2 for sheet in sheets) or problems(together()):
        _add_ways_out(sheets, reader.notes)
    order = [text(each) for each in sequence(root.get("ext_beckon_order"))]
    ranks = {name: rank for rank, name in enumerate(order)}
    sheets[1:] = sorted(sheets[1:], key=lambda sheet: ranks.get(sheet.id, 0))
    cautions = [caution(key, s.title or s.id) for s in sheets for key in s.keys.values()]
    notes = [_listed(heading, names) for heading, names in reader.notes.items()]
    return ImportedBoards(together(), list(filter(None, cautions)), notes)


def beside(own: BoardSet, imported: BoardSet) -> BoardSet:
    """A key on the patient's home board opens the imported ones, and Back returns there."""
    ids: dict[str | None, str] = {}
    for board in imported.boards:
        ids[board.id] = fresh_id("board", {*(each.id for each in own.boards), *ids.values()})
    sheets = list(map(Sheet.of, imported.boards))
    for sheet in sheets:
        sheet.id = ids[sheet.id]
        sheet.keys = {
            cell: key.changed(opens=ids.get(key.opens)) for cell, key in sheet.keys.items()
        }
    sheets[0].add(back_key(own.home.id))
    link = Key(id="", label=sheets[0].title or tr("More"), icon="view-grid", opens=sheets[0].id)
    return with_boards(own, [sheet.board() for sheet in sheets], link, own.home.id)


def _add_ways_out(sheets: list[Sheet], notes: dict[str, list[str]]) -> None:
    """Every board gets SOS, and a plain link to an earlier one, which so leads home."""
    for place, sheet in enumerate(sheets):
        earlier, name = sheets[:place], sheet.title or sheet.id
        plain = [key for key in sheet.keys.values() if not key.confirm]
        if not any(key.action == SOS for key in plain):
            sheet.add(sos_key())
            notes[tr("An SOS key is added")].append(name)
        exits = {key.opens for key in plain if not key.action}
        if (earlier and not exits & {each.id for each in earlier}) or len(sheet.keys) < 2:
            parents = (s for s in earlier if any(k.opens == sheet.id for k in s.keys.values()))
            sheet.add(back_key(next(parents, sheets[0]).id))
            notes[tr("A Back key is added")].append(name)


def _listed(heading: str, names: list[str]) -> str:
    different = list(dict.fromkeys(names))
    shown = ", ".join(different[:NAMES_SHOWN]) + ("…" if len(different) > NAMES_SHOWN else "")
    return f"{heading} ({len(names)}): {shown}"
