"""Asks the language model, which runs in a process of its own so that no fault of it is felt."""

import json
import logging
import os
import subprocess
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field

from beckon import downloads, relaunch
from beckon.language.process import DAMAGED, READY
from beckon.language.word_list import Continuations
from beckon_resources import ENGLISH, language, tr

__all__ = ["Continuations", "LanguageModel"]

# Generous, because at its low priority it waits for everything else on a busy computer.
START_WITHIN_S, ANSWER_WITHIN_S = 90.0, 10.0
FIRST_BACK_OFF_S, LAST_BACK_OFF_S = 2.0, 600.0
ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "RAYON_NUM_THREADS",
    ),
    "1",
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Question:
    line: bytes
    future: Future[Continuations | None] = field(default_factory=Future)

    def answer(self, continuations: Continuations | None) -> None:
        if self.future.set_running_or_notify_cancel():
            self.future.set_result(continuations)


class LanguageModel:
    """`trouble` says why it gives no answers, until it gives one again."""

    def __init__(self) -> None:
        self.trouble: str | None = None
        self._changed = threading.Condition()
        self._waiting: _Question | None = None
        self._thread: threading.Thread | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._back_off_s, self._retry_at = FIRST_BACK_OFF_S, 0.0

    @classmethod
    def find(cls) -> "LanguageModel | None":
        """None unless it is downloaded, and the language is English. Starts nothing."""
        return cls() if language() == ENGLISH and downloads.find(downloads.LANGUAGE_MODEL) else None

    def ask(self, text: str, said: Sequence[str] = ()) -> Future[Continuations | None]:
        """About the word that `text` has begun, or is about to. `said` has the newest last.

        The first answer takes a few seconds. It is None if a newer question came before this one's
        turn, or if the model has failed. Callbacks may run on the model's thread.
        """
        question = _Question(json.dumps([text, said[-1] if said else ""]).encode() + b"\n")
        dropped: _Question | None = question
        with self._changed:
            if not self._closed and time.monotonic() >= self._retry_at:
                dropped, self._waiting = self._waiting, question
                self._changed.notify()
                if not self._thread:
                    self._thread = threading.Thread(
                        target=self._serve, name="language", daemon=True
                    )
                    self._thread.start()
        if dropped:
            dropped.answer(None)
        return question.future

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
            if self._process:
                self._process.kill()
        if self._thread and self._thread is not threading.current_thread():
            self._thread.join(1)

    def _serve(self) -> None:
        while self._await_question():
            question, answer = None, None
            try:
                process = self._process or self._start()
                if question := self._take():
                    reply = _exchange(process, question.line, ANSWER_WITHIN_S)
                    answer, self.trouble = Continuations(**json.loads(reply)), None
                    self._back_off_s = max(self._back_off_s * 0.9, FIRST_BACK_OFF_S)
            except Exception as error:
                self._fail(error)
            if question:
                question.answer(answer)
        self._stop()

    def _await_question(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closed)
            return not self._closed

    def _take(self) -> _Question | None:
        with self._changed:
            question, self._waiting = self._waiting, None
        return question

    def _start(self) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            relaunch.command(relaunch.LANGUAGE),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD,
        )
        with self._changed:
            self._process = process
            if self._closed:
                process.kill()
        if (word := _exchange(process, b"", START_WITHIN_S).decode().strip()) != READY:
            raise ChildProcessError(word)
        return process

    def _fail(self, error: Exception) -> None:
        if not self._closed:
            log.warning("the language model failed: %s", error)
            self.trouble = (
                tr("The language model's files are damaged. Download it again.")
                if error.args == (DAMAGED,)
                else tr("The language model has stopped, so suggestions are simpler for now.")
            )
        with self._changed:
            self._retry_at = time.monotonic() + self._back_off_s
        self._back_off_s = min(self._back_off_s * 2, LAST_BACK_OFF_S)
        self._stop()

    def _stop(self) -> None:
        with self._changed:
            process, self._process = self._process, None
        if process:
            with suppress(OSError), process:  # which closes its pipes, and waits
                process.kill()
        if question := self._take():
            question.answer(None)


def _exchange(process: subprocess.Popen[bytes], line: bytes, limit_s: float) -> bytes:
    assert process.stdin
    assert process.stdout
    watchdog = threading.Timer(limit_s, process.kill)
    watchdog.daemon = True
    watchdog.start()
    try:
        process.stdin.write(line)
        process.stdin.flush()
        if not (reply := process.stdout.readline()):
            raise ChildProcessError("it ended, or did not answer in time")
        return reply
    finally:
        watchdog.cancel()
