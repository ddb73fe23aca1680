"""The licences of the work of others that Beckon runs on."""

import re
import sys
from contextlib import suppress
from importlib.metadata import Distribution, PackageNotFoundError, distribution
from pathlib import Path

PROJECT = "beckon-bci"
FILE_NAME = "LICENCES.txt"


def licences() -> str:
    """A frozen build's own list, with the full texts. Or else a line for each package in use."""
    if bundle := getattr(sys, "_MEIPASS", ""):
        return Path(bundle, FILE_NAME).read_text("utf-8")
    found: dict[str, str] = {}
    wanted = [PROJECT]
    for name in wanted:  # it grows meanwhile
        with suppress(PackageNotFoundError):  # as is one that only another system needs
            package = distribution(name)
            found[package.name] = stated_licence(package)
            needs = (
                each for each in package.requires or () if "extra" not in each.partition(";")[2]
            )
            wanted += {re.split(r"[^\w.-]", each)[0] for each in needs} - set(wanted)
    found.pop(PROJECT, None)
    return "\n".join(sorted(found.values(), key=str.casefold))


def stated_licence(package: Distribution) -> str:
    """Its name, its version, and the licence that its metadata names."""

    def field(name: str) -> list[str]:
        return package.metadata.get_all(name) or []

    classified = [c.rpartition(" :: ")[2] for c in field("Classifier") if c.startswith("License")]
    stated = filter(None, [*field("License-Expression"), *classified, *field("License")])
    return f"{package.name} {package.version}: {next(stated, 'see its own files').splitlines()[0]}"
