"""What the patient is spelling or dialling."""

import math
from collections.abc import Mapping

from beckon.boards.board import ANY, BECKON, Action, Board, Key
from beckon.contracts.output import Outcome, Status
from beckon.engine.events import Event, Said
from beckon.language.predictor import Predictor, last_words
from beckon.sound.voice import MAX_CHARACTERS
from beckon_resources import tr

MAX_DIGITS = 20
NO_WORD = "…"
# In natural-log odds. A likely letter needs about a third less evidence, and no letter much more.
PRIOR_RANGE = (-1.0, 1.5)


def _does(key: Key, target: str, *commands: str) -> bool:
    action = key.action
    return bool(
        action
        and (action.output, action.target) == (BECKON, target)
        and action.command in (commands or (action.command,))
    )


class Composer:
    """Text is kept until it is spoken or cleared. A half-dialled number goes with its board."""

    def __init__(self, history: Mapping[str, int], text: str = "") -> None:
        self.text, self.number = text, ""
        self._predictor = Predictor(history, ())

    def fill(self, board: Board) -> Board:
        """With the suggested words on their keys."""
        if not any(_does(key, "number") for key in board.keys):
            self.number = ""
        places = [i for i, key in enumerate(board.keys) if _does(key, "text", "word")]
        if not places:
            return board
        words, keys = self._predictor.predict(self.text, len(places)).words, list(board.keys)
        for item, word in zip(places, [*words, *[""] * len(places)], strict=False):
            action = Action(output=BECKON, target="text", command="word", argument=word)
            keys[item] = keys[item].changed(label=word or NO_WORD, action=action)
        return board.changed(keys=keys)

    def heading(self, board: Board) -> str:
        if any(_does(key, "number") for key in board.keys):
            return self.number or tr("Dial a number")
        return f"{self.text}_" if any(_does(key, "text") for key in board.keys) else ""

    def prior(self, board: Board) -> tuple[float, ...]:
        """How much likelier than the average each letter or word is, as log odds. Others get 0."""
        typed = {
            item: key.action
            for item, key in enumerate(board.keys)
            if key.action and _does(key, "text", "type", "word")
        }
        if not typed:
            return ()
        offered = [action.argument for action in typed.values() if action.command == "word"]
        prediction = self._predictor.predict(self.text, len(offered))
        letters, words = prediction.characters, prediction.words
        prior = [0.0] * len(board.keys)
        for item, action in typed.items() if letters or words else ():
            chance = (words if action.command == "word" else letters).get(action.argument, 0)
            low, high = PRIOR_RANGE
            prior[item] = min(max(math.log(chance * len(typed) + 1e-9), low), high)
        return tuple(prior)

    def resolve(self, key: Key) -> Key:
        """Speak and Call become ordinary actions, with what has been composed."""
        if _does(key, "text", "speak") and self.text.strip():
            say = Action(output=ANY, target="voice", command="say", message=self.text.strip())
            return key.changed(action=say)
        if _does(key, "number", "dial") and self.number:
            call = Action(output=ANY, target="phone", command="call", argument=self.number)
            return key.changed(label=self.number, action=call)
        return key

    def edit(self, action: Action) -> Outcome | None:
        """None where the heading shows the result."""
        match action.target, action.command:
            case "text", "type":
                return self._write(self.text + action.argument)
            case "text", "word" if action.argument:
                begun = len(last_words(self.text)[1])
                return self._write(f"{self.text[: len(self.text) - begun]}{action.argument} ")
            case "text", "erase":
                self.text = self.text[:-1]
            case "text", "clear":
                self.text = ""
            case "text", "speak":
                return Outcome(Status.FAILED, tr("Nothing to say yet"))
            case "number", "type" if len(self.number + action.argument) > MAX_DIGITS:
                return Outcome(Status.FAILED, tr("That is too long"))
            case "number", "type":
                self.number += action.argument
            case "number", "erase":
                self.number = self.number[:-1]
            case "number", "dial":
                return Outcome(Status.FAILED, tr("No number to call"))
        return None

    def spoken(self, key: Key) -> list[Event]:
        """A key's action has succeeded. If it spoke the text, that is learnt and cleared."""
        said = self.text.strip()
        if not (said and key.action and key.action.message == said):
            return []
        self.text = ""
        self._predictor.learn(said)
        return [Said(self._predictor.words)]

    def _write(self, text: str) -> Outcome | None:
        if len(text) > MAX_CHARACTERS:
            return Outcome(Status.FAILED, tr("That is too long"))
        self.text = text
        return None
