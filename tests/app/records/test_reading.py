import edfio
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import foreign_files as files
from beckon.api import BeckonError, Flash, Role, read_recording
from beckon.records import text_table
from beckon.records.events_table import flashes_of, read_rows

TABLE = (
    "onset\tduration\ttrial_type\tselection\titems\ttarget_item\tstate\n"
    "1.25\t0.1\ttarget\t0\t3|4\t3\tcontrol\n"
    "2.5\t0.1\tnontarget\t1\t0\tn/a\tidle\n"
)
FLASHES = (Flash(1.25, 0.1, (3, 4), 0, True, 3), Flash(2.5, 0.1, (0,), 1, False, None, True))
reusing_tmp_path = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def flashes_in(tmp_path, content):
    (tmp_path / "t.tsv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return flashes_of(read_rows(tmp_path / "t.tsv"))


SAVED_AS = {
    "clean": TABLE,
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "UTF-16": TABLE.encode("utf-16"),
    "UTF-16 unmarked": TABLE.encode("utf-16-le"),
    "CRLF": TABLE.replace("\n", "\r\n"),
    "CR": TABLE.replace("\n", "\r"),
    "semicolons and decimal commas": TABLE.replace("\t", ";").replace(".", ","),
    "commas": TABLE.replace("\t", ","),
    "title and blank rows": ("Café run\n\n" + TABLE.replace("\n", "\n\t\t\n")).encode("cp1252"),
    "capitals": TABLE.upper(),
    "hyphen": TABLE.replace("nontarget", "Non-Target"),
    "quoted": "".join('"' + line.replace("\t", '"\t"') + '"\n' for line in TABLE.splitlines()),
    "out of order": "\n".join(np.array(TABLE.splitlines())[[0, 2, 1]]),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, name):
    assert flashes_in(tmp_path, SAVED_AS[name]) == FLASHES


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.25", "1,250.5", "line 2: onset is '1,250.5', not a number"),
        ("1.25", "#DIV/0!", "line 2: onset is '#DIV/0!'"),
        ("1.25", "1e999", "line 2: onset"),
        ("2.5", "", "line 3: onset is missing"),
        ("\ttarget\t", "\ttargt\t", "line 2: trial_type is 'targt'"),
        ("3|4", "3|-4", "line 2: items"),
        ("3|4", "9999", "line 2: items"),
        ("target\t0", "target\t0.5", "not a whole number"),
        ("idle", "idle\textra", "line 3: it has more cells"),
        ("onset", "time", "no header line"),
        ("duration", "onset", "onset heads two columns"),
    ],
)
def test_a_bad_table_names_the_line_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(BeckonError, match=message):
        flashes_in(tmp_path, TABLE.replace(old, new))


@pytest.mark.parametrize("row", ["3\t0\tdiscard\t0\n", "1\t0.5\tbad\n"])
def test_discarded_and_bad_flashes_lose_their_labels(tmp_path, row):
    assert flashes_in(tmp_path, TABLE + row) == (FLASHES[0].blind(), FLASHES[1])


@pytest.fixture
def edf(tmp_path):
    ramp = np.linspace(0, 1, 1000)
    signals = [
        edfio.EdfSignal(ramp / 10, 250, label="EEG CZ-REF", physical_dimension="mV"),
        edfio.EdfSignal(100 * ramp, 250, label="EOG left", physical_dimension="uV"),
        edfio.EdfSignal(ramp, 250, label="Status", physical_dimension="uV"),
        edfio.EdfSignal(ramp, 250, label="Gyro", physical_dimension="deg/s"),
    ]
    edfio.Edf(signals).write(tmp_path / "a_eeg.edf")
    return tmp_path / "a_eeg.edf"


def test_an_edf_gives_microvolts_sites_and_roles(edf):
    recording = read_recording(edf)
    kinds = [(channel.name, channel.role) for channel in recording.stream.channels]
    assert kinds == [("Cz", Role.EEG), ("EOG left", Role.EOG)]
    np.testing.assert_allclose(recording.data[:, -1], 100, atol=0.01)


def test_a_truncated_table_gives_its_whole_rows_with_a_warning(edf):
    edf.with_name("a_events.tsv").write_text(TABLE[: TABLE.index("nontarget") + 6])
    recording = read_recording(edf)
    assert (recording.flashes, recording.spans) == (FLASHES[:1], ())
    assert "a_events.tsv ends in mid-line" in recording.warnings[-1]


def test_a_table_labels_any_format_unless_markers_are_named(tmp_path):
    path = files.write("BrainVision", tmp_path)
    (tmp_path / "recording_events.tsv").write_text(TABLE + "0.7\t0.2\tbad\n")
    assert read_recording(path).flashes == FLASHES
    flashes = read_recording(path, targets=["S2"], nontargets=["S  1"]).flashes
    assert flashes == (Flash(0.16, is_target=False), Flash(0.36, is_target=True), Flash(0.8))


@pytest.mark.parametrize(
    ("targets", "nontargets", "message"),
    [
        (["7"], ["1"], r"no marker '7'. Its markers are '1' \(2\), '2' \(1\)"),
        (["1"], ["1", "2"], "both a target and a non-target"),
        (["2"], [], "one non-target marker"),
    ],
)
def test_markers_must_be_in_the_file_and_of_both_kinds(tmp_path, targets, nontargets, message):
    with pytest.raises(BeckonError, match=message):
        read_recording(files.write("EDF", tmp_path), targets=targets, nontargets=nontargets)


def test_onsets_in_milliseconds_are_not_taken_for_seconds(edf):
    edf.with_name("a_events.tsv").write_text(TABLE.replace("1.25", "1250").replace("2.5", "2500"))
    with pytest.raises(BeckonError, match="in seconds"):
        read_recording(edf)


def test_a_table_past_its_limit_is_refused(edf, monkeypatch):
    edf.with_name("a_events.tsv").write_text(TABLE)
    monkeypatch.setattr(text_table, "MAX_BYTES", 50)
    with pytest.raises(BeckonError, match="over the limit"):
        read_recording(edf)


@reusing_tmp_path
@given(st.integers(0, 1300), st.binary(min_size=1, max_size=12))
def test_corrupt_bytes_give_a_recording_or_a_clear_error(edf, place, junk):
    whole, copy = edf.read_bytes(), edf.with_name("b_eeg.edf")
    copy.write_bytes(whole[:place] + junk + whole[place + len(junk) :])
    table = TABLE.encode()
    copy.with_name("b_events.tsv").write_bytes(table[: place % 140] + junk + table[place % 140 :])
    try:
        outcome = np.isfinite(read_recording(copy).data).all()
    except BeckonError as error:
        outcome = str(edf.parent) in str(error)
    assert outcome
