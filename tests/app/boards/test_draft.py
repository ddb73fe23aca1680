import pytest

from beckon.boards.board import SOS, Key
from beckon.boards.draft import Draft
from beckon.boards.routes import problems
from beckon.boards.shipped import load_boards
from beckon.errors import BeckonError


@pytest.fixture
def draft():
    return Draft(load_boards("home"))


def test_a_new_board_is_safe_at_once_and_its_key_follows_its_name(draft):
    name = draft.add_board("New", "home")
    for typed in ("G", "Garden"):
        draft.rename(name, typed)
    assert problems(draft.boards) == []
    assert [(k.action, k.opens) for k in draft.boards.board(name).keys] == [
        (SOS, None),
        (None, "home"),
    ]
    assert draft.boards.home.keys[-1].label == "Garden"
    draft.undo()
    assert draft.boards.board(name).title == "New"
    draft.delete_board(name)
    assert draft.boards.keys == draft.saved.keys


@pytest.mark.parametrize("name", ["talk", "speller", "phone"])
def test_a_common_board_comes_with_those_it_opens(draft, name):
    draft.add_common(name, "home")
    assert draft.boards.home.keys[-1].opens == name
    assert problems(draft.boards) == []


def test_shrinking_keeps_every_key_or_is_refused(draft):
    with draft.editing("home") as sheet:
        sheet.resize(2, 5)
    assert set(draft.boards.keys) == set(draft.saved.keys)
    before = draft.boards
    with pytest.raises(BeckonError, match="too small"), draft.editing("home") as sheet:
        sheet.resize(2, 4)
    with pytest.raises(BeckonError, match="from 2 to"), draft.editing("home") as sheet:
        sheet.keys.clear()
    with pytest.raises(BeckonError, match="cannot be deleted"):
        draft.delete_board("home")
    assert draft.boards is before


def test_added_keys_have_ids_of_their_own(draft):
    with draft.editing("home") as sheet:
        for name in ("", "", "sos"):
            sheet.add(Key(id=name, label="Morphine", icon=""))
    assert [key.id for key in draft.boards.keys[-3:]] == ["key-1", "key-2", "key-3"]
