"""What reaches the patient from outside: text messages, and changes such as the doorbell."""

import math
import textwrap
from collections import deque
from dataclasses import dataclass
from functools import partial

from beckon.contracts.output import Answer, Appliance
from beckon.engine import events as ev
from beckon.engine.home.task import HomeTask
from beckon.household.numbers import same_number
from beckon.household.outputs import Address
from beckon.records.profile import Profile
from beckon.session.connection import Connection

MAX_NEWS = 200  # characters, as many as the line can show
MAX_WAITING = 100
READ_S = 20.0  # each piece has the line to itself for at least this long
STANDS_S = 600.0  # the last one stays this long
QUIET_S = 30.0  # an appliance that flutters is reported no more often


@dataclass(frozen=True)
class NewsCame:
    """For a sound on the patient's side. `words` are to be read aloud, if there are any."""

    words: str


class NewsDesk:
    """News has a line of its own. It selects nothing, wakes nothing and displaces no question.

    A change in the house goes before any text, since it will not keep. A text's time runs only
    while the board is awake, so none is missed in the night.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection, self._clock = connection, connection.clock
        self._asleep = self._asked = False
        self._stepped_at = self._clock()
        connection.listeners.append(self._follow)
        self.forget()

    def forget(self) -> None:
        self._texts: deque[str] = deque(maxlen=MAX_WAITING)
        self._changes: dict[Address, str] = {}
        self._known: dict[Address, Appliance] = {}
        self._told_at: dict[Address, float] = {}
        self._connection.news, self._shown_s = "", math.inf
        self._is_text = self._unannounced = False

    def step(self, profile: Profile, texts: deque[Answer], by_ear: bool) -> None:
        connection, now = self._connection, self._clock()
        passed_s, self._stepped_at = now - self._stepped_at, now
        while texts:
            self._take_text(texts.popleft(), profile)
        for address in profile.home.news.watched:
            self._watch(address)
        if not connection.running("home") or connection.paused:
            self._changes.clear()  # the carer is there
            return
        self._shown_s += 0 if self._is_text and self._asleep else passed_s
        self._move_on()
        if self._unannounced and not self._asked:
            self._unannounced = False
            if not (self._asleep and profile.home.is_quiet(self._clock.wall())):
                # Whoever works by ear hears it between trials, where no cue talks over it.
                aloud = profile.home.news.aloud and not by_ear
                connection.announce(NewsCame(connection.news if aloud else ""))

    def _move_on(self) -> None:
        unread = self._shown_s < READ_S
        if self._changes and (self._is_text or not unread):
            if unread:
                self._texts.appendleft(self._connection.news)
            self._show(self._changes.pop(next(iter(self._changes))), is_text=False)
        elif self._texts and not unread:
            self._show(self._texts.popleft(), is_text=True)
        elif self._connection.news and self._shown_s >= STANDS_S:
            self._connection.news = ""
            self._connection.changed_state()

    def _show(self, words: str, is_text: bool) -> None:
        self._connection.news, self._is_text = words, is_text
        self._shown_s, self._unannounced = 0.0, True
        self._connection.command(partial(HomeTask.hear, news=words))
        self._connection.changed_state()

    def _take_text(self, text: Answer, profile: Profile) -> None:
        people = (each.name for each in profile.contacts if same_number(each.number, text.sender))
        if who := next(people, text.sender if profile.home.news.from_strangers else ""):
            lead = self._dated(f"{who[:40]}: ")
            self._texts += (lead + part for part in textwrap.wrap(text.text, MAX_NEWS - len(lead)))

    def _watch(self, address: Address) -> None:
        each, now = self._connection.appliances.get(address), self._clock()
        if not (each and each.reachable):
            return
        before = self._known.setdefault(address, each)
        happened = each.happened not in ("", before.happened)
        changed = bool(before.state and each.state) and each.state != before.state
        if now - self._told_at.get(address, -math.inf) < QUIET_S and not happened:
            return  # it is told afterwards, if it still differs
        self._known[address] = each
        # That a bell has stopped ringing is no news.
        news = happened or (changed and (each.active or not each.happened))
        if news and now - self._told_at.get(address, -math.inf) >= READ_S:
            words = ": ".join(filter(None, (each.name or each.id, each.state)))
            self._changes[address], self._told_at[address] = self._dated(words)[:MAX_NEWS], now

    def _dated(self, words: str) -> str:
        return f"{self._clock.wall():%H:%M} {words}"

    def _follow(self, event: object) -> None:
        match event:
            case ev.Show(scenes) if scenes:
                self._asleep, self._asked = scenes[-1].asleep, scenes[-1].board.id == ":question"
            case ev.SessionBegan() if self._connection.news:
                self._connection.command(partial(HomeTask.hear, news=self._connection.news))
