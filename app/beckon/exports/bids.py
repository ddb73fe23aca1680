"""A patient's sessions as a BIDS-EEG folder. What Beckon does not know is `n/a`, or left out."""

import json
import re
import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

from beckon import __version__
from beckon.errors import BeckonError
from beckon.exports.destination import draft_of
from beckon.records import events_table
from beckon.records.events_table import Row
from beckon.records.sessions import CUED_KINDS, Session, State
from beckon.records.sidecar import FORMAT, Sidecar
from beckon.records.store import Patient, Store
from beckon.signals.stream import Role, Source
from beckon_resources import tr

_ABOUT_THE_SIGNAL = ("lost", "bad", "health", "fault", "hold", "resume", "sleep", "wake")

EVENT_COLUMNS = {
    "trial_type": {
        "Description": "target, nontarget and flash (unlabelled) are flashes. cue asks for a key. "
        "selection is a choice and action is what came of it. detected is a gesture's peak. lost "
        "marks samples that never arrived and repeat the last good one. discard voids the labels "
        "of its block, and bad those of its stretch. hold, resume, sleep, wake, drive, fault and "
        "health follow the state of the system. help is a step of a call for help, whose duration "
        "runs from the call's beginning. Any other value names a cued gesture or state."
    },
    "selection": {"Description": "The number of the block that leads to one choice."},
    "items": {"Description": "The keys that were lit or chosen, counted from 0 and joined by |."},
    "target_item": {"Description": "The key that was asked for, counted from 0."},
    "state": {
        "Description": "For a flash or cue: control, or idle if nobody was asked to attend. "
        "Otherwise the gesture, motion, reasons or channels concerned."
    },
    "key": {"Description": "The id of the key."},
    "label": {"Description": "The words on the key, unless they change as the patient spells."},
    "outcome": {"Description": "How an action ended."},
    "angle_deg": {"Description": "The gaze target's angle; right is positive.", "Units": "deg"},
    "vertical_deg": {"Description": "The gaze target's angle; up is positive.", "Units": "deg"},
}
BIDS_VERSION = "1.10.0"
_UNKNOWN = "n/a"
_NO_DATE = b"01.01.8500.00.00"  # the earliest that a BDF header can hold
_TYPES = {Role.EEG: "EEG", Role.EOG: "EOG"}
_SOURCES = {
    Source.LIVE: "Recorded from the participant.",
    Source.SIMULATED: "SIMULATED: made by Beckon's simulator, and not recorded from a person.",
    Source.REPLAYED: "REPLAYED: a copy of an earlier recording, perhaps of another person.",
}
_COLUMNS: dict[str, dict[str, object]] = {
    "name": {"Description": "The participant's name or alias."},
    "record_number": {"Description": "The clinic's record number."},
    "source": {"Description": "Whose signal this is.", "Levels": _SOURCES},
    "effort": {"Description": "The participant's rating, from 0 (none) to 10 (the most)."},
    "satisfaction": {"Description": "The participant's rating, from 0 (none) to 10 (the most)."},
    "notes": {"Description": "The clinician's notes."},
    "impedance": {"Description": "As last measured before the session.", "Units": "kOhm"},
}

Record = dict[str, object]


def _deidentified_events(rows: Sequence[Row], kind: str) -> list[Row]:
    """Without keys, which name appliances and people, or any choice of the patient's own.

    Blanking those would not do: in scanning, the mere time of a choice tells which letter it was.
    """
    return [
        replace(row, key="", label="")
        for row in rows
        if (kind in CUED_KINDS and row.trial_type != "help") or row.trial_type in _ABOUT_THE_SIGNAL
    ]


@dataclass(frozen=True)
class Exported:
    """`left_out` are sessions that are running, or have no signal on disk."""

    sessions: list[int]
    recordings: int
    left_out: list[int]


def export_bids(
    store: Store,
    patient: Patient,
    out: Path,
    session_ids: Sequence[int] = (),
    deidentify: bool = False,
) -> Exported:
    """With no `session_ids`, all of the patient's."""
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        words = tr("{path} holds something else. Choose a new or empty folder.")
        raise BeckonError(words.format(path=out))
    theirs = store.sessions_of(patient.id)
    if strangers := set(session_ids) - {session.id for session in theirs}:
        raise BeckonError(tr("This patient has no session {number}.").format(number=min(strangers)))
    wanted = [session for session in theirs if not session_ids or session.id in session_ids]
    sessions = [each for each in wanted if each.state != State.RECORDING and each.has_signal]
    if not sessions:
        raise BeckonError(tr("There is no finished session with a signal to export."))
    subject = "sub-01" if deidentify else f"sub-{patient.id:04}"
    with draft_of(out, store) as root:
        (root / subject).mkdir(parents=True)
        _describe(root, {session.source for session in sessions}, deidentify)
        who = {"name": patient.profile.name, "record_number": patient.profile.reference}
        _table(
            root / "participants.tsv", [{"participant_id": subject, **({} if deidentify else who)}]
        )
        listed = [
            _session(root / subject / f"ses-{n if deidentify else s.id:05}", s, deidentify)
            for n, s in enumerate(sessions, start=1)
        ]
        _table(root / subject / f"{subject}_sessions.tsv", listed)
        recordings = len(list(root.rglob("*.bdf")))
    left_out = [each.id for each in wanted if each not in sessions]
    return Exported([each.id for each in sessions], recordings, left_out)


def _labels(recording: Path) -> list[str]:
    """Its channel names as readers will see them, which may be cut short."""
    with recording.open("rb") as file:
        count = file.read(256)[252:].strip()
        labels = [file.read(16) for _ in range(int(count) if count.isdigit() else 0)]
    return [label.decode("latin-1").strip() for label in labels]


def _describe(root: Path, sources: set[Source], deidentify: bool) -> None:
    marks = sorted(sources - {Source.LIVE})
    description = {
        "Name": "Beckon sessions" + (f" (with {' and '.join(marks)} signals)" if marks else ""),
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "Beckon", "Version": __version__}],
    }
    _json(root / "dataset_description.json", description)
    paragraphs = [
        "One participant's sessions with Beckon, a brain-computer interface for home control.",
        "Beckon has not filtered the signal. It does not record the reference, the ground, the "
        "mains frequency or the electrodes' measured positions. A long session has several runs.",
        *(f"Some sessions, marked in the sessions table, are {_SOURCES[each]}" for each in marks),
        "De-identified: the dates in the BDF headers are not real, keys are left out, and so "
        "are all flashes, gestures and choices in sessions that were not cued."
        if deidentify
        else "This folder identifies the participant, and shows what they chose and spelt.",
    ]
    (root / "README").write_text("\n\n".join(paragraphs) + "\n", encoding="utf-8")


def _session(folder: Path, session: Session, deidentify: bool) -> Record:
    """Writes its folder, and gives its line of the sessions table."""
    (folder / "eeg").mkdir(parents=True)
    prefix, scans = f"{folder.parent.name}_{folder.name}", []
    for run, part in enumerate(session.parts(), start=1):
        sidecar = Sidecar.read_beside(part)
        if not sidecar or len(sidecar.roles) != len(_labels(part)):
            words = tr("{path} lacks its own JSON file. Restore that, or export other sessions.")
            raise BeckonError(words.format(path=part))
        name = f"eeg/{prefix}_task-{session.kind}_run-{run:02}_eeg.bdf"
        _run(part, sidecar, folder / name, deidentify)
        started = (session.started + timedelta(seconds=sidecar.offset_s)).replace(microsecond=0)
        scan: Record = {"filename": name}
        scans.append(scan if deidentify else scan | {"acq_time": started.isoformat()})
    _table(folder / f"{prefix}_scans.tsv", scans)
    notes = session.notes
    line: Record = {"session_id": folder.name, "source": session.source}
    line |= {"effort": notes.effort, "satisfaction": notes.satisfaction}
    return line if deidentify else line | {"notes": notes.text}


def _run(part: Path, sidecar: Sidecar, copy: Path, deidentify: bool) -> None:
    shutil.copyfile(part, copy)
    with copy.open("r+b") as file:
        file.seek(8)
        file.write(b"X X X X".ljust(80) + f"Beckon {sidecar.source}".encode().ljust(80))
        file.write(_NO_DATE if deidentify else b"")
    channels: list[Record] = [
        {"name": label, "type": _TYPES.get(role, "MISC"), "units": "µV"}
        | {"impedance": sidecar.impedances_kohm.get(site)}
        for label, (site, role) in zip(_labels(copy), sidecar.roles.items(), strict=True)
    ]
    _table(copy.with_name(copy.name.replace("_eeg.bdf", "_channels.tsv")), channels)
    counts = Counter(channel["type"] for channel in channels)
    sidecar = sidecar.changed(format=FORMAT)  # that of the table below
    if deidentify:
        sidecar = sidecar.changed(contacts={}, control=None, calibrations={})
    _json(
        copy.with_suffix(".json"),
        {
            "TaskName": sidecar.task,
            "TaskDescription": _SOURCES[sidecar.source],
            "SamplingFrequency": sidecar.rate_hz,
            **dict.fromkeys(("EEGReference", "PowerLineFrequency", "SoftwareFilters"), _UNKNOWN),
            **{f"{kind}ChannelCount": counts[kind] for kind in ("EEG", "EOG", "MISC")},
            "RecordingType": "continuous",
            "Beckon": sidecar.model_dump(mode="json"),  # so that Beckon too sees the source
        },
    )
    table = events_table.path_beside(part)
    rows = events_table.read_rows(table) if table.exists() else []
    if rows := _deidentified_events(rows, sidecar.task) if deidentify else rows:
        table = events_table.path_beside(copy)
        table.write_bytes((events_table.HEADER + "".join(row.line() for row in rows)).encode())
        _json(table.with_suffix(".json"), EVENT_COLUMNS)


def _table(path: Path, records: Sequence[Record]) -> None:
    """With a JSON file beside it for the columns that BIDS does not define."""
    lines = [list(records[0]), *([_cell(value) for value in each.values()] for each in records)]
    path.write_bytes("".join("\t".join(line) + "\n" for line in lines).encode())
    if ours := {name: _COLUMNS[name] for name in records[0] if name in _COLUMNS}:
        _json(path.with_suffix(".json"), ours)


def _cell(value: object) -> str:
    """One cell, which a spreadsheet takes for neither a formula nor the start of a quotation."""
    text = "" if value is None else " ".join(str(value).split())
    return re.sub(r'^(?=[=+@"-])', "'", text) or _UNKNOWN


def _json(path: Path, values: Mapping[str, object]) -> None:
    path.write_text(json.dumps(values, indent=2) + "\n", encoding="utf-8")
