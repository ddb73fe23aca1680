import sys
import time
from contextlib import closing

import psutil
import pytest

from beckon import downloads, relaunch
from beckon.language import model as model_module
from beckon.language.model import LanguageModel
from beckon.language.predictor import Predictor
from beckon_resources import in_language

# A stand-in for the model's process, which fails as its question tells it to.
FAULTY = """
import json, sys, time
print("ready", flush=True)
for line in sys.stdin:
    text = json.loads(line)[0]
    text == "die" and sys.exit(1)
    text == "hang" and time.sleep(60)
    answer = dict(before=text, begun="", words={}, others={})
    print("?" if text == "babble" else json.dumps(answer), flush=True)
"""


@pytest.fixture
def faulty(monkeypatch):
    monkeypatch.setattr(relaunch, "command", lambda _: [sys.executable, "-S", "-c", FAULTY])
    monkeypatch.setattr(model_module, "FIRST_BACK_OFF_S", 0.5)
    with closing(LanguageModel()) as model:
        yield model


def test_the_real_model_knows_english_and_gives_way(downloaded):
    downloaded(downloads.LANGUAGE_MODEL)
    with in_language("es"):
        assert LanguageModel.find() is None
    with closing(LanguageModel.find()) as model:

        def offered(text, said=()):
            hint = model.ask(text, said).result(120)
            return list(Predictor({}, []).predict(text, 4, hint=hint).words)

        assert "pepper" in offered("pass the salt and ")
        assert offered("i flew from paris to lon")[0] == "London"
        first = model.ask("pass the ").result(30)
        assert offered("\ud83d😀 " * 40 + "thank y", ["x " * 500])[0] == "you"
        assert model.ask("pass the ").result(30) == first
        assert 0.8 < sum(first.words.values()) + sum(first.others.values()) + first.end <= 1.001
        child = psutil.Process(model._process.pid)
        assert (model.trouble, child.net_connections()) == (None, [])
        assert sys.platform != "linux" or (child.nice() >= 10 and child.num_threads() == 1)
        model._process.stdin.close()  # as when the parent dies
        assert model._process.wait(30) == 0


def test_without_whole_files_there_is_no_model(monkeypatch, tmp_path):
    monkeypatch.setenv(downloads.VARIABLE, str(tmp_path))
    assert LanguageModel.find() is None
    (folder := tmp_path / downloads.LANGUAGE_MODEL).mkdir()
    for file in downloads.named(downloads.LANGUAGE_MODEL).files:
        with (folder / file.name).open("wb") as zeros:
            zeros.truncate(file.size)
    with closing(LanguageModel.find()) as model:
        assert (model.ask("").result(120), "damaged" in model.trouble) == (None, True)


@pytest.mark.parametrize("fault", ["die", "hang", "babble"])
def test_a_fault_gives_none_and_a_later_start(faulty, monkeypatch, fault):
    assert faulty.ask("well").result(30).before == "well"
    first = faulty._process
    with monkeypatch.context() as patch:
        patch.setattr(model_module, "ANSWER_WITHIN_S", 0.2)
        assert faulty.ask(fault).result(30) is None
    assert ("stopped" in faulty.trouble, first.poll() is None) == (True, False)
    assert faulty.ask("too soon").result(0) is None
    time.sleep(0.5)
    assert (faulty.ask("again").result(30).before, faulty.trouble) == ("again", None)


def test_a_program_that_cannot_start_raises_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr(relaunch, "command", lambda _: [str(tmp_path / "gone")])
    with closing(LanguageModel()) as model:
        assert (model.ask("").result(30), "stopped" in model.trouble) == (None, True)


def test_a_newer_question_supersedes_one_that_waits_and_closing_answers_all(faulty):
    hanging = faulty.ask("hang")
    while faulty._waiting:
        time.sleep(0.01)
    process, older, cancelled = faulty._process, faulty.ask("a"), faulty.ask("ab")
    cancelled.cancel()
    newest = faulty.ask("abc")
    assert (older.result(0), hanging.done(), newest.done()) == (None, False, False)
    faulty.close()
    assert [each.result(30) for each in (hanging, newest, faulty.ask("late"))] == [None] * 3
    assert (process.poll() is None, faulty.trouble) == (False, None)
