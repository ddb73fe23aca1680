"""What a way of control promises for home mode. Each forecast takes a second or more, once."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import lru_cache
from threading import Event
from typing import Any

from beckon import __version__
from beckon.boards.board import BoardSet
from beckon.contracts.paradigm import Traits
from beckon.engine.home.forecast import Forecaster, HomeForecast, MovementForecaster
from beckon.kinds.gestures import GestureResult
from beckon.kinds.p300 import P300Result, auc_error
from beckon.records.profile import Control, Profile
from beckon.records.store import Calibration
from beckon.registry import PARADIGMS
from beckon.session.workflow import InForce, boards_for, header_of, paradigm_of
from beckon.settings import Choice
from beckon_resources import tr

COMPARED = ("adaptive", "row-column", "checkerboard", "single")


@dataclass(frozen=True)
class SpellingForecast:
    """Characters a minute by paradigm, the calibrated one first."""

    speeds: dict[str, float]

    def words(self) -> str:
        speeds = ", ".join(
            f"{tr(PARADIGMS.load(name).title)} {f'{speed:.0f}' if speed else '< 1'}"
            for name, speed in self.speeds.items()
        )
        return tr("Characters a minute, before the language model's help: {speeds}.").format(
            speeds=speeds
        )


@dataclass(frozen=True)
class Subject:
    """All that a forecast rests on, in a form that can be remembered.

    `quality` is the AUC for attention, and otherwise the share of movements that are detected.
    """

    boards: str
    control: str
    by_attention: bool
    quality: float
    traits: Traits
    stop: Event | None = field(default=None, compare=False, repr=False)

    @property
    def digest(self) -> str:
        return hashlib.sha256(f"{__version__} {self!r}".encode()).hexdigest()[:16]

    def home(self, stop: Event | None = None) -> HomeForecast | None:
        return _home(replace(self, stop=stop))

    def spelling(self, stop: Event | None = None) -> SpellingForecast | None:
        """For attention. It assumes that the patient would respond as well to each paradigm."""
        control = Control.parse(self.control)
        others = [Choice(name=name) for name in COMPARED if name != control.paradigm.name]
        speeds = {
            choice.name: _spelling(
                replace(self, control=control.changed(paradigm=choice).model_dump_json(), stop=stop)
            )
            for choice in ((control.paradigm, *others) if self.by_attention else ())
        }
        known = {name: speed for name, speed in speeds.items() if speed is not None}
        return SpellingForecast(known) if known else None

    def forecaster(self) -> Forecaster:
        control = Control.parse(self.control)
        paradigm, kind = (
            paradigm_of(control),
            Forecaster if self.by_attention else MovementForecaster,
        )
        paradigm.traits = self.traits
        return kind(
            BoardSet.parse(self.boards), paradigm, control.stopping, self.quality, self.stop
        )


def subject_of(profile: Profile, way: InForce) -> Subject | None:
    """None for a way of control that cannot be forecast, such as one that takes gaze."""
    paradigm, traits = paradigm_of(way.control), Traits()
    match [header_of(each).result for each in way.calibrations]:
        case [P300Result() as result] if paradigm.needs == ("p300",):
            # A day is seldom as good as its calibration, which is itself only a sample.
            quality = result.auc - auc_error(result.auc, result.targets)
        case results if all(isinstance(each, GestureResult) for each in results):
            scores = [each.score() for each in results]
            quality = min(
                (each.value for each in scores if each.counts and each.counts[1]), default=1
            )
            for each in results:
                traits = each.traits(traits)
        case _:
            return None
    choice = way.control.paradigm.changed(settings=paradigm.settings.model_dump(mode="json"))
    stopping = way.control.stopping.changed(caution=profile.control.stopping.caution)
    bulk: Any = {"picture": True, "action": {"recording"}}
    boards = boards_for(profile, way.control)
    return Subject(
        boards.model_dump_json(exclude={"boards": {"__all__": {"keys": {"__all__": bulk}}}}),
        Control(paradigm=choice, stopping=stopping).model_dump_json(),
        "p300" in paradigm.needs,
        quality,
        traits,
    )


def subject_of_calibration(profile: Profile, calibration: Calibration) -> Subject | None:
    """For one that is all that its own way of control needs."""
    alone = paradigm_of(calibration.control).needs == (calibration.kind,)
    return subject_of(profile, InForce(calibration.control, (calibration,))) if alone else None


def home_forecast(profile: Profile, calibration: Calibration) -> HomeForecast | None:
    """For a way of control that is by attention alone."""
    subject = subject_of_calibration(profile, calibration)
    return subject.home() if subject and subject.by_attention else None


@lru_cache(maxsize=16)
def _home(subject: Subject) -> HomeForecast | None:
    return subject.forecaster().home()


@lru_cache(maxsize=32)
def _spelling(subject: Subject) -> float | None:
    return subject.forecaster().characters_a_minute()
