"""What the account of every calibration has."""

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

    def headline(self) -> str:
        raise NotImplementedError

    def advice(self) -> str:
        raise NotImplementedError

    def figures(self) -> dict[str, object]:
        """The main ones, for `beckon train --json`."""
        raise NotImplementedError
