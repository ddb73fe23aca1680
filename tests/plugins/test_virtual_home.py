import pytest

import beckon_resources
from beckon.api import Action, Status
from beckon.boards.shipped import harmless_boards, load_boards
from beckon.registry import OUTPUTS


@pytest.fixture
def home():
    return OUTPUTS.create("virtual-home")


def use(home, target, command="toggle", argument=""):
    outcome = home.perform(Action(target=target, command=command, argument=argument))
    return outcome.status, outcome.detail


def test_every_shipped_key_works():
    sets = [load_boards(name) for name in beckon_resources.names("boards")] + [harmless_boards(144)]
    keys = [key for boards in sets for key in boards.with_contacts([("A", "1"), ("B", "2")]).keys]
    for key in (key for key in keys if key.action):
        home = OUTPUTS.create("virtual-home")
        for needed_on in ("tv", "radio", "heating"):
            use(home, needed_on, "on")
        use(home, "patient", "go", "bedroom" if key.id == "step-down" else "hall")
        use(home, "phone", "digit", "1")
        assert home.perform(key.action).status == Status.DONE, key.id


def test_it_reports_the_new_state(home):
    assert [use(home, "door")[1] for _ in range(2)] == ["Unlocked", "Locked"]


def test_a_second_sos_does_not_cancel_the_first(home):
    assert [use(home, "alarm", "on")[1] for _ in range(2)] == ["Alarm raised"] * 2


def test_the_phone_dials_calls_and_hangs_up(home):
    assert [use(home, "phone", "digit", digit)[1] for digit in "42"] == ["4", "42"]
    assert use(home, "phone", "dial") == (Status.DONE, "Calling (practice only)")
    assert use(home, "phone", "digit", "1")[0] == Status.FAILED
    assert use(home, "phone", "off") == (Status.DONE, "Call ended")


@pytest.mark.parametrize("then", [["call"], ["clear", "dial"]])
def test_a_half_dialled_number_is_never_called_by_mistake(home, then):
    use(home, "phone", "digit", "9")
    assert [use(home, "phone", command) for command in then][-1] == (
        Status.FAILED,
        "No number to call",
    )


@pytest.mark.parametrize(
    ("target", "command"),
    [("sauna", "on"), ("door", "melt"), ("phone", "call"), ("tv", "up"), ("patient", "go")],
)
def test_what_cannot_be_done_fails_with_a_reason_and_changes_nothing(home, target, command):
    before = home.appliances()
    status, reason = use(home, target, command)
    assert (status, bool(reason), home.appliances()) == (Status.FAILED, True, before)
