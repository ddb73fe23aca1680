"""The actions that the board editor offers for a key, each with its plain description."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from beckon.boards.board import ANY, BECKON, SOS, VIRTUAL_HOME, Action, Key
from beckon.engine.events import Appliances
from beckon.engine.home.own_boards import HANG_UP, SLEEP
from beckon.engine.home.questions import DRIVE
from beckon.household.appliance_keys import action_of, offers_of, takes_keys
from beckon_resources import tr

CONTACT_KEYS = 6  # offered even before the contacts are known, as on the phone board
_TEXT = Action(output=ANY, target="sms", command="text")
_CALL = Action(output=ANY, target="phone", command="call")


@dataclass(frozen=True)
class ActionOption:
    """`typed` is the field of the action that the clinician fills in, under the title `asks`."""

    words: str
    action: Action | None
    typed: Literal["", "message", "argument"] = ""
    asks: str = ""
    contact: int | None = None

    def values(self, text: str) -> dict[str, Any]:
        """For `Key.changed`. There is no action until its text is there."""
        action = self.action
        if action and self.typed:
            filled = text if action.command == "type" else text.strip()
            action = action.changed(**{self.typed: text}) if filled else None
        return {"action": action, "contact": self.contact}

    def text_of(self, key: Key) -> str:
        return getattr(key.action, self.typed) if key.action and self.typed else ""

    def fits(self, key: Key) -> bool:
        return self.values(self.text_of(key)) == {"action": key.action, "contact": key.contact}


def action_options(
    appliances: Appliances, contacts: Sequence[str], key: Key
) -> dict[str, list[ActionOption]]:
    """By kind or appliance. Whatever `key` does now is among them, though it be absent today."""
    say = Action(output=ANY, target="voice", command="say")
    names = [*contacts, *[tr("nobody yet")] * (CONTACT_KEYS - len(contacts))]
    call = tr("Call contact {number}: {name}")
    text = tr("Text what is spelt to contact {number}: {name}")
    found = {
        tr("Nothing, or only open a board"): [ActionOption("", None)],
        tr("Speak a phrase"): [ActionOption("", say, "message", tr("Phrase"))],
        tr("Phone"): [
            *(
                ActionOption(call.format(number=place + 1, name=name), _CALL, contact=place)
                for place, name in enumerate(names)
            ),
            *(
                ActionOption(text.format(number=place + 1, name=name), _TEXT, contact=place)
                for place, name in enumerate(names)
            ),
            ActionOption(tr("Call a number"), _CALL, "argument", tr("Number")),
            ActionOption(tr("End the call"), HANG_UP),
        ],
        tr("SOS"): [ActionOption("", SOS)],
        tr("Sleep"): [ActionOption("", SLEEP)],
        tr("Wheelchair"): [
            ActionOption(tr("Drive"), DRIVE),
            ActionOption(tr("Lock the chair"), _own("chair", "lock")),
        ],
        tr("Speller"): [
            ActionOption(tr("Type letters"), _own("text", "type"), "argument", tr("Letters")),
            *(
                ActionOption(
                    tr("Suggested word {number}").format(number=n + 1), _own("text", "word", n)
                )
                for n in range(4)
            ),
            ActionOption(tr("Erase a letter"), _own("text", "erase")),
            ActionOption(tr("Clear the text"), _own("text", "clear")),
            ActionOption(tr("Undo the last selection"), _own("text", "undo")),
            ActionOption(tr("Speak the text"), _own("text", "speak")),
            ActionOption(tr("Say it again"), _own("text", "again")),
            ActionOption(tr("Save the text as a phrase"), _own("text", "save")),
            ActionOption(tr("A place for a saved phrase"), _own("text", "phrase")),
            ActionOption(tr("Forget the phrase just said"), _own("text", "forget")),
            ActionOption(tr("A place for a notifier of the SOS"), _own("text", "notifier")),
            ActionOption(tr("Read the news aloud"), _own("news", "read")),
            ActionOption(tr("Choose whether carers may read it"), _own("sharing", "ask")),
        ],
        tr("Dial pad"): [
            ActionOption(tr("Type a digit"), _own("number", "type"), "argument", tr("Digit")),
            ActionOption(tr("Erase a digit"), _own("number", "erase")),
            ActionOption(tr("Call the dialled number"), _own("number", "dial")),
        ],
    }
    for (output, target), each in sorted(appliances.items(), key=lambda pair: pair[1].name):
        if takes_keys(output, each):
            where = tr("virtual") if output == VIRTUAL_HOME else each.room or output
            name = f"{each.name or target} ({where})"
            found[f"{name} {output} {target}" if name in found else name] = [
                ActionOption(
                    offer.title or each.name,
                    action_of(output, each, offer),
                    "argument" if offer.asks else "",
                    offer.asks,
                )
                for offer in offers_of(each)
            ]
    if key.action and not any(option.fits(key) for group in found.values() for option in group):
        action = key.action
        words = " ".join((action.command, action.argument, action.message)).strip()
        kept = tr("As it was: {target} ({output})").format(**vars(action))
        found[kept] = [ActionOption(words, action, contact=key.contact)]
    return found


def _own(target: str, command: str, argument: object = "") -> Action:
    return Action(output=BECKON, target=target, command=command, argument=str(argument))
