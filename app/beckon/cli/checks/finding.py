"""The request that `beckon doctor` gives each check, and the findings that come back."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

from beckon.errors import BeckonError

if TYPE_CHECKING:
    from beckon.records.store import Patient, Store


class CheckStatus(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"
    SKIPPED = "skipped"


@dataclass(frozen=True)
class CheckFinding:
    """A warning and a failure always have a `remedy`."""

    check: str
    status: CheckStatus
    detail: str
    remedy: str = ""


# A plain string names what the check tries next, which gets the blame if the process then dies.
Findings = Iterator[CheckFinding | str]


@dataclass(frozen=True)
class Request:
    """The command line's words."""

    data: Path | None = None
    patient: str | None = None
    photodiode: str | None = None

    def store(self) -> "Store":
        from beckon.records.store import Store

        return Store(self.data)

    def find_patient(self) -> "Patient":
        return self.store().find_patient(self.patient or "", partly=True)

    def in_session(self) -> bool:
        """Whether a patient is using Beckon now, and must not be disturbed."""
        from beckon.records.sessions import State

        try:
            sessions = self.store().sessions
            sessions.recover()  # so that one which a crash left open does not count
            return any(session.state == State.RECORDING for session in sessions.all())
        except (BeckonError, OSError):
            return False  # the check of the data folder says why

    def words(self) -> list[str]:
        flags = {"data": self.data, "photodiode": self.photodiode}
        words = [f"--{name}={value}" for name, value in flags.items() if value is not None]
        return words if self.patient is None else [*words, "--", self.patient]
