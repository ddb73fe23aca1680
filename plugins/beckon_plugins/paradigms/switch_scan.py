"""Ordered scanning, worked by one gesture or a switch."""

import math
from collections.abc import Sequence, Set
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from beckon.api import (
    Belief,
    Board,
    Frame,
    Gesture,
    Group,
    News,
    Paradigm,
    Phase,
    Settings,
    Stopping,
    Trial,
    tr,
)
from beckon_plugins.paradigms.script import (
    NOTHING,
    RUNS,
    TOGETHER_S,
    Habits,
    Log,
    ScriptedTrial,
    Steps,
    choose,
    is_blink,
    play,
)

PASSES = 2
LEAD_IN_S = 0.8
TOO_QUICK_S = 0.15  # a response sooner than this was meant for the offer before
SETTLE_S = 1.5  # a double blink is known this long after it begins
SPEECH_S_A_LETTER = 0.07
UNASKED_S = 72.0  # times the dial's odds is the time between unasked keys: 2 hours by default
MAX_CONFIRMATIONS = 4  # so that no patient is shut out
TRYING_S = 20.0  # before a selection began, gestures were probably tries at it, and not natural
UNLIKELY = -2.0  # a key's prior, in natural-log odds against an average one
BOUT = 8  # blinks in one run
_CALIBRATIONS = {
    "double_blink": "blink",
    "jaw_clench": "jaw",
    "wink_left": "wink",
    "wink_right": "wink",
}


class Scanning(Settings):
    """A single blink is no trigger, since natural ones would select several keys a minute."""

    trigger: Literal["double_blink", "jaw_clench", "wink_left", "wink_right", "switch"] = Field(
        "double_blink",
        title="Worked by",
        description="A switch that types Space or Return always works too.",
    )
    dwell_s: float = Field(1.5, ge=0.5, le=10, title="Time on each (s)")
    confirm: bool = Field(True, title="Confirm each key")
    spoken: bool = Field(False, title="Speak the keys", description="For a patient who cannot see.")
    rest_s: float = Field(0.5, ge=0, le=120, title="Rest (s)")


class SwitchScan(Paradigm[Scanning]):
    """Rows are offered in order, then the keys of the chosen row. Nothing flashes quickly."""

    title = "Scanning"
    settings_model = Scanning
    flashes = False
    takes_switch = True

    @property
    def needs(self) -> tuple[str, ...]:
        trigger = self.settings.trigger
        return (_CALIBRATIONS[trigger],) if trigger in _CALIBRATIONS else ()

    @property
    def rousers(self) -> tuple[str, ...]:
        return (self._trigger, "switch")

    def rouses(self, gesture: Gesture) -> bool:
        roused = super().rouses(gesture)
        self._habits.learn([gesture])
        return roused

    @cached_property
    def _habits(self) -> Habits:
        return Habits(self.traits)

    @property
    def _trigger(self) -> str:
        return self._habits.signal if self.settings.trigger in RUNS else self.settings.trigger

    @property
    def spoken(self) -> bool:
        return self.settings.spoken

    def begin(self, board: Board, stopping: Stopping, rng: np.random.Generator) -> Trial:
        return ScriptedTrial(self._script(board, stopping), self.settings.rest_s)

    def _script(self, board: Board, stopping: Stopping) -> Steps[Belief]:
        scan, (rows, _) = _Scan(self.settings, board, self._trigger), board.lines()
        prior = stopping.prior or [0.0] * len(board.keys)
        skipped = {item for item, odds in enumerate(prior) if odds < UNLIKELY}
        group: Group | None = rows[0]
        if len(rows) > 1:
            group = yield from scan.offer(rows, skipped=skipped)
        if group and len(group) > 1:
            group = yield from scan.offer([(item,) for item in group], skipped=skipped)
        for count in range(MAX_CONFIRMATIONS):
            in_doubt = scan.unasked_per_s(self._habits) * UNASKED_S * stopping.odds > 1
            if group and (in_doubt or (self.settings.confirm and not count)):
                prompt = tr("Once more:") if count else tr("Again to confirm:")
                group = yield from scan.offer([group], prompt)
        if not group:
            if not scan.confirmed:  # or the patient's own tries would count against them
                self._habits.learn(scan.log.gestures)
            return NOTHING
        self._habits.forget(scan.log.flashes[0].time - TRYING_S)
        return choose(group[0], len(board.keys))


class _Scan:
    """The steps of one selection."""

    def __init__(self, settings: Scanning, board: Board, trigger: str) -> None:
        self._settings, self._board, self._trigger = settings, board, trigger
        self.log = Log()
        self.confirmed = False
        self._steps: list[tuple[str, float]] = []  # what was done, and the seconds that it had
        self._response: Gesture | None = None

    def unasked_per_s(self, habits: Habits) -> float:
        """How often gestures that are not meant would get through as many steps."""
        if self._response and self._response.kind == "switch":
            return 0.0
        now = self.log.now
        chances = (
            1 - math.exp(-habits.rate(kind, now) * span_s) for kind, span_s in self._steps[1:]
        )
        return habits.rate(self._trigger, now) * math.prod(chances)

    def offer(
        self, groups: Sequence[Group], prompt: str = "", skipped: Set[int] = frozenset()
    ) -> Steps[Group | None]:
        """The group that was on offer when the patient responded, however late that is known.

        A quick pass without the `skipped` keys comes first. The order never changes.
        """
        log, first = self.log, len(self.log.flashes)
        quick = [group for group in groups if not set(group) <= skipped]
        passes = [*(quick if len(quick) < len(groups) else ()), *list(groups) * PASSES]
        frames = [self._frame(group, prompt) for group in passes]
        # One blink of three is often missed. Two still confirm, though they count for less.
        enough = self._settings.trigger if prompt else self._trigger

        def offered(at: float) -> Group | None:
            lags = [(at - TOO_QUICK_S - offer.time, offer.frame) for offer in log.flashes[first:]]
            return next(
                (frame.lit for lag, frame in lags[::-1] if 0 <= lag < frame.seconds + 0.1), None
            )

        def responds(news: News) -> bool:
            if not (isinstance(news, Gesture) and news.kind in (enough, "switch")):
                return False
            # A natural blink may have begun the run before anything was on offer.
            return bool(offered(news.peak) or (news.kind in RUNS and offered(news.time)))

        settle_s = SETTLE_S + TOGETHER_S * (self._trigger == "triple_blink")
        response = yield from play(log, [*self._lead_in(), *frames], settle_s, responds)
        if not isinstance(response, Gesture):
            return None
        self._response, self.confirmed = response, bool(prompt)
        starts = (
            (yield from self._heard_out(response)) if response.kind in RUNS else [response.peak]
        )
        whole = any(g.kind == self._trigger and g.peak == response.peak for g in log.gestures)
        # Any key of a row would do for chance, but a confirmation counts for more if it is prompt.
        took_s = max(response.peak - log.flashes[first].time, self._settings.dwell_s)
        span_s = took_s if prompt else sum(frame.seconds for frame in frames)
        self._steps.append((self._trigger if whole else enough, span_s))
        return next(filter(None, map(offered, starts)), None)

    def _heard_out(self, response: Gesture) -> Steps[list[float]]:
        """Wait for the end of a run of blinks, and give the times at which the signal may begin.

        Natural blinks can join it at either end, so its quickest part comes first. A bout has none.
        """
        pause = [Frame(Phase.PREVIEW, TOGETHER_S)]

        def run() -> list[float]:
            return [peak for peak in self.log.blinks if peak >= response.peak]

        while (yield from play(self.log, pause, until=is_blink)):
            if len(run()) >= BOUT:
                return []
        parts = zip(run(), run()[RUNS[response.kind] - 1 :], strict=False)
        return [start for start, _ in sorted(parts, key=lambda part: part[1] - part[0])]

    def _lead_in(self) -> list[Frame]:
        if self._response:  # a run of blinks has had its pause
            return [] if self._response.kind in RUNS else [Frame(Phase.PREVIEW, LEAD_IN_S)]
        say = self._how() if self._settings.spoken and self._trigger == "triple_blink" else ""
        return [Frame(Phase.PREVIEW, LEAD_IN_S + SPEECH_S_A_LETTER * len(say), say=say)]

    def _frame(self, group: Group, prompt: str) -> Frame:
        labels = filter(None, (self._board.keys[item].label for item in group))
        words = f"{prompt} {', '.join(labels)}".strip()
        say = words if self._settings.spoken else ""
        seconds = self._settings.dwell_s + SPEECH_S_A_LETTER * len(say)
        if prompt and self._trigger == "triple_blink":
            seconds += TOGETHER_S  # or it would ask again before the answer was known
        text = f"{words} ({self._how()})".strip() if self._trigger in RUNS else words
        return Frame(Phase.SCAN, seconds, group, text=text, say=say, asks=(self._trigger,))

    def _how(self) -> str:
        return tr("blink three times") if self._trigger == "triple_blink" else tr("blink twice")
