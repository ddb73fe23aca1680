"""The speech output: says the patient's words aloud."""

import threading
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from pydantic import Field

from beckon.api import (
    Action,
    Appliance,
    BeckonError,
    Loudspeaker,
    Outcome,
    Output,
    PatientVoice,
    Settings,
    Status,
    Suggestion,
    downloaded_voices,
    for_patient,
    synthesise,
    tr,
)

CHARACTERS_A_WORD = 5
RECORDING_S = 30  # the longest
WARM_AFTER_S = 5.0  # once Beckon has started, and before anybody can have selected a key


class Voice(Settings):
    natural_voice: str = Field(
        "",
        title="Natural voice",
        description="One that was downloaded, or the folder or .onnx file of a Piper voice.",
        json_schema_extra={"suggest": True},
    )
    voice: str = Field(
        "",
        title="Plain voice",
        description="It speaks when no natural voice does. Empty follows the patient's language.",
        json_schema_extra={"suggest": True},
    )
    words_a_minute: int = Field(150, ge=80, le=300, title="Words a minute")


class Speech(Output[Voice]):
    """Speaks the patient's phrases and spelling aloud, offline."""

    title = "Speech"
    settings_model = Voice
    virtual = True  # words from this computer's own speaker change nothing

    def __init__(self, settings: Voice) -> None:
        super().__init__(settings)
        self.patient_voice = PatientVoice(
            settings.natural_voice.strip(), settings.voice, settings.words_a_minute
        )
        self._loudspeaker = Loudspeaker()
        self._warming: threading.Timer | None = None
        self._speaking = False
        self._trouble: str | None = None

    def suggest(self, field: str) -> Sequence[Suggestion]:
        if field == "natural_voice":
            return [Suggestion(name, name) for name in downloaded_voices()]
        languages = {"en-gb": tr("British"), "en-us": tr("American"), "es": tr("Spanish")}
        kinds = {"": tr("lower"), "+f3": tr("higher")}
        return [
            Suggestion(code + variant, f"{name}, {kind}")
            for code, name in languages.items()
            for variant, kind in kinds.items()
        ]

    def open(self) -> None:
        self.patient_voice.open()
        self._warming = threading.Timer(WARM_AFTER_S, self._warm)
        self._warming.daemon = True
        self._warming.start()

    def close(self) -> None:
        if self._warming:
            self._warming.cancel()
            self._warming.join()
        self.patient_voice.close()
        self._loudspeaker.close()

    @for_patient()
    def test(self) -> None:
        words = tr("This is how I will sound.")
        synthesise(words, self.settings.voice)  # the fallback must work too
        self.patient_voice.wait_for(words)
        self._say(words)

    @property
    def trouble(self) -> str | None:
        return self._trouble or self.patient_voice.trouble

    def appliances(self) -> Sequence[Appliance]:
        return [Appliance("voice", "voice", "", self._speaking, tr("Voice"), commands=("say",))]

    def patience_s(self, action: Action) -> float:
        # Digits and single letters take far longer than ordinary words.
        spoken_s = 3 * 60 * len(action.message) / CHARACTERS_A_WORD / self.settings.words_a_minute
        return 10 + max(spoken_s, RECORDING_S if action.recording else 0)

    def perform(self, action: Action) -> Outcome:
        if action.command != "say" or not action.message.strip():
            return Outcome(Status.FAILED, tr("Nothing to say yet"))
        try:
            self._say(action.message, action.recording)
        except BeckonError as error:
            self._trouble = str(error)
            return Outcome(Status.FAILED, tr("No sound"))
        self._trouble = None
        return Outcome(Status.DONE)

    def _warm(self) -> None:
        """The first phrase would otherwise wait for the sound process to start."""
        with suppress(BeckonError):
            self._loudspeaker.play(np.zeros(0, np.int16), 48_000)

    def _say(self, words: str, recording: str = "") -> None:
        self._speaking = True
        try:
            for audio in self.patient_voice.say(words, recording):
                self._loudspeaker.play(*audio, wait=True)
        finally:
            self._speaking = False
