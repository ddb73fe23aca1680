"""What the account of every calibration has."""

from abc import abstractmethod
from enum import StrEnum

from beckon.settings import Settings


class Verdict(StrEnum):
    GOOD = "good"
    WEAK = "weak"
    NONE = "none"


class Result(Settings):
    """Every figure is cross-validated: nothing is judged by a fit that saw its label."""

    verdict: Verdict

    @property
    def usable(self) -> bool:
        return self.verdict != Verdict.NONE

    @abstractmethod
    def headline(self) -> str: ...

    @abstractmethod
    def advice(self) -> str: ...

    @abstractmethod
    def figures(self) -> dict[str, object]:
        """The main ones, for `beckon train --json`."""
