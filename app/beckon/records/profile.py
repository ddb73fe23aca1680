"""A patient's profile: what fitting needs to know, and how they are set up."""

import re
from datetime import date, datetime
from enum import StrEnum
from typing import Annotated

from pydantic import AwareDatetime, Field, StringConstraints, field_validator

from beckon.boards.board import Action, BoardSet
from beckon.decoding.stopping import Stopping
from beckon.settings import Choice, Settings
from beckon.signals.contact import Electrode
from beckon.signals.montage import Placement
from beckon_resources import tr

MAX_NAME = 120
MAX_NOTES = 20_000
MAX_CONTACTS = 6
SWITCH_ONLY = Choice(name="switch")  # the device that stands for no amplifier

Name = Annotated[str, StringConstraints(strip_whitespace=True, max_length=MAX_NAME)]


class Movement(StrEnum):
    BLINK = "blink"
    WINK = "wink"
    GAZE = "gaze"
    JAW = "jaw"
    SWITCH = "switch"


class Sight(StrEnum):
    UNKNOWN = "unknown"
    GOOD = "good"
    REDUCED = "reduced"
    NONE = "none"


class Seizures(StrEnum):
    UNKNOWN = "unknown"
    NONE = "none"
    SEIZURES = "seizures"
    PHOTOSENSITIVE = "photosensitive"


class DirectCall(StrEnum):
    """The movement that calls for help from anywhere. Each value is its gesture."""

    NONE = ""
    EYES = "long_blink"
    JAW = "jaw_clench"
    SWITCH = "switch"


class Person(Settings):
    """Somebody whom the patient can call."""

    name: Name = Field(title="Contact")
    number: Name = Field(title="Contact")
    helps: bool = True  # an SOS calls them

    @field_validator("name")
    @classmethod
    def _named(cls, name: str) -> str:
        if not name:
            raise ValueError(tr("a contact needs a name to show on the key"))
        return name

    @field_validator("number")
    @classmethod
    def _can_be_dialled(cls, number: str) -> str:
        digits, address = r"\+?[0-9 ()./-]*[0-9][0-9 ()./-]*", r"sip:[\w.+-]+@[\w.-]+(:[0-9]+)?"
        if not re.fullmatch(f"{digits}|{address}", number, re.ASCII):
            raise ValueError(tr("a contact needs a phone number, in digits, or a sip: address"))
        return number


class CalibrationPlan(Settings):
    cues: int = Field(
        12, ge=2, le=60, title="Cued keys", description="The most that are asked for."
    )
    rests: int = Field(
        4,
        ge=0,
        le=30,
        title="Stretches of rest",
        description="The keys flash while the patient ignores them, which teaches silence.",
    )
    stop_early: bool = Field(True, title="Stop when there is enough")


class Control(Settings):
    """How the patient works the board, starting from `preset`.

    `methods` and `sites` go by the kind of calibration. With no sites, all that suit it are used.
    """

    preset: str = "default"
    board: str = "everyday"
    paradigm: Choice = Choice(name="adaptive")
    methods: dict[str, Choice] = Field(default_factory=dict)
    sites: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    stopping: Stopping = Stopping()
    calibration: CalibrationPlan = CalibrationPlan()

    def method(self, kind: str) -> Choice:
        return self.methods.get(kind, Choice(name="auto"))


class Equipment(Settings):
    """`monitor` is a screen's name; None leaves the choice to Beckon."""

    device: Choice = Choice(name="simulator")
    montages: dict[str, tuple[Placement, ...]] = Field(default_factory=dict)  # by device
    electrode: Electrode = Electrode.GEL
    monitor: str | None = None
    reference: str = "A1"  # these two sites are only drawn, for whoever fits the cap
    ground: str = "A2"

    @property
    def montage(self) -> tuple[Placement, ...]:
        return self.montages.get(self.device.name, ())

    @property
    def switch_only(self) -> bool:
        return self.device.name == SWITCH_ONLY.name


class MentalLock(Settings):
    """`sequence` is a hash."""

    windows: int = Field(3, ge=2, le=6, title="Windows")
    window_s: float = Field(10, ge=5, le=30, title="Each lasts (s)")
    sequence: str = ""


class LockTries(Settings):
    tries: int = 0
    successes: int = 0
    misses: int = 0  # since the last success

    def after(self, opened: bool) -> "LockTries":
        if opened:
            return LockTries(tries=self.tries + 1, successes=self.successes + 1)
        return self.changed(tries=self.tries + 1, misses=self.misses + 1)


class Drill(Settings):
    """The last call for help that somebody acknowledged. `routes` is a digest of the plan then."""

    when: AwareDatetime
    by: str
    by_phone: bool
    routes: str

    @property
    def day(self) -> str:
        return f"{self.when:%Y-%m-%d}"


class Check(Settings):
    """The last time that the patient was asked to show that they have control, by `paradigm`."""

    when: AwareDatetime
    paradigm: str
    passed: bool


class KeptForecast(Settings):
    """For a key, for SOS and for the slowest SOS. `subject` is a digest of all that it rests on."""

    subject: str
    seconds: tuple[float, float, float] | None


class PatientState(Settings):
    """What use changes, which is stored apart from the profile.

    `words` counts what they have said: words, and pairs of words. `sentences` are the latest that
    they spelt, and `phrases` the ones that they saved. `text` is half spelt. Only the patient
    sets `shares_words`, which lets a carer read those.
    """

    words: dict[str, int] = Field(default_factory=dict)
    sentences: tuple[str, ...] = ()
    phrases: tuple[str, ...] = ()
    text: str = ""
    lock: LockTries = LockTries()
    drill: Drill | None = None
    check: Check | None = None
    forecast: KeptForecast | None = None
    shares_words: bool = False


class News(Settings):
    """What reaches the patient from outside.

    `watched` are appliances, each as its output's name and its id. A call from one of the numbers
    in `answered` is taken without asking, as long as that is a contact's.
    """

    watched: tuple[tuple[str, str], ...] = ()
    from_strangers: bool = False  # texts from numbers that are no contact's
    aloud: bool = False
    answered: tuple[str, ...] = ()


class Home(Settings):
    """Their own `boards` take the place of any shipped set. An SOS also does each of `notify`."""

    outputs: tuple[Choice, ...] = (Choice(name="speech"),)
    boards: BoardSet | None = None
    notify: tuple[Action, ...] = ()
    sleep_after_min: float = Field(3, ge=0.5, le=120, title="Sleep after (min)")
    check_in_h: float = Field(2, ge=0.25, le=12, title="Ask if all is well after (h)")
    quiet_from: int = Field(22, ge=0, le=23)  # the hours in which it does not ask
    quiet_until: int = Field(7, ge=0, le=23)
    direct_call: DirectCall = DirectCall.NONE
    lock: MentalLock | None = None
    news: News = News()

    def is_quiet(self, moment: datetime) -> bool:
        return (moment.hour - self.quiet_from) % 24 < (self.quiet_until - self.quiet_from) % 24


class TextSize(StrEnum):
    USUAL = "usual"
    LARGE = "large"
    LARGEST = "largest"


class Contrast(StrEnum):
    """Each value names a theme of the board."""

    DARK = "dark"
    WHITE_ON_BLACK = "white-on-black"
    YELLOW_ON_BLACK = "yellow-on-black"
    BLACK_ON_WHITE = "black-on-white"


class KeyColours(StrEnum):
    """How a key shows whether it works an appliance, speaks, phones or opens a board."""

    PLAIN = "plain"
    TINTS = "tints"
    STRIPES = "stripes"


class Look(Settings):
    """How the patient's board is drawn. What is None follows their `Sight`."""

    text_size: TextSize | None = None
    theme: Contrast | None = None
    key_colours: KeyColours | None = None

    def for_sight(self, sight: Sight) -> tuple[TextSize, Contrast, KeyColours]:
        reduced = sight == Sight.REDUCED
        return (
            self.text_size or (TextSize.LARGE if reduced else TextSize.USUAL),
            self.theme or (Contrast.WHITE_ON_BLACK if reduced else Contrast.DARK),
            self.key_colours or (KeyColours.STRIPES if reduced else KeyColours.TINTS),
        )


class Profile(Settings):
    name: Name = Field(title="Name")
    reference: Name = Field("", title="Record number")
    born: date | None = None
    clinician: Name = Field("", title="Clinician")
    movement: tuple[Movement, ...] = ()
    sight: Sight = Sight.UNKNOWN
    seizures: Seizures = Seizures.UNKNOWN
    flash_risk_accepted: bool = False
    flash_risk_record: tuple[tuple[datetime, bool], ...] = ()  # each time that was changed
    viewing_distance_cm: int = Field(50, ge=20, le=400, title="Viewing distance")
    contacts: tuple[Person, ...] = Field((), max_length=MAX_CONTACTS)
    shares_winks: bool = False  # has agreed that others' global wink mode may learn from theirs
    notes: str = Field("", max_length=MAX_NOTES, title="Notes")
    equipment: Equipment = Equipment()
    control: Control = Control()
    home: Home = Home()
    look: Look = Look()
    language: str | None = Field(None, max_length=20)  # None follows the computer's

    @field_validator("name")
    @classmethod
    def _named(cls, name: str) -> str:
        if not name:
            raise ValueError(tr("a patient needs a name or an alias"))
        return name

    def accepting_flash_risk(self, accepted: bool) -> "Profile":
        if accepted == self.flash_risk_accepted:
            return self
        record = (*self.flash_risk_record, (datetime.now().astimezone(), accepted))
        return self.changed(flash_risk_accepted=accepted, flash_risk_record=record)

    @property
    def flash_risk(self) -> bool:
        return self.seizures in (Seizures.SEIZURES, Seizures.PHOTOSENSITIVE)

    @property
    def flashes_barred(self) -> bool:
        return self.flash_risk and not self.flash_risk_accepted
