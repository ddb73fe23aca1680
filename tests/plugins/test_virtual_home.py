import pytest

import beckon_resources
from beckon.api import Action, Motion, Status
from beckon.boards.shipped import harmless_boards, load_boards
from beckon.household.appliance_keys import everyday_keys, takes_keys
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
    for key in (key for key in keys if key.action and key.action.output == "virtual-home"):
        home = OUTPUTS.create("virtual-home")
        for needed_on in ("tv", "radio", "heating"):
            use(home, needed_on, "on")
        use(home, "patient", "go", "bedroom" if key.id == "step-down" else "hall")
        assert home.perform(key.action).status == Status.DONE, key.id


def test_every_everyday_key_works(home):
    for appliance in (each for each in home.appliances() if takes_keys("virtual-home", each)):
        for key in everyday_keys("virtual-home", appliance).keys:
            use(home, appliance.id, "on")
            assert home.perform(key.action).status == Status.DONE, key.id


def test_it_reports_the_new_state(home):
    assert [use(home, "door")[1] for _ in range(2)] == ["Unlocked", "Locked"]


def test_the_phone_calls_and_hangs_up(home):
    assert use(home, "phone", "call", "42") == (Status.DONE, "Calling (practice only)")
    assert use(home, "phone", "call", "43") == (Status.FAILED, "Hang up first")
    assert use(home, "phone", "off") == (Status.DONE, "Call ended")


def drive(home, motion, leases):
    for _ in range(leases):
        home.drive("patient", motion)
    return next(each for each in home.appliances() if each.kind == "chair")


def test_the_chair_stops_at_a_wall_and_goes_through_a_door(home):
    assert drive(home, Motion.FORWARD, 200).state == "At a wall"
    use(home, "patient", "go", "living")
    for motion, leases in ((Motion.RIGHT, 20), (Motion.FORWARD, 40), (Motion.RIGHT, 20)):
        drive(home, motion, leases)
    assert drive(home, Motion.FORWARD, 30).state == "Hall"


@pytest.mark.parametrize(
    ("target", "command"),
    [("sauna", "on"), ("door", "melt"), ("phone", "call"), ("tv", "up"), ("patient", "go")],
)
def test_what_cannot_be_done_fails_with_a_reason_and_changes_nothing(home, target, command):
    before = home.appliances()
    status, reason = use(home, target, command)
    assert (status, bool(reason), home.appliances()) == (Status.FAILED, True, before)
