"""Data that ships with Beckon: boards, presets, themes and the manual, and translated text."""

from beckon_resources.catalogues import ENGLISH, add_catalogues, languages
from beckon_resources.data import manual_folder, names, read_text
from beckon_resources.translating import (
    for_clinician,
    for_patient,
    for_reader,
    in_language,
    language,
    tr,
    trn,
    use_language,
    use_patients_language,
)

__all__ = [
    "ENGLISH",
    "add_catalogues",
    "for_clinician",
    "for_patient",
    "for_reader",
    "in_language",
    "language",
    "languages",
    "manual_folder",
    "names",
    "read_text",
    "tr",
    "trn",
    "use_language",
    "use_patients_language",
]
