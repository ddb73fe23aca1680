import json

import pytest

from beckon import downloads
from beckon.cli import main
from beckon.cli.checks import downloaded
from beckon.cli.checks.finding import Request
from beckon.downloads import LANGUAGE_MODEL as MODEL
from beckon.errors import BeckonError
from emulators.hub import FILES, serving

WEIGHTS = "deep/weights.bin"


@pytest.fixture
def hub(monkeypatch, tmp_path):
    with serving(monkeypatch, tmp_path / "cache") as hub:
        yield hub


def kept():
    return {p.name for p in (downloads.cache_folder() / MODEL).iterdir()} - {".lock"}


def test_the_plain_command_fetches_the_model_once(hub, capsys):
    assert main(["download", "--list", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert ([row["present"] for row in listed], hub.asked) == ([False] * 4, [])
    assert main(["download", "--json"]) == 0
    [row] = json.loads(capsys.readouterr().out)
    assert (row["name"], row["present"], row["folder"]) == (MODEL, True, str(downloads.find(MODEL)))
    assert (downloads.find(MODEL) / "weights.bin").read_bytes() == FILES[WEIGHTS]
    assert (main(["download"]), hub.asked) == (0, list(FILES))


def test_the_voice_comes_too_where_piper_is_installed(monkeypatch):
    monkeypatch.setattr(downloads, "find_spec", lambda name: name == "piper")
    assert downloads.defaults() == [MODEL, "en_US-ljspeech-medium"]


def test_a_broken_stream_is_resumed_but_not_for_ever(hub):
    hub.breaks_after = 10_000
    with pytest.raises(BeckonError, match="could not be downloaded"):
        downloads.fetch(MODEL)
    assert kept() == set()
    hub.breaks_after = 120_000
    downloads.fetch(MODEL)
    assert downloads.is_intact(MODEL)


@pytest.mark.parametrize(
    "body", [b"<html>Log in to the wifi", bytes(300_000), bytes(900_000)], ids=len
)
def test_a_wrong_file_is_not_kept(hub, body):
    hub.files[WEIGHTS] = body
    with pytest.raises(BeckonError, match="damaged"):
        downloads.fetch(MODEL)
    assert (downloads.find(MODEL), kept()) == (None, set())


def test_a_cancelled_download_leaves_nothing_and_a_second_at_once_is_refused(hub):
    def cancel(_):
        with pytest.raises(BeckonError, match="already"):
            downloads.fetch(MODEL)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        downloads.fetch(MODEL, progress=cancel)
    assert (downloads.find(MODEL), kept()) == (None, set())


def test_later_damage_is_found_and_only_that_file_is_fetched_again(hub):
    (downloads.fetch(MODEL) / "words.json").write_bytes(b"[]")
    assert not downloads.is_intact(MODEL)
    (downloads.fetch(MODEL) / "weights.bin").write_bytes(b"cut short")
    assert (hub.asked[2:], downloads.find(MODEL)) == (["words.json"], None)


def test_the_doctor_tells_a_missing_model_from_a_damaged_one(hub):
    def found():
        [finding] = [each for each in downloaded.files(Request()) if not isinstance(each, str)]
        return finding.status, finding.remedy

    assert found() == ("warning", "Run beckon download language-model")
    (downloads.fetch(MODEL) / "words.json").write_bytes(b"[]")
    assert found() == ("failed", "Run beckon download language-model")


@pytest.mark.parametrize("inner", ["", MODEL])
def test_a_folder_stands_in_for_the_internet(hub, tmp_path, inner):
    (folder := tmp_path / "stick" / inner).mkdir(parents=True)
    for path, body in FILES.items():
        (folder / path.rpartition("/")[2]).write_bytes(body)
    assert main(["download", "--from", str(tmp_path / "stick")]) == 0
    assert (downloads.is_intact(MODEL), hub.asked) == (True, [])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([MODEL, "../nonsense"], "no download called ../nonsense"),
        (["--from", "nowhere"], "nowhere is not a folder"),
        (["--from", "."], "weights.bin is not in"),
        (["en_US-john-medium"], "HTTP 404"),
    ],
)
def test_bad_input_exits_2_with_its_cause(hub, capsys, monkeypatch, tmp_path, words, cause):
    monkeypatch.chdir(tmp_path)
    assert main(["download", "--json", *words]) == 2
    out, error = capsys.readouterr()
    assert (out, cause in error, error.count("\n"), downloads.find(MODEL)) == ("", True, 1, None)
