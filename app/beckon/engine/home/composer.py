"""What the patient is spelling or dialling, and what becomes of it."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from beckon.boards.board import ANY, BECKON, MAX_KEYS, MAX_LABEL, Action, Board, Key
from beckon.contracts.output import Outcome, Status
from beckon.engine.events import Appliances, Event, Said
from beckon.engine.home.suggestions import Suggestions
from beckon.language.predictor import Predictor, last_words
from beckon.records.profile import PatientState
from beckon.sound.voice import MAX_CHARACTERS
from beckon_resources import tr

MAX_DIGITS = 20
MAX_UNDO = 50
NO_WORD = "…"
CLOSING_MARKS = tuple(".,;:?!")


@dataclass(frozen=True)
class _Before:
    """What Undo brings back. `learnt` is the words and sentences, if the step changed them."""

    text: str
    phrases: tuple[str, ...]
    learnt: tuple[dict[str, int], list[str]] | None = None


def _say(words: str) -> Action:
    return Action(output=ANY, target="voice", command="say", message=words)


def _failed(words: str) -> Outcome:
    return Outcome(Status.FAILED, words)


class Composer:
    """Text is kept until it is spoken, sent or cleared. A half-dialled number goes with its board.

    `phrases` are the ones that the patient has saved. One that is forgotten leaves an empty
    place, so that no other moves. What is spelt can be sent to each of `notifiers`.
    """

    def __init__(
        self, state: PatientState, names: Sequence[str] = (), notifiers: Sequence[Action] = ()
    ) -> None:
        self.text, self.number = state.text, ""
        self.suggestions, self._phrases = Suggestions(state, names), state.phrases
        self._notifiers = [
            each.changed(message="") for each in notifiers if each.command == "notify"
        ]
        self._last_said = _say(state.sentences[-1]) if state.sentences else None
        self._before: deque[_Before] = deque(maxlen=MAX_UNDO)
        self._room, self._unsaved = 0, False

    def fill(self, board: Board, appliances: Appliances, gaze_on: str = "") -> Board:
        """With words, phrases and people on their keys. Those with nothing to offer leave gaps.

        A gaze may linger on the key `gaze_on`, so that one gets the least likely word.
        """
        if not board.items_that("number"):
            self.number = ""
        keys: dict[int, Key | None] = dict(enumerate(board.keys))
        places = sorted(board.items_that("text", "word"), key=lambda i: board.keys[i].id == gaze_on)
        words = iter(self.suggestions.offer(self.text, len(places)).words if places else ())
        for item in places:
            word = next(words, "")
            action = Action(output=BECKON, target="text", command="word", argument=word)
            keys[item] = board.keys[item].changed(label=word[:MAX_LABEL] or NO_WORD, action=action)
        if places := board.items_that("text", "phrase"):
            self._room, phrases = len(places), iter(self._phrases)
            for item in places:
                phrase = next(phrases, "")
                key = board.keys[item].changed(label=phrase[:MAX_LABEL], action=_say(phrase))
                keys[item] = key if phrase else None
        notifiers = iter(self._notifiers)
        for item in board.items_that("text", "notifier"):
            keys[item] = None
            if notify := next(notifiers, None):
                known = appliances.get((notify.output, notify.target))
                label = (known and known.name) or notify.target
                keys[item] = board.keys[item].changed(label=label[:MAX_LABEL], action=notify)
        if (ANY, "sms") not in appliances:
            keys |= {
                i: None for i, key in enumerate(board.keys) if key.action and key.action.is_sms
            }
        return _with_keys(board, keys)

    def heading(self, board: Board) -> str:
        if board.items_that("number"):
            return self.number or tr("Dial a number")
        return f"{self.text}_" if board.shows_text else ""

    def resolve(self, key: Key) -> Key:
        """Speak, Send and Call become ordinary actions, with what has been composed."""
        action, text = key.action, self.text.strip()
        if key.does("text", "speak") and text:
            return key.changed(action=_say(text))
        if key.does("text", "again") and self._last_said:
            return key.changed(action=self._last_said)
        if key.does("text", "forget"):
            phrase = self._phrase_last_said
            label = tr("Forget “{phrase}”").format(phrase=phrase[:60]) if phrase else key.label
            return key.changed(label=label, confirm=bool(phrase))
        if action and action.sends_text:
            if not text:
                return key.changed(action=Action(output=BECKON, target="text", command="speak"))
            return key.changed(
                action=action.changed(message=text), confirm=key.confirm is not False
            )
        if key.does("number", "dial") and self.number:
            call = Action(output=ANY, target="phone", command="call", argument=self.number)
            return key.changed(label=self.number, action=call)
        return key

    def edit(self, action: Action) -> Outcome | None:
        """None where the heading shows the result."""
        text = self.text
        match action.target, action.command:
            case "text", "type" if action.argument in CLOSING_MARKS and text.endswith(" "):
                return self._write(f"{text.rstrip()}{action.argument} ")
            case "text", "type":
                return self._write(text + action.argument)
            case "text", "word" if action.argument:
                return self._write(
                    f"{text[: len(text) - len(last_words(text)[1])]}{action.argument} "
                )
            case "text", "erase":
                return self._write(text[:-1])
            case "text", "clear":
                return self._write("")
            case "text", "undo":
                return self._undo()
            case "text", "save":
                return self._save()
            case "text", "forget":
                return self._forget()
            case "text", "speak" | "again":
                return _failed(tr("Nothing to say yet"))
            case "number", "type" if len(self.number + action.argument) > MAX_DIGITS:
                return _failed(tr("That is too long"))
            case "number", "type":
                self.number += action.argument
            case "number", "erase":
                self.number = self.number[:-1]
            case "number", "dial":
                return _failed(tr("No number to call"))
        return None

    def done(self, key: Key) -> None:
        """A key's action has succeeded. Text that it spoke or sent is learnt and cleared."""
        action, predictor = key.action, self.suggestions.predictor
        if not (action and action.message):
            return
        if action.command == "say":
            self._last_said = action
        if action.message == self.text.strip():
            learnt = predictor.words, predictor.sentences
            self._before.append(_Before(self.text, self._phrases, learnt))
            predictor.learn(action.message)
            self.suggestions.forget()
            self.text, self._unsaved = "", True

    def to_store(self) -> list[Event]:
        """Once, after each change to what has been learnt or saved."""
        if not self._unsaved:
            return []
        self._unsaved, sentences = False, tuple(self.suggestions.predictor.sentences)
        return [Said(self.suggestions.learnt_words(), sentences, self._phrases)]

    def _write(self, text: str) -> Outcome | None:
        if len(text) > MAX_CHARACTERS:
            return _failed(tr("That is too long"))
        if text != self.text:
            self._before.append(_Before(self.text, self._phrases))
        self.text = text
        return None

    def _undo(self) -> Outcome | None:
        if not self._before:
            return _failed(tr("Nothing to undo"))
        before = self._before.pop()
        if before.learnt:
            self.suggestions.predictor = Predictor(*before.learnt)
        restored = before.phrases != self._phrases
        self.text, self._phrases = before.text, before.phrases
        self._unsaved |= restored or bool(before.learnt)
        return Outcome(Status.DONE, tr("Your phrases are as they were")) if restored else None

    @property
    def _phrase_last_said(self) -> str:
        said = self._last_said.message if self._last_said else ""
        return said if said in self._phrases else ""

    def _save(self) -> Outcome:
        """The text or, if there is none, what was said last."""
        phrase = self.text.strip() or (self._last_said.message if self._last_said else "")
        if not phrase:
            return _failed(tr("Spell it first"))
        if phrase not in self._phrases:
            place = (*self._phrases, "").index("")
            if self._room and place >= self._room:
                return _failed(tr("No room. Say a phrase, then choose Forget."))
            self._keep((*self._phrases[:place], phrase, *self._phrases[place + 1 :]))
        return Outcome(Status.DONE)

    def _forget(self) -> Outcome:
        if not (phrase := self._phrase_last_said):
            return _failed(tr("First say the phrase that is to go"))
        self._keep(tuple("" if each == phrase else each for each in self._phrases))
        return Outcome(Status.DONE)

    def _keep(self, phrases: tuple[str, ...]) -> None:
        self._before.append(_Before(self.text, self._phrases))
        self._phrases, self._unsaved = phrases, True


def _with_keys(board: Board, keys: dict[int, Key | None]) -> Board:
    """None takes a key away, as long as that leaves a choice."""
    kept = {item: key for item, key in keys.items() if key}
    if len(kept) < 2 or board.split is not None:
        kept = {item: key or board.keys[item] for item, key in keys.items()}
    if tuple(kept.values()) == board.keys:
        return board
    places = board.places or range(MAX_KEYS)
    gaps = [places[item] for item in kept] if len(kept) < len(keys) else board.places
    return board.changed(keys=list(kept.values()), places=gaps)
