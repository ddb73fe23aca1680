import pytest

import beckon_resources
from beckon.boards.board import BoardSet
from beckon.boards.shipped import harmless_boards, load_boards
from beckon.errors import BeckonError


def test_the_home_board_has_six_appliances_sos_and_two_contacts():
    board = load_boards("home").with_contacts([("Carer", "123")]).home
    targets = [key.action.target for key in board.keys]
    assert (board.rows, board.columns, len(set(targets[:6]))) == (3, 3, 6)
    assert targets[6:] == ["alarm", "phone", "phone"]
    assert [(key.label, key.action.argument) for key in board.keys[7:]] == [
        ("Carer", "123"),
        ("Contact 2", ""),
    ]


@pytest.mark.parametrize("name", beckon_resources.names("boards"))
def test_sos_is_at_most_two_selections_from_every_shipped_board(name):
    boards = load_boards(name)
    assert "sos" in [key.id for key in boards.home.keys]
    for board in boards.boards[1:]:
        assert boards.home.id in [key.opens for key in board.keys]


@pytest.mark.parametrize("items", [2, 7, 36, 144])
def test_a_recording_gets_a_harmless_key_for_each_item(items):
    targets = [key.action.target for key in harmless_boards(items).home.keys]
    assert len(set(targets)) == items
    assert not {"door", "alarm", "phone"} & set(targets)


def test_a_link_to_nowhere_is_refused():
    values = load_boards("home").model_dump()
    values["boards"][0]["keys"][0]["opens"] = "attic"
    with pytest.raises(BeckonError, match="opens attic"):
        BoardSet.parse(values)
