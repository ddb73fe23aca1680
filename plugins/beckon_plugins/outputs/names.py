"""What a name suggests, in English or Spanish, where a hub does not say what a thing does.

A relay, a button or a script could work anything, so each guess errs on the careful side.
"""

import re

_DOOR = re.compile(
    r"(?<!in)(?<!out)door(?!bell)|\b(gates?|garage|(un|mag)?lock|latch|release|strike|buzz(er)?"
    r"|intercom|opener|entry|entrance|let \w+ in|puertas?|port[oó]n|portal|portero|telefonillo"
    r"|verja|cancela|garaje|cerradura|cerrojo|pestillo|abrepuertas)\b"
)
_BED = re.compile(
    r"\b(bed(?! room)|head|foot|feet|legs?|lumbar|(back|head|foot|leg)rest|recliner"
    r"|cama|cabecer[oa]|respaldo|piernas|pies)\b"
)
_BY_THE_BED = re.compile(
    r"\b(blinds?|curtains?|shades?|shutters?|window|lights?|lamp|massage|blanket|volume"
    r"|persianas?|cortinas?|estor|ventana|luz|l[aá]mpara|masaje|manta|volumen)\b"
)
_MOVES = re.compile(
    r"\b(up|down|raise|lower|lift|tilt|flat|preset|memory|zero|subir|bajar|arriba|abajo|plana)\b"
)
_STOPS = re.compile(r"\b(stop|parar|detener)\b")


def opens_door(kind: str, name: str) -> bool:
    could = kind in ("switch", "cover", "scene", "button", "control")
    return kind == "lock" or (could and _says(_DOOR, name))


def is_bed(name: str) -> bool:
    return _says(_BED, name) and not _says(_BY_THE_BED, name)


def moves_bed(name: str) -> bool:
    """Of a button or a relay, which may run a motor until it is stopped."""
    return is_bed(name) and _says(_MOVES, name) and not _says(_STOPS, name)


def stops_bed(name: str) -> bool:
    return is_bed(name) and _says(_STOPS, name)


def _says(words: re.Pattern[str], name: str) -> bool:
    return bool(words.search(re.sub(r"[\W_]+", " ", name.casefold())))
