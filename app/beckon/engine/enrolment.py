"""The patient sets a mental lock, by thinking the same sequence twice."""

from beckon.boards.board import Board
from beckon.boards.frames import Frame, Phase, Scene, Sound
from beckon.contracts.paradigm import News, Shown, Tick
from beckon.decoding.evidence import Evidence, kind_name
from beckon.engine.events import Event, Finished, LockEnrolled, Show
from beckon.engine.home.sequence import SequenceTrial
from beckon.engine.task import Task
from beckon.records import pins
from beckon.records.profile import MentalLock
from beckon_resources import for_patient, tr

MAX_TRIES = 5
READING_S = 5.0


class EnrolTask(Task):
    """Ends with `LockEnrolled` only if two tries running agree and use more than one state."""

    @for_patient()
    def __init__(self, board: Board, lock: MentalLock) -> None:
        self.board, self._lock = board, lock
        self._trial: SequenceTrial | None = None
        self._heard: list[tuple[str, ...]] = []
        self._ending: Frame | None = None

    def proceed(self) -> list[Event]:
        return self._try()

    def interrupt(self, now: float) -> list[Event]:
        self._trial = None
        return []

    def shown(self, scene: Scene, at: float) -> list[Event]:
        return [Finished()] if scene.frame is self._ending else self._tell(Shown(at, scene.frame))

    def tick(self, now: float) -> list[Event]:
        return self._tell(Tick(now))

    def weigh(self, evidence: Evidence) -> list[Event]:
        return self._tell(evidence)

    def _try(self, *before: Frame) -> list[Event]:
        prompt = tr("Think it again") if self._heard else tr("Think the sequence you have chosen")
        self._trial = SequenceTrial(self._lock, prompt)
        return self._show(*before, *self._trial.frames)

    def _tell(self, news: News) -> list[Event]:
        if not (self._trial and self._trial.weigh(news)):
            return []
        sequence, self._trial = self._trial.sequence, None
        repeats = self._heard[-1:] == [sequence] and len(set(sequence)) > 1
        self._heard.append(sequence)
        words = ", ".join(map(kind_name, sequence))
        if repeats:
            words = tr("Your lock is set: {sequence}").format(sequence=words)
        elif len(set(sequence)) == 1:
            words = tr("{sequence}: use at least two different states").format(sequence=words)
        heard = Frame(Phase.ACT, READING_S, text=words, face="open", sound=Sound.DONE)
        if sequence and not repeats and len(self._heard) < MAX_TRIES:
            return self._try(heard)
        self._ending = Frame(Phase.NOTICE)
        if not repeats:
            return self._show(self._ending)
        lock = self._lock.changed(sequence=pins.hashed(" ".join(sequence)))
        return [LockEnrolled(lock, len(self._heard) - 1), *self._show(heard, self._ending)]

    def _show(self, *frames: Frame) -> list[Event]:
        return [Show(tuple(Scene(self.board, frame) for frame in frames))]
