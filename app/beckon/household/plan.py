"""Whom an SOS would reach, and whether a drill has shown it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from beckon.contracts.output import Appliance
from beckon.records.profile import Drill, Profile
from beckon.records.vault import with_secrets
from beckon_resources import tr

DRILL_HOLDS = timedelta(days=31)


@dataclass(frozen=True)
class Plan:
    """What an SOS does, and the `proof` that it works or else the `doubt`."""

    reach: str
    doubt: str = ""
    proof: str = ""
    practice: bool = False

    @property
    def proven(self) -> bool:
        return bool(self.proof)

    @property
    def words(self) -> str:
        return " ".join(filter(None, (self.reach, self.doubt, self.proof)))


def routes_of(profile: Profile) -> str:
    """A digest of everything that decides where an SOS goes, but for passwords."""
    home = with_secrets(profile, lambda _: "").home
    numbers = [person.number for person in profile.contacts if person.helps]
    return hashlib.sha256(repr((numbers, home.notify, home.outputs)).encode()).hexdigest()[:16]


def drill_doubt(profile: Profile, drill: Drill | None, now: datetime) -> str:
    """Why the last drill proves nothing, if it does not."""
    if not drill:
        return tr("No drill has shown that this reaches anybody. Run one.")
    if drill.routes != routes_of(profile):
        words = tr("The routes have changed since the drill of {date}. Run another.")
    elif now.astimezone() - drill.when > DRILL_HOLDS:
        words = tr("The last drill was on {date}, over a month ago. Run another.")
    else:
        return ""
    return words.format(date=drill.day)


def sos_plan(
    profile: Profile,
    appliances: Mapping[tuple[str, str], Appliance],
    drill: Drill | None,
    now: datetime,
    practising: bool = False,
) -> Plan:
    if practising:
        return Plan(tr("SOS is in practice mode, and reaches nobody."), practice=True)
    names = ", ".join(person.name for person in profile.contacts if person.helps)
    able = {command for each in appliances.values() if each.reachable for command in each.commands}
    verbs = {"alert": tr("calls {names}"), "text": tr("texts {names}")}
    parts = [
        words.format(names=names) for command, words in verbs.items() if names and command in able
    ]
    working = list(parts)
    for action in profile.home.notify:
        if (found := appliances.get((action.output, action.target))) and found.reachable:
            words = tr("notifies {names}") if action.command == "notify" else tr("works {names}")
            parts.append(words.format(names=found.name or found.id))
    if not parts:
        return Plan(tr("SOS sounds only on this computer, so somebody must be in earshot."))
    words = tr("SOS sounds on this computer, and {more}.").format(more="; ".join(parts))
    if (doubt := drill_doubt(profile, drill, now)) or not drill:
        return Plan(words, doubt)
    if len(parts) - len(working) < len(profile.home.notify) or (drill.by_phone and not working):
        return Plan(words, tr("A route does not answer just now."))
    proof = tr("{name} acknowledged a drill on {date}.")
    return Plan(words, proof=proof.format(name=drill.by, date=drill.day))
