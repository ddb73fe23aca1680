"""One session: an engine with its recorder and its outputs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from beckon.acquisition.dispatcher import Dispatcher
from beckon.acquisition.early_stopping import EarlyStopping
from beckon.boards.board import Key
from beckon.decoding.evidence import Gesture, Motion
from beckon.engine.engine import Engine
from beckon.engine.events import (
    ActionCompleted,
    ActionRequested,
    AppliancesChanged,
    Cued,
    Discarded,
    Event,
    Finished,
    Held,
    Labelled,
    RecordingChanged,
    Selection,
    Slept,
    Steer,
)
from beckon.engine.recorded import FlashFeeder
from beckon.records.events_table import Row
from beckon.records.recorder import Recorder
from beckon.records.sessions import CUED_KINDS, STOPPED, Session
from beckon.signals.recording import Flash
from beckon.signals.stream import Chunk


class RecordedSession:
    """`first_sample` is the link's count at the session's time zero.

    Only the labels of `keys` are recorded. Any other label was filled in from what the patient
    spelt, saved or dialled, or is one of Beckon's own.
    """

    def __init__(
        self,
        session: Session,
        engine: Engine,
        recorder: Recorder | None,
        dispatcher: Dispatcher,
        recorded_flashes: Sequence[Flash],
        first_sample: int,
        rate_hz: float,
        early_stopping: EarlyStopping | None,
        keys: Sequence[Key] = (),
    ) -> None:
        self._labels = {(key.id, key.label) for key in keys}
        self._unfinished = session.kind in CUED_KINDS
        self._early_stopping = early_stopping
        self.session, self.engine, self.recorder = session, engine, recorder
        self.origin_s = first_sample / rate_hz
        self._dispatcher, self._first_sample = dispatcher, first_sample
        self._feeder = FlashFeeder(engine, recorded_flashes, rate_hz)
        self._appliances = AppliancesChanged({}, {})
        self._motion = Motion.STOP
        self._recorder_fault: str | None = None

    def feed(self, chunk: Chunk) -> list[Event]:
        chunk = replace(chunk, start=chunk.start - self._first_sample)
        if self.recorder:
            self.recorder.add(chunk)
        if self._early_stopping:
            self._early_stopping.note(chunk)
        return self.follow(self._feeder.feed(chunk))

    def note(self, kind: str, state: str) -> None:
        """Record something that the engine does not know of."""
        if self.recorder:
            self.recorder.add(Row(self.engine.now, 0, kind, state=state))

    def finish(self) -> list[Event]:
        self._unfinished = False
        return self.follow(self._feeder.finish())

    def follow(self, events: Iterable[Event]) -> list[Event]:
        """Record the engine's events, and send the actions among them."""
        events = list(events)
        for event in events:
            if self._early_stopping:
                self._early_stopping.note(event)
            if self.recorder and (row := _row(event)):
                if row.label and (row.key, row.label) not in self._labels:
                    row = replace(row, label="")
                self.recorder.add(row)
            if isinstance(event, Finished):
                self._unfinished = False
            if isinstance(event, ActionRequested):
                self._dispatcher.send(event, self.engine.now)
        if steers := [event for event in events if isinstance(event, Steer)]:
            self._dispatcher.drive(steers[-1].motion)  # the others are already out of date
            if self.recorder and steers[-1].motion != self._motion:
                self.recorder.add(Row(steers[-1].time, 0, "drive", state=steers[-1].motion))
            self._motion = steers[-1].motion
        return events

    def poll(self, closing: bool = False) -> list[Event]:
        """What the outputs and the recorder have to say."""
        events: list[Event] = []
        if closing and self._unfinished:
            self.note("hold", STOPPED)
        answers = self._dispatcher.collect(self.engine.now, closing)
        self._dispatcher.look()  # after the answers, so that it is at least as new as they are
        survey = self._dispatcher.survey
        if (news := AppliancesChanged(survey.appliances, survey.troubles)) != self._appliances:
            for name in news.troubles.keys() - self._appliances.troubles.keys():
                self.note("fault", name)
            self._appliances = news
            events += [news, *self.follow(self.engine.task.noticed(news.appliances))]
        for answer in answers:
            events += (
                self.follow(self.engine.acted(answer))
                if isinstance(answer, ActionCompleted)
                else [answer]
            )
        if self._early_stopping and self._early_stopping.satisfied and not closing:
            events += self.follow(self.engine.conclude())
        if self.recorder and (fault := self.recorder.fault) != self._recorder_fault:
            self._recorder_fault = fault
            events.append(RecordingChanged(fault))
        return events


def _row(event: Event) -> Row | None:
    match event:
        case Flash():
            return Row.of_flash(event)
        case Labelled(selection, span):
            row = Row(span.onset, span.duration, span.kind, selection)
            return replace(row, angle_deg=span.angle_deg, vertical_deg=span.vertical_deg)
        case Gesture(_, kind, peak):
            return Row(peak, 0, "detected", state=kind)
        case Selection():
            return _choice_row(event.time, "selection", event)
        case ActionCompleted(time, choice, outcome):
            return replace(_choice_row(time, "action", choice), outcome=outcome.status)
        case Cued(time, selection, item, board):
            row = Row(time, 0, "cue", selection, tuple(range(len(board.keys))), item, "idle")
            if item is None:
                return row
            key = board.keys[item]
            return replace(row, state="control", key=key.id, label=key.label)
        case Slept(time, asleep):
            return Row(time, 0, "sleep" if asleep else "wake")
        case Discarded(time, selection):
            return Row(time, 0, "discard", selection)
        case Held(time, reasons):
            return Row(time, 0, "hold" if reasons else "resume", state="|".join(sorted(reasons)))
    return None


def _choice_row(time: float, kind: str, choice: Selection) -> Row:
    items = () if choice.item is None else (choice.item,)
    key, label = (choice.key.id, choice.key.label) if choice.key else ("", "")
    state = "asleep" if choice.asleep else ""
    return Row(time, 0, kind, choice.selection, items, state=state, key=key, label=label)
