import json
import os
import re
import struct
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import foreign_files as files
from beckon.api import BeckonError, read_recording
from beckon.cli import main
from beckon.records import importers
from foreign_files import FORMATS, MARKS, TEXTS, signal, signal_for

SAMPLES = Path(__file__).parents[4] / "shared" / "samples"
UNMARKED = ("OpenBCI 2017", "OpenBCI 4")


@pytest.fixture
def opened(tmp_path):
    def read(content, board_id=0, **options):
        path = tmp_path / "saved.dat"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, board_id=board_id, **options)

    return read


def marks_of(recording):
    return {round(m.onset * recording.stream.rate_hz): int(m.text[-1]) for m in recording.markers}


def assert_whole(recording, name):
    expected = signal_for(name)
    np.testing.assert_allclose(recording.data[: len(expected)], expected, atol=1e-6)
    assert marks_of(recording) == ({} if name in UNMARKED else MARKS)
    assert not recording.lost.any()


def without_samples(text, first, end):
    lines = text.splitlines(keepends=True)
    samples = [n for n, line in enumerate(lines) if re.match(r"-?\d(?!.*,,,,,,)", line)]
    return "".join(lines[: samples[first]] + lines[samples[end] :])


def real_samples():
    listings = sorted(SAMPLES.glob("*/expected.json"))
    return [
        pytest.param(listing.parent / name, wanted, id=name)
        for listing in listings
        for name, wanted in json.loads(listing.read_text()).items()
    ] or [pytest.param(None, None, marks=pytest.mark.skip("needs ../shared/samples"))]


@pytest.mark.parametrize(("path", "wanted"), real_samples())
def test_info_agrees_with_other_readers_on_real_files(capsys, path, wanted):
    board = ["--board", str(wanted["board_id"])] if "board_id" in wanted else []
    code, printed = main(["info", str(path), *board, "--json"]), capsys.readouterr()
    if not wanted.get("usable_as_eeg", True):
        assert code == 2
        assert "about 1 a second" in printed.err
        return
    info = json.loads(printed.out)
    for key in ("sampling_rate_hz", "n_samples", "n_events"):
        assert info[key] == pytest.approx(wanted[key])
    assert info["channels"][0]["mean_uv"] == pytest.approx(wanted["mean_uv"], abs=0.01)


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_is_recognised_by_content(tmp_path, name):
    recording = read_recording(files.write(name, tmp_path), board_id=0)
    assert_whole(recording, name)
    assert recording.warnings == ()
    rates = {"muse-lsl": 256, "Mind Monitor": 256, "EmotivPRO CSV": 128, "EmotivPRO EDF": 120}
    assert recording.stream.rate_hz == (rates | {"EDF": 200, "BDF": 200}).get(name, 250)
    first = "EXG Channel 0" if len(signal_for(name)) == 8 else "TP9"  # no site is guessed
    assert recording.stream.names[0] == {"EmotivPRO CSV": "AF3", "Unicorn": "EEG 1"}.get(
        name, first
    )


def in_german(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", re.sub(r", ?|\t", ";", text))


def quoted(text):
    return "".join('"' + re.sub(r", ?|\t", '","', line) + '"\n' for line in text.splitlines())


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "CR": lambda text: text.replace("\n", "\r"),
    "semicolons and decimal commas": in_german,
    "title and blank rows": lambda text: f"Café\n{text}".replace("\n", "\n\n").encode("cp1252"),
    "capitals": str.upper,
    "rows of dashes": lambda text: text.replace("\n", "\n-\n", 7),
    "quoted": quoted,
    "trailing delimiters": lambda text: text.replace("\t", ",").replace("\n", ",,\n"),
    "zeros after a power cut": lambda text: text + "\0" * 300_000,
}


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("name", TEXTS)
def test_text_reads_the_same_however_it_was_saved(opened, name, form):
    assert_whole(opened(SAVED_AS[form](TEXTS[name](signal_for(name)))), name)


@pytest.mark.parametrize("name", [name for name in TEXTS if name.startswith("OpenBCI")])
def test_openbci_with_decimal_commas_between_commas(opened, name):
    assert_whole(opened(TEXTS[name](signal(8)).replace(".", ",")), name)


def test_brainflow_as_pandas_saves_it(opened):
    numbered = "\t".join(map(str, range(24))) + "\n"
    assert_whole(opened(numbered + files.brainflow(signal(8))), "BrainFlow")


def test_emotiv_with_a_rate_for_each_stream(opened):
    assert opened(files.emotiv_csv(signal(4), "mot_32;eeg_128")).stream.rate_hz == 128


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("#VALUE!", "line 6: af7 is '#VALUE!', not a number"),
        ('"1,234"', "line 6: af7 is '1,234', but other numbers have points"),
        ("1_0", "line 6: af7 is '1_0'"),
        ("1,5", "line 6: it has more cells"),
        ('"1', "line 6: its quotation marks"),
        ("1\n2", "line 6: it has fewer cells"),
    ],
)
def test_a_bad_cell_is_named(opened, cell, message):
    rows = [line.split(",") for line in files.muse_lsl(signal(4)).split("\n")]
    rows[5][2] = cell
    with pytest.raises(BeckonError, match=message):
        opened("\n".join(map(",".join, rows)))


def test_a_blank_cell_is_a_lost_sample(opened):
    data = signal(4)
    data[1, 7] = np.nan
    recording = opened(files.muse_lsl(data).replace("nan", ""))
    assert np.flatnonzero(recording.lost).tolist() == [7]
    assert recording.data[1, 7] == data[1, 6]
    assert "lack a value" in recording.warnings[0]


@pytest.mark.parametrize("name", [*TEXTS, "XDF"])
def test_lost_samples_are_filled_and_markers_keep_their_time(opened, name):
    data = signal_for(name)
    if name == "XDF":
        recording = opened(files.xdf(data, without=range(120, 156)))
    else:
        recording = opened(without_samples(TEXTS[name](data), 120, 156))
    assert np.flatnonzero(recording.lost).tolist() == list(range(120, 156))
    data[:, 120:156] = data[:, 119:120]
    np.testing.assert_allclose(recording.data[: len(data)], data)
    assert marks_of(recording) == ({} if name in UNMARKED else MARKS)
    assert "Gaps in the signal: 1" in recording.warnings[-1]


def test_the_clock_tells_how_often_a_counter_wrapped(opened):
    text = without_samples(files.brainflow(signal(16, 1200), 125, step=2), 300, 600)
    assert opened(text, board_id=2).lost.sum() == 300


def test_a_long_pause_is_shortened(opened):
    lines = files.muse_lsl(signal(4, 1500)).splitlines(keepends=True)
    recording = opened("".join(lines[:800] + ["18" + line[2:] for line in lines[800:]]))
    assert recording.lost.sum() == 60 * 256
    assert "shortened to 60 s" in recording.warnings[0]


@pytest.mark.parametrize(
    ("content", "board_id", "message"),
    [
        (lambda: files.brainflow(signal(8)), None, "Give the board id.* has 24 columns"),
        (lambda: files.brainflow(signal(8)), 2, "does not fit board 2"),
        (lambda: files.brainflow(signal(8)), 1, "does not fit board 1"),
        (lambda: files.brainflow(signal(8)), 9999, "no EEG board"),
        (lambda: files.brainflow(signal(8)), -3, "no EEG board"),
        (lambda: files.brainflow(signal(16), 125), -1, "about 125 rows a second"),
        (lambda: files.openbci(signal(8)).replace("Sample Rate", ""), 0, "not state its rate"),
        (lambda: files.openbci(signal(8)).replace("Channel 3", "x"), 0, "columns are not"),
        (lambda: files.emotiv_csv(signal(4)).partition("\n")[2], 0, "not state its rate"),
        (lambda: files.mind_monitor(signal(4), rate_hz=1), 0, "about 1 a second.*Constant"),
        (lambda: re.sub(r"(?m)^17[\d.]+", "1.7E+09", files.muse_lsl(signal(4))), 0, "advance"),
        (lambda: "".join(files.muse_lsl(signal(4)).splitlines(True)[::2]), 0, "128 rows"),
        (lambda: "".join(files.brainflow(signal(8, 99)).splitlines(True)[::-1]), 0, "advance"),
        (lambda: "#REF!" + files.brainflow(signal(8))[3:], 0, "line 1: column 1 is '#REF!'"),
        (lambda: "", 0, "is empty"),
        (lambda: "name,age\nAnn,50\n", 0, "not an EDF or BDF"),
        (lambda: files.muse_lsl(signal(4)) + "1" * 600_000, 0, "line over the limit"),
    ],
)
def test_nothing_is_guessed(opened, content, board_id, message):
    with pytest.raises(BeckonError, match=message):
        opened(content(), board_id)


def test_a_missing_unit_can_be_given(opened, tmp_path):
    unitless = files.xdf(signal(4), unit="")
    assert "microvolts are assumed" in opened(unitless).warnings[0]
    given_mv = opened(unitless, unit="mV")
    assert given_mv.warnings == ()
    np.testing.assert_allclose(given_mv.data, 1000 * signal(4))
    assert_whole(opened(files.xdf(signal(4)), unit="mV"), "XDF")  # the file's own unit wins
    path = files.edf(tmp_path / "a.edf", signal(4), unit="")
    with pytest.raises(BeckonError, match="give the unit"):
        read_recording(path)
    assert_whole(read_recording(path, unit="uV"), "EDF")


@pytest.mark.parametrize("name", FORMATS)
def test_a_truncated_file_gives_what_it_holds_with_a_warning(tmp_path, name):
    path = files.write(name, tmp_path)
    cut = path.with_suffix(".eeg") if name == "BrainVision" else path
    whole, expected = cut.read_bytes(), signal_for(name)
    cut.write_bytes(whole[: len(whole) * 4 // 5 + 3])
    recording = read_recording(path, board_id=0)
    samples = len(recording.lost)
    assert 300 <= samples < 500
    np.testing.assert_allclose(recording.data[: len(expected)], expected[:, :samples], atol=1e-6)
    assert "cut short" in recording.warnings[0]


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_past_its_limit_is_refused_unread(tmp_path, monkeypatch, name):
    for limit in ("MAX_TEXT_BYTES", "MAX_BINARY_BYTES"):
        monkeypatch.setattr(importers, limit, 100)
    with pytest.raises(BeckonError, match="over the limit"):
        read_recording(files.write(name, tmp_path), board_id=0)


def test_a_header_that_claims_a_huge_size_is_not_believed(opened, tmp_path):
    edf = files.write("EDF", tmp_path).read_bytes()
    with pytest.raises(BeckonError, match="claims a size over the limit"):
        opened(edf[:236] + b"99999999" + edf[244:])
    xdf = files.xdf(signal(4))
    with pytest.raises(BeckonError, match="claims 9999 channels"):
        opened(xdf.replace(b"<name>EEG</name>", b"<name></name>").replace(b"t>4<", b"t>9999<"))
    before, _, after = xdf.rpartition(struct.pack("<BI", 4, 50))
    recording = opened(before + struct.pack("<BI", 4, 2**32 - 1) + after)
    assert len(recording.lost) == 550
    assert recording.warnings


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_and_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(BeckonError, match="not an ordinary file"):
        read_recording(tmp_path / "pipe")


def assert_like_mne(path):
    import mne

    raw, ours = mne.io.read_raw_brainvision(path, verbose="error"), read_recording(path)
    volts = [c["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V for c in raw.info["chs"]]
    assert ours.stream.rate_hz == raw.info["sfreq"]
    np.testing.assert_allclose(ours.data, 1e6 * raw.get_data()[volts], atol=1e-3)
    np.testing.assert_allclose([m.onset for m in ours.markers], raw.annotations.onset)


@pytest.mark.parametrize(
    "layout",
    [
        ("INT_16", "MULTIPLEXED", "utf-8"),
        ("INT_32", "MULTIPLEXED", "latin-1"),
        ("IEEE_FLOAT_32", "VECTORIZED", "utf-8"),
    ],
)
def test_brainvision_agrees_with_mne(tmp_path, layout):
    assert_like_mne(files.brainvision(tmp_path / "a.vhdr", signal(4), *layout))


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="needs ../shared/samples")
def test_real_brainvision_agrees_with_mne():
    first, second, third = SAMPLES.glob("brainvision/*.vhdr")
    for path in (first, second, third):
        assert_like_mne(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("=a.eeg", "=../a.eeg", "only a file beside it"),
        ("=a.eeg", "=C:\\data\\a.eeg", "only a file beside it"),
        ("=a.vmrk", "={folder}/a.vmrk", "only a file beside it"),
        ("=a.eeg", "=b.dat", "'b.dat', which is not beside it"),
        ("DataPoints=600", "DataPoints=99999999999", "over the limit"),
        ("Channels=4", "Channels=999999999", "the limit is 1024"),
        ("Channels=4", "Channels=3", "NumberOfChannels is '3'"),
        ("0.25,µV", "0,25,µV", "Ch1 is"),
        ("=4000", "=4,000", "SamplingInterval is"),
        ("=BINARY", "=OTHER", "Export it as BINARY"),
    ],
)
def test_a_bad_brainvision_header_is_refused(tmp_path, old, new, message):
    path = files.brainvision(tmp_path / "a.vhdr", signal(4))
    path.write_text(path.read_text("utf-8").replace(old, new.format(folder=tmp_path)), "utf-8")
    with pytest.raises(BeckonError, match=message):
        read_recording(path)


def test_a_stray_byte_does_not_spoil_the_rest_of_the_text(tmp_path):
    path = files.brainvision(tmp_path / "a.vhdr", signal(4))
    path.write_bytes(path.read_bytes() + b"caf\xe9\n")
    assert_whole(read_recording(path), "BrainVision")


def test_a_cut_takes_the_last_channels_of_vectorized_brainvision(tmp_path):
    path = files.brainvision(tmp_path / "a.vhdr", signal(4), orientation="VECTORIZED")
    os.truncate(path.with_suffix(".eeg"), 4000)
    recording = read_recording(path)
    np.testing.assert_allclose(recording.data, signal(4)[:3])
    assert "left out: TP10" in recording.warnings[1]


@pytest.fixture(scope="module", params=[*FORMATS, "BrainVision markers"])
def victim(request, tmp_path_factory):
    """The file to open, the file to spoil, and its bytes."""
    name = request.param.removesuffix(" markers")
    samples = 600 if name.endswith("DF") else 100
    path = files.write(name, tmp_path_factory.mktemp("corrupt"), samples)
    spoilt = path if name == request.param else path.with_suffix(".vmrk")
    return path, spoilt, spoilt.read_bytes()


JUNK = st.binary(max_size=12) | st.sampled_from(
    [b"9" * 12, b"-1", b"0", b"1e308", b"nan", b'"', b"\n", b",", b"\0", b"\xff" * 8]
)
EDITS = st.tuples(st.integers(0, 600) | st.integers(0, 12_000), st.sampled_from([0, 1, None]), JUNK)


@settings(suppress_health_check=[HealthCheck.too_slow])
@given(edits=st.lists(EDITS, min_size=1, max_size=3), cut=st.none() | st.integers(0, 3000))
def test_corrupt_bytes_give_a_recording_or_a_clear_error(victim, edits, cut):
    path, spoilt, content = victim
    for place, replaced, junk in edits:
        place %= len(content) + 1
        content = (
            content[:place]
            + junk
            + content[place + (len(junk) if replaced is None else replaced) :]
        )
    spoilt.write_bytes(content[:cut])
    try:
        recording = read_recording(path, board_id=0)
        outcome = np.isfinite(recording.data).all() and recording.seconds < 100
    except BeckonError as error:
        outcome = str(path.parent) in str(error)
    assert outcome
