"""Lets a trial with several stages be written as one generator, read from top to bottom."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from beckon.api import Belief, Frame, Gaze, Gesture, News, Phase, Shown, Tick, Trial

ResultT = TypeVar("ResultT")
Steps = Generator[Belief | None, News, ResultT]

NOTHING = Belief(final=True)
DETECTION_S = 0.5  # how long after its peak a gesture may be reported


class ScriptedTrial(Trial):
    def __init__(self, script: Steps[Belief], rest_s: float) -> None:
        self._script, self.rest_s = script, rest_s
        opening = next(script)
        self.frames = opening.frames if opening else ()

    def weigh(self, news: News) -> Belief | None:
        try:
            return self._script.send(news)
        except StopIteration as end:
            final: Belief = end.value
            return final


@dataclass
class Log:
    """What has happened in a trial. `flashes` are the presentations of frames with lit keys."""

    now: float = 0.0
    flashes: list[Shown] = field(default_factory=list)
    gestures: list[Gesture] = field(default_factory=list)
    gaze: list[Gaze] = field(default_factory=list)

    def note(self, news: News) -> None:
        match news:
            case Tick(time):
                self.now = time
            case Shown(_, frame) if frame.lit:
                self.flashes.append(news)
            case Gesture():
                self.gestures.append(news)
            case Gaze():
                self.gaze.append(news)


def play(
    log: Log,
    frames: Sequence[Frame],
    settle_s: float = 0.0,
    until: Callable[[News], bool] = lambda _: False,
    belief: Belief | None = None,
) -> Steps[News | None]:
    """Show `frames`, and wait until the signal has passed their end by `settle_s`.

    Returns early with the first news that satisfies `until`. `belief` goes out with the frames.
    """
    last = frames[-1]
    end = Frame(Phase.PREVIEW if last.phase == Phase.PREVIEW else Phase.DARK, text=last.text)
    end = replace(end, phase=last.phase, dot=last.dot) if last.dot else end
    done_at = math.inf
    news = yield replace(belief or Belief(), frames=[*frames, end])
    while True:
        log.note(news)
        if until(news):
            return news
        if isinstance(news, Shown) and news.frame is end:
            done_at = news.time + settle_s
        if log.now >= done_at:
            return None
        news = yield None


def choose(item: int, keys: int) -> Belief:
    return Belief(tuple(float(each == item) for each in range(keys)), final=True, item=item)
