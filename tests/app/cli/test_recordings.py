import json

import numpy as np
import pytest

import foreign_files as files
from beckon.cli import main


@pytest.fixture
def beckon(capsys):
    def run(*words):
        return main(list(map(str, words))), *capsys.readouterr()

    return run


def test_info_reports_the_samples_as_they_stand(beckon, tmp_path):
    lines = files.brainflow(files.signal(8)).splitlines(keepends=True)
    (tmp_path / "a").write_text("".join(lines[:10] + lines[35:]))
    _, out, err = beckon("info", tmp_path / "a", "--board", 0, "--json")
    info, mean = json.loads(out), np.delete(files.signal(8)[0], range(10, 35)).mean()
    assert (info["n_samples"], info["n_events"], info["markers"]) == (575, 3, {"1": 2, "2": 1})
    assert info["channels"][0] == {
        "name": "EXG Channel 0",
        "kind": "eeg",
        "mean_uv": round(mean, 4),
    }
    assert "Gaps in the signal: 1, of 0.10 s" in err
    words = " ".join(beckon("info", tmp_path / "a", "--board", 0)[1].split())
    assert "Format: BrainFlow CSV" in words
    assert "Markers: 3 1 2 2 1 Warning: Gaps" in words


def test_a_model_is_trained_and_run_from_markers(beckon, tmp_path):
    path, model = tmp_path / "oddball.csv", tmp_path / "model"
    data = files.signal(4, 256 * 40) / 5
    marks = {at: 2 if n % 4 == 0 else 1 for n, at in enumerate(range(300, 256 * 38, 77))}
    for at in (at for at, code in marks.items() if code == 2):
        data[:, at + 60 : at + 110] += 20 * np.hanning(50)
    path.write_text(files.muse_lsl(data, marks).rstrip())
    labels = ("--target", 2, "--nontarget", 1)

    code, _, err = beckon("train", "p300", path, "--out", model)
    assert code == 2
    assert "with --target and --nontarget. Its markers are '1' (92), '2' (31)." in err

    code, out, err = beckon("train", "p300", path, "--out", model, *labels, "--json")
    assert json.loads(out)["auc"] > 0.9
    assert json.loads(out)["channels"] == files.MUSE
    assert "cut short" in err

    lines = map(json.loads, beckon("decode", model, path, *labels, "--json")[1].splitlines())
    assert [round(256 * line["onset"]) for line in lines] == list(marks)

    code, _, err = beckon("replay", model, path, *labels, "--headless")
    assert code == 2
    assert "does not say which keys flashed" in err
