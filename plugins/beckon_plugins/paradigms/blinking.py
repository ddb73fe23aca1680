"""Blink when your key lights."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import cycle

import numpy as np
from pydantic import Field

from beckon.api import (
    Belief,
    Board,
    Floats,
    Frame,
    Gesture,
    Group,
    News,
    Paradigm,
    Phase,
    Settings,
    Stopping,
    Trial,
    grid_lines,
    random_order,
    tr,
)
from beckon_plugins.paradigms.script import (
    DETECTION_S,
    NOTHING,
    Habits,
    Log,
    ScriptedTrial,
    Steps,
    choose,
    is_blink,
    play,
)

FLASH_S = 0.1
MIN_INTERVAL_S = 0.2
SD_MARGIN = 1.15  # reactions among other flashes vary more than they did in the calibration
HIT_RATE = 0.9
MIN_BLINKS_PER_S = 0.15
MEMORY_S = 60.0  # how far back the rate of natural blinks is counted
CLUSTER_S = 1.5  # a round's answer comes within this long of the last
BOUT_S, BOUT_STRAYS = 3.0, 3  # so many blinks that answer no flash, in so long, are a bout
HURRIED_S, HURRIED_GAPS = 0.75, 4  # so are so many gaps running, each too short for an answer
# How much later than in the calibration the blinks may come, as with tiredness or another screen.
DELAYS_S = np.linspace(-0.3, 0.3, 25)
DRIFT_SD_S, JUMP = 0.02, 0.02  # between selections it drifts, or with this chance is any other
# In natural-log odds, of "blinks at this key's flashes" against "blinks as it happens":
CANDIDATE = 1.0
CLOSE = 3.0  # a candidate further behind the best is not flashed
LEAD = 2.5  # over the next key
HURRIED = -3.0  # for every key
UNASKED_MARGIN = 3.8  # on top of the dial's odds, since natural blinks try their luck all day


class BlinkTiming(Settings):
    adaptive: bool = Field(
        True,
        title="Fit the pace to the patient",
        description="Brisk, then only the keys in question. Off: fixed rounds, as published.",
    )
    preview_s: float = Field(1.0, ge=0.5, le=30, title="Preview (s)")
    preparation_s: float = Field(0.3, ge=0, le=10, title="Preparation (s)")
    flash_ms: int = Field(500, ge=50, le=2000, title="Fixed flash (ms)")
    gap_ms: int = Field(500, ge=50, le=2000, title="Fixed gap (ms)")
    rounds: int = Field(3, ge=2, le=10, title="Fixed rounds")
    rest_s: float = Field(0.5, ge=0, le=120, title="Rest (s)")


class _Blinking(Paradigm[BlinkTiming]):
    settings_model = BlinkTiming
    scan_s = 20.0  # of flashing with no taker, before the board is shown whole again

    def __init__(self, settings: BlinkTiming) -> None:
        super().__init__(settings)
        self._delays = _drifted(np.isclose(DELAYS_S, 0).astype(float))

    @cached_property
    def _habits(self) -> Habits:
        return Habits(self.traits)

    @property
    def needs(self) -> tuple[str, ...]:
        return ("blink",)

    @property
    def rousers(self) -> tuple[str, ...]:
        return (self._habits.signal,)

    def rouses(self, gesture: Gesture) -> bool:
        roused = super().rouses(gesture)
        self._habits.learn([gesture])
        return roused

    @abstractmethod
    def groups(self, board: Board) -> list[Group]: ...

    def begin(self, board: Board, stopping: Stopping, rng: np.random.Generator) -> Trial:
        timing = self.settings
        if not timing.adaptive:
            return ScriptedTrial(self._fixed(board, rng), timing.rest_s)
        rest_s = max(timing.rest_s - timing.preview_s, 0)  # the next preview is rest too
        return ScriptedTrial(self._adaptive(board, stopping, rng), rest_s)

    def _opening(self) -> list[Frame]:
        words = tr("Blink each time your key lights")
        preview = Frame(Phase.PREVIEW, self.settings.preview_s, text=words)
        return [preview, Frame(Phase.DARK, self.settings.preparation_s)]

    def _fixed(self, board: Board, rng: np.random.Generator) -> Steps[Belief]:
        """Laport's rule: the one key that had a blink after every one of its flashes."""
        flash_s, interval_s = (
            self.settings.flash_ms / 1000,
            (self.settings.flash_ms + self.settings.gap_ms) / 1000,
        )
        order, log = (
            random_order([[self.groups(board)]] * self.settings.rounds, interval_s, rng),
            Log(),
        )
        yield from play(log, [*self._opening(), *_flashes(order, flash_s, interval_s)], DETECTION_S)
        keys = set(range(len(board.keys)))
        for flash in log.flashes:
            if not any(0 <= peak - flash.time < interval_s for peak in log.blinks):
                keys -= set(flash.frame.lit)
        return choose(keys.pop(), len(board.keys)) if len(keys) == 1 else NOTHING

    def _adaptive(
        self, board: Board, stopping: Stopping, rng: np.random.Generator
    ) -> Steps[Belief]:
        """Scan until a blink, then flash only the keys that it could mean, at random times."""
        keys, groups, log = len(board.keys), self.groups(board), Log()
        sd_s = SD_MARGIN * self.traits.reaction_sd_s
        interval_s = max(3 * sd_s, MIN_INTERVAL_S)
        reaction_s = self.traits.reaction_s + DELAYS_S[self._delays.argmax()]
        settle_s = reaction_s + 3 * sd_s + DETECTION_S
        # A blink in time with a line is a stroke of luck for each of its keys.
        usual = math.log(stopping.odds * max(map(len, groups))) + UNASKED_MARGIN
        prior = np.array(stopping.prior or [0.0] * keys)
        needed = usual - prior + (stopping.stakes or 0)
        yield from play(log, self._opening())
        odds, ends_at, rate = np.zeros(keys), log.now + self.scan_s, self._natural_rate(log.now)
        # Steady blinking would keep step with a steady pause. The long one also keeps even the
        # quickest patient's answers from looking hurried.
        pauses = cycle((0, max(1.5 * interval_s, HURRIED_S - reaction_s)))
        turns = rng.permutation(keys)
        while (candidates := np.flatnonzero(odds > CANDIDATE)).size or log.now < ends_at:
            if log.now > ends_at + self.scan_s:
                break  # two keys have stayed level
            if candidates.size:
                standing = (odds + prior)[candidates]
                close = candidates[standing > standing.max() - CLOSE]
                # A key that always followed the right one would pass for it, at another delay.
                turns = turns[::-1] if len(close) > 1 else turns
                singles = [(int(key),) for key in turns if key in close]
                pause_s = next(pauses) + rng.uniform(0, 2 * max(rate - 0.6, 0))
                pause = Frame(Phase.DARK, float(pause_s))
                frames = [pause, *_flashes(singles, FLASH_S, 1.5 * interval_s)]
            else:
                rounds = math.ceil((ends_at - log.now) / (len(groups) * interval_s))
                frames = _flashes(
                    random_order([[groups]] * rounds, interval_s, rng), FLASH_S, interval_s
                )
            answer = _answer(log, reaction_s - 3 * sd_s) if candidates.size else is_blink
            yield from play(log, frames, settle_s, answer, _belief(odds, needed))
            by_delay = _evidence(log, keys, self.traits.reaction_s, sd_s, rate)
            by_delay += np.log(self._delays)
            odds = np.logaddexp.reduce(by_delay, axis=1)
            second, key = map(int, np.argsort(odds + prior)[-2:])
            lead = (odds + prior)[key] - (odds + prior)[second]
            # The first blinks of a bout can fall in step by chance, but cannot wait for a flash.
            waited = np.diff(log.blinks[-3:]).max(initial=0) >= HURRIED_S
            if odds[key] >= needed[key] and lead >= LEAD and waited:
                self._delays = _drifted(np.exp(by_delay[key] - odds[key]))
                delay_s = self.traits.reaction_s + DELAYS_S[by_delay[key].argmax()]
                self._habits.learn(_unasked(log, key, delay_s, sd_s))
                return choose(key, keys)
        self._habits.learn(log.gestures)
        return NOTHING

    def _natural_rate(self, now: float) -> float:
        """Blinks a second: as calibrated, or more if the patient has lately been blinking more."""
        recent = self._habits.since("blink", now - MEMORY_S)
        lately = len(recent) / max(now - recent[0], self.scan_s) if recent else 0.0
        clustered = self._habits.rate_after_a_blink(CLUSTER_S)  # which is when answers are due
        return max(self.traits.blinks_per_s, lately, clustered, MIN_BLINKS_PER_S)


class BlinkSingle(_Blinking):
    """Keys light one at a time, and the patient blinks when theirs does."""

    title = "Blink: one key at a time"

    def groups(self, board: Board) -> list[Group]:
        return [(item,) for item in range(len(board.keys))]


class BlinkRowColumn(_Blinking):
    """Rows and columns light, and the patient blinks when their key does."""

    title = "Blink: rows and columns"

    def groups(self, board: Board) -> list[Group]:
        return grid_lines(board)


def _flashes(order: Sequence[Group], flash_s: float, interval_s: float) -> list[Frame]:
    gap = Frame(Phase.DARK, interval_s - flash_s)
    lit = (Frame(Phase.DARK, flash_s, lit=group, asks=("blink",)) for group in order)
    return [frame for flash in lit for frame in (flash, gap)]


def _answer(log: Log, soonest_s: float) -> Callable[[News], bool]:
    """Tells a blink that could answer the flashes to come.

    If any blink brought a new flash, each blink of a bout would seem to answer one.
    """
    first = len(log.flashes)

    def answers(news: News) -> bool:
        shown = log.flashes[first:]
        return bool(is_blink(news) and shown and log.blinks[-1] > shown[0].time + soonest_s)

    return answers


def _unasked(log: Log, key: int, reaction_s: float, sd_s: float) -> list[Gesture]:
    """The blinks that answered none of its flashes. A calibration shows their rate only roughly."""
    due = np.array([flash.time + reaction_s for flash in log.flashes if key in flash.frame.lit])
    blinks = (each for each in log.gestures if is_blink(each))
    return [each for each in blinks if np.abs(due - each.peak).min() >= 3 * sd_s]


def _drifted(delays: Floats) -> Floats:
    """The chance of each delay at the next selection, from its chance at the last."""
    near = np.exp(-0.5 * ((DELAYS_S[:, None] - DELAYS_S) / DRIFT_SD_S) ** 2) @ delays
    chances: Floats = (1 - JUMP) * near / near.sum() + JUMP / len(DELAYS_S)
    return chances


def _evidence(log: Log, keys: int, reaction_s: float, sd_s: float, rate: float) -> Floats:
    """The (keys, delays) log odds, from 0 up.

    A blink counts once for a key, and for less among others that answer none of its flashes. A
    miss counts against it. Blinks that come too fast to be answers count against every key.
    """
    if not (log.flashes and log.blinks):
        return np.zeros((keys, len(DELAYS_S)))
    peaks = np.array(log.blinks)
    times = np.array([flash.time for flash in log.flashes]) + reaction_s
    lit = np.zeros((len(times), keys, 1), bool)
    for row, flash in zip(lit, log.flashes, strict=True):
        row[list(flash.frame.lit)] = True

    # From here on, arrays are (flashes or blinks, keys, delays).
    due = times[:, None, None] + DELAYS_S
    nearest = np.abs(due[..., None] - peaks).argmin(axis=-1)
    error = (peaks[nearest] - due) / sd_s
    hit = lit & (np.abs(error) < 3)
    missed = lit & ~hit & (due < max(peaks[-1], log.now - 3 * sd_s - DETECTION_S))
    spent = np.maximum.accumulate(np.where(hit, nearest, -1))
    hit[1:] &= spent[1:] > spent[:-1]

    stray = np.ones((len(peaks), keys, len(DELAYS_S)))
    flash_at, key_at, delay_at = hit.nonzero()
    stray[nearest[flash_at, 0, delay_at], key_at, delay_at] = 0
    ago = peaks[:, None] - peaks
    strays = np.take_along_axis(np.tensordot((ago > 0) & (ago < BOUT_S), stray, 1), nearest, 0)
    rates = np.maximum(strays / BOUT_S * (strays >= BOUT_STRAYS), rate)

    density = np.exp(-0.5 * error**2) / (sd_s * math.sqrt(math.tau))
    of_flashes = (hit | missed) * np.log(1 - HIT_RATE + hit * HIT_RATE * density / rates)
    short = np.diff(peaks, prepend=-math.inf) < HURRIED_S
    hurried = np.convolve(short, np.ones(HURRIED_GAPS))[: len(peaks)] == HURRIED_GAPS
    gains = np.concatenate(
        [of_flashes, np.broadcast_to(HURRIED * hurried[:, None, None], stray.shape)]
    )
    totals = gains[np.concatenate([times, peaks]).argsort()].cumsum(axis=0)
    odds: Floats = totals[-1] - np.minimum(totals.min(axis=0), 0)
    return odds


def _belief(odds: Floats, needed: Floats) -> Belief:
    """For the clinician's bars: how far each key has come."""
    shares = np.minimum(odds / needed, 1)
    return Belief(tuple(shares.tolist()), 1 - float(shares.max()))
