"""Numbers and SIP addresses. Nothing that fails these patterns reaches a phone."""

import re

WITHHELD = "?"

USER = r"[A-Za-z0-9_.+~-]{1,64}"
HOST = r"[A-Za-z0-9][A-Za-z0-9.-]{0,127}(?::[0-9]{1,5})?"
SIP_ADDRESS = re.compile(rf"sip:(?P<user>{USER})@(?P<host>{HOST})")

# With the odd spaces, dashes and direction marks that come with a pasted number.
_SPACING = re.compile(r"[ ./\u00a0\u2009\u200e\u200f\u2010-\u2015\u202a-\u202f-]")
_TRUNK_ZERO = re.compile(r"^(\(?(?:\+|00)[0-9]{1,3}\)?)\(0\)")


def clean_number(written: str) -> str | None:
    """Digits, perhaps after a plus, or None if it is no number.

    The 0 of "+44 (0)20" is for callers at home, so it goes. A 0 without brackets stays, since
    Italy dials it. Stars and hashes are refused: they could reprogram the line.
    """
    packed = _TRUNK_ZERO.sub(r"\1", _SPACING.sub("", written.strip()))
    number = re.sub(r"[()]", "", packed)
    return number if re.fullmatch(r"\+?[0-9]{2,20}", number) else None


def sip_caller(uri: str) -> str:
    """Who is calling, in a form that can be called back."""
    found = SIP_ADDRESS.fullmatch(uri.partition(";")[0])
    if not found or found["user"].lower() == "anonymous":
        return WITHHELD
    return found["user"] if clean_number(found["user"]) == found["user"] else found[0]
