"""What a kind of phone has to provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from beckon_plugins.outputs.phone.call import Call


class Line(ABC):
    """One connection, used by one thread at a time. It raises `OSError` when it is lost.

    It keeps `call` up to date with whatever it hears, and replaces it when someone rings.
    """

    call: Call | None = None

    @property
    def live_call(self) -> Call | None:
        call = self.call
        return call if call and call.live else None

    @abstractmethod
    def poll(self) -> None:
        """Catch up with the phone, and prove that it still answers."""

    @abstractmethod
    def check(self) -> None:
        """Between calls: raise `BeckonError` if no call could be made."""

    @abstractmethod
    def dial(self, number: str, speech: bytes | None, give_up: Callable[[], bool]) -> None:
        """Start `call`. `speech` is a WAV file to send in place of the microphone."""

    @abstractmethod
    def answer(self) -> None: ...

    @abstractmethod
    def hang_up(self) -> None: ...
