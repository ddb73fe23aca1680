"""Boards, their keys, and what a key does."""

import math
from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, model_validator

import beckon_resources
from beckon.errors import BeckonError
from beckon.settings import Settings
from beckon_resources import tr

VIRTUAL_HOME = "virtual-home"
MAX_KEYS = 144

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


class Action(Settings):
    """Asks the output plugin `output` to apply `command` to its appliance `target`."""

    output: str = VIRTUAL_HOME
    target: str
    command: str = "toggle"
    argument: str = ""
    message: str = ""  # words to speak or send


class Key(Settings):
    """`icon` is a Material Design icon name. `opens` names the board to go to afterwards.

    A key with `contact` takes its label and number from that contact of the patient.
    """

    id: str
    label: str
    icon: str
    action: Action | None = None
    opens: str | None = None
    contact: int | None = None


class Board(Settings):
    """Keys fill the grid row by row; a key's place in `keys` is its item number.

    With `split`, that many keys fill a left pane, and the rest a right one with the same grid.
    """

    id: str
    rows: int = Field(ge=1)
    columns: int = Field(ge=1)
    keys: tuple[Key, ...] = Field(min_length=2, max_length=MAX_KEYS)
    split: int | None = None

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        left = self.split or len(self.keys)
        if max(left, len(self.keys) - left) > self.rows * self.columns:
            raise ValueError(f"board {self.id} has more keys than places")
        return self


class BoardSet(Settings):
    """Linked boards, the first being home. `errands` are key ids for the simulated patient."""

    format: Literal[1] = 1
    title: str
    boards: tuple[Board, ...] = Field(min_length=1)
    errands: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _links_lead_somewhere(self) -> Self:
        known = {None, *(board.id for board in self.boards)}
        for key in self.keys:
            if key.opens not in known:
                raise ValueError(f"key {key.id} opens {key.opens}, which is not a board")
        return self

    @property
    def home(self) -> Board:
        return self.boards[0]

    @property
    def keys(self) -> list[Key]:
        return [key for board in self.boards for key in board.keys]

    def board(self, board_id: str) -> Board:
        return next(board for board in self.boards if board.id == board_id)

    def with_contacts(self, contacts: Sequence[tuple[str, str]]) -> Self:
        """Fill the contact keys from (name, number) pairs."""

        def filled(key: Key) -> Key:
            if key.contact is None or key.contact >= len(contacts) or key.action is None:
                return key
            name, number = contacts[key.contact]
            return key.changed(label=name, action=key.action.changed(argument=number))

        return self.changed(
            boards=[board.changed(keys=list(map(filled, board.keys))) for board in self.boards]
        )


def load_boards(name: str) -> BoardSet:
    """One of the sets that ship with Beckon."""
    known = beckon_resources.names("boards")
    if name not in known:
        raise BeckonError(
            tr("There is no board {name}; there are {known}.").format(
                name=name, known=", ".join(known)
            )
        )
    return BoardSet.parse(beckon_resources.read_text("boards", f"{name}.json"))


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
        for number in range(1, items - len(_HARMLESS) + 1)
    ]
    keys = tuple(
        Key(id=target, label=tr(label), icon=icon, action=Action(target=target))
        for target, label, icon in [*_HARMLESS, *garden][:items]
    )
    columns = math.ceil(math.sqrt(items))
    board = Board(id="recorded", rows=math.ceil(items / columns), columns=columns, keys=keys)
    return BoardSet(title=tr("Recorded keys"), boards=(board,))
