"""Takes what the patient has spelt to the language model, and its answer back to home mode."""

from concurrent.futures import Future
from functools import partial

from beckon.engine.home.task import HomeTask
from beckon.language.model import Continuations, LanguageModel
from beckon.records.profile import PatientState
from beckon.session.connection import CarerNotice, Connection


class Foresight:
    """Home mode waits for an answer only while it shows feedback, and goes on without one."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._model: LanguageModel | None = None
        self._told: str | None = None

    def begin(self, state: PatientState) -> None:
        self._model = self._model or LanguageModel.find()
        if self._model:
            self._connection.command(partial(HomeTask.foresee, text=state.text))
        self.ask(state)

    def ask(self, state: PatientState) -> None:
        if not (model := self._model):
            return

        def hand_over(answer: Future[Continuations | None]) -> None:
            if model is self._model:  # and not that of an earlier patient
                order = partial(HomeTask.foresee, text=state.text, hint=answer.result())
                self._connection.command(order)

        answer = model.ask(state.text, state.sentences)
        if not self._connection.threaded:
            answer.result()  # a stepped clock stands still meanwhile, as for every slow job
        answer.add_done_callback(hand_over)

    def step(self) -> None:
        if self._model and (trouble := self._model.trouble) != self._told:
            self._told = trouble
            if trouble:
                self._connection.announce(CarerNotice(trouble))

    def close(self) -> None:
        model, self._model = self._model, None
        if model:
            model.close()
