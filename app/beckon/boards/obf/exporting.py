"""Exports boards in the Open Board Format. What it cannot say goes into `ext_beckon_` fields."""

import base64
import io
import json
import struct
import zipfile

from beckon.boards.board import Board, BoardSet, Key
from beckon.boards.obf.actions import to_obf
from beckon.boards.obf.package import Json, from_uri

FORMAT = "open-board-0.1"


def export_board(boards: BoardSet, board_id: str) -> bytes:
    """An .obf file. Its links name boards that are not in it."""
    return _encoded(_board(boards, boards.board(board_id), {}))


def export_set(boards: BoardSet) -> bytes:
    """An .obz file."""
    paths = {board.id: f"boards/{number}.obf" for number, board in enumerate(boards.boards, 1)}
    whole = {
        "ext_beckon_set_title": boards.title,
        "ext_beckon_errands": boards.errands,
        "ext_beckon_order": list(paths),
    }
    sounds: dict[str, str] = {}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as package:
        for board in boards.boards:
            values: Json = _board(boards, board, paths) | (whole if board is boards.home else {})
            for sound in values["sounds"]:  # as files, or a board of them would be too large
                sound["path"] = sounds[sound["id"]] = f"sounds/{len(sounds) + 1}.mp3"
                package.writestr(sound["path"], from_uri(sound.pop("data")))
            package.writestr(paths[board.id], _encoded(values))
        listed = {"boards": paths, "sounds": sounds}
        manifest = {"format": FORMAT, "root": paths[boards.home.id], "paths": listed}
        package.writestr("manifest.json", _encoded(manifest))
    return content.getvalue()


def _encoded(values: Json) -> bytes:
    return json.dumps(values, ensure_ascii=False, indent=1).encode()


def _board(boards: BoardSet, board: Board, paths: dict[str, str]) -> Json:
    # OBF wants ids to be unique throughout a package.
    names = [f"{board.id}:{item}" for item in range(len(board.keys))]
    named, placed = (
        dict(zip(names, board.keys, strict=True)),
        dict(zip(board.cells(), names, strict=True)),
    )
    order = [
        [placed.get((down, across)) for across in range(board.columns)]
        for down in range(board.rows)
    ]
    return {
        "format": FORMAT,
        "id": board.id,
        "name": board.title,
        "grid": {"rows": board.rows, "columns": board.columns, "order": order},
        "buttons": [_button(boards, name, key, paths) for name, key in named.items()],
        "images": [_image(name, key.picture) for name, key in named.items() if key.picture],
        "sounds": [
            _sound(name, key.action.recording)
            for name, key in named.items()
            if key.action and key.action.recording
        ],
        "ext_beckon_id": board.id,
    }


def _button(boards: BoardSet, name: str, key: Key, paths: dict[str, str]) -> Json:
    button: Json = {"id": name, "label": key.label}
    if key.picture:
        button["image_id"] = name
    if key.action:
        button |= to_obf(key.action) | ({"sound_id": name} if key.action.recording else {})
    if key.opens:
        path = {"path": paths[key.opens]} if paths else {}
        button["load_board"] = {"id": key.opens, "name": boards.board(key.opens).title} | path
    own = key.model_dump(
        include={"id", "icon", "action", "contact", "confirm", "urgent"},
        exclude={"action": {"recording"}},
        exclude_none=True,
    ) | ({"label_for": key.label_for} if key.label_for else {})
    return button | {f"ext_beckon_{field}": value for field, value in own.items()}


def _image(name: str, picture: str) -> Json:
    width, height = struct.unpack(">II", base64.b64decode(picture)[16:24])  # PNG's header
    data = f"data:image/png;base64,{picture}"
    return {"id": name, "content_type": "image/png", "width": width, "height": height, "data": data}


def _sound(name: str, recording: str) -> Json:
    return {"id": name, "content_type": "audio/mpeg", "data": f"data:audio/mpeg;base64,{recording}"}
