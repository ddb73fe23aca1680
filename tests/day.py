"""A home session with no window: the simulated patient, a stepped clock and a pretend phone."""

from dataclasses import replace

from beckon.acquisition.headless import HeadlessScreen
from beckon.api import Appliance, Outcome, Output, Settings, Status
from beckon.clock import SteppedClock
from beckon.engine import events as ev
from beckon.household.outputs import OutputManager
from beckon.registry import DEVICES
from beckon.session.alarm import AlarmRaised
from beckon.session.connection import CarerNotice, Connection
from beckon.session.home import HomeSession


class Phone(Output):
    """`alerts` has the time, number and message of each call for help. Nobody answers."""

    def __init__(self, clock):
        super().__init__(Settings())
        self.clock, self.alerts, self.caller, self.in_call = clock, [], "", False
        self.answers, self.notices, self.heard, self.others = [], [], [], {}

    def take_answers(self):
        answers, self.answers = self.answers, []
        return answers

    def report(self, presence, on_battery):
        self.heard.append(presence)

    def appliances(self):
        active, commands = self.in_call or bool(self.caller), ("call", "alert", "answer", "off")
        phone = Appliance("phone", "phone", "", active, commands=commands, caller=self.caller)
        return [phone, *self.others.values()]

    def perform(self, action):
        if action.command == "notify":
            self.notices.append(action.message)
            return Outcome(Status.NOT_CONFIRMED)
        if action.command == "alert":
            self.alerts.append((self.clock.now, action.argument, action.message))
            return Outcome(Status.FAILED, "No answer")
        self.caller, self.in_call = "", action.command != "off"
        return Outcome(Status.DONE)


class Day:
    """`settings` are the simulator's. Outputs that `home` names take the pretend phone's place."""

    def __init__(self, store, patient=None, home=None, **settings):
        patient = patient or store.patients()[0]
        home = patient.profile.home.changed(**{"outputs": [], **(home or {})})
        profile = patient.profile.changed(home=home)
        device = profile.equipment.device
        self.person = DEVICES.create(device.name, device.settings | {"seed": 2} | settings)
        self.clock, self.news = SteppedClock(), []
        self.home = HomeSession(store, Connection(store.sessions, self.clock, device=self.person))
        self.home.seed, self.connection = settings.get("seed", 2), self.home.connection
        self.home.choose(replace(patient, profile=profile))
        self.phone = Phone(self.clock)
        if not home.outputs:
            self.home.household = OutputManager({"line": self.phone}, profile, self.clock, False)
        self.home.household.admits_simulator = True
        self.connection.listeners.append(self._note)
        self._screen = HeadlessScreen(self.clock, self.home.step, self.home.shown)

    def start(self):
        self.connection.open(self.home.patient.profile.equipment)
        self.home.start()
        assert self.until(lambda: self.connection.session, 5)
        return self

    def close(self):
        self.home.close()

    def until(self, condition, seconds):
        """Whether it came true within that time."""
        end = self.clock.now + seconds
        while not condition() and self.clock.now < end:
            self._screen.step()
        return bool(condition())

    def wait(self, seconds):
        self.until(lambda: False, seconds)

    def silent_for(self, seconds):
        """As if the patient had done nothing for this much longer, which is slow to play."""
        check_in = self.home.check_in
        check_in._heard_at -= seconds
        if check_in._asked_at is not None:
            check_in._asked_at -= seconds

    def errands(self, *key_ids, seconds=180):
        """The keys that were acted on meanwhile."""
        before = len(self.actions)
        self.person.run_errands(key_ids)
        self.until(lambda: self.person.intent is None, seconds)
        self.wait(1)
        return self.actions[before:]

    def of(self, kind):
        return [event for event in self.news if isinstance(event, kind)]

    @property
    def actions(self):
        return [each.choice.key.id for each in self.of(ev.ActionCompleted)]

    @property
    def alarms(self):
        return [each.cause for each in self.of(AlarmRaised)]

    @property
    def scene(self):
        return self.of(ev.Show)[-1].scenes[-1]

    def _note(self, event):
        if not isinstance(event, ev.Chunk | ev.Flash | ev.Evidence | ev.PosteriorUpdated):
            self.news.append(event)


def befall(day, **settings):
    day.person.settings = day.person.settings.changed(**settings)


def notices(day):
    return " ".join(each.words for each in day.of(CarerNotice))


def tries_for_sos(day, seconds):
    """Whether the alarm went, for one who keeps at it."""
    end = day.clock.now + seconds
    while day.clock.now < end and not day.alarms:
        asked = day.of(ev.Show) and day.scene.heading == "Call for help?"
        day.person.run_errands(["yes" if asked else "sos"])
        heading = day.scene.heading
        day.until(
            lambda h=heading: day.alarms or day.scene.heading != h or not day.person.intent,
            end - day.clock.now,
        )
        day.wait(1)
    return bool(day.alarms)
