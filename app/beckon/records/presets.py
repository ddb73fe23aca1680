"""Presets, each a board, a paradigm and its methods; and which of them a profile calls for."""

from typing import Any, Literal

from pydantic import Field

import beckon_resources
from beckon.errors import BeckonError
from beckon.records.profile import SWITCH_ONLY, Control, Equipment, Movement, Profile, Sight
from beckon.registry import PARADIGMS
from beckon.settings import Choice, Settings
from beckon_resources import tr

OWN = ("default", "blinks", "double-blink", "winks", "jaw", "switch")  # the others copy papers


class Preset(Settings):
    """`other_paradigms` and `other_boards` hold what goes with paradigms besides its first."""

    format: Literal[1] = 1
    title: str
    about: str
    control: Control
    other_paradigms: dict[str, dict[str, Any]] = Field(default_factory=dict)
    other_boards: dict[str, str] = Field(default_factory=dict)

    def with_paradigm(self, name: str) -> Control:
        if name == self.control.paradigm.name:
            return self.control
        settings = self.other_paradigms.get(name, {})
        board = self.other_boards.get(name, self.control.board)
        return self.control.changed(paradigm=Choice(name=name, settings=settings), board=board)


def preset_names() -> list[str]:
    """Beckon's own first."""
    return [*OWN, *sorted(set(beckon_resources.names("presets")) - set(OWN))]


def load_preset(name: str) -> Preset:
    if name not in preset_names():
        raise BeckonError(
            tr("There is no preset {name}; there are {known}.").format(
                name=name, known=", ".join(preset_names())
            )
        )
    return Preset.parse(beckon_resources.read_text("presets", f"{name}.json"))


def preset_of(control: Control) -> str:
    """A paper's, or else the one of Beckon's own that asks the same of the patient."""
    if control.preset not in OWN:
        return control.preset
    name, trigger = control.paradigm.name, control.paradigm.settings.get("trigger", "double_blink")
    if name in ("switch-scan", "drive"):
        return {"double_blink": "double-blink", "jaw_clench": "jaw", "switch": "switch"}.get(
            trigger, "winks"
        )
    return {"blink-row-column": "blinks", "blink-single": "blinks", "wink": "winks"}.get(
        name, "default"
    )


def proposed(profile: Profile) -> Control:
    """The first way of control to try, by what they can move and see: reliable, then quick."""
    moves, sees, flashes = profile.movement, profile.sight != Sight.NONE, not profile.flashes_barred
    suits = {
        "switch": Movement.SWITCH in moves or profile.equipment.switch_only,
        "blinks": Movement.BLINK in moves and sees and flashes,
        "winks": Movement.WINK in moves and sees,
        "jaw": Movement.JAW in moves,
        "default": sees and flashes,
    }
    control = load_preset(next(filter(suits.get, suits), "double-blink")).control
    if sees:
        return control
    return control.changed(
        paradigm=control.paradigm.changed(settings=control.paradigm.settings | {"spoken": True})
    )


def _device_for(profile: Profile) -> Choice:
    """Until an amplifier is chosen: none for a switch, and otherwise a simulator that will do."""
    preset, simulator = proposed(profile.changed(equipment=Equipment())).preset, Equipment().device
    if preset == "switch":
        return SWITCH_ONLY
    return simulator if preset == "default" else simulator.changed(settings={"face": True})


def following(before: Profile | None, after: Profile) -> Profile:
    """For a patient with no calibration: what nobody has chosen by hand follows the edit."""
    before = before or Profile(name=after.name)
    untouched = before.control.paradigm == proposed(before).paradigm
    abilities = (before.movement, before.sight) != (after.movement, after.sight)
    if untouched and abilities and after.equipment.device == _device_for(before):
        after = after.changed(equipment=after.equipment.changed(device=_device_for(after)))
    amplifier = before.equipment.switch_only != after.equipment.switch_only
    lost_it = amplifier and after.equipment.switch_only
    if not (lost_it or (untouched and (abilities or amplifier))):
        return after
    control = proposed(after)
    stopping = control.stopping.changed(caution=after.control.stopping.caution)
    return after.changed(control=control.changed(stopping=stopping))


def without_flashes(profile: Profile) -> Profile:
    """If a seizure history bars their way of control, the best one that does not flash."""
    name = profile.control.paradigm.name
    if not profile.flashes_barred or PARADIGMS.error(name) or not PARADIGMS.load(name).flashes:
        return profile
    return profile.changed(control=proposed(profile))


def control_from(preset: str | None, paradigm: str | None) -> Control:
    chosen = load_preset(preset or "default")
    control = chosen.with_paradigm(paradigm) if paradigm else chosen.control
    PARADIGMS.create(control.paradigm.name, control.paradigm.settings)
    return control
