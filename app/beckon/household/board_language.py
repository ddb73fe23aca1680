"""Puts boards that were copied or made in one language into another."""

import re
from collections.abc import Mapping

from beckon.boards.board import MAX_LABEL, Board, BoardSet, Key
from beckon.boards.shipped import common_board, load_boards
from beckon.contracts.output import Appliance
from beckon.household.appliance_keys import ICONS, offers_of
from beckon.records.profile import Profile
from beckon_resources import for_reader, language, languages, names, tr

_COMMANDS = ("toggle", "on", "off", "up", "down", "play", "next", "stop")
_CONTROLS = ":controls"
_SPELLING = ("speller", "signs")  # whose keys differ between languages, and not only their words

Words = Mapping[tuple[str, str], str]
"""New words, by a key's id and its old words. The id "" stands for any key."""


def with_language(profile: Profile, code: str | None) -> Profile:
    """On their own boards, Beckon's words change with it. What a person wrote or recorded stays."""
    if code == profile.language:
        return profile
    boards = profile.home.boards
    if boards:
        with for_reader(code):
            wanted = language()
        for other in sorted(languages().keys() - {wanted}):
            boards = _translated(boards, other, wanted)
    return profile.changed(language=code, home=profile.home.changed(boards=boards))


def _translated(boards: BoardSet, old: str, new: str) -> BoardSet:
    with for_reader(old):
        old_words, old_boards = _own_words(), {name: common_board(name) for name in _SPELLING}
    with for_reader(new):
        new_words, new_boards = _own_words(), {name: common_board(name) for name in _SPELLING}
    words: dict[tuple[str, str], str] = {}
    for place, text in old_words.items():
        if text and place in new_words:
            for key_id in (place[-1], ""):
                words.setdefault((key_id, text), new_words[place])

    def board(own: Board) -> Board:
        if own.id in _SPELLING and _unlinked(own) == _unlinked(old_boards[own.id]):
            fresh, links = new_boards[own.id], {key.id: key.opens for key in own.keys}
            return fresh.changed(keys=[k.changed(opens=links.get(k.id)) for k in fresh.keys])
        title = words.get(("", own.title), own.title)
        return own.changed(title=title, keys=[_key(key, words) for key in own.keys])

    return boards.changed(boards=list(map(board, boards.boards)))


def _key(key: Key, words: Words) -> Key:
    def put(text: str) -> str:
        return words.get((key.id, text)) or words.get(("", text), text)

    action = key.action
    if key.label_for or key.does("text", "type") or (action and action.recording):
        return key
    if action and action.message:
        if put(action.message) == action.message:  # a label must not promise other words
            return key
        action = action.changed(message=put(action.message))
    name, colon, command = key.label.rpartition(": ")  # as on an appliance's key
    label = put(name) + colon + put(command)
    for (key_id, old), new in words.items() if key.opens else ():  # as on the key to its controls
        if key_id == _CONTROLS and (
            found := re.fullmatch(re.escape(old).replace(r"\{name\}", "(.+)"), label)
        ):
            label = new.format(name=found[1])
    return key.changed(label=label[:MAX_LABEL], action=action)


def _unlinked(board: Board) -> tuple[object, ...]:
    return board.cells(), [key.changed(opens=None) for key in board.keys]


def _own_words() -> dict[tuple[str, ...], str]:
    """All that Beckon writes on boards, by where it stands. A key's place ends with its id."""
    words: dict[tuple[str, ...], str] = {("more", ""): tr("More"), ("other", ""): tr("Other")}
    words[(_CONTROLS,)] = tr("{name} controls")
    for name in names("boards"):
        for board in load_boards(name).boards:
            words[name, board.id, ""] = board.title
            for key in board.keys:
                words[name, board.id, "label", key.id] = key.label
                words[name, board.id, "message", key.id] = key.action.message if key.action else ""
    for kind in ICONS:
        for offer in offers_of(Appliance("", kind, "", False, commands=_COMMANDS)):
            words[kind, offer.command, ""] = offer.title
    return words
