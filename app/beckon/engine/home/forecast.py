"""How long home mode will take a patient who selects by attention, found by running it.

Scores are drawn from two normal distributions that are the calibration's AUC apart.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import NormalDist, fmean
from typing import Any

import numpy as np

from beckon.boards.board import SOS, BoardSet
from beckon.boards.frames import Scene
from beckon.contracts.output import Outcome, Status
from beckon.contracts.paradigm import Paradigm, Traits
from beckon.decoding.evidence import FlashScore
from beckon.decoding.stopping import Stopping, recovered
from beckon.engine import events as ev
from beckon.engine.home.composer import Composer
from beckon.engine.home.own_boards import YES
from beckon.engine.home.task import HomeTask
from beckon.records.profile import PatientState
from beckon.signals.recording import Flash
from beckon_resources import tr

SOS_TRIES, KEY_TRIES = 15, 6
SCORED_AFTER_S = 0.75  # a flash's epoch
TARGET_SHARE = 0.2  # of the flashes in a calibration, at the most
LONGEST_S = 180.0
SELECTIONS_A_CHARACTER = 0.5  # with Speak, as tests/benchmarks/prediction.py finds
ALONE_WITHIN_S = 120.0  # every try at SOS from sleep must take less, for a patient to be left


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
    def __init__(
        self, boards: BoardSet, paradigm: Paradigm[Any], stopping: Stopping, auc: float
    ) -> None:
        self._d_prime = math.sqrt(2) * NormalDist().inv_cdf(min(max(auc, 0.501), 0.999))
        self._boards, self._paradigm, self._stopping = boards, paradigm, stopping
        self._rng, energy = np.random.default_rng(0), self._d_prime**2
        paradigm.traits = Traits(
            target_score=energy / 2, mean_score=energy * (TARGET_SHARE - 0.5), score_variance=energy
        )

    def home(self) -> HomeForecast:
        sos_s = _tries(self._sos_from_sleep, SOS_TRIES)
        return HomeForecast(fmean(_tries(self._key, KEY_TRIES)), fmean(sos_s), max(sos_s))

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

    def _key(self, item: int = 0, board_id: str | None = None) -> float:
        """Until its outcome has been shown."""
        chosen, task = False, self._task()
        task.navigation.open(board_id)
        for now, event in self._play(task, lambda _: item):
            chosen |= isinstance(event, ev.Selection) and event.key is not None
            if chosen and isinstance(event, ev.Show) and len(event.scenes) > 1:
                return now + sum(s.frame.seconds for s in event.scenes if s.selection is None)
        return LONGEST_S

    def _play(
        self, task: HomeTask, wants: Callable[[Scene], int | None]
    ) -> Iterator[tuple[float, ev.Event]]:
        """Each event with its time, for a patient who attends to the item that they want."""
        now, responded_at, events = 0.0, -math.inf, deque(task.proceed())
        scenes, scores = deque[Scene](), deque[FlashScore]()
        while now < LONGEST_S:
            if events:
                yield now, (event := events.popleft())
                if isinstance(event, ev.Show):
                    scenes = (scenes if event.queued else deque()) + deque(event.scenes)
                elif isinstance(event, ev.ActionRequested):
                    done = ev.ActionCompleted(now, event.choice, Outcome(Status.DONE))
                    events += task.acted(done)
            elif scores and (scores[0].time <= now or not scenes):
                now = max(now, scores[0].time)
                events += task.weigh(scores.popleft())
            elif scenes:
                scene = scenes.popleft()
                if lit := scene.frame.lit:
                    size = 0.0
                    if wants(scene) in lit:
                        size, responded_at = float(recovered(now - responded_at)), now
                    score = self._rng.normal(self._d_prime**2 * (size - 0.5), self._d_prime)
                    flash = Flash(now, scene.frame.seconds, lit, scene.selection)
                    scores.append(FlashScore(flash, now + SCORED_AFTER_S, score))
                    events += task.shown(scene, now)
                now += scene.frame.seconds
            else:
                return


def _tries(attempt: Callable[[], float], count: int) -> list[float]:
    """Their seconds. One that fails says enough, and so is the last."""
    seconds = [attempt()]
    while len(seconds) < count and seconds[-1] < LONGEST_S:
        seconds.append(attempt())
    return seconds
