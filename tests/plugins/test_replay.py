import numpy as np
import pytest

import foreign_files as files
from beckon.api import BeckonError, Suggestion
from beckon.registry import DEVICES


def replay(path, **settings):
    return DEVICES.create("replay", {"recording": str(path), **settings})


def test_it_plays_a_file_at_its_pace_with_its_losses_and_flashes(tmp_path):
    lines = files.brainflow(files.signal(8)).splitlines(keepends=True)
    (tmp_path / "a.csv").write_text("".join(lines[:10] + lines[12:]))
    device = replay(tmp_path / "a.csv", board_id="0", targets=["2"], nontargets=["1"])
    assert device.open().rate_hz == 250
    packets = [device.read(now) for now in (5, 6, 8)]
    assert [(p.data.shape[1], p.last) for p in packets] == [(0, False), (250, False), (350, True)]
    expected = files.signal(8)
    expected[:, 10:12] = np.nan
    np.testing.assert_array_equal(np.hstack([p.data for p in packets]), expected)
    flashes = device.recording.flashes
    assert [(round(250 * f.onset), f.is_target) for f in flashes] == [
        (40, False),
        (90, True),
        (200, False),
    ]
    assert "Gaps" in device.recording.warnings[0]


def test_it_suggests_the_markers_whatever_is_ticked_so_far(tmp_path):
    device = replay(files.write("XDF", tmp_path), targets=["of another file"])
    markers = [Suggestion("1", "1 (2)"), Suggestion("2", "2 (1)")]
    assert device.suggest("targets") == device.suggest("nontargets") == markers
    assert not replay("").suggest("targets")
    assert Suggestion("0", "Cyton (0)") in replay("").suggest("board_id")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"recording": " "}, "Choose a recording"),
        ({}, "Give the board id"),
        ({"board_id": "cyton"}, "whole number"),
        ({"board_id": 0, "unit": "amps"}, "not uV, mV or V"),
    ],
)
def test_it_says_what_it_needs(tmp_path, settings, message):
    with pytest.raises(BeckonError, match=message):
        replay(files.write("BrainFlow", tmp_path), **settings).open()
