import numpy as np
import pytest

from beckon.errors import BeckonError
from beckon.records.events_table import Row, path_beside
from beckon.records.reading import read_recording
from beckon.records.stretches import open_parts, read_stretch
from past_sessions import copied, write_part, write_session


@pytest.fixture
def session(store):
    """Signal from 0 to 10 s and from 12 to 22 s."""
    session, rng = write_session(store, None, "home"), np.random.default_rng(0)
    rows = [*copied(2), Row(1, 0.1, "target", 0, (1,)), Row(2, 0.1, "nontarget", 0, (2,))]
    rows += [
        Row(3, 1, "gaze", angle_deg=-5.0, vertical_deg=0.0),
        Row(4, 0, "health", state="Cz:flat"),
    ]
    for number, offset_s in ((1, 0), (2, 12)):
        write_part(session, number, offset_s, rng.normal(0, 5e4, (2, 1000)), rows)
    return session


def test_a_stretch_is_what_the_whole_reader_gives_with_nan_in_the_gaps(session):
    first, second = (read_recording(path).data for path in session.parts())
    whole = np.hstack([first, np.full((2, 200), np.nan), second, np.full((2, 900), np.nan)])
    for start, samples in ((0, 7), (333, 100), (955, 400), (1020, 50), (2150, 200), (2500, 10)):
        stretch = read_stretch(open_parts(session), start / 100, samples / 100)
        np.testing.assert_allclose(stretch, whole[:, start : start + samples], atol=1e-6)


@pytest.mark.parametrize("separator", ["\t", ";"], ids=["as written", "saved again"])
def test_the_events_are_what_the_whole_reader_gives(session, separator):
    table = path_beside(session.recording)
    table.write_text(table.read_text().replace("\t", separator) + "9.5")  # still being written
    parts = open_parts(session)
    expected = [row for row in session.rows() if "target" not in row.trial_type]
    assert [row for part in parts for row in part.rows] == expected
    assert (parts[1].flashes, parts[1].targets) == ([13, 14], [13])


def test_events_outlive_a_deleted_signal(session):
    second = session.parts()[1]
    session.recording.unlink()
    parts = open_parts(session)
    assert np.isnan(read_stretch(parts, 11, 2)[0]).tolist() == [True] * 100 + [False] * 100
    second.unlink()
    assert [(part.has_signal, len(part.rows)) for part in open_parts(session)] == [(False, 6)] * 2


def test_a_damaged_table_is_refused_by_line(session):
    with path_beside(session.recording).open("a") as table:
        table.write("soon\t0\tcue\n")
    with pytest.raises(BeckonError, match="line 10"):
        open_parts(session)
