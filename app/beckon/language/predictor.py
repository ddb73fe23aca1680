"""Suggestions, and the chance of each next selection.

The next word's chance is a mixture: the patient's own pairs and words, then the language model if
it has answered, then runs of three and two words in everyday sentences, then a list of words. Each
count takes a share that grows with its evidence, as in Witten-Bell smoothing.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from beckon.language.decency import is_obscene
from beckon.language.history import History
from beckon.language.text import (
    END,
    KEYS,
    START,
    WORD,
    last_words,
    plain,
    sentence_words,
    split_begun,
)
from beckon.language.vocabulary import vocabulary
from beckon.language.word_list import Continuations
from beckon_resources import language

__all__ = ["Prediction", "Predictor", "last_words"]

CANDIDATES = 60  # from each list of words
# Tuned with tests/benchmarks/prediction.py, on the first half of its sentences.
MODEL_SHARE = 0.8
NOVELTY = 1.0  # how many counts each different follower is worth, for one never seen
OWN_NOVELTY = 8.0
OWN_WORDS_SHARE = 0.1  # at the most
OWN_WORDS_HALF = 100  # words said, when it is half that
UNLISTED, UNLISTED_PER_KEY = 0.005, 0.1  # the chance of a word in no list, and of each of its keys
# Assumed.
OVERLOOKED = 0.04  # the chance that the right suggestion is not taken
WORTH_READING = 0.12  # the least chance for which the rest of a sentence is offered
MAX_REST = 40  # characters, as many as a key can show
MAX_END = 0.9  # the greatest chance that the sentence is over
LEAST = 1e-4  # the least chance of a key, so that anything can be spelt


@dataclass(frozen=True)
class Prediction:
    """The chance that each is the next selection. What is left of 1 is mostly for Speak.

    `words` are the suggestions, best first, and `characters` the keys a to z, ñ and space.
    """

    words: dict[str, float]
    characters: dict[str, float]


class _Mixture:
    """Chances of words that start with `begun`. Each part takes a share of what is left."""

    def __init__(self, begun: str) -> None:
        self.typed, self.left = plain(begun), 1.0
        self.words: dict[str, float] = defaultdict(float)
        self.others: dict[str, float] = defaultdict(float)
        self.end = 0.0

    def add(
        self, share: float, words: Mapping[str, float], others: Mapping[str, float], end: float = 0
    ) -> None:
        weight = self.left * share
        self.left -= weight
        for word, chance in words.items():
            if plain(word).startswith(self.typed):
                self.words[word.lower()] += weight * chance
        for key, chance in others.items():
            self.others[key] += weight * chance
        self.end += 0 if self.typed else weight * end

    def add_counts(self, counts: Counter[str] | None, novelty: float) -> None:
        if counts:
            total = counts.total()
            words = {word: count / total for word, count in counts.items()}
            end = words.pop(END, 0)
            self.add(total / (total + novelty * len(counts)), words, {}, end)


class Predictor:
    """`words` counts the patient's words and pairs of words; one with a capital is a name."""

    def __init__(self, words: Mapping[str, int], sentences: Sequence[str]) -> None:
        self._history = History(words, sentences)
        vocabulary(language())  # read now, so that no prediction waits for it

    @property
    def words(self) -> dict[str, int]:
        return dict(self._history.entries)

    @property
    def sentences(self) -> list[str]:
        return list(self._history.sentences)

    def learn(self, text: str) -> None:
        self._history.learn(text)

    def predict(
        self,
        text: str,
        count: int,
        passed_over: Collection[str] = (),
        hint: Continuations | None = None,
    ) -> Prediction:
        """A `hint` that was asked for another text is used only if it is about the same word."""
        before, begun = split_begun(text)
        if (before[-1:] in tuple(".,;:?!)") and not begun) or begun[:1].isdigit():
            return Prediction({}, dict.fromkeys(KEYS, 0.002) | {" ": 0.5})
        if hint and not (hint.before == before and plain(begun).startswith(plain(hint.begun))):
            hint = None
        previous, passed = sentence_words(before), {word.lower() for word in passed_over}
        mixture = self._mix(previous, begun, hint)
        for word in passed.intersection(mixture.words):
            mixture.words[word] *= OVERLOOKED
        total = sum(mixture.words.values()) + sum(mixture.others.values())
        total += min(mixture.end, total * MAX_END / (1 - MAX_END))

        offered = self._rest(previous, begun, passed) if count > 1 else {}
        scale = (1 - sum(offered.values()) - LEAST * len(KEYS)) / total
        forms = {word.lower(): word for word in hint.words} if hint else {}
        for word in sorted(mixture.words, key=lambda word: -mixture.words[word]):
            if len(offered) >= count:
                break
            shown = self._proper(word, forms)
            if word in passed or ("'" in begun and "'" not in word):
                continue
            if shown != text[len(before) :] and self._is_fit(shown):
                # Where it only mends a capital or an accent, the space key does nearly as well.
                share = 0.5 if plain(word) == mixture.typed else 1 - OVERLOOKED
                taken = share * mixture.words[word]
                offered[shown] = taken * scale
                mixture.words[word] -= taken
        for word, chance in mixture.words.items():
            mixture.others[f"{plain(word)} "[len(mixture.typed)]] += chance
        return Prediction(
            dict(sorted(offered.items(), key=lambda pair: -pair[1])),
            {key: LEAST + mixture.others[key] * scale for key in KEYS},
        )

    def _mix(self, previous: list[str], begun: str, hint: Continuations | None) -> _Mixture:
        known, own, mixture = vocabulary(language()), self._history, _Mixture(begun)
        context = tuple(map(plain, [START, *previous][-2:]))
        unlisted = UNLISTED_PER_KEY ** min(len(begun), 20)
        mixture.add(UNLISTED, {}, {k: p * unlisted for k, p in known.spelling(begun).items()})
        mixture.add_counts(own.following.get(context[-1]), OWN_NOVELTY)
        share = OWN_WORDS_SHARE * own.total / (own.total + OWN_WORDS_HALF)
        mixture.add(share, *own.words.starting(begun, CANDIDATES))
        if hint:
            others = hint.others if plain(hint.begun) == mixture.typed else {}
            mixture.add(MODEL_SHARE, hint.words, others, hint.end)
        for start in range(len(context)):
            mixture.add_counts(known.following.get(context[start:]), NOVELTY)
        mixture.add(1, *known.words.starting(begun, CANDIDATES), 0.2 if previous else 0)
        return mixture

    def _proper(self, word: str, forms: Mapping[str, str]) -> str:
        """A contact called Will does not put a capital on every "will"."""
        known = vocabulary(language())
        if word in known.spoken:
            return known.proper(word)
        return self._history.names.get(word) or forms.get(word) or known.proper(word)

    def _is_fit(self, word: str) -> bool:
        """Somebody may be called Dick."""
        return not is_obscene(word) or self._history.names.get(word.lower()) == word

    def _rest(self, previous: list[str], begun: str, passed: set[str]) -> dict[str, float]:
        """The rest of the likeliest sentence said before that starts so, if it is worth a key."""
        said, typed = self._history.said, " ".join(map(plain, [*previous, begun]))
        rests: Counter[str] = Counter()
        for keys, sentence in reversed(said):  # so that the newest wins a tie
            if keys.startswith(typed) and (words := [*WORD.finditer(sentence)][len(previous) :]):
                rest = sentence[words[0].start() :]  # as it was, lest "2.5" become "2 5"
                rest = f"{rest} "[: MAX_REST + 1].rpartition(" ")[0]
                if rest.lower() not in passed:
                    rests[rest] += 1
        best = next((rest for rest, _ in rests.most_common() if " " in rest), None)
        if not best:
            return {}
        # Bayes' rule, against a new sentence that happens to start in the same way.
        each = self._history.repeating / (len(said) + 5)
        chance = each * rests[best] / (each * rests.total() + self._chance_anew(previous, begun))
        shown = WORD.sub(lambda word: self._proper(word[0], {}), best)
        if chance < WORTH_READING or not all(map(self._is_fit, WORD.findall(shown))):
            return {}
        # People also start an old sentence and end it differently.
        return {shown: min(chance, rests[best] / (rests[best] + 1.5))}

    def _chance_anew(self, previous: list[str], begun: str) -> float:
        """That a sentence starts so. Its first few words settle the matter."""
        chance = 1.0
        for place, word in enumerate([*previous, begun][:4]):
            if word:
                mixture = self._mix(previous[:place], word, None)
                whole = place < len(previous)
                fitting = (
                    p for w, p in mixture.words.items() if not whole or plain(w) == plain(word)
                )
                chance *= sum(fitting) + sum(mixture.others.values())
        return chance
