"""The ways in which other laboratories' files differ from the textbook, in each format."""

import errno
import json
import re
import sys

import numpy as np
import pytest

import foreign_files as files
from beckon.api import BeckonError, Role, read_recording
from beckon.cli import main
from beckon.records.importers.codes import markers_in
from beckon.records.importers.inputs import channels_labelled
from beckon.records.importers.units import microvolts_in
from foreign_files import MARKS, MUSE, signal

DATA = signal(4)
EEG = {"Cz": DATA[0], "Pz": DATA[1]}
TIMES = 100 + np.arange(600) / 200
TEXT_MARKS = {at: str(code) for at, code in MARKS.items()}
AMPLIFIER = ("EEG", 200, MUSE, TIMES, DATA.T)


def line(held=1, rest=0):
    levels = np.full(600, float(rest))
    for at, code in MARKS.items():
        levels[at : at + held] = code
    return levels


def marks(recording):
    found = {round(m.onset * recording.stream.rate_hz): m.text for m in recording.markers}
    assert len(found) == len(recording.markers)
    return found


def eeg_names(recording):
    return [channel.name for channel in recording.stream.channels if channel.role == Role.EEG]


def warned(recording, words):
    return any(re.search(words, warning) for warning in recording.warnings)


@pytest.fixture
def opened(tmp_path):
    def read(content, **options):
        path = tmp_path / "saved"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, **options)

    return read


@pytest.fixture(params=["EDF", "BDF", "XDF", "BrainVision", "OpenViBE"])
def with_inputs(request, tmp_path, opened):
    """Reads labelled signals at 200 Hz, as each format that has labels saves them."""

    def read(signals, **options):
        rows = np.array(list(signals.values())).T
        if request.param == "XDF":
            return opened(files.xdf_of(("EEG", 200, list(signals), TIMES, rows)), **options)
        if request.param == "OpenViBE":
            head = ",".join(["Time:200Hz,Epoch", *signals, "Event Id,Event Date,Event Duration"])
            lines = [",".join(map(str, [t, 0, *r, ",,"])) for t, r in zip(TIMES, rows, strict=True)]
            return opened("\n".join([head, *lines, ""]), **options)
        if request.param == "BrainVision":
            return read_recording(files.brainvision_of(tmp_path / "a.vhdr", signals), **options)
        path = files.edf_of(tmp_path / "a", signals, bdf=request.param == "BDF")
        return read_recording(path, **options)

    return read


@pytest.mark.parametrize("label", ["MARKER", "STI 014", "Trigger", "Event marker", "TRG"])
def test_codes_in_a_channel_are_markers_and_not_eeg(with_inputs, label):
    recording = with_inputs({label: line(held=5), **EEG})
    assert (marks(recording), eeg_names(recording)) == (TEXT_MARKS, ["Cz", "Pz"])


def test_a_line_may_rest_high(with_inputs):
    assert marks(with_inputs({**EEG, "Trigger": line(held=10, rest=255)})) == TEXT_MARKS


def test_noise_gives_no_markers(with_inputs):
    recording = with_inputs({**EEG, "Trigger": 600 + DATA[2]})
    assert not recording.markers
    assert warned(recording, "Trigger holds noise")


@pytest.mark.parametrize(
    ("runs", "events"),
    [
        ([(0, 9), (3, 9), (1, 9), (0, 9)], [(9, 3), (18, 1)]),  # a step down to a code
        ([(0, 9), (1, 9), (2, 9), (1, 9), (2, 9)], [(9, 1), (18, 2), (27, 1), (36, 2)]),
        ([(1, 20), (0, 5), (1, 20), (0, 5), (1, 20)], [(20, 0), (45, 0)]),  # active low
        (
            [(0, 30), (255, 99), (2, 5), (255, 99), (1, 5), (255, 9), (0, 9)],
            [(129, 2), (233, 1)],
        ),  # before and after a program
        (
            [(0, 9), (1, 1), (3, 9), (2, 1), (0, 9), (2, 9), (0, 9), (2, 9)],
            [(10, 3), (29, 2), (47, 2)],
        ),
        ([(0, 9), (1, 5), (5, 5), (1, 5), (0, 30)], [(9, 1), (14, 5)]),  # a button within a code
        ([(2, 1), (0, 9), (1, 1), (0, 9)], [(0, 2), (10, 1)]),
        ([(7, 99)], []),
    ],
)
def test_which_changes_of_a_line_are_events(runs, events):
    levels = np.repeat(*np.array(runs).T).astype(float)
    found = markers_in(levels, 250, "", [])
    assert [(round(250 * m.onset), int(m.text)) for m in found] == events


def test_codes_outlive_a_burst_of_noise_and_a_small_scale(with_inputs):
    assert marks(with_inputs({**EEG, "TRG": line() / 4})) == {40: "0.25", 90: "0.5", 200: "0.25"}
    unplugged = np.where(np.arange(600) >= 420, DATA[2], line(5))
    assert marks(with_inputs({**EEG, "TRG": unplugged})) == TEXT_MARKS


def test_codes_stand_beside_annotations_unless_they_repeat_them(tmp_path):
    notes = [(0.0, "start"), (40 / 200, "1")]
    recording = read_recording(files.edf_of(tmp_path / "a", {**EEG, "STI": (line(), "")}, notes))
    assert marks(recording) == {0: "start", **TEXT_MARKS}
    assert not recording.warnings


def test_a_second_line_bears_its_name(with_inputs):
    button = np.roll(line(), 9) == 2
    found = marks(with_inputs({**EEG, "TTL2": button, "Trigger": line(), "Marker": line()}))
    assert found == TEXT_MARKS | {99: "TTL2 1"}


@pytest.mark.parametrize("begin", ["StimulusBegin", "StimulusCode"])
def test_bci2000_states_are_labelled_flashes(with_inputs, begin):
    recording = with_inputs({**EEG, "StimulusType": line(9) == 2, begin: line(9) > 0})
    assert marks(recording) == {40: "nontarget", 90: "target", 200: "nontarget"}
    assert eeg_names(recording) == ["Cz", "Pz"]


@pytest.mark.parametrize(
    "stream",
    [
        ("Markers", 200, [], TIMES, line(8)[:, None]),
        ("Trigger", 200, [], TIMES, line(8, rest=255)[:, None]),
        ("Markers", 200, [], TIMES, [[f"{v:g}" if v else ""] for v in line(8)]),
        ("Markers", 100, [], TIMES[[*MARKS]], [[str(code)] for code in MARKS.values()]),
        (
            "Markers",
            0,
            ["Time", "Value", "Now"],
            TIMES[[*MARKS]],
            [[5, 1, 6], [7, 2, 8], [9, 1, 9]],
        ),
        ("Markers", 0, [], TIMES[[*MARKS]], [[1.7e9 + at, code] for at, code in MARKS.items()]),
    ],
    ids=["held", "resting high", "held text", "rate in name only", "columns", "unlabelled columns"],
)
def test_xdf_marker_streams(opened, stream):
    sensor = ("Gaze", 0, [], TIMES, DATA[:2].T)
    assert marks(opened(files.xdf_of(stream, sensor, AMPLIFIER))) == TEXT_MARKS


@pytest.mark.parametrize(("stated", "burst"), [(256, 1), (500, 1), (195, 1), (0, 1), (250, 8)])
def test_the_times_overrule_an_xdf_rate(opened, stated, burst):
    times = TIMES[np.arange(600) // burst * burst]
    recording = opened(files.xdf_of(("EEG", stated, MUSE, times, DATA.T)))
    assert (recording.stream.rate_hz, recording.lost.sum()) == (200, 0)
    assert warned(recording, "times give 200")


def test_losses_and_bursts_do_not_contradict_a_rate(opened):
    kept = np.arange(600) % 60 < 48
    for times, data in ((TIMES[kept], DATA[:, kept]), (TIMES[np.arange(600) // 96 * 96], DATA)):
        recording = opened(files.xdf_of(("EEG", "200,000", MUSE, times, data.T)))
        assert recording.stream.rate_hz == 200
        assert not warned(recording, "times give")


@pytest.mark.parametrize(
    ("text", "rate_hz"),
    [
        (lambda: files.openbci(signal(8)).replace("= 250", "= 125"), 250),
        (lambda: files.emotiv_csv(DATA, "256"), 128),
        (lambda: files.openvibe(DATA).replace("250Hz", "512Hz"), 250),
    ],
)
def test_the_times_overrule_a_rate_in_text(opened, text, rate_hz):
    recording = opened(text())
    assert (recording.stream.rate_hz, list(marks(recording))) == (rate_hz, list(MARKS))
    assert warned(recording, f"times give {rate_hz}")


def test_a_boards_own_rate_stands_but_not_in_silence(opened):
    recording = opened(files.brainflow(signal(8), rate_hz=200), board_id=0)
    assert warned(recording, "should be 250 Hz, but its times give 200. 250 is used")


def test_an_xdf_stream_of_another_type_is_read_or_named(opened):
    assert eeg_names(opened(files.xdf_of(("signal", *AMPLIFIER[1:])))) == MUSE
    with pytest.raises(BeckonError, match=r"type 'EEG-Quality', rate 200 Hz"):
        opened(files.xdf_of(("EEG-Quality", *AMPLIFIER[1:])))


def test_markers_on_another_clock_are_blamed_on_it(opened):
    content = files.xdf_of(AMPLIFIER, ("Markers", 0, [], [1.7e9, 1.7e9 + 1], [["1"], ["2"]]))
    assert warned(opened(content), "another clock")
    with pytest.raises(BeckonError, match="another clock"):
        opened(content, targets=["2"], nontargets=["1"])


def test_a_flash_listed_twice_counts_once(opened):
    def cues(late_s, *texts):
        return ("Markers", 0, [], TIMES[[*MARKS]] + late_s, [[text] for text in texts])

    content = files.xdf_of(AMPLIFIER, cues(0, "1", "2", "1"), cues(0.004, "no", "yes", "no"))
    recording = opened(content, targets=["2", "yes"], nontargets=["1", "no"])
    assert [flash.is_target for flash in recording.flashes] == [False, True, False]
    assert warned(recording, "twice, and count once: 3")
    with pytest.raises(BeckonError, match=r"0\.45\d s twice"):
        opened(content, targets=["2"], nontargets=["1", "yes"])


def test_rows_twice_in_a_table_count_once_but_two_keys_may_flash_together(tmp_path):
    rows = "1\ttarget\t0\n1\ttarget\t0\n1\tnontarget\t1\n"
    (tmp_path / "a_events.tsv").write_text("onset\ttrial_type\titems\n" + rows)
    flashes = read_recording(files.edf_of(tmp_path / "a.edf", EEG)).flashes
    assert [flash.items for flash in flashes] == [(0,), (1,)]


TABLE = "onset\ttrial_type\tvalue\n0.5\tOdd ball\t2\n1\tstandard\t1\n1.5\tpress\t9\n2\tn/a\tn/a\n"


@pytest.mark.parametrize(("target", "nontarget"), [("Odd ball", "STANDARD"), ("2", "1")])
def test_a_tables_own_words_or_values_can_be_named(tmp_path, target, nontarget):
    (tmp_path / "a_events.tsv").write_text(TABLE)
    path = files.edf_of(tmp_path / "a_eeg.edf", EEG)
    recording = read_recording(path, targets=[target], nontargets=[nontarget])
    assert [(f.onset, f.is_target) for f in recording.flashes] == [(0.5, True), (1, False)]
    assert [span.kind for span in recording.spans] == ["press"]
    with pytest.raises(BeckonError, match=r"no marker 'rare'.*'odd ball' \(1\)"):
        read_recording(path, targets=["rare"], nontargets=[nontarget])


@pytest.mark.parametrize("heading", ["", ",Marker0", ",stim"])
def test_muse_markers_may_begin_late(opened, heading):
    head, *rows = files.muse_lsl(DATA).splitlines()
    rows[:30] = [row.rpartition(",")[0] for row in rows[:30]]
    recording = opened("\n".join([head.replace(",Marker0", heading), *rows, ""]))
    assert marks(recording) == TEXT_MARKS
    np.testing.assert_array_equal(recording.data[:4], DATA)
    rows[300] = rows[300].replace(",1.5", "")
    with pytest.raises(BeckonError, match="line 302: it has fewer cells"):
        opened("\n".join([head.replace(",Marker0", heading), *rows, ""]))


@pytest.mark.parametrize(("channels", "more"), [(4, 3), (8, 0), (8, 3), (16, 3)])
def test_openbci_from_before_it_had_a_clock(opened, channels, more):
    data = signal(channels)
    rows = [", ".join(map(str, [n % 256, *row, *[0.0] * more])) for n, row in enumerate(data.T)]
    recording = opened("\n".join(["%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz", *rows, ""]))
    np.testing.assert_array_equal(recording.data, data)


def test_every_emotiv_electrode_is_read(opened, tmp_path):
    text = files.emotiv_csv(DATA).replace("EEG.T7", "EEG.FT9").replace("EEG.O1", "EEG.LB")
    assert eeg_names(opened(text.replace("AF3", "Mine"))) == ["Mine", "FT9", "LB", "AF4"]
    counted = {"COUNTER": np.arange(600) % 200, "INTERPOLATED": 0 * TIMES, "GYROX": DATA[3]}
    signals = {**counted, "PO10": DATA[0], "Iz": DATA[1], "MARKER": line(), "CQ_Iz": 0 * TIMES}
    recording = read_recording(files.edf_of(tmp_path / "a", signals))
    assert (recording.stream.names, marks(recording)) == (["PO10", "Iz"], TEXT_MARKS)


def test_sensors_beside_a_cap_are_not_eeg():
    sensors = ["SpO2", "SaO2 X1", "O2 Sat", "POL DC03", "DC1", "Photic", "PHOTIC-REF", "Event"]
    sensors += ["Pulse", "Airflow", "Counter", "EEG EKG1-REF", "POL $A1", "GSR1", "Light", "STI101"]
    leads = ["Cz", "Fp1-F7", "B12", "E65", "EEG 021", "EXG1", "Ch 3", "FCC3h", "A1", "PO2", "POz"]
    roles = [channel.role for channel in channels_labelled([*leads, *sensors, "LOC-A2"])]
    assert roles == [Role.EEG] * len(leads) + [Role.AUX] * len(sensors) + [Role.EOG]
    assert channels_labelled(["Forehead"])[0].role == Role.EEG  # with no cap, it may be anything


def test_a_site_is_found_whatever_its_reference(with_inputs):
    labels = ["EEG Cz-A1", "T3-M2", "FP1-AVG", "O1:A1A2", "EEG FT9-REF", "C4 - A1+A2", "Fp2-F8"]
    recording = with_inputs(dict.fromkeys(labels, DATA[0]))
    assert eeg_names(recording) == ["Cz", "T7", "Fp1", "O1", "FT9", "C4", "Fp2-F8"]
    assert recording.stream.rows(labels) == list(range(7))  # as an older model names them


def test_the_scalp_sets_the_rate(tmp_path):
    slow = dict.fromkeys(["E1", "E2", "E3"], (DATA[2, :300], "uV", 100))
    recording = read_recording(files.edf_of(tmp_path / "a", {**slow, **EEG}))
    assert (recording.stream.rate_hz, recording.stream.names) == (200, ["Cz", "Pz"])


def test_a_channel_left_out_for_its_unit_is_named(tmp_path):
    path = files.edf_of(tmp_path / "a", {**EEG, "Oz": (DATA[2], ""), "O1": (DATA[3], "count")})
    assert warned(read_recording(path), "left out: Oz, O1")
    np.testing.assert_allclose(read_recording(path, unit="uV").data, DATA)


def test_spellings_of_a_unit():
    micro = ["uV", "UV", "µV", "\u03bcV", "ÂµV", "æV", "\ufffdV", ".V", "?V", "micro-volts", "[uV]"]
    assert {microvolts_in(unit) for unit in [*micro, "uVolt", "muV", "10^-6 V"]} == {1.0}
    assert [microvolts_in(unit) for unit in ("mV", "Volts", "%", "eV")] == [1e3, 1e6, None, None]


@pytest.mark.parametrize("stated", ["V", "mV", "nV"])
def test_a_unit_that_cannot_be_right_is_corrected(tmp_path, stated):
    path = files.edf_of(tmp_path / "a", {"Cz": (DATA[0] / 4, stated), "Pz": (DATA[1], stated)})
    assert warned(read_recording(path), "not the size of EEG.*--unit")
    np.testing.assert_allclose(read_recording(path, unit="uV").data[1], DATA[1])


def test_a_unit_that_is_not_used_is_said_not_to_be(opened):
    for content in (files.xdf(DATA), files.muse_lsl(DATA)):
        recording = opened(content, unit="V")
        assert warned(recording, "V was not used")
        np.testing.assert_allclose(recording.data[:4], DATA)
    in_volts = files.xdf(DATA / 1e6)
    np.testing.assert_allclose(opened(in_volts, unit="V").data, DATA, atol=1e-4)


@pytest.mark.parametrize("bdf", [False, True])
def test_edf_as_careless_programs_write_it(tmp_path, opened, bdf):
    notes = [(0.2, "1"), (0.45, "arr?t"), (1.0, "1"), (1.5, "spoilt")]
    content = files.edf_of(tmp_path / "a", EEG, notes, bdf).read_bytes()
    header = content[:1024].replace(b"8000  ", b"8000,0").replace(b"200  ", b"200.0")
    body = content[1024:].replace(b"arr?t", b"arr\xeat").replace(b"+1.5\x14", b"?1.5\x14")
    recording = opened(re.sub(rb" (?= )|(?<= ) ", b"\0", header) + body)
    np.testing.assert_allclose(recording.data, DATA[:2])
    assert marks(recording) == {40: "1", 90: "arrêt", 200: "1"}
    assert recording.warnings == ("Annotations that are damaged, and left out: 1.",)


def test_edf_with_gaps_in_time_is_refused(tmp_path, opened):
    content = files.edf_of(tmp_path / "a", EEG, [(0.2, "1")]).read_bytes()
    content = content.replace(b"EDF+C", b"EDF+D")
    assert marks(opened(content)) == {40: "1"}
    with pytest.raises(BeckonError, match="gaps in time"):
        opened(content.replace(b"+2\x14\x14", b"+9\x14\x14"))


def test_a_biosemi_pause_is_warned_of(tmp_path):
    status = line(5) + 2**16 * (np.arange(600) % 300 < 9)
    recording = read_recording(files.edf_of(tmp_path / "a", {**EEG, "Status": status}, bdf=True))
    assert marks(recording) == TEXT_MARKS
    assert warned(recording, "Pauses.*: 1")


def test_a_v_amp_stores_one_channel_more(tmp_path):
    path = files.brainvision_of(tmp_path / "a.ahdr", EEG, spare=1)
    np.testing.assert_array_equal(read_recording(path).data, DATA[:2])
    renamed = path.with_suffix(".vhdr")
    renamed.write_text(path.read_text().replace("[Binary", "DataPoints=600\n[Binary"))
    np.testing.assert_array_equal(read_recording(renamed).data, DATA[:2])


def test_brainvision_files_renamed_together(tmp_path):
    files.brainvision(tmp_path / "old.vhdr", DATA)
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_stem("new"))
    recording = read_recording(tmp_path / "new.vhdr")
    assert list(marks(recording)) == list(MARKS)
    assert warned(recording, "'new.eeg' is read")
    with pytest.raises(BeckonError, match=r"Choose new\.vhdr"):
        read_recording(tmp_path / "new.eeg")


def test_openvibe(opened):
    text = files.openvibe(DATA).replace(",33282,10.3600,0", ",33282:32779,10.3600:10.4,0:0")
    recording = opened(text, unit="uV")
    np.testing.assert_array_equal(recording.data, DATA)
    assert marks(recording) == {40: "33281", 90: "33282", 100: "32779", 200: "33281"}
    assert (recording.stream.names, recording.warnings) == (MUSE, ())
    rows = [f"{n / 250};{a};{b};{'' if n else 250}" for n, (a, b) in enumerate(DATA[:2].T)]
    first = opened("\n".join(["Time (s);Cz;Pz;Sampling Rate", *rows, ""]))
    assert (first.stream.rate_hz, first.data.tolist()) == (250, DATA[:2].tolist())


def test_unicorn_without_its_column_names(opened):
    recording = opened(files.unicorn(signal(8)).partition("\n")[2])
    assert (recording.data.tolist(), marks(recording)) == (signal(8).tolist(), TEXT_MARKS)


def test_bci2000(tmp_path):
    recording = read_recording(files.bci2000(tmp_path / "a.dat", DATA))
    np.testing.assert_allclose(recording.data, DATA)
    assert marks(recording) == {40: "nontarget", 90: "target", 200: "nontarget"}
    assert (recording.stream.names, recording.stream.rate_hz) == (MUSE, 250)


@pytest.mark.parametrize(
    "text", ["time,a,b,c,d\n1700000000,1,2,3,4\n", "1,2,3,4,5,6\n", "t,a,b,c,d\n0,1,2,3,4\n"]
)
def test_another_programs_table_is_not_called_brainflows(opened, text):
    with pytest.raises(BeckonError, match="nor in any other format"):
        opened(text)


def fif(path):
    import mne

    info = mne.create_info([*MUSE, "Button", "MEG 1"], 200, ["eeg"] * 4 + ["stim", "mag"])
    first = np.where(np.arange(600) < 100, line(3), 0)
    raw = mne.io.RawArray([*DATA / 1e6, first, 0 * TIMES], info, first_samp=700, verbose="error")
    raw.set_annotations(mne.Annotations([1.0], [0], ["1"])).save(path, verbose="error")
    return path


def with_fdt(path):
    path.with_suffix(".fdt").write_bytes(DATA.astype("<f4").tobytes("F"))
    return files.eeglab(path, DATA, samples="renamed.fdt")


def in_ascii(path):
    files.brainvision(path, DATA)
    rows = (" ".join(f"{4 * value:.1f}".replace(".", ",") for value in row) for row in DATA.T)
    path.with_suffix(".eeg").write_text("\n".join([" ".join(MUSE), *rows, ""]))
    about = "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1\nSkipColumns=0\n[Binary"
    header = path.read_text("utf-8").replace("=BINARY", "=ASCII").replace("[Binary", about)
    path.write_text(header.replace("S  ", ""), "utf-8")
    return path


THROUGH_MNE = {
    "EEGLAB": lambda folder: files.eeglab(folder / "a.set", DATA),
    "EEGLAB in two files": lambda folder: with_fdt(folder / "a.set"),
    "EEGLAB by content": lambda folder: files.eeglab(folder / "a", DATA),
    "FIF": lambda folder: fif(folder / "a_raw.fif"),
    "FIF packed": lambda folder: fif(folder / "a_raw.fif.gz"),
    "FIF by content": lambda folder: fif(folder / "a_raw.fif").rename(folder / "a"),
    "GDF": lambda folder: files.gdf(folder / "a.gdf", DATA),
    "GDF by content": lambda folder: files.gdf(folder / "a", DATA, unit=b"\xb5V"),
    "ASCII BrainVision": lambda folder: in_ascii(folder / "a.vhdr"),
}


@pytest.mark.parametrize("name", THROUGH_MNE)
def test_formats_that_need_the_extra(tmp_path, monkeypatch, capsys, name):
    path = THROUGH_MNE[name](tmp_path)
    recording = read_recording(path)
    np.testing.assert_allclose(recording.data, DATA, atol=1e-4)
    assert {at: text.removeprefix("S ") for at, text in marks(recording).items()} == TEXT_MARKS
    assert (eeg_names(recording), recording.warnings) == (MUSE, ())
    assert not capsys.readouterr().out
    monkeypatch.setitem(sys.modules, "mne", None)
    with pytest.raises(BeckonError, match=rf'{name.split()[0]}.*pip install "beckon-bci\[mne\]"'):
        read_recording(path)


def test_eeglab_pauses_epochs_and_files_elsewhere(tmp_path):
    events = [("boundary", 100.5), ("x", 9.0)]
    assert warned(read_recording(files.eeglab(tmp_path / "a.set", DATA, events)), "Pauses.*: 1")
    with pytest.raises(BeckonError, match="cut into epochs"):
        read_recording(files.eeglab(tmp_path / "b.set", DATA, trials=3))
    with_fdt(tmp_path / "c.set")
    (tmp_path / "in").mkdir()
    with pytest.raises(BeckonError, match="only a file beside it"):
        read_recording(files.eeglab(tmp_path / "in" / "c.set", DATA, samples="../c.fdt"))


@pytest.mark.parametrize(
    ("place", "error"),
    [
        ("edfio.read_edf", OSError(errno.ENOMEM, "Cannot allocate memory")),
        ("edfio.read_edf", MemoryError()),
        ("beckon.records.reading._filled", MemoryError()),
        ("pyxdf.pyxdf._read_chunk3", MemoryError()),
    ],
)
def test_a_lack_of_memory_is_not_called_damage(tmp_path, monkeypatch, place, error):
    def fail(*_, **__):
        raise error

    path = files.write("XDF" if "xdf" in place else "EDF", tmp_path)
    monkeypatch.setattr(place, fail)
    with pytest.raises(BeckonError, match="does not fit in this computer's memory"):
        read_recording(path)


def test_a_bids_folder(tmp_path, capsys):
    def run(*words):
        return main([*map(str, words), "--json"]), *capsys.readouterr()

    rows = "".join(f"{1 + n / 4}\t{'usual' if n % 4 else 'rare'}\n" for n in range(60))
    for subject, task in (("01", "oddball"), ("01", "rest"), ("02", "oddball")):
        folder = tmp_path / "set" / f"sub-{subject}" / "ses-1" / "eeg"
        folder.mkdir(parents=True, exist_ok=True)
        name = f"sub-{subject}_task-{task}"
        files.edf_of(folder / f"{name}_eeg.edf", dict(zip(MUSE, signal(4, 3600), strict=True)))
        kinds = "name\ttype\tstatus\nAF7\tEOG\tgood\nAF8\tEEG\tbad\n"
        (folder / f"{name}_channels.tsv").write_text(kinds)
        if task == "oddball":
            (folder / f"{name}_events.tsv").write_text("onset\ttrial_type\n" + rows)
    root, model = tmp_path / "set", tmp_path / "model"
    assert len(json.loads(run("info", root)[1])["recordings"]) == 3
    assert json.loads(run("info", root / "sub-02")[1])["trial_types"] == {"usual": 45, "rare": 15}
    labels = ("--target", "rare", "--nontarget", "usual")
    assert "2 people" in run("train", "p300", root, *labels, "--out", model)[2]
    _, out, err = run("train", "p300", root / "sub-01", *labels, "--out", model)
    assert (json.loads(out)["channels"], json.loads(out)["targets"]) == (["TP9", "TP10"], 15)
    assert "task-rest_eeg.edf: It lacks the labels" in err
    assert len(run("decode", model, root, *labels)[1].splitlines()) == 120
