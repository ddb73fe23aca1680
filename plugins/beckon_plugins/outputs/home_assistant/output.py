"""The Home Assistant output: follows its entities' states, and carries out commands."""

import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial

from websockets.exceptions import ConnectionClosed

from beckon.api import Action, Answer, Appliance, BeckonError, Outcome, Status, tr
from beckon_plugins.outputs.home_assistant.calls import Attempt
from beckon_plugins.outputs.home_assistant.house import OUTDATED_BY, QUESTIONS, House
from beckon_plugins.outputs.home_assistant.link import (
    HomeAssistantSettings,
    HubSocket,
    Json,
    TokenRefusedError,
    log_in,
)
from beckon_plugins.outputs.home_assistant.orders import order_for
from beckon_plugins.outputs.home_assistant.phones import PRESSED, Phones, is_phone
from beckon_plugins.outputs.reconnecting import Reconnecting

AWAKE_WITHIN_S = 3.0
LISTEN_S = 0.2
REFRESH_S = 1.0  # changes to the registries come in floods
SPARE_S = 0.5  # so that our outcome comes before the caller gives up
PATIENCE_S = dict.fromkeys(("light", "switch", "input_boolean", "fan", "scene", "script"), 8.0)
SLOW_S = 15.0  # motors, televisions, and whatever goes through a maker's cloud
HISTORY = timedelta(days=10)  # as long as the server keeps it, unless it is told otherwise
# A server may ban us after a few refusals, yet it also refuses a good token while its clock is
# wrong after a power cut. So there are two more tries, and then none until we are opened again.
PAUSES_AFTER_REFUSAL_S = {0: 0.0, 1: 120.0, 2: 1800.0}


class HomeAssistant(Reconnecting[HomeAssistantSettings]):
    """The lights, doors, heating and other appliances of a Home Assistant server."""

    title = "Home Assistant"
    settings_model = HomeAssistantSettings

    def __init__(self, settings: HomeAssistantSettings) -> None:
        super().__init__(settings)
        self._house = House()
        self._phones = Phones()
        self._link: HubSocket | None = None
        self._attempts: list[Attempt] = []
        self._refusals = 0

    def open(self) -> None:
        self._refusals = 0
        super().open()

    def appliances(self) -> Sequence[Appliance]:
        return self._house.appliances

    def take_answers(self) -> Sequence[Answer]:
        return self._phones.take_answers()

    def patience_s(self, action: Action) -> float:
        return PATIENCE_S.get(action.target.partition(".")[0], SLOW_S)

    def perform(self, action: Action) -> Outcome:
        deadline = time.monotonic() + self.patience_s(action) - SPARE_S
        link = self._link  # this one or none: a command never crosses to the next connection
        if link is None or not self._awake(link):
            return Outcome(Status.FAILED, tr("Cannot be reached"))
        with self.changed:
            if (entity := self._house.find(action.target)) is None:
                return Outcome(Status.FAILED, tr("No such appliance"))
            order = order_for(self._house, entity, action, self._extra(action))
            if isinstance(order, Outcome):
                return order
            attempt = Attempt(order, entity, self._house.degrees)
            if attempt.needless:
                return attempt.done(entity)
            self._attempts.append(attempt)
        with suppress(ConnectionClosed):  # it may have gone out, so it is "not confirmed"
            link.ask(order.call(entity), attempt.replies.append)
        with self.changed:
            self.changed.wait_for(
                lambda: attempt.verdict() or self._link is not link, deadline - time.monotonic()
            )
            self._attempts.remove(attempt)
            return attempt.verdict() or attempt.given_up()

    def _extra(self, action: Action) -> Json | None:
        if action.argument == "urgent" and is_phone(action.target):
            return self._phones.urgent_data(action.target, self._house.hears_buttons)
        return None

    def _awake(self, link: HubSocket) -> bool:
        """A frozen server would keep a command, and obey it whenever it came round.

        The reply also follows every change so far, so a toggle starts from the true state.
        """
        pongs: list[Json] = []
        with suppress(ConnectionClosed):
            link.ask({"type": "ping"}, pongs.append)
        with self.changed:
            self.changed.wait_for(lambda: pongs or self._link is not link, AWAKE_WITHIN_S)
            return bool(pongs) and self._link is link

    def serve(self) -> None:
        if self.closing.wait(PAUSES_AFTER_REFUSAL_S.get(self._refusals)):
            return
        try:
            with log_in(self.settings) as link:
                self._refusals = 0
                self._listen(link)
        except TokenRefusedError:
            self._refusals += 1
            raise
        finally:
            with self.changed:
                self._link = None
                self._house.set_online(False)
                self.changed.notify_all()

    def _listen(self, link: HubSocket) -> None:
        for event in ("state_changed", *OUTDATED_BY):
            link.ask({"type": "subscribe_events", "event_type": event})
        link.ask({"type": "subscribe_events", "event_type": PRESSED}, self._learn_of_buttons)
        unanswered: set[str] = set()
        outdated, refresh_at, begun = set(QUESTIONS), 0.0, False
        while not self.closing.is_set():
            if outdated and time.monotonic() >= refresh_at:
                unanswered |= outdated
                for question in outdated:
                    link.ask({"type": question}, partial(self._learn, question, unanswered))
                outdated, refresh_at = set(), time.monotonic() + REFRESH_S
            if not (begun or unanswered):  # last, so that the first list is whole
                link.ask({"type": "get_states"}, partial(self._begin, link))
                begun = True
            if (message := link.receive(LISTEN_S)) is None:
                continue
            with self.changed:
                if message["type"] != "event":
                    link.deliver(message)
                elif message["event"]["event_type"] == "state_changed":
                    self._state_changed(message["event"]["data"])
                elif message["event"]["event_type"] == PRESSED:
                    self._phones.hear(message["event"]["data"])
                else:
                    outdated.update(OUTDATED_BY[message["event"]["event_type"]])
                self.changed.notify_all()

    def _learn(self, question: str, unanswered: set[str], reply: Json) -> None:
        unanswered.discard(question)
        if reply["success"]:  # if it is refused, appliances still work, though without rooms
            self._house.learn(question, reply["result"])

    def _learn_of_buttons(self, reply: Json) -> None:
        self._house.hears_buttons = reply["success"]

    def _begin(self, link: HubSocket, reply: Json) -> None:
        if not reply["success"]:
            raise BeckonError(
                tr("Home Assistant would not list its appliances. Try another user's token.")
            )
        self._house.replace_states(reply["result"])
        self._house.set_online(True)
        self._link = link
        self.now_connected()
        if resting := self._house.resting_thermostats():
            question = {
                "type": "history/history_during_period",
                "start_time": (datetime.now(UTC) - HISTORY).isoformat(),
                "entity_ids": resting,
                "minimal_response": True,
                "no_attributes": True,
            }
            link.ask(question, self._recall_modes)

    def _recall_modes(self, reply: Json) -> None:
        if reply["success"]:  # a server need not keep a history
            self._house.recall_modes(reply["result"])

    def _state_changed(self, change: Json) -> None:
        target = change["entity_id"]
        self._house.change_state(target, change["new_state"])
        for attempt in self._attempts:
            if attempt.before.id == target and (now := self._house.find(target)):
                attempt.seen.append(now)
