"""The one source of all that is said by the patient or for them.

A recording comes first, then the natural voice, and then espeak-ng, which is always quick.
"""

import re
import textwrap
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, takewhile

import numpy as np

from beckon.errors import BeckonError, describe
from beckon.sound.piper import HUNG_S, Piper
from beckon.sound.recordings import audio_of
from beckon.sound.voice import MAX_CHARACTERS, USUAL_WORDS_A_MINUTE, Audio, plain_text, synthesise
from beckon_resources import tr

START_S = 0.35  # for the natural voice to begin, which leaves espeak-ng time to do so by 0.5 s
GAP_S = 1.0  # likewise, to go on
RETRY_S = (2.0, 300.0)  # after Piper's first failure, and at most
CLOSE_S = 3.0
MAX_TRIES = 2  # at one piece, so that it cannot cost the patient their voice for all the others
LONGEST_PIECE = 120  # characters, as are these:
QUICK_PIECE = 40  # what Piper makes within `START_S`
MAX_PREPARED = 20_000  # about 50 MB of sound
MAX_RECENT = 40  # pieces


def pieces_of(words: str) -> list[str]:
    """Its sentences, with long ones cut. Piper fails on one that has nothing to pronounce."""
    pieces = []
    for sentence in re.split(r"(?<=[.!?]) ", " ".join(plain_text(words).split())):
        parts = textwrap.wrap(sentence, LONGEST_PIECE, break_on_hyphens=False)
        pieces += [_ended(part, ",") for part in parts[:-1]] + [_ended(p, ".") for p in parts[-1:]]
    return [piece for piece in pieces if any(map(str.isalnum, piece))]


def _with_quick_start(piece: str) -> list[str]:
    """In two if it is long, but with no short word left by itself at the end."""
    head = piece[: min(QUICK_PIECE, len(piece) * 2 // 3)].rpartition(" ")[0]
    tail = piece[len(head) :].strip()
    if len(piece) <= QUICK_PIECE or not all(map(pieces_of, (head, tail))):
        return [piece]
    return [_ended(head, ","), tail]


def _ended(part: str, mark: str) -> str:
    """The mark gives it the tone of going on, or of ending."""
    return part + mark if part[-1].isalnum() else part


class PatientVoice:
    """`natural` is a Piper voice's name or path, and `plain` is one of espeak-ng's.

    What is made ahead is only in memory, until `close`. Any thread may use this.
    """

    def __init__(
        self, natural: str = "", plain: str = "", words_a_minute: int = USUAL_WORDS_A_MINUTE
    ) -> None:
        self.natural, self._plain, self._words_a_minute = natural, plain, words_a_minute
        self._changed, self._closing = threading.Condition(), threading.Event()
        self._thread: threading.Thread | None = None
        self._piper: Piper | None = None
        self._loaded = False
        self._fault = self._recording_fault = ""
        self._prepared: dict[str, None] = {}  # pieces, in the order in which to make them
        self._recent: list[str] = []  # likewise, and before those
        self._made: dict[str, Audio] = {}
        self._failures: Counter[str] = Counter()

    @property
    def trouble(self) -> str | None:
        """Why the patient does not sound as they should, as a sentence for the carer."""
        plainly = self._fault and f"{tr('Only the plain voice can speak.')} {self._fault}"
        return plainly or self._recording_fault or None

    def open(self) -> None:
        """Returns at once."""
        self._closing.clear()
        self._fault = ""
        if self.natural:
            self._thread = threading.Thread(target=self._keep_making, name="voice", daemon=True)
            self._thread.start()

    def close(self) -> None:
        with self._changed:
            self._closing.set()
            self._changed.notify_all()
            if self._piper:
                self._piper.kill()
        if self._thread:
            self._thread.join(CLOSE_S)
        with self._changed:
            self._thread, self._made, self._recent = None, {}, []
            self._failures.clear()

    def prepare(self, phrases: Iterable[str]) -> None:
        """Have these made ahead and kept, in this order. Returns at once."""
        if not self.natural:
            return
        pieces = [piece for phrase in phrases for piece in pieces_of(phrase)]
        with self._changed:
            room = MAX_PREPARED - sum(map(len, self._prepared))
            for piece in pieces:
                if piece not in self._prepared and (room := room - len(piece)) >= 0:
                    self._prepared[piece] = None
            self._changed.notify_all()

    def expect(self, words: str) -> None:
        """Have this made first, as it may be said soon, like the text being spelt."""
        if self.natural:
            self._want(pieces_of(words))

    def wait_for(self, words: str) -> None:
        """Until the natural voice, if there is one, has made them. Raises `BeckonError` if not."""
        if not self.natural:
            return
        self._want(pieces := pieces_of(words))
        with self._changed:
            self._changed.wait_for(lambda: self._fault or self._has(pieces), 2 * HUNG_S)
            if not self._has(pieces):
                raise BeckonError(self._fault or tr("The natural voice is too slow."))

    def say(self, words: str, recording: str = "") -> Iterator[Audio]:
        """The sound, in parts to be played one after another while the rest is made.

        Raises `BeckonError` only if espeak-ng is needed and fails.
        """
        if recording and (audio := self._recorded(recording)):
            yield audio
            return
        if self.natural and len(words) <= MAX_CHARACTERS and (left := pieces_of(words)):
            if not self._has(left[:1]):
                left[:1] = _with_quick_start(left[0])
            self._want(left)
            wait_s = START_S
            while left and (made := self._take(left, wait_s)):
                yield np.concatenate([samples for samples, _ in made]), made[0][1]
                left, wait_s = left[len(made) :], GAP_S
            if not left:
                return
            words = words if wait_s == START_S else " ".join(left)[:MAX_CHARACTERS]
        yield synthesise(words, self._plain, self._words_a_minute)

    def _recorded(self, recording: str) -> Audio | None:
        try:
            audio, self._recording_fault = audio_of(recording), ""
        except BeckonError:
            self._recording_fault = tr("A key's recording is damaged, so its words were spoken.")
            return None
        return audio

    def _has(self, pieces: list[str]) -> bool:
        return all(piece in self._made for piece in pieces)

    def _want(self, pieces: list[str]) -> None:
        with self._changed:
            # Earlier ones that are not made yet were only drafts of the text.
            earlier = [each for each in self._recent if each in self._made and each not in pieces]
            self._recent = pieces + earlier[:MAX_RECENT]
            wanted = {*self._recent, *self._prepared}
            self._made = {piece: audio for piece, audio in self._made.items() if piece in wanted}
            self._changed.notify_all()

    def _take(self, pieces: list[str], wait_s: float) -> list[Audio]:
        """As many from the start as are made. It waits for the first only while Piper is well."""
        with self._changed:
            self._changed.wait_for(lambda: pieces[0] in self._made or not self._loaded, wait_s)
            return [self._made[piece] for piece in takewhile(self._made.__contains__, pieces)]

    def _keep_making(self) -> None:
        pause_s = RETRY_S[0]
        while not self._closing.is_set():
            try:
                with closing(Piper(self.natural, self._words_a_minute)) as piper:
                    self._make_with(piper)
            except Exception as error:
                pause_s = RETRY_S[0] if self._loaded else min(2 * pause_s, RETRY_S[1])
                self._fault = "" if self._closing.is_set() else describe(error)
            with self._changed:
                self._piper, self._loaded = None, False
                self._changed.notify_all()
            self._closing.wait(pause_s)

    def _make_with(self, piper: Piper) -> None:
        with self._changed:
            if self._closing.is_set():
                return
            self._piper = piper
        piper.speak("1.")  # in any language; the first sentence is slow
        self._loaded, self._fault = True, ""
        while piece := self._next_piece():
            self._failures[piece] += 1
            audio = piper.speak(piece)
            with self._changed:
                del self._failures[piece]
                self._made[piece] = audio
                self._changed.notify_all()

    def _next_piece(self) -> str | None:
        """Waits until there is one. None on closing."""
        with self._changed:
            while not self._closing.is_set():
                for piece in chain(self._recent, self._prepared):
                    if piece not in self._made and self._failures[piece] < MAX_TRIES:
                        return piece
                self._changed.wait()
        return None
