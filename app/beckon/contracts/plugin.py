"""What all plugins share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from beckon.settings import Settings

SettingsT = TypeVar("SettingsT", bound=Settings)


@dataclass(frozen=True)
class Suggestion:
    value: str
    label: str


class Plugin(Generic[SettingsT]):
    """The constructor only stores the settings, whose model is `settings_model`.

    The first line of the class's docstring describes it to the clinician. A plugin reports a
    fault by raising `BeckonError` with a sentence that says how to mend it.
    """

    title: ClassVar[str]
    settings_model: ClassVar[type[Settings]] = Settings

    def __init__(self, settings: SettingsT) -> None:
        self.settings = settings

    def suggest(self, field: str) -> Sequence[Suggestion]:
        """What a `suggest` setting could be now, such as the serial ports. May block."""
        return ()
