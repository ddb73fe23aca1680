"""How long home mode will take a patient, found by running it on made-up evidence."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist, fmean
from threading import Event
from typing import Any

import numpy as np

from beckon.boards.board import SOS, BoardSet
from beckon.boards.frames import Phase, Scene
from beckon.contracts.output import Outcome, Status
from beckon.contracts.paradigm import Paradigm
from beckon.decoding.blinks import BlinkCounter
from beckon.decoding.evidence import FlashScore, Gesture
from beckon.decoding.stopping import Stopping, recovered
from beckon.engine import events as ev
from beckon.engine.home.composer import Composer
from beckon.engine.home.own_boards import YES
from beckon.engine.home.task import HomeTask
from beckon.errors import BeckonError
from beckon.records.profile import PatientState
from beckon.signals.recording import Flash
from beckon_resources import tr

SOS_TRIES, KEY_TRIES = 15, 8
ATTENTIVE = -0.1  # a flash's evidence that nobody attends, while somebody does; a modest real value
NEIGHBOUR_SIZE = 0.1  # of the response, when a key beside the wanted one flashes
SCORED_AFTER_S = 0.75  # a flash's epoch
TARGET_SHARE = 0.2  # of the flashes in a calibration, at the most
LONGEST_S = 180.0
SELECTIONS_A_CHARACTER = 0.5  # with Speak, as tests/benchmarks/prediction.py finds
ALONE_WITHIN_S = 120.0  # every try at SOS from sleep must take less, for a patient to be left
TICK_S = 0.1
DETECTED_AFTER_S = 0.3  # from a movement's peak
BLINKS = {"double_blink": 2, "triple_blink": 3}
BLINK_EVERY_S = 0.4
TRIES_AGAIN_S = 3.0  # at rousing a still board


class AbandonedError(BeckonError):
    """The computer is needed for something that cannot wait."""


@dataclass(frozen=True)
class HomeForecast:
    """Mean seconds, pauses included. A try that fails counts as `LONGEST_S`."""

    key_s: float
    sos_s: float
    slowest_sos_s: float

    @property
    def safe_alone(self) -> bool:
        return self.slowest_sos_s < ALONE_WITHIN_S

    def words(self) -> str:
        if self.slowest_sos_s >= LONGEST_S:
            return tr("Do not leave this patient alone: an SOS from sleep may never get through.")
        words = tr(
            "At home, expect about {key:.0f} s for a key, and {sos:.0f} s for SOS from sleep "
            "(at worst {slowest:.0f} s)."
        ).format(key=self.key_s, sos=self.sos_s, slowest=self.slowest_sos_s)
        warning = tr("That is too slow: do not leave this patient alone.")
        return words if self.safe_alone else f"{words} {warning}"


class Forecaster:
    """For attention. Scores come from two normal distributions that are `auc` apart.

    Setting `stop`, from any thread, abandons it.
    """

    def __init__(
        self,
        boards: BoardSet,
        paradigm: Paradigm[Any],
        stopping: Stopping,
        auc: float,
        stop: Event | None = None,
    ) -> None:
        self._d_prime = math.sqrt(2) * NormalDist().inv_cdf(min(max(auc, 0.501), 0.999))
        self._boards, self._paradigm, self._stopping = boards, paradigm, stopping
        self._rng, self._stop, energy = np.random.default_rng(0), stop or Event(), self._d_prime**2
        paradigm.traits = replace(
            paradigm.traits,
            target_score=energy / 2,
            mean_score=energy * (TARGET_SHARE - 0.5),
            score_variance=energy,
        )

    def home(self) -> HomeForecast | None:
        sos_s, items = _tries(self._sos_from_sleep, SOS_TRIES), iter(self._items())
        key_s = _tries(lambda: self._key(next(items)), KEY_TRIES)
        return HomeForecast(fmean(key_s), fmean(sos_s), max(sos_s))

    def characters_a_minute(self) -> float | None:
        """With no language model. It is 0 if a selection fails, and None with no speller."""
        speller = next((b for b in self._boards.boards if b.items_that("text", "speak")), None)
        if not speller:
            return None
        composer = Composer(PatientState())
        chances = composer.suggestions.chances("", composer.fill(speller, {}))
        chances = chances or dict.fromkeys(speller.items_that("text", "type", "speak"), 1.0)
        # Keys from the likeliest to the least, spread as a patient's choices would be.
        ranked = sorted(chances, key=lambda item: -chances[item])
        below = np.cumsum([chances[item] for item in ranked]) / sum(chances.values())
        wanted = iter(np.searchsorted(below, (np.arange(KEY_TRIES) + 0.5) / KEY_TRIES))
        seconds = _tries(lambda: self._key(ranked[next(wanted)], speller.id), KEY_TRIES)
        return 0.0 if max(seconds) >= LONGEST_S else 60 / fmean(seconds) / SELECTIONS_A_CHARACTER

    def _items(self) -> list[int]:
        """Those that are timed. To attention, one key is like another."""
        return [0] * KEY_TRIES

    def _task(self) -> HomeTask:
        return HomeTask(self._boards, self._paradigm, self._stopping, self._rng)

    def _sos_from_sleep(self) -> float:
        def wants(scene: Scene) -> int | None:
            actions = [key.action for key in scene.board.keys]
            return next((actions.index(each) for each in (YES, SOS) if each in actions), None)

        (task := self._task()).navigation.sleep()
        events = self._play(task, wants)
        sent = (now for now, e in events if isinstance(e, ev.ActionRequested) and e.action == SOS)
        return next(sent, LONGEST_S)

    def _key(self, item: int, board_id: str | None = None) -> float:
        """Until its outcome has been shown."""
        chosen, task = False, self._task()
        task.navigation.open(board_id)
        for now, event in self._play(task, lambda _: item):
            chosen |= isinstance(event, ev.Selection) and event.key is not None
            if chosen and isinstance(event, ev.Show) and len(event.scenes) > 1:
                shown = (s.frame for s in event.scenes if s.selection is None)
                return now + sum(frame.seconds for frame in shown if frame.phase != Phase.STILL)
        return LONGEST_S

    def _play(
        self, task: HomeTask, wants: Callable[[Scene], int | None]
    ) -> Iterator[tuple[float, ev.Event]]:
        """Each event with its time, for a patient who attends to the item that they want."""
        now, responded_at, events = 0.0, -math.inf, deque(task.proceed())
        scenes, scores = deque[Scene](), deque[FlashScore]()
        while self._goes_on(now):
            if events:
                yield now, (event := events.popleft())
                events += _obey(event, task, scenes, now)
            elif scores and (scores[0].time <= now or not scenes):
                now = max(now, scores[0].time)
                events += task.weigh(scores.popleft())
            elif scenes:
                scene = scenes.popleft()
                if lit := scene.frame.lit:
                    wanted, cells = wants(scene), scene.board.cells()
                    beside = wanted is not None and any(
                        math.dist(cells[wanted], cells[item]) < 1.5 for item in lit
                    )
                    size = NEIGHBOUR_SIZE * beside
                    if wanted in lit:
                        size, responded_at = float(recovered(now - responded_at)), now
                    score = self._rng.normal(self._d_prime**2 * (size - 0.5), self._d_prime)
                    flash = Flash(now, scene.frame.seconds, lit, scene.selection)
                    scores.append(FlashScore(flash, now + SCORED_AFTER_S, score, ATTENTIVE))
                    events += task.shown(scene, now)
                now += scene.frame.seconds
            else:
                return

    def _goes_on(self, now: float) -> bool:
        if self._stop.is_set():
            raise AbandonedError
        return now < LONGEST_S


class MovementForecaster(Forecaster):
    """For a patient who makes the movement that a frame asks for. `hits` of them are detected.

    Natural blinks are left out.
    """

    def __init__(
        self,
        boards: BoardSet,
        paradigm: Paradigm[Any],
        stopping: Stopping,
        hits: float,
        stop: Event | None = None,
    ) -> None:
        super().__init__(boards, paradigm, stopping, 0.5, stop)
        self._hits, self._asked = hits, False

    def home(self) -> HomeForecast | None:
        """None for a paradigm whose frames do not say what they ask for."""
        forecast = super().home()
        return forecast if self._asked else None

    def _task(self) -> HomeTask:
        """With a new paradigm, since one remembers the times of blinks and each try starts at 0."""
        paradigm = type(self._paradigm)(self._paradigm.settings)
        paradigm.traits = self._paradigm.traits
        return HomeTask(self._boards, paradigm, self._stopping, self._rng)

    def _items(self) -> list[int]:
        places = np.linspace(0, len(self._boards.home.keys) - 1, KEY_TRIES)
        return [round(place) for place in places.tolist()]

    def _play(
        self, task: HomeTask, wants: Callable[[Scene], int | None]
    ) -> Iterator[tuple[float, ev.Event]]:
        now, due, events = 0.0, 0.0, deque(task.proceed())
        scenes, made, counter = deque[Scene](), deque[Gesture](), BlinkCounter()
        while self._goes_on(now):
            if events:
                yield now, (event := events.popleft())
                due = now if isinstance(event, ev.Show) and not event.queued else due
                events += _obey(event, task, scenes, now)
            elif made and made[0].time <= now:
                for gesture in (first := made.popleft(), *counter.count(first)):
                    events += task.weigh(gesture)
            elif scenes and due <= now:
                frame = (scene := scenes.popleft()).frame
                due, still = now + frame.seconds, frame.phase == Phase.STILL
                if still:
                    due, scenes = now + TRIES_AGAIN_S, deque([scene])
                if (
                    asked := frame.asks[:1]
                    if still or wants(scene) in frame.lit
                    else frame.asks[1:]
                ):
                    made += self._make(asked[0], now)
                events += task.shown(scene, now)
            else:
                now = min(now + TICK_S, due) if scenes else now + TICK_S
                events += task.tick(now)

    def _make(self, kind: str, now: float) -> list[Gesture]:
        self._asked, traits = True, self._paradigm.traits
        first = now + self._rng.normal(traits.reaction_s, traits.reaction_sd_s)
        peaks = [first + BLINK_EVERY_S * count for count in range(BLINKS.get(kind, 1))]
        return [
            Gesture(
                peak + DETECTED_AFTER_S * (kind != "switch"),
                "blink" if kind in BLINKS else kind,
                peak,
            )
            for peak in peaks
            if self._rng.random() < self._hits
        ]


def _obey(event: ev.Event, task: HomeTask, scenes: deque[Scene], now: float) -> list[ev.Event]:
    """As the screen would, and a home in which everything works at once."""
    if isinstance(event, ev.Show):
        if not event.queued:
            scenes.clear()
        scenes += event.scenes
    elif isinstance(event, ev.ActionRequested):
        return task.acted(ev.ActionCompleted(now, event.choice, Outcome(Status.DONE)))
    return []


def _tries(attempt: Callable[[], float], count: int) -> list[float]:
    """Their seconds. One that fails says enough, and so is the last."""
    seconds = [attempt()]
    while len(seconds) < count and seconds[-1] < LONGEST_S:
        seconds.append(attempt())
    return seconds
