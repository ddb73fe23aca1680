"""Boards, their keys, and what a key does."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, model_validator

from beckon.settings import Settings
from beckon_resources import tr

VIRTUAL_HOME = "virtual-home"
ANY = "any"  # as an output: whichever one has the phone, voice or chair that `target` names
BECKON = "beckon"  # as an output: home mode itself; see `Action`
OWN_COMMANDS = {
    "help": ("on",),
    "sleep": ("on",),
    "chair": ("drive", "lock"),
    "text": (
        *("type", "word", "erase", "undo", "clear", "speak", "again"),
        *("phrase", "save", "forget", "notifier"),
    ),
    "number": ("type", "erase", "dial"),
    "news": ("read",),
    "sharing": ("ask",),
}
MAX_KEYS = 144
MAX_BOARDS = 200
MAX_LABEL = 120
MAX_MESSAGE = 4000
MAX_PICTURE = 400_000
MAX_RECORDING = 600_000
MAX_RECORDINGS_MB = 30  # about 50 minutes, which leaves room for pictures in a patient file


class Action(Settings):
    """Asks the output plugin `output` to apply `command` to its appliance `target`.

    Beckon's own are in `OWN_COMMANDS`. There `type` adds its `argument`, and the keys for `word`,
    `phrase` and `notifier` are places that home mode fills.

    A voice plays the `recording` (an MP3 in base64) in place of the `message`, if it can. Copies
    of an action share that text, so it makes boards no slower to copy or compare.
    """

    output: str = VIRTUAL_HOME
    target: str
    command: str = "toggle"
    argument: str = ""
    message: str = Field("", max_length=MAX_MESSAGE)  # words to speak or send
    recording: str = Field("", max_length=MAX_RECORDING, repr=False, title="Recording")

    @property
    def is_sms(self) -> bool:
        return (self.output, self.target) == (ANY, "sms")

    @property
    def sends_text(self) -> bool:
        """A message with no words of its own sends what the patient has spelt."""
        return self.command in ("text", "notify") and not self.message


SOS = Action(output=BECKON, target="help", command="on")


class Key(Settings):
    """`icon` is a Material Design icon name. `opens` names the board to go to afterwards.

    A key with `contact` takes its label and number from that contact of the patient. It keeps its
    own label only while the contact has the name in `label_for`, so "Mum" never calls another.

    A `picture` (a PNG in base64) takes the icon's place. With `confirm` unset, unlocking, calling
    and driving ask for a confirming selection. An `urgent` phrase is followed by the offer of SOS.
    """

    id: str
    label: str = Field(max_length=MAX_LABEL, title="Label")
    icon: str
    action: Action | None = None
    opens: str | None = None
    contact: int | None = Field(None, ge=0)
    picture: str = Field("", max_length=MAX_PICTURE, title="Picture")
    confirm: bool | None = None
    urgent: bool | None = None
    label_for: str = Field("", max_length=MAX_LABEL)

    def does(self, target: str, *commands: str) -> bool:
        """Whether it has one of these of Beckon's own commands or, with none given, any."""
        action = self.action
        own = action and (action.output, action.target) == (BECKON, target)
        return bool(own and action and action.command in (commands or OWN_COMMANDS[target]))

    def label_as(self, contact: str) -> str:
        """Its label while its contact has this name."""
        return self.label if self.label_for == contact and self.label.strip() else contact

    @property
    def is_urgent(self) -> bool:
        """Unset, as on boards made before the mark, the shipped phrases for the airway are."""
        return self.id in ("say-breath", "say-suction") if self.urgent is None else self.urgent


class Board(Settings):
    """A key's place in `keys` is its item number. They fill the grid row by row, unless `places`
    gives each its cell, counted row by row, so that there can be gaps.

    With `split`, that many keys fill a left pane, and the rest a right one with the same grid.
    """

    id: str
    title: str = Field("", max_length=MAX_LABEL)
    rows: int = Field(ge=1, le=MAX_KEYS)
    columns: int = Field(ge=1, le=MAX_KEYS)
    keys: tuple[Key, ...] = Field(min_length=2, max_length=MAX_KEYS)
    places: tuple[int, ...] = ()
    split: int | None = None

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        left = self.split or len(self.keys)
        if max(left, len(self.keys) - left) > self.rows * self.columns:
            raise ValueError(f"board {self.id} has more keys than places")
        panes = (self.places[:left], self.places[left:])
        if self.places and not (
            len(self.places) == len(self.keys)
            and all(0 <= place < self.rows * self.columns for place in self.places)
            and all(list(pane) == sorted(set(pane)) for pane in panes)
        ):
            raise ValueError(f"board {self.id} needs a place for each key, in rising order")
        return self

    def items_that(self, target: str, *commands: str) -> list[int]:
        return [item for item, key in enumerate(self.keys) if key.does(target, *commands)]

    @property
    def shows_text(self) -> bool:
        """Whether what the patient has spelt stands above it."""
        return any(key.does("text") or (key.action and key.action.sends_text) for key in self.keys)

    def cells(self) -> list[tuple[int, int]]:
        """Each key's row and column, within its pane."""
        left = self.split or len(self.keys)
        places = self.places or [*range(left), *range(len(self.keys) - left)]
        return [divmod(place, self.columns) for place in places]

    def lines(self) -> tuple[list[tuple[int, ...]], list[tuple[int, ...]]]:
        """The items of each row and of each column that has any."""
        cells = self.cells()
        rows, columns = (
            [tuple(i for i, cell in enumerate(cells) if cell[axis] == line) for line in range(size)]
            for axis, size in enumerate((self.rows, self.columns))
        )
        return list(filter(None, rows)), list(filter(None, columns))


class BoardSet(Settings):
    """Linked boards, the first being home. `errands` are key ids for the simulated patient."""

    format: Literal[1] = 1
    title: str
    boards: tuple[Board, ...] = Field(min_length=1, max_length=MAX_BOARDS)
    errands: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _links_lead_somewhere(self) -> Self:
        known = {None, *(board.id for board in self.boards)}
        if len(known) <= len(self.boards):
            raise ValueError("two boards have the same id")
        for key in self.keys:
            if key.opens not in known:
                raise ValueError(f"key {key.id} opens {key.opens}, which is not a board")
        return self

    @model_validator(mode="after")
    def _recordings_fit(self) -> Self:
        if sum(len(k.action.recording) for k in self.keys if k.action) > MAX_RECORDINGS_MB * 1e6:
            words = tr("A patient's recordings can take at most {size} MB. Remove some first.")
            raise ValueError(words.format(size=MAX_RECORDINGS_MB))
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
        """Fill the contact keys from (name, number) pairs.

        Those left over go, except on the home board, whose shape was calibrated.
        """

        def spare(key: Key) -> bool:
            return key.contact is not None and key.contact >= len(contacts)

        def filled(key: Key) -> Key:
            if key.contact is None or spare(key) or key.action is None:
                return key
            name, number = contacts[key.contact]
            return key.changed(label=key.label_as(name), action=key.action.changed(argument=number))

        def fill(board: Board) -> Board:
            placed = list(zip(board.places or range(MAX_KEYS), board.keys, strict=False))
            used = [(place, key) for place, key in placed if not spare(key) or key.opens]
            if board is self.home or len(used) in (0, 1, len(placed)):
                return board.changed(keys=list(map(filled, board.keys)))
            return board.changed(keys=[filled(k) for _, k in used], places=[at for at, _ in used])

        return self.changed(boards=list(map(fill, self.boards)))
