"""The settings, and what Beckon knows of each board beyond BrainFlow's description."""

from enum import StrEnum
from typing import Any

from pydantic import Field

from beckon.api import BeckonError, Channel, Settings, Stream, site_named, tr
from beckon_plugins.devices import ranges
from beckon_plugins.serial_ports import port_field


class BoardModel(StrEnum):
    CYTON = "cyton"
    DAISY = "cyton_with_daisy"
    GANGLION_DONGLE = "ganglion_by_dongle"
    GANGLION_NATIVE = "ganglion_by_bluetooth"
    MUSE_2016 = "muse_2016"
    MUSE_2 = "muse_2"
    MUSE_S = "muse_s"
    MUSE_ATHENA = "muse_s_athena"
    UNICORN = "unicorn"
    SYNTHETIC = "synthetic"
    OTHER = "other"


SYNTHETIC, CYTON, GANGLION_DONGLE, DAISY, UNICORN, GANGLION_NATIVE = -1, 0, 1, 2, 8, 46
ATHENA = 67
IDS = {
    BoardModel.CYTON: CYTON,
    BoardModel.DAISY: DAISY,
    BoardModel.GANGLION_DONGLE: GANGLION_DONGLE,
    BoardModel.GANGLION_NATIVE: GANGLION_NATIVE,
    BoardModel.MUSE_2016: 41,
    BoardModel.MUSE_2: 38,
    BoardModel.MUSE_S: 39,
    BoardModel.MUSE_ATHENA: ATHENA,
    BoardModel.UNICORN: UNICORN,
    BoardModel.SYNTHETIC: SYNTHETIC,
}
CYTONS = {CYTON, DAISY}
GANGLIONS = {GANGLION_DONGLE, GANGLION_NATIVE}
MUSES, EEGOS = {38, 39, 41}, {*range(24, 37), 51}
_MUSES_BY_DONGLE, _BRAINBITS, _NEUROSITY = {21, 22, 42}, {7, 18}, {13, 14, 23}
_CYTONS_BY_WIFI = {5, 6}
# How the names begin that each board broadcasts, by which BrainFlow would take the first it hears.
BROADCASTS: dict[int, tuple[str, ...]] = {
    **dict.fromkeys(MUSES, ("Muse",)),
    **dict.fromkeys(GANGLIONS, ("Ganglion", "Simblee")),
    ATHENA: ("MuseS",),
}
# BrainFlow names the inputs of some other boards too, but their leads can go anywhere.
_FIXED_SITES = MUSES | _MUSES_BY_DONGLE | _BRAINBITS | _NEUROSITY | {ATHENA, UNICORN, SYNTHETIC}
_RANGES_UV = {
    **dict.fromkeys(CYTONS | _CYTONS_BY_WIFI | {SYNTHETIC}, ranges.CYTON_UV),
    **dict.fromkeys(GANGLIONS, ranges.GANGLION_UV),
    **dict.fromkeys(MUSES | _MUSES_BY_DONGLE, ranges.MUSE_UV),
    ATHENA: ranges.ATHENA_UV,
    UNICORN: ranges.UNICORN_UV,
}


def _expert(default: Any, title: str, description: str, **limits: Any) -> Any:
    return Field(
        default, title=title, description=description, json_schema_extra={"expert": True}, **limits
    )


class BrainFlowSettings(Settings):
    board: BoardModel = Field(BoardModel.CYTON, title="Board")
    port: str = port_field()
    board_id: int | None = _expert(
        None, "Board id", "For the board Other: its number in BrainFlow's list.", ge=-999, le=999
    )
    address: str = Field(
        "",
        title="Bluetooth address",
        description="Beckon remembers the first, and then takes no other.",
        json_schema_extra={"expert": True, "suggest": True},
    )
    serial_number: str = _expert("", "Serial number", "Or the name that the board broadcasts.")
    ip_address: str = _expert("", "IP address", "For a board on the network.")
    ip_port: int = _expert(0, "IP port", "0 leaves it to BrainFlow.", ge=0, le=65535)
    other_info: str = _expert("", "Other information", "BrainFlow's other_info, such as fw:2.")


def chosen_id(settings: BrainFlowSettings) -> int:
    board_id = IDS.get(settings.board, settings.board_id)
    if board_id is None:
        raise BeckonError(tr("Enter the board id in the expert settings, or choose a board."))
    if board_id < SYNTHETIC:  # playback and streaming would pass anything off as a live patient
        raise BeckonError(
            tr(
                "Board id {id} is not an amplifier. To play a file, choose the device "
                "Replay of a recording."
            ).format(id=board_id)
        )
    return board_id


def stream_of(board_id: int, description: dict[str, Any]) -> Stream:
    if not description.get("eeg_channels"):
        raise BeckonError(tr("This board has no EEG inputs. Check the board id."))
    if board_id in _FIXED_SITES:
        names = [site_named(name) or name for name in description["eeg_names"].split(",")]
    else:  # not translated, since montages are stored by these names
        names = [f"Input {row + 1}" for row in range(len(description["eeg_channels"]))]
    return Stream(
        float(description["sampling_rate"]),
        tuple(map(Channel, names)),
        _RANGES_UV.get(board_id, ranges.WIDEST_UV),
    )
