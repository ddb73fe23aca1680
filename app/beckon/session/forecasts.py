"""What a calibration of attention promises for home mode. Each takes a second or more, once."""

from dataclasses import dataclass
from functools import lru_cache

from beckon.boards.board import BoardSet
from beckon.engine.home.forecast import Forecaster, HomeForecast
from beckon.fitting.model import load_model
from beckon.kinds.p300 import auc_error
from beckon.records.profile import Control, Profile
from beckon.records.store import Calibration
from beckon.registry import PARADIGMS
from beckon.session.workflow import boards_for, paradigm_of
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


def home_forecast(profile: Profile, calibration: Calibration) -> HomeForecast | None:
    """For a way of control that is by attention alone."""
    asked = _asked(profile, calibration)
    return _home(*asked) if asked else None


def spelling_forecast(profile: Profile, calibration: Calibration) -> SpellingForecast | None:
    """It assumes that the patient would respond as well to each paradigm."""
    if not (calibration.usable and (asked := _asked(profile, calibration))):
        return None
    boards, control, auc = asked[0], Control.parse(asked[1]), asked[2]
    others = [Choice(name=name) for name in COMPARED if name != control.paradigm.name]
    speeds = {
        choice.name: _spelling(boards, control.changed(paradigm=choice).model_dump_json(), auc)
        for choice in (control.paradigm, *others)
    }
    known = {name: speed for name, speed in speeds.items() if speed is not None}
    return SpellingForecast(known) if known else None


def _asked(profile: Profile, calibration: Calibration) -> tuple[str, str, float] | None:
    """The boards, the way of control and the AUC, in a form that can be remembered."""
    control, caution = calibration.control, profile.control.stopping.caution
    if calibration.kind != "p300" or paradigm_of(control).needs != ("p300",):
        return None
    result = load_model(calibration.model_path).header.p300
    # A day is seldom as good as its calibration, which is itself only a sample.
    auc = result.auc - auc_error(result.auc, result.targets)
    control = control.changed(stopping=control.stopping.changed(caution=caution))
    unheard = {"boards": {"__all__": {"keys": {"__all__": {"action": {"recording"}}}}}}
    boards = boards_for(profile, control).model_dump_json(exclude=unheard)
    return boards, control.model_dump_json(), auc


def _forecaster(boards: str, stored: str, auc: float) -> Forecaster:
    control = Control.parse(stored)
    return Forecaster(BoardSet.parse(boards), paradigm_of(control), control.stopping, auc)


@lru_cache(maxsize=16)
def _home(boards: str, control: str, auc: float) -> HomeForecast:
    return _forecaster(boards, control, auc).home()


@lru_cache(maxsize=32)
def _spelling(boards: str, control: str, auc: float) -> float | None:
    return _forecaster(boards, control, auc).characters_a_minute()
