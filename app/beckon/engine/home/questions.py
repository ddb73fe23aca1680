"""What a key means just now, and whether to ask before doing it."""

from dataclasses import dataclass

from beckon.boards.board import ANY, BECKON, SOS, Action, Key
from beckon.contracts.output import Appliance
from beckon.engine.events import Appliances
from beckon.engine.home.own_boards import CANCEL_SOS, HANG_UP, NOTHING, SLEEP, WAKE, sos_key
from beckon_resources import tr

DRIVE = Action(output=BECKON, target="chair", command="drive")
REPEATING = ("type", "word", "erase", "undo", "up", "down", "next")
ANSWER = Action(output=ANY, target="phone", command="answer")
SHARE = Action(output=BECKON, target="sharing", command="on")
KEEP_PRIVATE = SHARE.changed(command="off")


@dataclass(frozen=True)
class Question:
    """Each answer acts as the key that it stands for. No answer does nothing."""

    words: str
    yes: Key
    no: Key = NOTHING
    prompted: bool = True  # by a selection, so the patient knows that the board has changed
    grave: bool = False  # a Yes cannot be taken back


def resolve(key: Key, appliances: Appliances) -> Key:
    """Settles a toggle of a lock or a door now, so that what is confirmed is what is sent."""
    action, appliance = key.action, _appliance(key, appliances)
    if not (action and appliance):
        return key
    if (appliance.kind == "lock" or appliance.opens_door) and action.command == "toggle":
        return key.changed(action=action.changed(command="off" if appliance.active else "on"))
    return key


def about(key: Key, appliances: Appliances, asleep: bool, answering: bool) -> Question | None:
    """With `answering`, the key was on a question's board, where SOS acts at once."""
    action, appliance = key.action, _appliance(key, appliances)
    if action == SOS:
        return Question(tr("Call for help?"), key) if asleep and not answering else None
    if action == CANCEL_SOS:
        return Question(tr("Cancel the call for help?"), key)
    if action == WAKE:
        return Question(tr("Wake up?"), key)
    if key.confirm is False or (asleep and action == SLEEP):
        return None
    words = _grave_words(key, appliance)
    if not words and key.confirm:
        words = tr("{key}: are you sure?").format(key=key.label)
    return Question(words, key, grave=True) if words else None


def _grave_words(key: Key, appliance: Appliance | None) -> str:
    """The question for what cannot be taken back."""
    action = key.action
    if not action:
        return ""
    if action == DRIVE:
        return tr("Drive the chair?")
    if action.command == "call" and action.argument:
        return tr("Call {name}?").format(name=key.label)
    if action.command in ("text", "notify") and key.confirm:
        return tr("Send to {name}? “{text}”").format(name=key.label, text=action.message)
    if appliance and appliance.kind == "lock" and action.command == "on":
        return tr("Unlock {name}?").format(name=key.label)
    if appliance and appliance.opens_door and action.command not in ("off", "stop"):
        return tr("{key}: this opens a door. Go on?").format(key=key.label)
    return ""


def repeats(key: Key, appliances: Appliances) -> bool:
    """Whether it is a small step, which a patient may well want again at once."""
    action, appliance = key.action, _appliance(key, appliances)
    if not action or key.confirm or (appliance and appliance.opens_door):
        return False
    offers = appliance.offers if appliance else ()
    return action.command in REPEATING or any(
        each.repeats
        and each.command == action.command
        and (each.asks or each.argument == action.argument)
        for each in offers
    )


def after_urgent() -> Question:
    """The room may be empty."""
    return Question(tr("Call for help?"), sos_key())


def again(key: Key) -> Question:
    """For a key that may only have been where the patient was looking."""
    words = tr("Call for help?") if key.action == SOS else tr("Did you mean {key}?")
    return Question(words.format(key=key.label), key)


def sharing(prompted: bool) -> Question:
    return Question(
        tr("May carers read what you spell?"),
        Key(id="share", label=tr("Carers may read it"), icon="eye", action=SHARE),
        Key(id="private", label=tr("It stays private"), icon="eye-off", action=KEEP_PRIVATE),
        prompted,
        grave=True,
    )


def incoming(caller: str) -> Question:
    words = tr("The phone is ringing. Answer?") if caller == "?" else tr("Answer {name}?")
    return Question(
        words.format(name=caller),
        Key(id="answer", label=tr("Answer"), icon="phone", action=ANSWER),
        Key(id="decline", label=tr("Decline"), icon="phone-hangup", action=HANG_UP),
        prompted=False,
    )


def _appliance(key: Key, appliances: Appliances) -> Appliance | None:
    return appliances.get((key.action.output, key.action.target)) if key.action else None
