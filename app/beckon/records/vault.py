"""Secrets, kept out of the database: in the system's keyring, or else in a private file."""

import json
import logging
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from beckon.files import write_whole

SERVICE = "Beckon"
PREFIX = "vault:"

log = logging.getLogger(__name__)


def is_reference(value: object) -> bool:
    return isinstance(value, str) and value.startswith(PREFIX) and len(value) == len(PREFIX) + 32


def references_in(value: object) -> Iterator[str]:
    """Every reference in nested JSON values."""
    if is_reference(value):
        yield str(value)
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from references_in(each)


class Vault:
    """Swaps a secret for a random reference, which is all that a stored profile holds."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        self._known: dict[str, str] = {}

    def keep(self, secret: str, earlier: list[str]) -> str:
        """Its reference: one of the `earlier` ones if that has the same secret."""
        if same := [reference for reference in earlier if self.reveal(reference) == secret]:
            return same[0]
        reference = PREFIX + uuid4().hex
        try:
            import keyring

            keyring.set_password(SERVICE, reference, secret)
        except Exception:  # there is none, or it is locked; each backend has errors of its own
            with self._lock:
                self._write(self._read() | {reference: secret})
        self._known[reference] = secret
        return reference

    def reveal(self, reference: str) -> str:
        """One that cannot be read comes back as it is, so that saving the profile loses nothing."""
        secret = self._known.get(reference) or self._read().get(reference)
        if secret is None:
            with suppress(Exception):
                import keyring

                secret = keyring.get_password(SERVICE, reference)
        if secret is None:
            log.warning("A password could not be read. Unlock the keyring, or enter it again.")
            return reference
        self._known[reference] = secret
        return secret

    def forget(self, reference: str) -> None:
        self._known.pop(reference, None)
        with self._lock:
            if reference in (secrets := self._read()):
                self._write({name: each for name, each in secrets.items() if name != reference})
                return
        with suppress(Exception):
            import keyring

            keyring.delete_password(SERVICE, reference)

    def _read(self) -> dict[str, str]:
        try:
            return dict(json.loads(self._path.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _write(self, secrets: dict[str, str]) -> None:
        write_whole(self._path, json.dumps(secrets).encode(), private=True)
