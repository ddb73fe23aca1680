"""Home mode: what each selected key does, and what the patient is asked first."""

from dataclasses import replace

from beckon.boards.board import BECKON, SOS, Action, Key
from beckon.boards.frames import Frame, Phase, Sound
from beckon.contracts.output import Outcome, Status
from beckon.decoding.evidence import Belief
from beckon.engine import events as ev
from beckon.engine.home import own_boards, questions
from beckon.engine.home.control_check import ControlCheck
from beckon.engine.home.feedback import feedback_frame, spoken_frame, step_frame
from beckon.engine.home.trials import LEANING, HomeTrials
from beckon_resources import tr

STARE_TRIAL_S = 20.0  # a stare ends trials early, so this much of it counts as one empty trial


class HomeTask(HomeTrials):
    def halt(self, reason: str) -> list[ev.Event]:
        if not self.steering:
            return []
        return [*self._stop_chair(), self._go_on(own_boards.failure(reason))]

    def unlock_chair(self) -> list[ev.Event]:
        self.chair.unlock()
        return []

    def check_control(self) -> list[ev.Event]:
        self.navigation.wake(self._now)
        self.navigation.open(None)
        self._check = ControlCheck(self.navigation.home, self._rng, self._now)
        return self._checked() + self._refresh()

    def check_in(self, asking: bool) -> list[ev.Event]:
        """Ask whether all is well, or stop asking."""
        self.navigation.checking_in = asking
        if asking and not (self.navigation.asleep or self.navigation.question or self.steering):
            self.navigation.sleep()
        return self._refresh()

    def ask_to_share(self) -> list[ev.Event]:
        """For a carer. It never takes the place of another question, whose Yes it would steal."""
        if not (self.navigation.question or self.navigation.busy or self.steering):
            self.navigation.wake(self._now)
            self.navigation.ask(questions.sharing(prompted=False))
        return self._refresh()

    def noticed(self, appliances: ev.Appliances) -> list[ev.Event]:
        self._appliances, helping = appliances, self.navigation.helping
        self.navigation.follow(appliances, self._now)
        if self.navigation.helping and not helping and self.steering:
            return self.halt(tr("Stopped: help is being called"))
        return self.halt(why) if (why := self.chair.lost(appliances)) else self._refresh()

    def acted(self, report: ev.ActionCompleted) -> list[ev.Event]:
        choice, key = report.choice, report.choice.key
        if choice != self._awaited or not key:
            return []
        self._awaited = None
        sent = key.action and key.action.command == "notify"  # which no hub ever confirms
        if report.outcome.status in (Status.DONE, Status.NOT_CONFIRMED if sent else None):
            self._composer.done(key)
        if key.opens:
            self.navigation.open(key.opens)
        if key.is_urgent and not self.navigation.helping:  # whether or not it could be spoken
            self.navigation.ask(questions.after_urgent())
        unfolding = key.action and key.action.target in (SOS.target, "phone")
        return [self._go_on(feedback_frame(report), lasting=not unfolding), *self._changes()]

    def _selected(self, belief: Belief) -> list[ev.Event]:
        choice = ev.Selection(self._now, self._selection, asleep=self.navigation.asleep)
        if belief.item is None:
            return self._nothing_chosen(choice, max(belief.keys, default=0) >= LEANING)
        key, asked = self.board.keys[belief.item], self.navigation.question
        self._belief = Belief()
        declines = asked and key.action == own_boards.NO and asked.no == own_boards.NOTHING
        if (asked and not (key.action or key.opens)) or (
            belief.item in self._stare.barred and not declines
        ):
            return self._stared_at(choice, key)
        if self._by_gaze and belief.item not in self._stare.barred:
            self._stare.selected(self.board, belief.item)
        choice, checking = replace(choice, item=belief.item, key=key), self._checking
        self._counted_at, self._stage.caption = self._now, ""
        self.navigation.chosen(self._now)
        self._odds.chosen(self.board, key)
        if checking and key.action not in (SOS, own_boards.CANCEL_SOS):
            checking.judge(key, self._now)
            return [choice, *self._checked(), self._go_on(step_frame(belief.item, key.label))]
        if asked and key.action in (own_boards.YES, own_boards.NO):
            answer = asked.yes if key.action == own_boards.YES else asked.no
            return [choice, *self._obey(replace(choice, key=answer))]
        key, ask = self._meaning(key, answering=bool(asked and asked.prompted))
        if asked and not (asked.prompted or ask):
            ask = questions.again(key)
        if ask:
            self.navigation.ask(ask)
            return [choice, self._go_on(step_frame(belief.item, key.label))]
        return [choice, *self._obey(replace(choice, key=key))]

    def _meaning(self, key: Key, answering: bool) -> tuple[Key, questions.Question | None]:
        """What the key does just now, and the question that must come first."""
        key = questions.resolve(self._composer.resolve(key), self._appliances)
        ask = questions.about(key, self._appliances, self.navigation.asleep, answering)
        if ask and key.action == own_boards.WAKE:
            return key, self.navigation.on_waking(ask)
        refused = key.action == questions.DRIVE and self.chair.refusal(self._appliances)
        return key, None if refused else ask

    def _nothing_chosen(self, choice: ev.Selection, leaning: bool) -> list[ev.Event]:
        self._counted_at = self._now
        if checking := self._checking:
            checking.judge(None, self._now)
            return [choice, *self._checked(), *self.proceed()]
        events: list[ev.Event] = [choice]
        asked = self.navigation.question
        if self.navigation.nothing_chosen(self._now, leaning):
            events.append(ev.ActionRequested(choice, own_boards.HANG_UP))
        if asked and asked.yes.action == SOS and not self.navigation.question:
            events.append(ev.SosUnconfirmed())
        return events + self.proceed()

    def _stared_at(self, choice: ev.Selection, key: Key) -> list[ev.Event]:
        """The patient is asked once whether they meant it, and always about SOS or waking."""
        first, self._stare.staring = not self._stare.staring, True
        calls = key.action == SOS and not self.navigation.helping
        may_ask = key.label and key.action != own_boards.CANCEL_SOS and not self._checking
        offered = calls or (first and may_ask)
        if (offered or key.action == own_boards.WAKE) and not self.navigation.question:
            key, ask = self._meaning(key, answering=False)
            self.navigation.ask(ask or questions.again(key))
            self._counted_at = self._now
            return [choice, self._go_on(Frame(Phase.PREVIEW, 0.1, sound=Sound.CUE))]
        if self._now - self._counted_at >= STARE_TRIAL_S:
            return self._nothing_chosen(choice, leaning=False)
        return [choice, *self.proceed()]

    def _obey(self, choice: ev.Selection) -> list[ev.Event]:
        """Carry out a key that needs no more asking."""
        key, navigation = choice.key or own_boards.NOTHING, self.navigation
        action, step = key.action, step_frame(choice.item, key.label)
        if action == own_boards.SLEEP and navigation.busy:
            words = tr("The board stays awake during a call or an SOS")
            return [self._go_on(replace(own_boards.failure(words), marked=choice.item))]
        if action == own_boards.SLEEP or (navigation.asleep and not action):
            was_asleep = navigation.asleep
            navigation.sleep()
            return self.proceed() if was_asleep else [self._go_on(step)]
        if navigation.asleep:
            navigation.wake(self._now)
        if action and action.command == "call":
            navigation.call_with = key.label
        if action and (action.output != BECKON or action.target == SOS.target):
            self._awaited = choice  # the dispatcher always answers, if only that it cannot tell
            waiting = Frame(Phase.CHOSEN, marked=choice.item, text=action.message or key.label)
            return [ev.Show(self._stage.scenes([waiting])), ev.ActionRequested(choice, action)]
        if action == questions.DRIVE:
            return self._drive()
        if action in (questions.SHARE, questions.KEEP_PRIVATE):
            return [ev.SharingChosen(action == questions.SHARE), self._go_on(step)]
        if key.does("sharing"):
            navigation.ask(questions.sharing(prompted=True))
        if key.does("news", "read"):  # not in the patient's voice, which a caller would hear
            words = self._news or tr("There is no news")
            seconds = spoken_frame(words).seconds if self.spoken else step.seconds
            return [self._go_on(replace(step, seconds=seconds, sound=None, say=words))]
        outcome = self._own_action(action)
        report = ev.ActionCompleted(self._now, choice, outcome) if outcome else None
        return [self._go_on(feedback_frame(report) if report else step, key.opens)]

    def _own_action(self, action: Action | None) -> Outcome | None:
        if action and action.target == "chair":
            return self.chair.lock()
        return self._composer.edit(action) if action else None

    def _checked(self) -> list[ev.Event]:
        if not self._check or (passed := self._check.passed) is None:
            return []
        self._check = None
        return [ev.ControlChecked(passed)]

    def _drive(self) -> list[ev.Event]:
        if refusal := self.chair.refusal(self._appliances):
            return [self._go_on(own_boards.failure(refusal))]
        trial = self.chair.begin(self._appliances, self.clenched)
        return [ev.Show(self._begin(trial, self._drove if self.steering else self._tried))]

    def _tried(self, _: Belief) -> list[ev.Event]:
        tried, words = self.chair.judge()
        return tried + ([self._go_on(own_boards.failure(words))] if words else self._drive())

    def _drove(self, _: Belief) -> list[ev.Event]:
        self.navigation.chosen(self._now)
        return [*self._stop_chair(), *self.proceed()]
