"""The one engine. It has no Qt, thread or clock: it is fed samples and stamps, and answers."""

from collections import deque

from beckon.boards.frames import Frame, Phase, Scene, Sound
from beckon.control.events import Acted, Event, Held, Hold, Show
from beckon.control.task import Task
from beckon.decoding.evidence import FlashScore
from beckon.fitting.model import Model
from beckon.signals.recording import Flash
from beckon.signals.stream import Chunk, Stream
from beckon_resources import tr


class Engine:
    """Time is in seconds from the first sample fed. Without a model, nothing is decoded."""

    def __init__(self, task: Task, stream: Stream, model: Model | None = None) -> None:
        self.task = task
        self.rows = model.rows_in(stream) if model else list(range(len(stream.channels)))
        self.now = 0.0
        self._rate_hz = stream.rate_hz
        self._decoder = model.decoder() if model else None
        self._new_flashes: list[Flash] = []
        self._unscored: deque[Flash] = deque()
        self._holds: set[Hold] = set()

    def start(self) -> list[Event]:
        return self.task.proceed()

    def shown(self, scene: Scene, at: float) -> list[Event]:
        """A frame was presented `at` seconds into the signal."""
        events: list[Event] = []
        if scene.frame.lit and scene.selection is not None:
            onset = round(at, 6)  # as it is recorded, so that a replay cuts the same samples
            flash = Flash(onset, scene.frame.seconds, scene.frame.lit, scene.selection)
            events += self.flashed(self.task.label(flash))
        return events if self._holds else events + self.task.shown(scene)

    def flashed(self, flash: Flash) -> list[Event]:
        """A flash was seen, on our screen or by the person in a recording."""
        if self._decoder:
            self._new_flashes.append(flash.blind())
            self._unscored.append(flash.blind())
        return [flash] if self._holds else [flash, *self.task.flashed(flash)]

    def feed(self, chunk: Chunk) -> list[Event]:
        self.now = chunk.end / self._rate_hz
        if not self._decoder:
            return []
        flashes, self._new_flashes = self._new_flashes, []
        return self._weigh(self._decoder.feed(chunk.pick(self.rows), flashes))

    def finish(self) -> list[Event]:
        """The signal has ended. Flashes whose samples never came carry no evidence."""
        return self._weigh([FlashScore(flash, self.now) for flash in self._unscored])

    def acted(self, report: Acted) -> list[Event]:
        return [report] if self._holds else [report, *self.task.acted(report)]

    def redo(self) -> list[Event]:
        events = self.task.redo(self.now)
        return events + self.task.proceed() if events and not self._holds else events

    def conclude(self) -> list[Event]:
        return [] if self._holds else self.task.conclude(self.now)

    def hold(self, reason: Hold, held: bool) -> list[Event]:
        """Stop selecting for `reason`, or go on once no reason is left."""
        if held == (reason in self._holds):
            return []
        events = [] if self._holds else self.task.interrupt(self.now)
        self._holds ^= {reason}
        events.append(Held(self.now, frozenset(self._holds)))
        if not self._holds:
            return events + self.task.proceed()
        if Hold.PAUSED in self._holds:
            notice = Frame(Phase.NOTICE, text=tr("Paused"))
        else:
            words = tr("No signal from the headset. This will go on when it is back.")
            notice = Frame(Phase.NOTICE, text=words, sound=Sound.NOTICE)
        return [*events, Show((Scene(self.task.board, notice),))]

    def _weigh(self, scores: list[FlashScore]) -> list[Event]:
        events: list[Event] = []
        for score in scores:
            self._unscored.popleft()
            events.append(score)
            if not self._holds:
                events += self.task.weigh(score)
        return events
