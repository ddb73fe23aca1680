import threading

import pytest

from beckon.acquisition.dispatcher import Dispatcher
from beckon.api import Action, Appliance, Outcome, Output, Settings, Source, Status
from beckon.engine.events import ActionCompleted, ActionRequested, Fault, Selection
from beckon.household.outputs import OutputManager
from made_up import of_kind
from surroundings import need_program

ACTION = Action(output="hub", target="door")


class Hub(Output):
    def __init__(self, behave=lambda: None, reachable=True):
        super().__init__(Settings())
        self.behave, self.performed, self.reachable = behave, [], reachable

    def appliances(self):
        return [
            Appliance("door", "lock", "Locked", False, reachable=self.reachable),
            Appliance("line", "phone", "Ready", False, reachable=self.reachable),
        ]

    def perform(self, action):
        self.performed.append(action)
        self.behave()
        return Outcome(Status.DONE)


def sent(hub, action=ACTION, source=Source.LIVE, threaded=False):
    dispatcher = Dispatcher(OutputManager({"hub": hub} if hub else {}), source, threaded)
    dispatcher.send(ActionRequested(Selection(0, 0), action), 0)
    return dispatcher


def statuses(events):
    return [report.outcome.status for report in of_kind(ActionCompleted, events)]


@pytest.mark.parametrize("source", Source)
def test_only_a_live_patient_reaches_a_real_output(source):
    hub, live = Hub(), source == Source.LIVE
    assert statuses(sent(hub, source=source).collect(0)) == [Status.DONE if live else Status.FAILED]
    assert hub.performed == [ACTION] * live


@pytest.mark.parametrize("source", Source)
def test_only_a_live_patient_is_given_the_real_phone(source):
    hub = Hub()
    sent(hub, Action(output="any", target="phone", command="call", argument="1"), source)
    assert [action.target for action in hub.performed] == ["line"] * (source == Source.LIVE)


class InCall(Hub):
    """Like a modem, it can play nothing into its call, unless it `carries` sound."""

    def __init__(self, carries):
        super().__init__()
        self.carries, self.offered = carries, 0

    def appliances(self):
        return [Appliance("line", "phone", "In call", True)]

    def transmit(self, phone, samples, rate_hz):
        self.offered += len(samples)
        return self.carries


class Room(Hub):
    virtual = True

    def appliances(self):
        return [Appliance("voice", "voice", "", False)]


@pytest.mark.parametrize(
    ("source", "carries", "room", "outcome"),
    [
        (Source.LIVE, True, Room(), Outcome(Status.DONE)),
        (Source.LIVE, True, None, Outcome(Status.DONE, "Said only into the call")),
        (Source.LIVE, True, Room(lambda: 1 / 0), Outcome(Status.DONE, "Said only into the call")),
        (
            Source.LIVE,
            False,
            Room(),
            Outcome(Status.NOT_CONFIRMED, "Said in the room, but not into the call"),
        ),
        (Source.LIVE, False, None, Outcome(Status.FAILED, "No sound")),
        (Source.SIMULATED, True, Room(), Outcome(Status.DONE)),
        (Source.REPLAYED, True, Room(), Outcome(Status.DONE)),
    ],
)
def test_only_a_live_patient_speaks_into_a_call_and_is_told_how_it_went(
    source, carries, room, outcome
):
    need_program("espeak-ng")
    outputs = {"phone": (phone := InCall(carries))} | ({"room": room} if room else {})
    dispatcher = Dispatcher(OutputManager(outputs), source, threaded=False)
    say = Action(output="any", target="voice", command="say", message="Yes")
    dispatcher.send(ActionRequested(Selection(0, 0), say), 0)
    assert [report.outcome for report in dispatcher.collect(0)] == [outcome]
    assert bool(phone.offered) == (source == Source.LIVE)


def test_a_phone_that_is_down_is_never_replaced_by_the_practice_one():
    call = Action(output="any", target="phone", command="call", argument="1")
    [report] = sent(Hub(reachable=False), call).collect(0)
    assert report.outcome == Outcome(Status.FAILED, "Cannot be reached")


def test_an_output_that_is_not_set_up_fails_at_once():
    assert statuses(sent(None, threaded=True).collect(0)) == [Status.FAILED]


def test_nothing_is_sent_to_an_appliance_that_the_engine_has_not_seen():
    hub = Hub()
    assert statuses(sent(hub, ACTION.changed(target="gate")).collect(0)) == [Status.FAILED]
    assert hub.performed == []


def test_an_output_that_raises_fails_calmly_and_tells_the_clinician_why():
    fault, report = sent(Hub(lambda: 1 / 0)).collect(0)
    assert isinstance(fault, Fault)
    assert "ZeroDivisionError" in fault.message
    assert report.outcome == Outcome(Status.FAILED)


def test_an_output_that_hangs_is_not_confirmed_and_nothing_queues_behind_it():
    entered, release = threading.Event(), threading.Event()
    hub = Hub(lambda: (entered.set(), release.wait(30)))
    dispatcher = sent(hub, threaded=True)
    assert entered.wait(30)
    assert dispatcher.collect(1) == []
    assert statuses(dispatcher.collect(hub.patience_s(ACTION))) == [Status.NOT_CONFIRMED]
    dispatcher.send(ActionRequested(Selection(20, 1), ACTION), 20)
    assert statuses(dispatcher.collect(20)) == [Status.FAILED]
    release.set()
    assert (dispatcher.collect(99), hub.performed) == ([], [ACTION])
