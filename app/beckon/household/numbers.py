"""Contacts' numbers and SIP addresses: whether one can be dialled, and whether two are one."""

import re
from collections.abc import Sequence

from beckon.errors import BeckonError
from beckon.records.profile import Person
from beckon_resources import tr

SIGNIFICANT_DIGITS = 8  # the last ones, which no prefix of a country or a trunk changes
DIGITS = range(2, 21)
_ADDRESS = r"sip:[^@]{1,64}@[A-Za-z0-9][A-Za-z0-9.-]{0,127}(:[0-9]{1,5})?"
_TRUNK_ZERO = r"^(\(?(?:\+|00)[0-9]{1,3}\)?)\(0\)"


def can_be_dialled(person: Person) -> bool:
    """By the phone outputs' own rules. A stored profile may hold a number that fails them."""
    if person.number.startswith("sip:"):
        return bool(re.fullmatch(_ADDRESS, person.number))
    packed = re.sub(r"[ ./-]", "", person.number)
    return len(re.sub(r"\D", "", re.sub(_TRUNK_ZERO, r"\1", packed))) in DIGITS


def why_not_dialled(person: Person) -> str:
    words = tr("No phone can dial {name}'s number. It needs 2 to 20 digits, or a sip: address.")
    return words.format(name=person.name)


def require_diallable(contacts: Sequence[Person], stored: Sequence[Person]) -> None:
    """A number that is already stored passes, so that it stands in the way of no other edit."""
    known = {person.number for person in stored}
    for person in contacts:
        if person.number not in known and not can_be_dialled(person):
            raise BeckonError(why_not_dialled(person))


def same_number(one: str, other: str) -> bool:
    return _identity(one) == _identity(other) != ""


def _identity(written: str) -> str:
    """A SIP user who is a number is known by it alone, since that is how their calls arrive."""
    if address := re.fullmatch(r"sip:([^@]+)@([^:;]+).*", written):
        if not re.fullmatch(r"\+?[0-9]+", address[1]):
            return f"{address[1]}@{address[2].casefold()}"
        written = address[1]
    return re.sub(r"\D", "", written)[-SIGNIFICANT_DIGITS:]
