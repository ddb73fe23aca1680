"""One call to Home Assistant, and the judgement of whether it worked."""

from collections.abc import Callable
from dataclasses import dataclass, field

from beckon.api import Outcome, Status, tr
from beckon_plugins.outputs import beds
from beckon_plugins.outputs.home_assistant.entity import Entity
from beckon_plugins.outputs.home_assistant.link import Json
from beckon_plugins.outputs.home_assistant.phones import PERSISTENT


@dataclass(frozen=True)
class ServiceCall:
    """`reached` tells from a state that it is done; it is None if no state could tell.

    An order whose state is reached already is not sent, unless `always`, which also waits for the
    reply. `words` report it in place of the state. `stops` are services and their entities, which
    the server itself calls after one step of a bed, whatever has become of Beckon.
    """

    service: str
    reached: Callable[[Entity], bool] | None
    data: Json = field(default_factory=dict)
    always: bool = False
    words: str = ""
    stops: tuple[tuple[str, Entity], ...] = ()
    targeted: bool = True

    def call(self, entity: Entity) -> Json:
        if self.stops:
            return {"type": "execute_script", "sequence": [self._one_step(entity)]}
        call = {"domain": entity.domain, "service": self.service, "service_data": self.data}
        target = {"target": {"entity_id": entity.id}} if self.targeted else {}
        return {"type": "call_service", **call, **target}

    def _one_step(self, entity: Entity) -> Json:
        """One stop is timed from the start, which may fail or never return, and one from its
        return, since a bed may be slow to wake.
        """
        stop = [{"delay": beds.STEP_S}, {"parallel": [_step(*each) for each in self.stops]}]
        return {
            "parallel": [{"sequence": [_step(self.service, entity), *stop]}, {"sequence": stop}]
        }


def _step(service: str, entity: Entity) -> Json:
    return {"service": f"{entity.domain}.{service}", "target": {"entity_id": entity.id}}


def until_reply(service: str, words: str, targeted: bool = True) -> ServiceCall:
    """For a scene, a button or a script, whose state changes even if it then fails."""
    return ServiceCall(service, lambda _: True, always=True, words=words, targeted=targeted)


@dataclass(eq=False)
class Attempt:
    """Judges a command that has been sent, by what Home Assistant says afterwards.

    `seen` keeps every state since `before`, as a relay may be on for only a moment.
    """

    order: ServiceCall
    before: Entity
    degrees: str
    seen: list[Entity] = field(default_factory=list)
    replies: list[Json] = field(default_factory=list)

    @property
    def needless(self) -> bool:
        return not self.order.always and self._shows_done(self.before)

    def verdict(self) -> Outcome | None:
        """None while it is too early to say."""
        if any(now.state == "jammed" and now.since != self.before.since for now in self.seen):
            return Outcome(Status.FAILED, tr("Jammed"))
        if not self.order.always and (proof := next(filter(self._shows_done, self.seen), None)):
            return self.done(proof)
        if not self.replies:
            return None
        if not self.replies[0].get("success"):
            if self.replies[0].get("error", {}).get("code") == "unauthorized":
                return Outcome(Status.FAILED, tr("It needs an administrator's token"))
            return Outcome(Status.FAILED, tr("It did not work"))
        if not self._can_tell:
            return Outcome(Status.NOT_CONFIRMED, self._sent_words)
        return self.done(self._latest) if self._shows_done(self._latest) else None

    def given_up(self) -> Outcome:
        # A lock that was jammed and stays so reports nothing new.
        if self.replies and self._latest.state == "jammed":
            return Outcome(Status.FAILED, tr("Jammed"))
        running = self._latest.domain == "script" and self._latest.state == "on"
        return Outcome(Status.NOT_CONFIRMED, tr("Still running") if running else tr("No answer"))

    def done(self, now: Entity) -> Outcome:
        return Outcome(Status.DONE, self.order.words or now.words(self.degrees))

    @property
    def _sent_words(self) -> str:
        if self.before.id == PERSISTENT:
            return tr("Shown only in Home Assistant")
        if self.before.kind == "notifier":
            return tr("Given to Home Assistant; it may not arrive")
        return tr("Sent")

    @property
    def _latest(self) -> Entity:
        return self.seen[-1] if self.seen else self.before

    @property
    def _can_tell(self) -> bool:
        """Home Assistant only guesses the state of what cannot answer, such as infrared."""
        return bool(self.order.reached) and not self.before.attributes.get("assumed_state")

    def _shows_done(self, now: Entity) -> bool:
        known = self._can_tell and now.available and (now.state != "unknown" or self.order.words)
        return bool(known and self.order.reached and self.order.reached(now))
