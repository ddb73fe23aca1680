import pytest
import qtawesome
from hypothesis import given, settings
from hypothesis import strategies as st

from beckon.api import Action, Appliance, Offer
from beckon.boards.board import Key
from beckon.boards.draft import Sheet
from beckon.boards.generate import _ROOM_ICONS, bare_boards, generate, room_icon
from beckon.boards.routes import problems
from beckon.boards.shipped import load_boards
from beckon.errors import BeckonError
from beckon.household.appliance_keys import everyday_keys
from beckon_resources import names

SOURCES = tuple(Offer("source", f"HDMI {n}", str(n), everyday=n < 7) for n in range(1, 9))
SORTS = {
    "plug": ("switch", "toggle on off", ()),
    "lamp": ("light", "toggle on off up down", ()),
    "blind": ("cover", "toggle on off stop", ()),
    "tv": ("media", "off up down play next", SOURCES),
    "script": ("button", "on", ()),
}


def group(sort, name=None, room="", ask=False):
    kind, commands, offers = SORTS[sort]
    name = name or sort
    about = Appliance(name, kind, "", False, name, room, tuple(commands.split()), offers=offers)
    return everyday_keys("hub", about, ask)


def labels(board):
    return [key.label for key in board.keys if key.id not in ("sos", "back")]


def placed(boards):
    return {(b.id, cell, key) for b in boards.boards for cell, key in Sheet.of(b).keys.items()}


def test_each_sort_gets_its_everyday_keys():
    boards = generate(bare_boards(), [group("lamp"), group("blind")]).boards
    assert labels(boards.home)[:3] == ["lamp", "lamp controls", "blind"]
    assert labels(boards.board("appliance-1")) == ["lamp", "lamp: Brighter", "lamp: Dimmer"]
    assert labels(boards.board("appliance-2")) == ["blind: Open", "blind: Stop", "blind: Close"]
    tv = group("tv")
    assert (tv.main.label, tv.main.action.command) == ("tv: Switch off", "off")
    assert [key.action.argument for key in tv.keys[5:]] == list("123456")


def test_asking_first_never_holds_up_a_stop():
    assert [key.confirm for key in group("blind", ask=True).keys] == [True, None, None]


APPLIANCES = st.lists(st.tuples(st.sampled_from(list(SORTS)), st.integers(0, 6)), max_size=10)


@settings(max_examples=30)
@given(st.lists(APPLIANCES, min_size=1, max_size=3), st.booleans())
def test_boards_grow_safe_and_small_and_no_key_moves(rounds, chair):
    boards = bare_boards(chair)
    for turn, chosen in enumerate(rounds):
        groups = [group(s, f"{turn}-{n}", f"Room {room}") for n, (s, room) in enumerate(chosen)]
        before, made = boards, generate(boards, groups)
        boards = made.boards
        assert (problems(boards), made.notes) == ([], [])
        assert placed(before) <= placed(boards)
        assert {key for each in groups for key in each.keys} <= set(boards.keys)
        assert generate(boards, groups).boards == boards
    for board in (each for each in boards.boards if each.id not in names("boards/common")):
        assert (board.rows, board.columns) == (3, 3)
        for cell, key in Sheet.of(board).keys.items():
            if key.id == key.opens and key.opens not in names("boards/common"):
                assert Sheet.of(boards.board(key.opens)).keys[cell].opens == board.id


def with_home(change):
    boards = load_boards("everyday")
    home = boards.home.changed(keys=[change(key) for key in boards.home.keys])
    return boards.changed(boards=[home, *boards.boards[1:]])


def test_only_as_many_practice_keys_give_way_as_must():
    before = load_boards("everyday")
    made = generate(before, [group("plug")])
    assert [key.label for *_, key in placed(before) - placed(made.boards)] == ["Lamp"]
    assert made.notes == ["Lamp worked only the virtual home, and gave up its place."]


def test_a_full_home_board_keeps_its_shape_and_loses_no_key():
    def real(key):
        virtual = key.action and key.action.output == "virtual-home"
        return key.changed(action=key.action.changed(output="hub")) if virtual else key

    before = with_home(real)
    made = generate(before, [group("plug")])
    assert made.boards.home.cells() == before.home.cells()
    assert labels(made.boards.board("more-1")) == ["Front door", "plug"]
    assert made.notes == ["The home board was full, so Front door has moved under More."]
    assert problems(made.boards) == []


def test_a_home_board_full_of_phrases_grows_and_says_so():
    say = Action(output="any", target="voice", command="say", message="Hello")
    phrase = Key(id="", label="Hello", icon="", action=say)
    before = with_home(lambda k: k if k.opens or k.id == "sos" else phrase.changed(id=k.id))
    made = generate(before, [group("plug")])
    assert placed(before) <= placed(made.boards)
    assert made.notes == ["The home board has grown by a row. Calibrate again."]


def test_too_many_boards_are_refused():
    with pytest.raises(BeckonError, match="at most 200 boards"):
        generate(bare_boards(), [group("lamp", f"{n}", f"Room {n % 9}") for n in range(200)])


def test_rooms_have_icons_of_their_own(qapp):
    icons = list(map(room_icon, ["Main bedroom", "Cocina", "Bathroom", "Zen den", "书房"]))
    assert icons == ["bed", "stove", "shower", "alpha-z-box", "home-lightbulb"]
    assert {*icons, *_ROOM_ICONS.values()} <= qtawesome._instance().charmap["mdi6"].keys()


def test_a_speller_of_six_columns_gains_the_seventh_once():
    boards = bare_boards()
    wide = boards.board("speller")
    keys = [key for key, (_, column) in zip(wide.keys, wide.cells(), strict=True) if column < 6]
    others = [b for b in boards.boards if b.id not in ("speller", "signs", "saved", "messages")]
    made = generate(boards.changed(boards=[*others, wide.changed(columns=6, keys=keys)]), [])
    assert (made.boards.board("speller").keys, problems(made.boards)) == (wide.keys, [])
    assert (len(made.notes), generate(made.boards, []).notes) == (1, [])
