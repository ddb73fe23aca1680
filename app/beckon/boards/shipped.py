"""The boards that come with Beckon, in the user's language."""

import json
import math
from collections.abc import Sequence

import beckon_resources
from beckon.boards.board import MAX_KEYS, Action, Board, BoardSet, Key
from beckon.errors import BeckonError
from beckon_resources import tr

# Appliances of the virtual home that nobody minds being switched: no lock, alarm or phone.
_HARMLESS = (
    ("living-light", "Lamp", "lightbulb"),
    ("tv", "TV", "television"),
    ("blinds", "Blinds", "blinds"),
    ("bedroom-light", "Bedroom light", "lamp"),
    ("heating", "Heating", "radiator"),
    ("kitchen-light", "Kitchen light", "ceiling-light"),
    ("fan", "Fan", "fan"),
    ("radio", "Radio", "radio"),
)


def load_boards(name: str) -> BoardSet:
    """One of the shipped sets, with the common boards that it leads to."""
    known = beckon_resources.names("boards")
    if name not in known:
        raise BeckonError(
            tr("There is no board {name}; there are {known}.").format(
                name=name, known=", ".join(known)
            )
        )
    values = json.loads(beckon_resources.read_text("boards", f"{name}.json"))
    boards = with_common([_translated(Board.parse(each)) for each in values["boards"]])
    return BoardSet.parse(values | {"title": tr(values["title"]), "boards": boards})


def with_common(boards: Sequence[Board]) -> list[Board]:
    """Adds each common board that a key opens, and those that it opens in turn."""
    found, common = list(boards), beckon_resources.names("boards/common")
    for board in found:  # it grows meanwhile
        for key in board.keys:
            if key.opens in common and all(each.id != key.opens for each in found):
                found.append(common_board(key.opens))
    return found


def common_board(name: str) -> Board:
    """One that every full set includes, such as `talk` or `speller`.

    A language with other letters has a version of its own, such as speller.es.json.
    """
    own = f"{name}.{beckon_resources.language()}"
    name = own if own in beckon_resources.names("boards/common") else name
    return _translated(Board.parse(beckon_resources.read_text("boards/common", f"{name}.json")))


def _translated(board: Board) -> Board:
    def key_in_language(key: Key) -> Key:
        action = key.action and key.action.changed(message=tr(key.action.message))
        return key.changed(label=tr(key.label, "key"), action=action)

    return board.changed(title=tr(board.title, "key"), keys=list(map(key_in_language, board.keys)))


def harmless_boards(items: int) -> BoardSet:
    """A board with a harmless virtual appliance for each of a recording's items."""
    if items < 2:
        raise BeckonError(
            tr(
                "The recording does not say which keys flashed. Its events table needs the "
                "columns selection and items."
            )
        )
    garden = [
        (f"garden-{number}", tr("Garden {number}").format(number=number), "outdoor-lamp")
        for number in range(1, MAX_KEYS)
    ]
    keys = tuple(
        Key(id=target, label=tr(label), icon=icon, action=Action(target=target))
        for target, label, icon in [*_HARMLESS, *garden][:items]
    )
    columns = math.ceil(math.sqrt(items))
    board = Board(id="recorded", rows=math.ceil(items / columns), columns=columns, keys=keys)
    return BoardSet(title=tr("Recorded keys"), boards=(board,))
