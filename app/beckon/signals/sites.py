"""The 10-20 system (with its 10-10 sites), flattened onto a head of radius 1."""

import math
import re

# From front to back: the row's prefix, and its prefix where it meets the temporal line.
_ROWS = (("AF", "AF"), ("F", "F"), ("FC", "FT"), ("C", "T"), ("CP", "TP"), ("P", "P"), ("PO", "PO"))
_RING = 0.8  # the radius of the circle through Fpz, T7, Oz and T8
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


def _on_ring(degrees_from_nose: float, radius: float = _RING) -> tuple[float, float]:
    angle = math.radians(degrees_from_nose)
    return radius * math.sin(angle), radius * math.cos(angle)


def _lay_out() -> dict[str, tuple[float, float]]:
    sites = {"Fp1": _on_ring(-18), "Fpz": _on_ring(0), "Fp2": _on_ring(18)}
    for row, (prefix, temporal) in enumerate(_ROWS):
        degrees, midline = 36 + 18 * row, 0.6 - 0.2 * row
        edge_x, edge_y = _on_ring(degrees)
        sites[f"{prefix}z"] = (0.0, midline)
        for step in (2, 4) if prefix in ("AF", "PO") else (1, 2, 3, 4):
            x, y = edge_x * step / 4, midline + (edge_y - midline) * step / 4
            name = temporal if step == 4 else prefix
            sites[f"{name}{2 * step - 1}"], sites[f"{name}{2 * step}"] = (-x, y), (x, y)
    sites |= {"O1": _on_ring(-162), "Oz": _on_ring(180), "O2": _on_ring(162)}
    sites |= {"TP9": _on_ring(-108, 1.0), "TP10": _on_ring(108, 1.0)}
    return sites | {"HEOG": _on_ring(-42, 1.04), "VEOG": _on_ring(26, 1.04)}


POSITIONS = _lay_out()
"""Site name to (x, y): x grows towards the right ear, y towards the nose."""

LANDMARKS = {"A1": (-1.06, -0.16), "A2": (1.06, -0.16), "M1": (-0.92, -0.56), "M2": (0.92, -0.56)}
"""The earlobes and the mastoids, where a reference or a ground often goes."""

FRONTAL = ("Fp1", "Fp2", "Fpz", "AF7", "AF8", "AF3", "AF4", "AFz", "F7", "F8")
"""The sites that lie near the eyes, nearest first."""

_SPELLINGS = {name.upper(): name for name in POSITIONS} | _OLD_NAMES
_EAR = r"[am][12]"
_ELECTRODE = re.compile(
    r"(eeg|pol)?[\s.:_-]*"
    r"(?P<row>fp|af[pf]?|f[fct]?[ct]?|[ct][ct]?p?p?|p?po?o?|oi?|[ni]|cb|[am](?=[12](?![0-9h])))"
    r"(?P<column>z|(10|[1-9])h?)\.*"
    rf"([\s:_/-]*\(?({_EAR}([+/&]?({_EAR}|2))?(\)/2)?|ref|[lr][em]|av[egr]?|average|c?ar|ears?)\)?)?",
    re.IGNORECASE,
)


def site_named(label: str) -> str | None:
    """The site that a label such as `EEG FP1-REF` or `Cz..` stands for."""
    bare = label.strip().upper().removeprefix("EEG").strip(" .:_")
    return _SPELLINGS.get(bare.removesuffix("-REF").removesuffix("-LE"))


def electrode_named(label: str) -> str | None:
    """As `site_named`, but any site of the 10-5 system, and against any usual reference.

    `EEG T3-A1` is T7. A bipolar pair such as `Fp1-F7` is no one site.
    """
    if not (found := _ELECTRODE.fullmatch(label.strip())):
        return None
    row, column = found["row"].upper().replace("FP", "Fp"), found["column"].lower()
    return site_named(row + column) or row + column
