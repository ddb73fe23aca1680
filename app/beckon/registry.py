"""Finds plugins through entry points, and loads each on first use."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from beckon.contracts.device import Device
from beckon.contracts.method import Method
from beckon.contracts.output import Output
from beckon.contracts.paradigm import Paradigm
from beckon.contracts.plugin import Plugin
from beckon.errors import BeckonError, describe
from beckon_resources import add_catalogues, tr

PluginT = TypeVar("PluginT", bound=Plugin[Any])


@cache
def _entries(group: str) -> list[EntryPoint]:
    return list(entry_points(group=group))


@dataclass(frozen=True)
class Registry(Generic[PluginT]):
    """The plugins of one kind, from the entry point group `beckon.<kind>s`."""

    kind: str
    contract: type

    def names(self) -> list[str]:
        return sorted({entry.name for entry in _entries(f"beckon.{self.kind}s")})

    def load(self, name: str) -> type[PluginT]:
        targets = {e.value: e for e in _entries(f"beckon.{self.kind}s") if e.name == name}
        if not targets:
            raise BeckonError(
                tr("There is no {kind} called {name}; there are {known}.").format(
                    kind=self.kind, name=name, known=", ".join(self.names())
                )
            )
        try:
            return self._checked(list(targets.values()))
        except (Exception, SystemExit) as error:  # a stranger's import can do anything
            raise BeckonError(
                tr("The {kind} plugin {name} is broken: {reason}").format(
                    kind=self.kind, name=name, reason=describe(error)
                )
            ) from error

    def create(self, name: str, settings: Mapping[str, Any] | None = None) -> PluginT:
        plugin = self.load(name)
        return plugin(plugin.settings_model.parse(settings or {}))

    def error(self, name: str) -> str | None:
        """Why the plugin cannot be loaded, if it cannot."""
        try:
            self.load(name)
        except BeckonError as error:
            return describe(error)
        return None

    def _checked(self, entries: list[EntryPoint]) -> type[PluginT]:
        if len(entries) > 1:
            rivals = " and ".join(sorted(entry.value for entry in entries))
            raise BeckonError(f"{rivals} both claim this name; uninstall one.")
        plugin = entries[0].load()
        if not (isinstance(plugin, type) and issubclass(plugin, self.contract)):
            raise BeckonError(f"it is not a subclass of beckon.api.{self.contract.__name__}.")
        missing = sorted(getattr(plugin, "__abstractmethods__", ()))
        if missing := missing + ([] if hasattr(plugin, "title") else ["title"]):
            raise BeckonError(f"it lacks {', '.join(missing)}.")
        package = sys.modules[entries[0].module.partition(".")[0]]
        for folder in getattr(package, "__path__", ()):
            add_catalogues(Path(folder, "translations"))
        return cast(type[PluginT], plugin)


DEVICES = Registry[Device[Any]]("device", Device)
PARADIGMS = Registry[Paradigm[Any]]("paradigm", Paradigm)
METHODS = Registry[Method[Any]]("method", Method)
OUTPUTS = Registry[Output[Any]]("output", Output)
