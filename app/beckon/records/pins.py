"""Short secrets that are only ever compared: the carer's PIN, and a mental lock's sequence."""

import hashlib
import hmac
import os
import re
import time

from beckon.errors import BeckonError
from beckon_resources import tr

MAX_MISSES = 5
BARRED_S = 60.0


def hashed(secret: str, salt: bytes | None = None) -> str:
    salt = salt or os.urandom(16)
    digest = hashlib.scrypt(secret.encode(), salt=salt, n=2**13, r=8, p=1, dklen=32)
    return f"{salt.hex()}:{digest.hex()}"


def matches(secret: str, stored: str) -> bool:
    return hmac.compare_digest(hashed(secret, bytes.fromhex(stored.partition(":")[0])), stored)


class Pin:
    """The one PIN of a data folder. It keeps visitors out of the pages; it encrypts nothing."""

    def __init__(self, stored: str | None) -> None:
        self.stored = stored or ""
        self._misses, self._barred_until = 0, 0.0

    @property
    def is_set(self) -> bool:
        return bool(self.stored)

    def change(self, digits: str) -> None:
        """No digits remove it."""
        if digits and not re.fullmatch("[0-9]{4,12}", digits):
            raise BeckonError(tr("A PIN has 4 to 12 digits."))
        self.stored = digits and hashed(digits)

    def refusal(self, typed: str) -> str:
        """Empty if it is right, or none is set."""
        if time.monotonic() < self._barred_until:
            return tr("Too many wrong tries. Wait a minute.")
        if not self.is_set or matches(typed.strip(), self.stored):
            self._misses = 0
            return ""
        self._misses += 1
        if self._misses % MAX_MISSES == 0:
            self._barred_until = time.monotonic() + BARRED_S
        return tr("That is not the PIN.")
