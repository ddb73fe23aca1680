"""The one answer to whether a patient is ready, and how they control Beckon.

It asks the same questions of `workflow` as starting home mode does, and forecasts nothing itself.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, field
from datetime import datetime, timedelta
from enum import IntEnum, StrEnum
from threading import Event

from beckon.boards import routes
from beckon.boards.board import VIRTUAL_HOME, BoardSet
from beckon.boards.viewing import Viewing
from beckon.engine.events import Connected
from beckon.engine.home.forecast import HomeForecast
from beckon.errors import BeckonError, describe
from beckon.fitting.model import Model, ModelHeader
from beckon.household.numbers import can_be_dialled, why_not_dialled
from beckon.household.plan import Plan, drill_doubt
from beckon.kinds.kind import Verdict
from beckon.records.presets import load_preset, preset_names, preset_of
from beckon.records.profile import (
    Check,
    Control,
    DirectCall,
    Drill,
    KeptForecast,
    PatientState,
    Profile,
    Seizures,
)
from beckon.records.store import Calibration
from beckon.registry import DEVICES, PARADIGMS
from beckon.session import workflow
from beckon.session.connection import output_title
from beckon.session.forecasts import COMPARED, Subject, subject_of
from beckon.signals import montage
from beckon.signals.sites import POSITIONS
from beckon.signals.stream import Role, Source
from beckon_resources import tr

CHECK_HOLDS = timedelta(days=31)


class Severity(IntEnum):
    ADVICE = 0
    NOT_ALONE = 1  # home mode can run, but somebody must stay
    STOPS = 2  # home mode cannot start


class Place(StrEnum):
    """Where something is mended: a page of the workstation, and perhaps a part of it."""

    PROFILE = "patients/details"
    CONNECT = "connect"
    CALIBRATE = "calibrate"
    OUTPUTS = "appliances/outputs"
    SOS = "appliances/sos"
    ALONE = "appliances/alone"
    BOARDS = "boards"
    HOME = "home"

    @property
    def page(self) -> str:
        return self.partition("/")[0]


@dataclass(frozen=True)
class Finding:
    """`name` is the check of `beckon doctor` that reports it, a slash, and a word of its own."""

    name: str
    severity: Severity
    words: str
    remedy: str  # as on a button
    place: Place

    @property
    def check(self) -> str:
        return self.name.partition("/")[0]

    def remedy_in_words(self) -> str:
        return tr("{remedy}, under {page}.").format(
            remedy=self.remedy, page=tr(self.place.page.title())
        )


@dataclass(frozen=True)
class Present:
    """What is known only with the equipment at hand. `plan` is None until outputs are open."""

    device: Connected | None = None
    plan: Plan | None = None
    troubles: Mapping[str, str] = field(default_factory=dict)
    viewing: Viewing | None = None


@dataclass
class Readiness:
    """`findings` are gravest first. `to_forecast` is there until the state holds its forecast."""

    findings: list[Finding] = field(default_factory=list)
    way: workflow.InForce | None = None
    uses: dict[int, str] = field(default_factory=dict)  # what each calibration, by id, serves
    boards: BoardSet | None = None
    pauses: bool = False  # some are added, to keep the flashes within the limit
    look: object = None  # of the flashes, if their look matters to the calibration
    forecast: HomeForecast | None = None
    to_forecast: Subject | None = None
    check: Check | None = None  # of the way in force, since it was calibrated
    sos: Plan | None = None
    drill: Drill | None = None

    def found(self, severity: Severity) -> list[Finding]:
        return [each for each in self.findings if each.severity == severity]

    @property
    def stop(self) -> Finding | None:
        return next(iter(self.found(Severity.STOPS)), None)

    @property
    def needs_calibrating(self) -> bool:
        unmet = ("calibration/none", "calibration/unsuited", "calibration/waiting")
        return any(each.name in unmet for each in self.findings)

    @property
    def may_be_left(self) -> bool:
        return not (self.stop or self.found(Severity.NOT_ALONE) or self.to_forecast)

    def headline(self) -> str:
        if self.stop:
            return tr("Not ready")
        if self.found(Severity.NOT_ALONE):
            return tr("Ready, but not to be left alone")
        return tr("Ready") if self.may_be_left else tr("Ready; SOS not timed yet")

    def why_stay(self) -> str:
        """For a carer. It is empty if nothing stands against leaving."""
        reasons = [each.words for each in self.findings if each.severity > Severity.ADVICE]
        return " ".join([tr("Do not leave this patient alone."), *reasons]) if reasons else ""

    def way_words(self) -> str:
        return name_of(self.way.control) if self.way else tr("None yet")

    def speed_words(self) -> str:
        if slow := next((e for e in self.findings if e.name == "calibration/second-way"), None):
            return slow.words
        if self.forecast:
            return self.forecast.words()
        if self.to_forecast:
            return tr("It is worked out while no session runs.")
        return tr("There is no forecast. Assess, under Home, measures it.")

    def checked_words(self) -> str:
        if self.check:
            words = tr("Passed {date}") if self.check.passed else tr("Failed {date}")
            return words.format(date=f"{self.check.when.astimezone():%Y-%m-%d %H:%M}")
        if made := _calibrated(self.way):
            return tr("Not since it was calibrated, on {date}").format(
                date=f"{made.astimezone():%Y-%m-%d}"
            )
        return tr("Never")

    def drill_words(self) -> str:
        if not self.drill:
            return tr("Never")
        return tr("{name} acknowledged a drill on {date}.").format(
            name=self.drill.by, date=self.drill.day
        )


def name_of(control: Control) -> str:
    """What the patient does, and then the paradigm."""
    name, preset = control.paradigm.name, preset_of(control)
    if PARADIGMS.error(name):
        return name
    title = tr(PARADIGMS.load(name).title)
    unknown = preset not in preset_names() or (preset == "default" and name not in COMPARED)
    return title if unknown else f"{tr(load_preset(preset).title)}  ·  {title}"


def judge(
    profile: Profile,
    calibrations: Sequence[Calibration],
    state: PatientState,
    now: datetime,
    present: Present | None = None,
) -> Readiness:
    return _Judge(profile, calibrations, state, now.astimezone(), present or Present()).readiness()


def forecast_to_keep(subject: Subject, stop: Event | None = None) -> KeptForecast:
    """For the patient's state. It takes seconds."""
    forecast = subject.home(stop)
    return KeptForecast(subject=subject.digest, seconds=astuple(forecast) if forecast else None)


def spoilt(before: Readiness, after: Readiness) -> list[Finding]:
    """What one change has done to a way of control that was working."""
    if before.stop:
        return []
    known = {each.name for each in before.findings}
    found = [
        each
        for each in after.findings
        if each.name not in known
        if each.severity == Severity.STOPS
        or (
            each.check == "calibration"
            and each.severity == Severity.NOT_ALONE
            and each.name != "calibration/unchecked"
        )
        or each.name == "calibration/waiting"
    ]
    if before.look and after.look and before.look != after.look:
        words = tr("The new look changes the flashes, so the calibration may fit less well.")
        remedy = tr("Run the one-minute check")
        found.append(Finding("calibration/look", Severity.ADVICE, words, remedy, Place.CALIBRATE))
    return found


def _calibrated(way: workflow.InForce | None) -> datetime | None:
    return max((each.created for each in way.calibrations), default=None) if way else None


class _Judge:
    def __init__(
        self,
        profile: Profile,
        calibrations: Sequence[Calibration],
        state: PatientState,
        now: datetime,
        present: Present,
    ) -> None:
        self._profile, self._calibrations, self._state = profile, calibrations, state
        self._now, self._present = now, present
        self._source = present.device.source if present.device else None
        self._is, self._calls_directly = Readiness(drill=state.drill), False

    def readiness(self) -> Readiness:
        parts = (self._device, self._control, self._boards, self._sos)
        findings = [finding for part in parts for finding in part()]
        self._is.findings = sorted(findings, key=lambda each: -each.severity)
        return self._is

    def _device(self) -> Iterator[Finding]:
        choice, remedy = self._profile.equipment.device, tr("Choose the device")
        try:
            self._source = self._source or DEVICES.create(choice.name, choice.settings).source
        except BeckonError as error:
            yield Finding("device/broken", Severity.STOPS, describe(error), remedy, Place.CONNECT)
        if self._source not in (None, Source.LIVE):
            words = tr("The signal is simulated or replayed, so it works nothing real.")
            yield Finding("device/unreal", Severity.NOT_ALONE, words, remedy, Place.CONNECT)

    def _control(self) -> Iterator[Finding]:
        profile, remedy = self._profile, tr("Calibrate")
        try:
            self._is.way = way = workflow.in_force(profile, self._calibrations)
        except BeckonError as error:
            words = PARADIGMS.error(profile.control.paradigm.name) or describe(error)
            yield Finding("calibration/none", Severity.STOPS, words, remedy, Place.CALIBRATE)
            return
        self._is.uses = {each.id: tr("In use") for each in way.calibrations}
        if unsuited := self._unsuited(way.calibrations):
            yield unsuited
            return
        if way.control != profile.control:
            words = tr("Home mode keeps to “{way}” until the new choice is calibrated.")
            words = words.format(way=name_of(way.control))
            yield Finding("calibration/waiting", Severity.ADVICE, words, remedy, Place.CALIBRATE)
        yield from self._second_way()
        yield from self._speed(way)
        yield from self._checks(way)
        yield from self._flashes(way)

    def _unsuited(self, calibrations: Sequence[Calibration]) -> Finding | None:
        try:
            for header in map(workflow.header_of, calibrations):
                if self._source:
                    workflow.require_same_source(header, self._source)
                if self._profile.equipment.switch_only:
                    words = tr("This way of control needs an amplifier, and none is chosen.")
                    remedy = tr("Choose the device")
                    return Finding(
                        "calibration/unsuited", Severity.STOPS, words, remedy, Place.CONNECT
                    )
                if missing := self._missing_sites(header):
                    words = tr(
                        "The calibration needs {sites}, which the montage lacks. Put that back, or "
                        "calibrate without it."
                    ).format(sites=", ".join(missing))
                    remedy = tr("Open the montage")
                    return Finding(
                        "calibration/unsuited", Severity.STOPS, words, remedy, Place.CONNECT
                    )
        except (BeckonError, OSError) as error:
            remedy = tr("Calibrate again")
            return Finding(
                "calibration/unsuited", Severity.STOPS, describe(error), remedy, Place.CALIBRATE
            )
        return None

    def _missing_sites(self, header: ModelHeader) -> list[str]:
        """Raises if the connected device differs in another way."""
        placements, device = self._profile.equipment.montage, self._present.device
        if device:
            placements = montage.complete(placements, device.inputs)
        placed = {each.site.casefold() for each in placements if each.role != Role.OFF}
        missing = [site for site in header.channels if site.casefold() not in placed]
        if device and not missing:
            Model(header, {}).rows_in(montage.apply(placements, device.inputs)[0])
        inputs = {each.input for each in placements}
        # A device that names its inputs by their sites may have more than the montage lists.
        whole = device or (inputs and not inputs & POSITIONS.keys())
        return [site for site in missing if whole or site in inputs]

    def _second_way(self) -> Iterator[Finding]:
        home = self._profile.home
        try:
            calling = workflow.for_direct_call(home.direct_call, self._calibrations)
            trouble = unsuited.words if (unsuited := self._unsuited(calling)) else ""
        except (BeckonError, OSError) as error:
            calling, trouble = [], describe(error)
        if trouble:
            words = f"{tr('The second way to call is not working')}. {trouble}"
            yield Finding(
                "calibration/direct", Severity.NOT_ALONE, words, tr("Calibrate"), Place.CALIBRATE
            )
        else:
            self._calls_directly = home.direct_call != DirectCall.NONE
            self._is.uses = {each.id: tr("Second way to call") for each in calling} | self._is.uses
        with suppress(BeckonError):
            for each in workflow.for_lock(self._calibrations) if home.lock else ():
                self._is.uses[each.id] = tr("Wheelchair lock")

    def _speed(self, way: workflow.InForce) -> Iterator[Finding]:
        subject, kept = subject_of(self._profile, way), self._state.forecast
        if not (subject and kept and kept.subject == subject.digest):
            self._is.to_forecast = subject
        elif kept.seconds:
            self._is.forecast = HomeForecast(*kept.seconds)
        if self._is.forecast and not self._is.forecast.safe_alone:
            if self._calls_directly:
                words = tr("SOS by the board is too slow, so it rests on the second way to call.")
                yield Finding(
                    "calibration/second-way",
                    Severity.ADVICE,
                    words,
                    tr("Calibrate again"),
                    Place.CALIBRATE,
                )
            else:
                words = tr("An SOS from sleep may take over two minutes.")
                remedy = tr("Add a second way to call")
                yield Finding("calibration/slow", Severity.NOT_ALONE, words, remedy, Place.ALONE)
        if any(each.verdict == Verdict.WEAK for each in way.calibrations):
            words = tr("The calibration in use is weak.")
            yield Finding(
                "calibration/weak", Severity.ADVICE, words, tr("Calibrate again"), Place.CALIBRATE
            )
        name, remedy = way.control.paradigm.name, tr("Change the way of control")
        if "p300" in workflow.paradigm_of(way.control).needs and not way.control.stopping.dynamic:
            words = tr("This preset selects keys even when nobody attends. Stay with the patient.")
            yield Finding("calibration/fixed", Severity.NOT_ALONE, words, remedy, Place.CALIBRATE)
        elif name == self._profile.control.paradigm.name and could_adapt(way.control):
            yield Finding(
                "calibration/adaptive", Severity.ADVICE, adaptive_offer(), remedy, Place.CALIBRATE
            )

    def _checks(self, way: workflow.InForce) -> Iterator[Finding]:
        check, made, remedy = self._state.check, _calibrated(way), tr("Check control")
        if (
            check
            and check.paradigm == way.control.paradigm.name
            and check.when >= (made or check.when)
        ):
            self._is.check = check
        last = self._is.check.when if self._is.check else made
        if self._is.check and not self._is.check.passed:
            words = tr("The patient failed their last check of control.")
            yield Finding("calibration/failed", Severity.NOT_ALONE, words, remedy, Place.HOME)
        elif not last:
            words = tr("The patient has not yet shown that they have control.")
            yield Finding("calibration/unchecked", Severity.NOT_ALONE, words, remedy, Place.HOME)
        elif self._now - last > CHECK_HOLDS:
            words = tr("Control has not been checked for over a month.")
            yield Finding("calibration/stale", Severity.ADVICE, words, remedy, Place.HOME)

    def _flashes(self, way: workflow.InForce) -> Iterator[Finding]:
        profile, paradigm = self._profile, workflow.paradigm_of(way.control)
        if "p300" in paradigm.needs:
            self._is.look = profile.look.for_sight(profile.sight)
        if (
            paradigm.flashes
            and profile.seizures == Seizures.UNKNOWN
            and self._source == Source.LIVE
        ):
            words = tr("The keys flash, and nobody has asked about seizures.")
            yield Finding(
                "flashes/unasked", Severity.ADVICE, words, tr("Edit the details"), Place.PROFILE
            )

    def _boards(self) -> Iterator[Finding]:
        profile, remedy = self._profile, tr("Edit the boards")
        control = self._is.way.control if self._is.way else profile.control
        try:
            self._is.boards = boards = workflow.boards_for(profile, control)
            routes.require_safe(boards)
        except BeckonError as error:
            yield Finding("boards/unsafe", Severity.STOPS, describe(error), remedy, Place.BOARDS)
            return
        drawn = any(key.action and key.action.output == VIRTUAL_HOME for key in boards.keys)
        if drawn and self._source == Source.LIVE:
            words = tr("Some keys work only the virtual home.")
            yield Finding(
                "boards/virtual", Severity.ADVICE, words, tr("Connect appliances"), Place.OUTPUTS
            )
        try:
            viewing = self._present.viewing or Viewing(profile.viewing_distance_cm)
            self._is.pauses = workflow.check_flashes(control, boards, viewing)
        except BeckonError as error:
            remedy = tr("Change the timing")
            yield Finding(
                "flashes/unsafe", Severity.STOPS, describe(error), remedy, Place.CALIBRATE
            )

    def _sos(self) -> Iterator[Finding]:
        profile, plan = self._profile, self._present.plan
        for person in profile.contacts:
            if not can_be_dialled(person):
                severity = Severity.NOT_ALONE if person.helps else Severity.ADVICE
                words, remedy = why_not_dialled(person), tr("Edit the contacts")
                yield Finding("sos/number", severity, words, remedy, Place.PROFILE)
        for name, trouble in self._present.troubles.items():
            words, remedy = f"{output_title(name)}: {trouble}", tr("Test the output")
            yield Finding(f"output/{name}", Severity.ADVICE, words, remedy, Place.OUTPUTS)
        if self._source not in (None, Source.LIVE):
            words = tr("With a simulated or replayed signal, SOS sounds only on this computer.")
            self._is.sos = Plan(words)
            return
        self._is.sos = plan
        if doubt := plan.doubt if plan else drill_doubt(profile, self._state.drill, self._now):
            yield Finding("sos/drill", Severity.NOT_ALONE, doubt, tr("Run a drill"), Place.SOS)
        elif plan and not plan.proven:
            if plan.practice:
                remedy, place = tr("End the practice"), Place.SOS
            elif not (profile.home.notify or any(person.helps for person in profile.contacts)):
                remedy, place = tr("Edit the contacts"), Place.PROFILE
            else:
                remedy, place = tr("Add a phone or a notifier"), Place.OUTPUTS
            yield Finding("sos/nobody", Severity.NOT_ALONE, plan.reach, remedy, place)


def could_adapt(control: Control) -> bool:
    return (
        control.paradigm.name in set(COMPARED) - {Control().paradigm.name}
        and control.stopping.dynamic
    )


def adaptive_offer() -> str:
    return tr("Adaptive groups are faster, above all for spelling. They need a new calibration.")
