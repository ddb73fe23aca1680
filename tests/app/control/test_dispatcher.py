import threading

import pytest

from beckon.api import Action, Outcome, Output, Settings, Source, Status
from beckon.control.dispatcher import ANSWER_WITHIN_S, Dispatcher
from beckon.control.events import Acted, Fault, Selection
from made_up import of_kind

ACTION = Action(output="hub", target="door")


class Hub(Output):
    def __init__(self, behave=lambda: None):
        super().__init__(Settings())
        self.behave, self.performed = behave, []

    def appliances(self):
        return []

    def perform(self, action):
        self.performed.append(action)
        self.behave()
        return Outcome(Status.DONE)


def statuses(events):
    return [report.outcome.status for report in of_kind(Acted, events)]


@pytest.mark.parametrize("source", Source)
def test_only_a_live_patient_reaches_a_real_output(source):
    hub, live = Hub(), source == Source.LIVE
    dispatcher = Dispatcher({"hub": hub}, source, threaded=False)
    dispatcher.send(Selection(0, 0), ACTION, 0)
    assert statuses(dispatcher.collect(0)) == [Status.DONE if live else Status.FAILED]
    assert hub.performed == [ACTION] * live


def test_an_output_that_is_not_set_up_fails_at_once():
    dispatcher = Dispatcher({}, Source.LIVE, threaded=True)
    dispatcher.send(Selection(0, 0), ACTION, 0)
    assert statuses(dispatcher.collect(0)) == [Status.FAILED]


def test_an_output_that_raises_fails_calmly_and_tells_the_clinician_why():
    dispatcher = Dispatcher({"hub": Hub(lambda: 1 / 0)}, Source.LIVE, threaded=False)
    dispatcher.send(Selection(0, 0), ACTION, 0)
    fault, report = dispatcher.collect(0)
    assert isinstance(fault, Fault)
    assert "ZeroDivisionError" in fault.message
    assert report.outcome == Outcome(Status.FAILED)


def test_an_output_that_hangs_is_not_confirmed_and_nothing_queues_behind_it():
    entered, release = threading.Event(), threading.Event()
    hub = Hub(lambda: (entered.set(), release.wait(30)))
    dispatcher = Dispatcher({"hub": hub}, Source.LIVE, threaded=True)
    dispatcher.send(Selection(0, 0), ACTION, 0)
    assert entered.wait(30)
    assert dispatcher.collect(1) == []
    assert statuses(dispatcher.collect(ANSWER_WITHIN_S)) == [Status.NOT_CONFIRMED]
    dispatcher.send(Selection(20, 1), ACTION, 20)
    assert statuses(dispatcher.collect(20)) == [Status.FAILED]
    release.set()
    assert (dispatcher.collect(99), hub.performed) == ([], [ACTION])
