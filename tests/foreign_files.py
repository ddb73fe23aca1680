"""Writes one known signal, with known markers, as each of the other programs saves it."""

import struct
from datetime import datetime, timedelta

import edfio
import numpy as np

START = 1_700_000_000.0
MARKS = {40: 1, 90: 2, 200: 1}  # the code at each sample
MUSE = ["TP9", "AF7", "AF8", "TP10"]


def signal(channels, samples=600):
    """In quarters of a microvolt, which every format holds exactly."""
    return np.random.default_rng(channels).integers(-400, 400, (channels, samples)) / 4


def _rows(data, rate_hz, marks=MARKS):
    for n, values in enumerate(data.T.tolist()):
        yield n, START + n / rate_hz, [f"{value:.2f}" for value in values], marks.get(n, 0)


def _joined(head, rows, delimiter=","):
    return "\n".join([*head, *(delimiter.join(map(str, row)) for row in rows), ""])


def openbci(data, version=6):
    count = len(data)
    head = ["%OpenBCI Raw EEG Data", f"%Number of channels = {count}", "%Sample Rate = 250 Hz"]
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(count)), *["Other"] * 3]
    marker = "Marker Channel" if version == 6 else "Other"
    if version == 2017:
        del head[1]
    elif version > 4:
        head.append(", ".join([*names, "Timestamp", marker, "Timestamp (Formatted)"]))
    rows = []
    for n, time, values, code in _rows(data, 250):
        ends = {2017: ["12:00:53.329"], 4: ["12:00:53.329", round(1000 * time)]}
        end = ends.get(version, [f"{time / 1e9:.15f}E9", f"{code}.0", "2023-11-14 22:13:20.000"])
        rows.append([n % 256, *values, "0.000", "0.000", "0.000", *end])
    return _joined(head, rows, ", ")


def brainflow(data, rate_hz=250, step=1):
    rows = (
        [f"{n * step % 256}.0", *values, *["0.0"] * 13, f"{time:.6f}", f"{code}.0"]
        for n, time, values, code in _rows(data, rate_hz)
    )
    return _joined([], rows, "\t")


def muse_lsl(data, marks=MARKS):
    rows = ([f"{t:.3f}", *values, "1.5", code] for _, t, values, code in _rows(data, 256, marks))
    return _joined([",".join(["timestamps", *MUSE, "Right AUX", "Marker0"])], rows)


def mind_monitor(data, rate_hz=256):
    """In bursts of 12 rows at the full rate, and across midnight."""
    rows, burst = [], 12 if rate_hz == 256 else 1
    for n, _, values, code in _rows(data, rate_hz):
        time = datetime(2023, 11, 14, 23, 59, 59) + timedelta(seconds=(n - n % burst) / rate_hz)
        stamp = time.isoformat(" ", "milliseconds")
        rows += [[stamp, *[""] * 6, code]] * bool(code) + [[stamp, "0.5", *values, "77.5"]]
    names = ["TimeStamp", "Delta_TP9", *(f"RAW_{site}" for site in MUSE), "Battery", "Elements"]
    return _joined([",".join(names)], rows)


def emotiv_csv(data, rate="128"):
    head = [
        f"title:Ann Other, sampling rate:{rate}, samples:{data.shape[1]}, version:2.0",
        "Timestamp,EEG.Counter,EEG.Interpolated,EEG.AF3,EEG.T7,EEG.O1,EEG.AF4,EEG.RawCq,"
        "MarkerIndex,MarkerType,MarkerValueInt,EEG.MarkerHardware,CQ.AF3",
    ]
    rows = (
        [f"{time:.6f}", n % 128, 0, *values, 900, *([n, 1, code] if code else [""] * 3), 0, 4]
        for n, time, values, code in _rows(data, 128)
    )
    return _joined(head, rows)


def _codes(samples):
    return np.array([MARKS.get(n, 0) for n in range(samples)], float)


def edf(path, data, flavour="edf", unit="uV"):
    """`flavour` is edf, with annotations; bdf, with a Status channel; or emotiv."""
    rate_hz, samples = 120 if flavour == "emotiv" else 200, data.shape[1]
    make = edfio.BdfSignal if flavour == "bdf" else edfio.EdfSignal

    def one(label, values, steps=1):
        top = 2**23 - 1 if label == "Status" else 32000
        ranges = {"physical_range": (-top / steps, top / steps), "digital_range": (-top, top)}
        return make(values * 1.0, rate_hz, label=label, physical_dimension=unit, **ranges)

    signals = [one(site, row, steps=4) for site, row in zip(MUSE, data, strict=True)]
    if flavour == "bdf":
        edfio.Bdf([*signals, one("Status", _codes(samples) + 2**20)]).write(path)
    elif flavour == "emotiv":
        zeros, counter = np.zeros(samples), np.arange(samples) % rate_hz
        before = [one("TIME_STAMP_s", zeros), one("COUNTER", counter), one("INTERPOLATED", zeros)]
        after = [one("MarkerValueInt", _codes(samples)), one("CQ_TP9", zeros)]
        edfio.Edf(before + signals + after).write(path)
    else:
        notes = [edfio.EdfAnnotation(n / rate_hz, None, str(code)) for n, code in MARKS.items()]
        edfio.Edf(signals, annotations=notes).write(path)
    return path


def brainvision(path, data, kind="INT_16", orientation="MULTIPLEXED", encoding="utf-8"):
    stored = (4 * data).astype({"INT_16": "<i2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}[kind])
    samples, markers = path.with_suffix(".eeg"), path.with_suffix(".vmrk")
    samples.write_bytes(stored.tobytes("F" if orientation == "MULTIPLEXED" else "C"))
    units = ["0.25,µV", "0.25,", "0.25", "0.00025,mV"]
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]",
        f"DataFile={samples.name}\nMarkerFile={markers.name}\nDataFormat=BINARY",
        f"DataOrientation={orientation}\nNumberOfChannels=4\nSamplingInterval=4000",
        f"DataPoints={data.shape[1]}\n[Binary Infos]\nBinaryFormat={kind}\n[Channel Infos]",
        *(f"Ch{n + 1}={site},,{units[n]}" for n, site in enumerate(MUSE)),
        "[Comment]\nFree text, in which\nCh1=nothing\n",
    ]
    path.write_text("\n".join(header), encoding)
    lines = [
        f"Mk{n}=Stimulus,S  {code},{at + 1},1,0" for n, (at, code) in enumerate(MARKS.items(), 2)
    ]
    title = "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]"
    markers.write_text("\n".join([title, "Mk1=New Segment,,1,1,0", *lines, ""]))
    return path


def edf_of(path, signals, notes=None, bdf=False):
    """`signals` maps a label to its values at 200 Hz in uV, or to (values, unit[, rate])."""
    made = []
    for label, spec in signals.items():
        values, unit, rate_hz = (*spec, 200)[:3] if isinstance(spec, tuple) else (spec, "uV", 200)
        top, steps = (2**23 - 1, 1) if bdf and label == "Status" else (32000, 4)
        ranges = {"physical_range": (-top / steps, top / steps), "digital_range": (-top, top)}
        make = edfio.BdfSignal if bdf else edfio.EdfSignal
        made.append(make(values * 1.0, rate_hz, label=label, physical_dimension=unit, **ranges))
    notes = notes and [edfio.EdfAnnotation(onset, None, text) for onset, text in notes]
    (edfio.Bdf if bdf else edfio.Edf)(made, annotations=notes).write(path)
    return path


def xdf_of(*streams):
    """Each stream is (type, nominal rate, labels, times, rows), of texts or else of numbers."""

    def chunk(tag, stream, body):
        return struct.pack("<BIHI", 4, len(body) + 6, tag, stream) + body

    def packed(value):
        if isinstance(value, str):
            return bytes([1, len(value.encode())]) + value.encode()
        return struct.pack("<d", value)

    parts = []
    for number, (kind, rate_hz, labels, times, rows) in enumerate(streams, start=1):
        about = "".join(f"<channel><label>{s}</label><unit>uV</unit></channel>" for s in labels)
        fields = {"name": f"s{number}", "type": kind, "channel_count": len(rows[0])}
        fields["channel_format"] = "string" if isinstance(rows[0][0], str) else "double64"
        fields |= {"nominal_srate": rate_hz, "desc": f"<channels>{about}</channels>"}
        xml = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
        body = b"".join(
            struct.pack("<Bd", 8, time) + b"".join(map(packed, row))
            for time, row in zip(times, rows, strict=True)
        )
        parts += [
            chunk(2, number, f"<info>{xml}</info>".encode()),
            chunk(3, number, struct.pack("<BI", 4, len(rows)) + body),
            chunk(6, number, b"<info><sample_count>0</sample_count></info>"),
        ]
    return b"XDF:" + b"".join(parts)


def brainvision_of(path, signals, spare=0):
    """`signals` maps a label to its values at 200 Hz. `spare` channels go undeclared."""
    stored = np.array([*signals.values(), *[np.full(600, 9e4)] * spare], "<f4")
    path.with_suffix(".eeg").write_bytes(stored.tobytes("F"))
    header = [
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]",
        f"DataFile={path.stem}.eeg\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(signals)}\nSamplingInterval=5000",
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]",
        *(f"Ch{n}={label},,1,uV" for n, label in enumerate(signals, start=1)),
    ]
    path.write_text("\n".join([*header, ""]))
    return path


def openvibe(data):
    """Starts at 10 s. Each stimulation is written a row early, with its own date."""
    names = ["Time:250Hz", "Epoch", *MUSE, "Event Id", "Event Date", "Event Duration"]
    rows = []
    for n, _, values, _ in _rows(data, 250):
        code = MARKS.get(n + 1)
        event = [33280 + code, f"{10 + (n + 1) / 250:.4f}", 0] if code else [""] * 3
        rows.append([f"{10 + n / 250:.4f}", n // 32, *values, *event])
    return _joined([",".join(names)], rows)


def unicorn(data):
    names = [f"EEG {n}" for n in range(1, 9)]
    names += [f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
    names += ["Battery Level", "Counter", "Validation Indicator", "Trigger"]
    rows = ([*v, *["0.1"] * 6, "93.3", 700 + n, 1, code] for n, _, v, code in _rows(data, 250))
    return _joined([",".join(names)], rows)


def bci2000(path, data):
    """Its states straddle bytes. StimulusBegin is set before the run, as BCI2000 leaves it."""
    lines = [
        "BCI2000V= 1.1 HeaderLen= 1024 SourceCh= 4 StatevectorLen= 3 DataFormat= int16",
        "[ State Vector Definition ] ",
        "Running 1 0 0 0\r\nStimulusCode 16 0 0 1\r\nStimulusType 3 0 2 1\r\nStimulusBegin 1 1 2 4",
        "[ Parameter Definition ] ",
        "Source:Signal%20Properties int SamplingRate= 250Hz 256Hz 1 % // sample rate",
        f"Source list ChannelNames= 4 {' '.join(MUSE)} % % % // names",
        "Source floatlist SourceChOffset= 4 8 8 8 8 0 % % // in A/D units",
        "Source floatlist SourceChGain= { a b c d } 0.25 0.25muV 2.5e-4mV 0.25 // to muV",
    ]
    states = np.where(np.arange(data.shape[1]) < 20, 1 << 20, 1)
    for at, code in MARKS.items():
        states[at : at + 16] = 1 | 300 << 1 | (code - 1) << 17 | 1 << 20
    counts = (4 * data + 8).T.astype("<i2", order="C").view("u1")
    frames = np.hstack([counts, states.astype("<u4")[:, None].view("u1")[:, :3]])
    path.write_bytes("\r\n".join([*lines, ""]).encode().ljust(1024) + frames.tobytes())
    return path


def gdf(path, data, unit=b"uV"):
    """Version 1.25, in records of one second at 200 Hz."""
    count, records = len(data), data.shape[1] // 200
    head = b"GDF 1.25" + b"X X".ljust(160) + b"2020010110000000"
    head += struct.pack("<q44xqIII", 256 * (count + 1), records, 1, 1, count)
    head += b"".join(f"EEG:{site}".encode().ljust(16) for site in MUSE) + b" " * 80 * count
    head += unit.ljust(8) * count
    for form, value in (("<d", -8000), ("<d", 8000), ("<q", -32000), ("<q", 32000)):
        head += struct.pack(form, value) * count
    head += b" " * 80 * count + struct.pack("<i", 200) * count + struct.pack("<i", 3) * count
    body = (4 * data).astype("<i2").reshape(count, records, 200).swapaxes(0, 1).tobytes()
    events = struct.pack("<4BI3I3H", 1, 200, 0, 0, 3, *(at + 1 for at in MARKS), *MARKS.values())
    path.write_bytes(head + bytes(32 * count) + body + events)
    return path


def eeglab(path, data, events=None, **changes):
    """At 200 Hz, with the samples inside unless `samples` names a file of them."""
    from scipy.io import savemat

    events = events or [(float(code), at + 1.0) for at, code in MARKS.items()]
    fields = {"nbchan": len(data), "pnts": data.shape[1], "trials": 1, "srate": 200.0}
    fields["chanlocs"] = np.array([(site,) for site in MUSE], [("labels", "O")])
    fields["event"] = np.array(events, [("type", "O"), ("latency", "O")])
    fields["data"] = changes.pop("samples", data.astype("<f4"))
    savemat(path, fields | changes, appendmat=False)
    return path


def xdf(data, unit="microvolts", without=()):
    """The marker stream comes first, on a clock 5 s behind; the EEG runs 0.2 % fast."""

    def chunk(tag, stream, body):
        return struct.pack("<BIHI", 4, len(body) + 6, tag, stream) + body

    def header(stream, kind, count, rate_hz, form, desc=""):
        fields = {"name": kind, "type": kind, "channel_count": count, "nominal_srate": rate_hz}
        fields |= {"channel_format": form, "desc": desc}
        xml = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
        return chunk(2, stream, f"<info>{xml}</info>".encode())

    def samples(stream, pairs):
        body = b"".join(
            struct.pack("<Bd", 8, 100 + n / 250.5 - 5 * (stream == 1)) + v for n, v in pairs
        )
        return chunk(3, stream, struct.pack("<BI", 4, len(pairs)) + body)

    about = "".join(f"<channel><label>{s}</label><unit>{unit}</unit></channel>" for s in MUSE)
    kept = [(n, v.tobytes()) for n, v in enumerate(data.T.astype("<f4")) if n not in without]
    parts = [
        header(1, "Markers", 1, 0, "string"),
        header(2, "EEG", 4, 250, "float32", f"<channels>{about}</channels>"),
        chunk(4, 1, struct.pack("<dd", 95, 5)),
        chunk(4, 2, struct.pack("<dd", 100, 0)),
        samples(1, [(n, b"\x01\x01%d" % code) for n, code in MARKS.items()]),
        *(samples(2, kept[start : start + 50]) for start in range(0, len(kept), 50)),
        *(chunk(6, stream, b"<info><sample_count>0</sample_count></info>") for stream in (1, 2)),
    ]
    return b"XDF:" + b"".join(parts)


TEXTS = {
    "OpenBCI 2017": lambda data: openbci(data, 2017),
    "OpenBCI 4": lambda data: openbci(data, 4),
    "OpenBCI 5": lambda data: openbci(data, 5),
    "OpenBCI 6": openbci,
    "BrainFlow": brainflow,
    "muse-lsl": muse_lsl,
    "Mind Monitor": mind_monitor,
    "EmotivPRO CSV": emotiv_csv,
    "Unicorn": unicorn,
}
FORMATS = [*TEXTS, "EDF", "BDF", "EmotivPRO EDF", "BrainVision", "XDF"]


def signal_for(name, samples=600):
    return signal(8 if name.startswith(("OpenBCI", "BrainFlow", "Unicorn")) else 4, samples)


def write(name, folder, samples=600):
    """Under a name that gives nothing away. A BrainFlow file is board 0's."""
    path, data = folder / "recording.dat", signal_for(name, samples)
    if name in TEXTS:
        path.write_text(TEXTS[name](data))
    elif name == "XDF":
        path.write_bytes(xdf(data))
    elif name == "BrainVision":
        brainvision(path, data)
    else:
        edf(path, data, name.lower().removesuffix("pro edf"))
    return path
