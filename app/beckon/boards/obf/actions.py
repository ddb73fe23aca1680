"""Translates key actions between the Open Board Format (OBF) and Beckon."""

from beckon.boards.board import ANY, BECKON, OWN_COMMANDS, VIRTUAL_HOME, Action, Key
from beckon.boards.obf.package import Json, text
from beckon.errors import BeckonError
from beckon.sound.voice import MAX_CHARACTERS
from beckon_resources import tr

_SPELLING = {
    ":space": Action(output=BECKON, target="text", command="type", argument=" "),
    ":backspace": Action(output=BECKON, target="text", command="erase"),
    ":clear": Action(output=BECKON, target="text", command="clear"),
    ":speak": Action(output=BECKON, target="text", command="speak"),
}


def say(words: str) -> Action:
    return Action(output=ANY, target="voice", command="say", message=words[:MAX_CHARACTERS])


def speaks(action: Action) -> bool:
    """Whether it is a plain phrase, with or without a recording."""
    return action.changed(recording="") == say(action.message)


def from_obf(name: str) -> Action | None:
    if name.startswith("+") and 1 < len(name) <= MAX_CHARACTERS:
        return _SPELLING[":space"].changed(argument=name[1:])
    return _SPELLING.get(name)


def from_extension(values: Json) -> Action | None:
    """None unless it is an action that a key may have."""
    try:
        action = Action.parse({text(name): text(value) for name, value in values.items()})
    except BeckonError:
        return None
    known = action.output != BECKON or action.command in OWN_COMMANDS.get(action.target, ())
    short = len(action.output + action.target + action.command + action.argument) <= MAX_CHARACTERS
    return action if known and short and not action.recording else None


def to_obf(action: Action) -> Json:
    """The fields of a button that tell another program as much as it can understand."""
    if speaks(action):
        return {"vocalization": action.message}
    names = {each: name for name, each in _SPELLING.items()}
    spelt = f"+{action.argument}"
    other = spelt if from_obf(spelt) == action else ":ext_beckon_action"
    return {"action": names.get(action, other)}


def caution(key: Key, board: str) -> str:
    """What the clinician must know of an imported key, whose label may say anything at all."""
    action = key.action
    if not action or speaks(action):
        return ""
    if action.output == BECKON:
        real = action.command in ("drive", "dial")
    else:
        real = action.output != VIRTUAL_HOME
    if not real and key.confirm is not False:
        return ""
    contact = "" if key.contact is None else tr("contact {number}").format(number=key.contact + 1)
    parts = (action.output, action.target, action.command, action.argument, contact, action.message)
    words = (
        tr("“{key}” on {board} has its confirmation switched off, and sends: {action}.")
        if key.confirm is False
        else tr("“{key}” on {board} works real equipment, and sends: {action}.")
    )
    sentence = words.format(key=key.label, board=board, action=", ".join(filter(None, parts)))
    return " ".join(sentence.split())
