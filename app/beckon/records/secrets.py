"""Finds the passwords among a profile's plugin settings."""

from collections.abc import Callable
from typing import Any

from beckon.records.profile import Profile
from beckon.records.vault import is_reference
from beckon.registry import DEVICES, OUTPUTS, Registry
from beckon.settings import Choice

Change = Callable[[str], str]


def with_secrets(profile: Profile, change: Change) -> Profile:
    """A copy in which `change` has replaced each password that is written out."""

    def changed(registry: Registry[Any], choice: Choice) -> Choice:
        texts = {name for name, value in choice.settings.items() if isinstance(value, str)}
        if not texts or registry.error(choice.name):  # a broken one's were never revealed
            return choice
        fields = registry.load(choice.name).settings_model.model_json_schema()["properties"]
        return _replacing(
            choice,
            lambda name, value: (
                fields.get(name, {}).get("format") == "password" and not is_reference(value)
            ),
            change,
        )

    return _each_choice(profile, changed)


def with_references(profile: Profile, change: Change) -> Profile:
    """A copy in which `change` has replaced each reference to the vault."""

    def changed(registry: Registry[Any], choice: Choice) -> Choice:
        if not any(map(is_reference, choice.settings.values())) or registry.error(choice.name):
            return choice
        return _replacing(choice, lambda _, value: is_reference(value), change)

    return _each_choice(profile, changed)


def _replacing(choice: Choice, wanted: Callable[[str, object], bool], change: Change) -> Choice:
    settings = choice.settings.items()
    return choice.changed(settings={n: change(v) if v and wanted(n, v) else v for n, v in settings})


def _each_choice(profile: Profile, changed: Callable[[Registry[Any], Choice], Choice]) -> Profile:
    equipment, home = profile.equipment, profile.home
    return profile.changed(
        equipment=equipment.changed(device=changed(DEVICES, equipment.device)),
        home=home.changed(outputs=[changed(OUTPUTS, choice) for choice in home.outputs]),
    )
