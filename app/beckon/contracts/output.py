"""Outputs carry out an action and report what really happened."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

from beckon.boards.board import Action
from beckon.contracts.plugin import Plugin, SettingsT


class Status(StrEnum):
    DONE = "done"
    FAILED = "failed"
    NOT_CONFIRMED = "not confirmed"


@dataclass(frozen=True)
class Outcome:
    """`detail` is a few calm words for the patient: the new state, or what went wrong."""

    status: Status
    detail: str = ""


@dataclass(frozen=True)
class Appliance:
    """`state` is in words, such as "Locked". `active` is true for on, open or unlocked."""

    id: str
    kind: str
    state: str
    active: bool


class Output(Plugin[SettingsT], ABC):
    virtual: ClassVar[bool] = False  # true only if nothing in the real world can change

    @abstractmethod
    def appliances(self) -> Sequence[Appliance]:
        """The last known states. Returns at once, and may be called from any thread."""

    @abstractmethod
    def perform(self, action: Action) -> Outcome:
        """Do it once, and wait for the appliance's own word. Runs on a worker thread."""
