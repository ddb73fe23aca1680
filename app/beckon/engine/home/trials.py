"""What is on the screen in home mode: trial after trial, on whichever board is open."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from beckon.boards.board import SOS, BoardSet
from beckon.boards.frames import Frame, Phase, Scene
from beckon.contracts.paradigm import News, Paradigm, Shown, Tick, Trial
from beckon.decoding.evidence import Belief, Evidence, FlashScore, Gesture, Motion
from beckon.decoding.stopping import Stopping
from beckon.engine import events as ev
from beckon.engine.home import own_boards, questions
from beckon.engine.home.chair import ChairControl
from beckon.engine.home.composer import Composer
from beckon.engine.home.control_check import ControlCheck
from beckon.engine.home.feedback import FAILURE_S
from beckon.engine.home.navigation import Navigation
from beckon.engine.home.odds import Odds, stakes
from beckon.engine.home.stage import Stage
from beckon.engine.home.stare import Place, StareGuard
from beckon.engine.task import Task
from beckon.language.model import Continuations
from beckon.records.profile import Home, PatientState
from beckon_resources import for_patient

ASLEEP_CAUTION = 3  # at least
LEANING = 0.1  # a key's posterior, from which the patient may well be on their way to it
MODEL_WAIT_S = 0.4  # for its suggestions, which is less than any feedback lasts


class HomeTrials(Task):
    """At any moment it runs a trial, awaits an outcome or the language model's suggestions, is
    held, or lies still and asleep. `names` are of the people whom the patient knows.
    """

    @for_patient()
    def __init__(
        self,
        boards: BoardSet,
        paradigm: Paradigm[Any],
        stopping: Stopping,
        rng: np.random.Generator,
        home: Home | None = None,
        state: PatientState | None = None,
        names: Sequence[str] = (),
    ) -> None:
        home, state = home or Home(), state or PatientState()
        self._paradigm, self._stopping, self._rng = paradigm, stopping, rng
        self.needs_signal, self.spoken = bool(paradigm.needs), paradigm.spoken
        self.navigation = Navigation(boards, 60 * home.sleep_after_min)
        self._composer = Composer(state, names, home.notify)
        self._stage, self._odds = Stage(boards.home), Odds()
        self.chair = ChairControl(paradigm, home.lock, state.lock.misses)
        self._by_gaze = "p300" in paradigm.needs and stopping.dynamic
        self._stare = StareGuard(lambda key: questions.repeats(key, self._appliances))
        self._has_model = False
        self._waits_until: float | None = None
        self._check: ControlCheck | None = None
        self._own_rouser = self._news = ""
        self._appliances: ev.Appliances = {}
        self._now, self._selection, self._counted_at = 0.0, -1, 0.0
        self._trial: Trial | None = None
        self._conclude: Callable[[Belief], list[ev.Event]] = self._selected
        self._awaited: ev.Selection | None = None
        self._rest_s, self._held, self._was_asleep, self._was_text = 0.0, False, False, state.text
        self._belief, self._on_screen = Belief(), self._what_to_show()
        self._gaze: Place | None = None  # when this board came up
        self._arrange()

    @property
    def steering(self) -> bool:
        return self.chair.steering is not None

    def proceed(self) -> list[ev.Event]:
        self._held, self._stage.caption = False, ""
        return [ev.Show(self._next_trial()), *self._changes()]

    def interrupt(self, now: float) -> list[ev.Event]:
        self._trial, self._awaited, self._waits_until, self._held = None, None, None, True
        return self._stop_chair()

    def forget(self) -> None:
        self.navigation.question, self._belief = None, Belief()

    def rouse_by(self, gesture: str) -> list[ev.Event]:
        """Let a board that has no rousers of its own lie still until this gesture, or not."""
        self._own_rouser = gesture
        return self._refresh()

    def foresee(self, text: str, hint: Continuations | None = None) -> list[ev.Event]:
        """The language model's answer for `text`. From the first, each new text waits for one."""
        self._has_model = True
        self._composer.suggestions.foresee(hint)
        return self._resume() if text == self._composer.text else []

    def hear(self, news: str) -> list[ev.Event]:
        """It waits to be read, and changes nothing that is under way."""
        self._news = news
        return []

    def shown(self, scene: Scene, at: float) -> list[ev.Event]:
        return self._tell(Shown(at, scene.frame)) if scene.selection == self._selection else []

    def tick(self, now: float) -> list[ev.Event]:
        self._now = now
        if self._waits_until is not None and now >= self._waits_until:
            return self._resume()
        return self._tell(Tick(now))

    def weigh(self, evidence: Evidence) -> list[ev.Event]:
        if self.navigation.still:
            if not isinstance(evidence, Gesture):
                return []
            own = evidence.kind == self._own_rouser and not self._paradigm.rousers
            if own or self._paradigm.rouses(evidence):
                self.navigation.still = False
            return self._refresh()
        if not isinstance(evidence, FlashScore):
            return self._tell(evidence)
        if evidence.flash.selection != self._selection:
            return []
        hinted = self._hinted
        self._stare.weigh(evidence)
        if hinted and not self._hinted:
            self._belief = Belief()
            return self._refresh(anyway=True)
        return self._tell(evidence)

    @abstractmethod
    def _selected(self, belief: Belief) -> list[ev.Event]:
        """A trial has ended, with a key or with none."""

    def _tell(self, news: News) -> list[ev.Event]:
        if not self._trial or not (belief := self._trial.weigh(news)):
            return []
        self._belief = belief if belief.keys else self._belief
        events: list[ev.Event] = [ev.PosteriorUpdated(self.board, belief)] if belief.keys else []
        if belief.recentre:
            events.append(ev.Recentre())
        if belief.motion and self.steering:
            events.append(ev.Steer(news.time, belief.motion))
        if belief.go_home and not self.navigation.asleep:
            self.navigation.open(None)
            self._arrange()
        if not belief.final:
            scenes = self._scenes([*belief.frames, *belief.more])
            return [*events, ev.Show(scenes, queued=not belief.frames)] if scenes else events
        self._now, self._rest_s, self._trial = news.time, self._trial.rest_s, None
        return events + self._conclude(belief) + self._changes()

    def _changes(self) -> list[ev.Event]:
        """What must be recorded or stored, whatever brought it about."""
        events: list[ev.Event] = []
        if self.navigation.asleep != self._was_asleep:
            events.append(ev.Slept(self._now, self.navigation.asleep))
        if self._composer.text != self._was_text:
            events.append(ev.Composed(self._composer.text))
        self._was_asleep, self._was_text = self.navigation.asleep, self._composer.text
        return events + self._composer.to_store()

    @property
    def _checking(self) -> ControlCheck | None:
        """A ring, a question or an SOS comes before the check."""
        return self._check if self.navigation.at_home and not self.navigation.helping else None

    def _stop_chair(self) -> list[ev.Event]:
        steering, self.chair.steering = self.chair.steering, None
        return [ev.Steer(self._now, Motion.STOP)] if steering else []

    @property
    def _rousers(self) -> tuple[str, ...]:
        return self._paradigm.rousers or ((self._own_rouser,) if self._own_rouser else ())

    @property
    def _hinted(self) -> tuple[int, ...]:
        """The barred keys that the patient is told to look away from."""
        barred = [item for item in self._stare.barred if self.board.keys[item].label]
        wanted = self._stare.staring and not (self.navigation.question or self.navigation.asleep)
        return tuple(i for i in barred if wanted or self.board.keys[i].action == own_boards.YES)

    def _what_to_show(self) -> tuple[object, ...]:
        navigation = self.navigation
        rousers = self._rousers[:1] if navigation.still else ()
        check = self._checking.heading if self._checking else ""
        return navigation.board(None), navigation.heading, rousers, check

    def _refresh(self, anyway: bool = False) -> list[ev.Event]:
        """Begin a new trial, if something from outside has changed what should be on screen."""
        choosing = self._trial and self._conclude == self._selected
        if self._held or not (choosing or self._on_screen[2]):
            return self._changes()
        if not anyway and self._what_to_show() == self._on_screen:
            return []
        if self._by_gaze and max(self._belief.keys, default=0) >= LEANING and not anyway:
            self._stare.selected(self.board, int(np.argmax(self._belief.keys)))  # the gaze is there
        return self.proceed()

    def _go_on(self, feedback: Frame, opens: str | None = None, lasting: bool = True) -> ev.Show:
        """Unless the feedback's words could soon be untrue, they are `lasting`, as a caption."""
        if self.spoken and feedback.sound:
            feedback = replace(feedback, sound=None, say=feedback.text, seconds=FAILURE_S)
        scenes, label = self._stage.scenes([feedback]), self._label(feedback.marked)
        self._stage.caption = feedback.text if lasting and feedback.text != label else ""
        if opens:
            self.navigation.open(opens)
        if self._has_model and self._composer.text != self._was_text:
            self._waits_until = self._now + MODEL_WAIT_S
            return ev.Show(scenes)
        return ev.Show(scenes + self._rest_and_trial())

    def _label(self, item: int | None) -> str:
        return "" if item is None else self.board.keys[item].label

    def _resume(self) -> list[ev.Event]:
        waiting = self._waits_until is not None
        return [ev.Show(self._rest_and_trial(), queued=True), *self._changes()] if waiting else []

    def _rest_and_trial(self) -> tuple[Scene, ...]:
        trial = self._next_trial()
        rests = self._rest_s and not (self.navigation.still or self.navigation.question)
        return self._stage.scenes([Frame(Phase.PREVIEW, self._rest_s)] if rests else []) + trial

    def _arrange(self) -> None:
        navigation, before = self.navigation, self._on_screen
        self._on_screen = self._what_to_show()
        if self._on_screen != before:
            self._belief = Belief()  # evidence belongs to one board, and to one question
            self._gaze = (self._stare.place or (0.0, 0.0)) if self._by_gaze else None
        gaze_on = self._stare.key_id if self._by_gaze else ""
        current = self._composer.fill(navigation.board(self._gaze), self._appliances, gaze_on)
        home = current if navigation.asleep else navigation.home
        self.board = self._paradigm.arrange(current if current.id == home.id else home, current)
        self._stare.show(self.board)
        check = self._checking.heading if self._checking else ""
        self._stage.board, self._stage.asleep = self.board, navigation.asleep
        self._stage.heading = check or navigation.heading or self._composer.heading(current)

    def _next_trial(self) -> tuple[Scene, ...]:
        self._waits_until = None
        self.navigation.still &= bool(self._rousers)
        self.navigation.offer_call()
        self._arrange()
        if self.navigation.still:
            self._trial = None
            still = own_boards.still_frame(self._stage.heading, self._rousers[0])
            return self._stage.scenes([still])
        spelling = self._composer.suggestions.chances(self._composer.text, self.board)
        stopping = self._stopping.changed(
            after_silence=self.navigation.after_silence,
            prior=self._odds.prior(self.board, spelling),
            stakes=stakes(self.board, self.navigation.question),
            carried=self._belief.carry,
        )
        if self.navigation.asleep:
            caution = max(stopping.caution, ASLEEP_CAUTION)
            stopping = stopping.changed(rule="dynamic", caution=caution)
        cue = self._stage.scenes([self._checking.cue(self.board)] if self._checking else [])
        return cue + self._begin(
            self._paradigm.begin(self.board, stopping, self._rng), self._selected
        )

    def _begin(
        self, trial: Trial, conclude: Callable[[Belief], list[ev.Event]]
    ) -> tuple[Scene, ...]:
        self._selection += 1
        self._trial, self._conclude = trial, conclude
        if conclude != self._selected:
            self._stage.heading = ""
        alarm = self._appliances.get((SOS.output, SOS.target))
        notices = [f"{alarm.name}: {alarm.state}" if alarm and alarm.state else ""]
        if not (asked := self.navigation.question):
            notices.append(self._news)
        read_out = (
            self._stage.read_out(notices, asked.words if asked else "") if self.spoken else ()
        )
        return read_out + self._scenes(trial.frames)

    def _scenes(self, frames: Sequence[Frame]) -> tuple[Scene, ...]:
        """The last frame stays up until the trial asks for others, or ends."""
        return self._stage.scenes(frames, self._selection, self._hinted) if frames else ()
