"""The words on offer for what is being spelt, and how likely each key of the speller is."""

from collections.abc import Sequence

from beckon.boards.board import Board
from beckon.language.model import Continuations
from beckon.language.predictor import Prediction, Predictor, last_words
from beckon.records.profile import PatientState

SPELLING_SHARE = 0.85  # of the selections on a speller; the rest mend, or lead elsewhere


class Suggestions:
    """`names` are of the people whom the patient knows."""

    def __init__(self, state: PatientState, names: Sequence[str] = ()) -> None:
        self._names = {w: 1 for name in names for w in name.split() if w not in state.words}
        self.predictor = Predictor(self._names | state.words, state.sentences)
        self._hint: Continuations | None = None
        self._offered: dict[str, Prediction] = {}  # by text, since the word was begun

    def learnt_words(self) -> dict[str, int]:
        """Without the names that were only given, which must go when a contact does."""
        return {w: n for w, n in self.predictor.words.items() if self._names.get(w) != n}

    def foresee(self, hint: Continuations | None) -> None:
        """What the language model has said. Words that are on offer already stay as they are."""
        self._hint = hint or self._hint

    def offer(self, text: str, count: int) -> Prediction:
        """A word that was passed over is not offered again, unless the patient goes back to it."""
        start = len(text) - len(last_words(text)[1])
        self._offered = {
            earlier: prediction
            for earlier, prediction in self._offered.items()
            if len(earlier) >= start and text.startswith(earlier)
        }
        if text not in self._offered:
            passed = [word for each in self._offered.values() for word in each.words]
            self._offered[text] = self.predictor.predict(text, count, passed, self._hint)
        return self._offered[text]

    def forget(self) -> None:
        self._offered = {}

    def chances(self, text: str, board: Board) -> dict[int, float]:
        """By item, for the letters, the words and Speak, on a board that has suggestions."""
        places = board.items_that("text", "word")
        if not places:
            return {}
        prediction = self.offer(text, len(places))
        by_command = {"word": prediction.words, "type": prediction.characters}
        chances = {
            item: by_command[action.command][action.argument]
            for item in board.items_that("text", *by_command)
            if (action := board.keys[item].action) and action.argument in by_command[action.command]
        }
        finished = max(1 - sum(prediction.words.values()) - sum(prediction.characters.values()), 0)
        chances |= dict.fromkeys(board.items_that("text", "speak"), finished + 1 / len(board.keys))
        return {item: SPELLING_SHARE * chance for item, chance in chances.items()}
