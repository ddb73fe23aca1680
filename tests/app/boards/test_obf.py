import base64
import contextlib
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

import beckon_resources
from beckon.boards.board import SOS
from beckon.boards.draft import Draft
from beckon.boards.obf import package
from beckon.boards.obf.exporting import export_board, export_set
from beckon.boards.obf.importing import beside, import_boards
from beckon.boards.routes import problems
from beckon.boards.shipped import load_boards
from beckon.cli import main
from beckon.errors import BeckonError
from beckon.sound.recordings import audio_of, recording_of

SAMPLES = Path(__file__).parents[4] / "shared/samples/obf"
OWN = load_boards("everyday")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("obf") / "boards"

    def read(content):
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return import_boards(path, lambda image: base64.b64encode(image).decode())

    return read


def board(*buttons, **more):
    return {
        "format": "open-board-0.1",
        "name": "Words",
        "grid": {"order": [list(range(len(buttons)))]},
        "buttons": [{"id": n, "label": f"B{n}"} | each for n, each in enumerate(buttons)],
    } | more


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as file:
        for name, value in members.items():
            data = value if isinstance(value, bytes) else json.dumps(value)
            file.writestr(zipfile.ZipInfo(name), data, method)
    return content.getvalue()


@pytest.mark.parametrize("name", beckon_resources.names("boards"))
def test_shipped_boards_come_back_as_they_went(read, name):
    boards = load_boards(name)
    imported = read(export_set(boards))
    assert (imported.boards, imported.notes) == (boards, [])


def test_recordings_and_a_contacts_own_label_go_out_and_come_back(read):
    recording, draft = recording_of(np.int16(9000 * np.sin(np.arange(8000))), 16_000), Draft(OWN)
    with draft.editing("talk") as sheet:
        key = sheet.keys[0, 0]
        sheet.keys[0, 0] = key = key.changed(action=key.action.changed(recording=recording))
    with draft.editing("phone") as sheet:
        sheet.keys[0, 0] = sheet.keys[0, 0].changed(label="Mum", label_for="Ann")
    imported = read(content := export_set(draft.boards))
    assert (imported.boards, imported.notes) == (draft.boards, [])
    assert zipfile.ZipFile(io.BytesIO(content)).read("sounds/1.mp3") == base64.b64decode(recording)
    assert read(export_board(draft.boards, "talk")).boards.keys[0] == key


def test_another_programs_sounds(read):
    soundfile.write(wav := io.BytesIO(), 0.2 * np.sin(np.arange(8000)), 8000, format="WAV")
    data = f"data:audio/wav;base64,{base64.b64encode(wav.getvalue()).decode()}"
    buttons = [{"sound_id": name} for name in ("inline", "listed", "far", "torn")]
    buttons += [{"sound_id": "inline", "label": ""}, {"sound_id": "inline", "action": "+a"}]
    sounds = [
        {"id": "inline", "data": data},
        {"id": "far", "url": "far.mp3"},
        {"id": "torn", "data": data[:40]},
    ]
    manifest = {"root": "a.obf", "paths": {"sounds": {"listed": "s.wav"}}}
    members = {"a.obf": board(*buttons, sounds=sounds), "s.wav": wav.getvalue()}
    imported = read(zipped(members | {"manifest.json": manifest}))
    actions = [key.action for key in imported.boards.keys[:6]]
    assert [each.message for each in actions] == ["B0", "B1", "B2", "B3", "Recording", ""]
    assert [bool(each.recording) for each in actions] == [True, True, False, False, True, False]
    assert len(audio_of(actions[0].recording)[0]) == 24_000
    assert [note.rpartition(": ")[2] for note in imported.notes[:3]] == ["B2", "B3", "B5"]
    assert imported.cautions == []


def test_one_board_goes_alone(read):
    imported = read(export_board(OWN, "speller"))
    assert imported.boards.keys == [key for key in OWN.board("speller").keys if not key.opens]
    assert imported.notes[0].startswith("Links to boards outside the file are not followed (4): ")


def test_buttons_become_keys_and_the_rest_is_listed(read):
    names = ["+ab", ":space", ":backspace", ":clear", ":speak", ":ext_dance"]
    imported = read(
        board(
            {"sound_id": 0, "border_color": "#fff"},
            {"vocalization": "Hello", "image_id": 1},
            *({"action": name} for name in names),
            {"action": ":home"},
            {"load_board": {"path": "../gone.obf"}},
            images=[{"id": 1, "url": "picture.png"}],
        )
    )
    keys = imported.boards.keys
    assert [(k.action.command, k.action.argument + k.action.message) for k in keys[:7]] == [
        ("say", "B0"),
        ("say", "Hello"),
        ("type", "ab"),
        ("type", " "),
        ("erase", ""),
        ("clear", ""),
        ("speak", ""),
    ]
    assert (keys[7].action, keys[8].opens, len(keys)) == (SOS, imported.boards.home.id, 9)
    for word in ("Sounds", "Colours", "not downloaded", ":ext_dance", "gone.obf", "SOS key"):
        assert word in " ".join(imported.notes)
    assert imported.cautions == []


def test_the_clinician_is_told_of_every_real_action(read):
    door = {"output": "mqtt", "target": "door", "command": "on"}
    call = {"output": "any", "target": "phone", "command": "call", "argument": "555"}
    dial = {"output": "beckon", "target": "number", "command": "dial"}
    cancel = {"output": "beckon", "target": "help", "command": "off"}
    imported = read(
        board(
            {"ext_beckon_action": door},
            *({"ext_beckon_action": a, "ext_beckon_confirm": False} for a in (call, dial, cancel)),
        )
    )
    first, second, third = imported.cautions
    assert "real equipment" in first
    assert "mqtt, door, on" in first
    assert "switched off" in second
    assert "555" in second
    assert "switched off" in third
    assert "B3" not in [key.label for key in imported.boards.keys]


@pytest.mark.parametrize(
    ("name", "least"), [("simple.obf", 1), ("links.obz", 3), ("pageset.obz", 60)]
)
def test_other_programs_files_can_be_saved_alone_or_beside(read, name, least):
    if not SAMPLES.exists():
        pytest.skip("the OBF samples are not beside the repository")
    boards = read((SAMPLES / name).read_bytes()).boards
    both = beside(OWN, boards)
    assert len(boards.boards) >= least
    assert problems(boards) == problems(both) == []
    assert set(OWN.keys) < set(both.keys)


def test_ids_with_a_point_and_control_codes(read):
    key = read(board({"id": 0.0, "label": "Tea\0"})).boards.keys[0]
    assert (key.label, key.action.message) == ("Tea", "Tea")


def test_limits(read):
    root = {
        "manifest.json": {"root": "a.obf"},
        "a.obf": board({"load_board": {"path": "b.obf"}}, {}),
    }
    assert "past the limits" in read(zipped(root | {"b.obf": board(*[{}] * 25)})).notes[0]
    for content, words in (
        (zipped(root | {"b.obf": bytes(package.MAX_MEMBER + 1)}), "holds too much"),
        (zipped({str(n): b"" for n in range(package.MAX_MEMBERS + 1)}), "holds too much"),
        (zipped(root, zipfile.ZIP_BZIP2), "unusually packed"),
        (bytes(package.MAX_MEMBER + 1), "larger than 20 MB"),
        (b"[" * 100_000, "not valid JSON"),
        (board(*[{}] * 25), "at most 24"),
    ):
        with pytest.raises(BeckonError, match=words):
            read(content)


def spots(value):
    for name in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, name
        if isinstance(value[name], dict | list):
            yield from spots(value[name])


ODD = st.sampled_from(
    [None, True, 0, -1, 1.5, 10**30, "", "\ud800", "x" * 5000, ":home", "a.obf", [], [[]], {"a": 1}]
)


def members():
    link = {"load_board": {"path": "b.obf"}, "image_id": 1, "actions": ["+a"]}
    return {
        "manifest.json": {"root": "a.obf", "paths": {"boards": {"b": "b.obf"}}},
        "a.obf": board(link, {}, images=[{"id": 1, "data": "data:;base64,AAAA"}]),
        "b.obf": board({"ext_beckon_id": "sos", "ext_beckon_action": SOS.model_dump()}),
    }


def refused_or_safe(read, content):
    with contextlib.suppress(BeckonError):
        boards = read(content).boards
        assert problems(boards) == problems(beside(OWN, boards)) == []
        assert all(len({key.id for key in b.keys}) == len(b.keys) for b in boards.boards)
        assert json.loads(boards.model_dump_json())


@settings(max_examples=150, deadline=None)
@given(st.data())
def test_corrupt_json_is_refused_or_made_safe(read, data):
    files = members()
    for place, name in data.draw(st.lists(st.sampled_from(list(spots(files))), max_size=3)):
        place[name] = data.draw(ODD)
    refused_or_safe(read, zipped(files))


@settings(max_examples=150, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_corrupt_zip_is_refused_or_made_safe(read, damage):
    content = bytearray(zipped(members()))
    for place, byte in damage:
        content[place % len(content)] = byte
    refused_or_safe(read, bytes(content))


@pytest.mark.parametrize("path", ["/symbols/a.png", "../Images/a%20b.png", "images\\a b.png"])
@pytest.mark.parametrize("folder", ["", "export/"])
def test_a_picture_is_found_by_its_own_path_or_the_manifests(read, path, folder):
    first = board({"label": "tea", "image_id": "a"}, images=[{"id": "a", "path": path}])
    listed = {"images": {"a": "images/a b.png"}} if "symbols" in path or folder else {}
    members = {"manifest.json": {"root": "a.obf", "paths": listed}, "a.obf": first}
    members["images/a b.png"] = b"pixels"
    imported = read(zipped({folder + name: content for name, content in members.items()}))
    assert base64.b64decode(imported.boards.home.keys[0].picture) == b"pixels"


@pytest.mark.parametrize("link", [{"path": "b.obf"}, {"id": "b"}, {"id": "b", "path": "gone"}])
def test_without_a_root_the_first_board_is_one_that_no_other_opens(read, link):
    paths = {"boards": {"b": "b.obf", "c": "c.obf", "a": "a.obf"}}
    members = {
        "manifest.json": {"paths": paths},
        "b.obf": board({"label": "tea"}, name="second"),
        "c.obf": board({"label": "tea"}, name="stray"),
        "a.obf": board({"label": "drinks", "load_board": link}, name="first"),
    }
    assert [each.title for each in read(zipped(members)).boards.boards] == ["first", "second"]


def test_info_describes_boards(qapp, tmp_path, capsys):
    svg = "<svg xmlns='http://www.w3.org/2000/svg' width='9' height='9'><text>a</text></svg>"
    images = [{"id": "a", "data": f"data:image/svg+xml,{svg}"}]
    content = board({"label": "tea", "image_id": "a"}, images=images, name="Drinks")
    (tmp_path / "a").write_text(json.dumps(content))
    assert main(["info", str(tmp_path / "a"), "--json"]) == 0
    info = json.loads(capsys.readouterr().out)
    assert (info["boards"], info["pictures"], info["first"]) == (1, 1, "Drinks")
