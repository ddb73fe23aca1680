"""A patient between machines: their identity, what stays behind, and how two profiles merge."""

import json
from collections.abc import Iterator
from typing import Any
from uuid import uuid4

from beckon.records.profile import Equipment, Home, Profile
from beckon.records.store import Patient, Store
from beckon.records.vault import references_in, with_secrets
from beckon.registry import DEVICES, OUTPUTS, Registry
from beckon.settings import Choice
from beckon_resources import tr


def identity_setting(patient_id: int) -> str:
    return f"identity_{patient_id}"


def identity_of(store: Store, patient_id: int) -> str:
    """A random identity, made on first use, by which a patient is known on any machine.

    It is kept among the store's settings, so that saving an older copy of a profile cannot lose it.
    """
    name = identity_setting(patient_id)
    with store.database.transaction() as sql:
        sql.execute("INSERT OR IGNORE INTO settings VALUES (?, ?)", (name, uuid4().hex))
        return str(sql.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()[0])


def known_as(store: Store, identity: str) -> Patient | None:
    return next(
        (p for p in store.patients() if store.setting(identity_setting(p.id)) == identity), None
    )


def stripped(profile: Profile) -> Profile:
    """With passwords blank, and no mental lock or monitor.

    Done on arrival too, or a file could name one of this machine's secrets and have it sent away.
    """

    def blanked(choice: Choice) -> Choice:
        settings = choice.settings.items()
        return choice.changed(settings={n: "" if any(references_in(v)) else v for n, v in settings})

    profile = with_secrets(profile, lambda _: "")
    equipment, home = profile.equipment, profile.home
    return profile.changed(
        equipment=equipment.changed(device=blanked(equipment.device), monitor=None),
        home=home.changed(outputs=list(map(blanked, home.outputs)), lock=None),
    )


def unconnected(profile: Profile) -> Profile:
    """With the device and outputs of a new patient."""
    return profile.changed(
        equipment=profile.equipment.changed(device=Equipment().device),
        home=profile.home.changed(outputs=Home().outputs),
    )


def merged(here: Profile, arriving: Profile) -> Profile:
    """Equipment, outputs and the lock stay, so no password is ever aimed at a new address."""
    known = {choice.name for choice in here.home.outputs}
    outputs = [*here.home.outputs, *(c for c in arriving.home.outputs if c.name not in known)]
    home = arriving.home.changed(outputs=outputs, lock=here.home.lock)
    return arriving.changed(equipment=here.equipment, home=home)


def connections(profile: Profile) -> list[str]:
    """A line for the device and each output, with every setting: any might be an address."""
    lines = []
    for title, choice, _ in _plugins(profile):
        settings = (
            f"{name} = {json.dumps(value, ensure_ascii=False)}"
            for name, value in choice.settings.items()
            if value != ""
        )
        lines.append(printable(f"{title}: {', '.join(settings)}".removesuffix(": ")))
    if answered := profile.home.news.answered:
        words = tr("Calls are answered without asking from: {numbers}")
        lines.append(printable(words.format(numbers=", ".join(answered))))
    return lines


def missing_passwords(profile: Profile) -> list[str]:
    return [
        f"{title}: {field.get('title', name)}"
        for title, choice, fields in _plugins(profile)
        for name, field in fields.items()
        if field.get("format") == "password" and choice.settings.get(name) == ""
    ]


def printable(text: str) -> str:
    """A file's words must not be able to hide others, in a terminal or a label."""
    joiners = "\u200c\u200d"  # which some scripts need
    return "".join(c if c.isprintable() or c in joiners else ascii(c)[1:-1] for c in text)


def _plugins(profile: Profile) -> Iterator[tuple[str, Choice, dict[str, Any]]]:
    chosen: list[tuple[Registry[Any], Choice]] = [(DEVICES, profile.equipment.device)]
    for registry, choice in chosen + [(OUTPUTS, each) for each in profile.home.outputs]:
        if registry.error(choice.name):
            yield choice.name, choice, {}
        else:
            plugin = registry.load(choice.name)
            yield tr(plugin.title), choice, plugin.settings_model.model_json_schema()["properties"]
