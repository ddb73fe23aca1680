"""The data folder: patients and their calibrations, with the sessions beside them."""

import json
import sqlite3
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from filelock import FileLock

from beckon.boards.board import BoardSet
from beckon.errors import BeckonError
from beckon.fitting.model import Model
from beckon.kinds.kind import Verdict
from beckon.records.database import Database
from beckon.records.location import DATABASE, data_folder
from beckon.records.profile import Control, PatientState, Profile
from beckon.records.sessions import Session, Sessions, timestamp
from beckon.records.vault import Vault, references_in, with_references, with_secrets
from beckon.signals.stream import Source
from beckon_resources import tr

EARLIER_BOARDS = 20  # sets kept for each patient
EARLIER_CHARACTERS = 10_000_000  # in all, unless the latest alone has more: pictures are large
_UNSTROKED = str.maketrans(
    "øłđħ\N{LATIN SMALL LETTER DOTLESS I}", "oldhi"
)  # these do not decompose


def folded(name: str) -> str:
    """In lower case and without accents, as somebody in a hurry would type it."""
    letters = unicodedata.normalize("NFKD", name.casefold().translate(_UNSTROKED))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def earlier_boards_settings(patient_id: int) -> str:
    """A GLOB of the names of the settings that hold them. The names sort in the order of saving."""
    return f"earlier_boards_{patient_id}_*"


@dataclass(frozen=True)
class Patient:
    id: int
    profile: Profile
    archived: bool = False


@dataclass(frozen=True)
class Calibration:
    """`kind` is its wizard step. `control` is how the patient was set up for it."""

    id: int
    created: datetime
    kind: str
    source: Source
    verdict: Verdict
    in_use: bool
    control: Control
    session_ids: tuple[int, ...]
    model_path: Path

    @property
    def usable(self) -> bool:
        return self.verdict != Verdict.NONE


class Store:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = data_folder(folder)
        if self.folder.is_file():
            raise BeckonError(tr("{path} is a file, not a data folder.").format(path=self.folder))
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        database = self.folder / DATABASE
        if not database.exists():
            database.touch(mode=0o600)  # private even inside a folder that others can read
        self.database = Database(database)
        for part in ("models", "sessions"):
            (self.folder / part).mkdir(mode=0o700, exist_ok=True)
        self.vault = Vault(self.folder / "secrets.json")
        self.sessions = Sessions(self.database, self.folder / "sessions")

    def window_lock(self) -> FileLock:
        """Held by the one window that may be open on this folder."""
        return FileLock(self.folder / "window.lock")

    def setting(self, name: str) -> str | None:
        with self.database.transaction() as sql:
            row = sql.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
        return row["value"] if row else None

    def set_setting(self, name: str, value: str) -> None:
        with self.database.transaction() as sql:
            sql.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (name, value))

    def patients(self) -> list[Patient]:
        with self.database.transaction() as sql:
            rows = sql.execute("SELECT * FROM patients").fetchall()
        patients = [
            Patient(r["id"], self._revealed(r["profile"]), bool(r["archived"])) for r in rows
        ]
        return sorted(patients, key=lambda patient: patient.profile.name.casefold())

    def find_patient(self, words: str, archived_too: bool = False, partly: bool = False) -> Patient:
        """The patient with this name, record number or id. Never a guess between two.

        Failing that, `partly` takes part of a name, without its accents. An id that has gone is
        never taken for part of somebody else's name.
        """
        wanted, parts = words.strip().casefold(), folded(words).split()
        everybody = [each for each in self.patients() if archived_too or not each.archived]
        found = [
            patient
            for patient in everybody
            if wanted
            if wanted in map(str.casefold, (patient.profile.name, patient.profile.reference))
            or wanted.removeprefix("#") == str(patient.id)
        ]
        if partly and parts and not (found or wanted.removeprefix("#").isdigit()):
            names = [(patient, folded(patient.profile.name)) for patient in everybody]
            found = [patient for patient, name in names if name.split() == parts] or [
                patient for patient, name in names if all(part in name for part in parts)
            ]
        if not found:
            raise BeckonError(tr("There is no patient {words}.").format(words=words))
        if len(found) > 1:
            raise BeckonError(
                tr("{words} fits several patients. Give an id: {ids}.").format(
                    words=words, ids=", ".join(f"#{patient.id}" for patient in found)
                )
            )
        return found[0]

    def add_patient(self, profile: Profile) -> Patient:
        with self.database.transaction() as sql:
            [new_id] = sql.execute(
                "INSERT INTO patients (profile) VALUES (?) RETURNING id",
                (self._sealed(profile, []),),
            ).fetchone()
        return Patient(new_id, profile)

    def save_patient(self, patient: Patient) -> None:
        earlier = self.references(patient.id)
        sealed = self._sealed(patient.profile, earlier)
        with self.database.transaction() as sql:
            _keep_earlier_boards(sql, patient)
            sql.execute(
                "UPDATE patients SET profile = ?, archived = ? WHERE id = ?",
                (sealed, patient.archived, patient.id),
            )
        for reference in (each for each in earlier if each not in sealed):
            self.vault.forget(reference)

    def earlier_boards(self, patient_id: int) -> list[BoardSet | None]:
        """What each of the latest saved changes replaced, oldest first. None is a shipped set."""
        with self.database.transaction() as sql:
            rows = sql.execute(
                "SELECT value FROM settings WHERE name GLOB ? ORDER BY name",
                (earlier_boards_settings(patient_id),),
            ).fetchall()
        return [_boards(json.loads(row["value"])) for row in rows]

    def state(self, patient_id: int) -> PatientState:
        with self.database.transaction() as sql:
            row = sql.execute("SELECT state FROM patients WHERE id = ?", (patient_id,)).fetchone()
        return PatientState.parse(row["state"])

    def save_state(self, patient_id: int, state: PatientState) -> None:
        """It changes with every sentence, so it waits for the next backup."""
        with self.database.transaction(back_up=False) as sql:
            text = state.model_dump_json()
            sql.execute("UPDATE patients SET state = ? WHERE id = ?", (text, patient_id))

    def _sealed(self, profile: Profile, earlier: list[str]) -> str:
        return with_secrets(profile, lambda s: self.vault.keep(s, earlier)).model_dump_json()

    def _revealed(self, stored: str) -> Profile:
        return with_references(Profile.parse(stored), self.vault.reveal)

    def references(self, patient_id: int) -> list[str]:
        """Where this patient's passwords are in the vault."""
        with self.database.transaction() as sql:
            rows = sql.execute("SELECT profile FROM patients WHERE id = ?", (patient_id,))
            return list(references_in([json.loads(row["profile"]) for row in rows]))

    def calibrations(self, patient_id: int) -> list[Calibration]:
        """Newest first."""
        return self._calibrations("patient_id = ? ORDER BY id DESC", patient_id)

    def _calibration(self, calibration_id: int) -> Calibration:
        return self._calibrations("id = ?", calibration_id)[0]

    def _calibrations(self, condition: str, value: int) -> list[Calibration]:
        with self.database.transaction() as sql:
            rows = sql.execute(f"SELECT * FROM calibrations WHERE {condition}", (value,)).fetchall()
        return [
            Calibration(
                id=row["id"],
                created=datetime.fromisoformat(row["created"]),
                kind=row["kind"],
                source=Source(row["source"]),
                verdict=Verdict(row["verdict"]),
                in_use=bool(row["in_use"]),
                control=Control.parse(row["control"]),
                session_ids=tuple(json.loads(row["session_ids"])),
                model_path=self.model_path(row["id"]),
            )
            for row in rows
        ]

    def add_calibration(
        self, patient_id: int, kind: str, control: Control, session_ids: Sequence[int], model: Model
    ) -> Calibration:
        """Keep a calibration. Older ones stay.

        It goes into use by itself only if it is usable, and displaces neither a better one nor
        one from another source, as a practice run on the simulator would. One fitted to other
        people's recordings displaces none.
        """
        header = model.header
        with self.database.transaction() as sql:
            [new_id] = sql.execute(
                """INSERT INTO calibrations
                (patient_id, created, kind, source, verdict, control, session_ids)
                VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING id""",
                (
                    patient_id,
                    timestamp(),
                    kind,
                    header.source,
                    header.result.verdict,
                    control.model_dump_json(),
                    json.dumps(list(session_ids)),
                ),
            ).fetchone()
            model.save(self.model_path(new_id))  # inside, so that no row lacks its file
        rivals = [
            each for each in self.calibrations(patient_id) if each.in_use and each.kind == kind
        ]
        if header.result.usable and all(
            self.is_own(patient_id, session_ids)
            and each.source == header.source
            and each.verdict in (header.result.verdict, Verdict.WEAK)
            for each in rivals
        ):
            self.use_calibration(new_id)
        return self._calibration(new_id)

    def is_own(self, patient_id: int, session_ids: Sequence[int]) -> bool:
        """False for a calibration that was pooled from other patients.

        One that came in a patient file has no sessions at all, since theirs do not travel.
        """
        return {self.sessions.get(each).patient_id for each in session_ids} == {patient_id}

    def sessions_of(self, patient_id: int) -> list[Session]:
        """Oldest first. Any still marked as recording really is."""
        self.sessions.recover()
        theirs = [each for each in self.sessions.all() if each.patient_id == patient_id]
        return sorted(theirs, key=lambda session: session.started)

    def replace_model(self, calibration: Calibration, model: Model) -> Calibration:
        """Keep a new fit of the same recordings."""
        with self.database.transaction() as sql:
            sql.execute(
                "UPDATE calibrations SET verdict = ? WHERE id = ?",
                (model.header.result.verdict, calibration.id),
            )
            model.save(calibration.model_path)
        return self._calibration(calibration.id)

    def use_calibration(self, calibration_id: int) -> None:
        with self.database.transaction() as sql:
            sql.execute(
                """UPDATE calibrations SET in_use = (id = :id) WHERE (patient_id, kind) =
                (SELECT patient_id, kind FROM calibrations WHERE id = :id)""",
                {"id": calibration_id},
            )

    def model_path(self, calibration_id: int) -> Path:
        return self.folder / "models" / f"{calibration_id:05}.beckon"


def _boards(stored: dict[str, Any] | None) -> BoardSet | None:
    return BoardSet.parse(stored) if stored else None


def _keep_earlier_boards(sql: sqlite3.Connection, patient: Patient) -> None:
    row = sql.execute("SELECT profile FROM patients WHERE id = ?", (patient.id,)).fetchone()
    stored = json.loads(row["profile"]).get("home", {}).get("boards") if row else None
    if not row or _boards(stored) == patient.profile.home.boards:
        return
    pattern, text = earlier_boards_settings(patient.id), json.dumps(stored)
    kept = sql.execute(
        "SELECT name, length(value) FROM settings WHERE name GLOB ? ORDER BY name DESC", (pattern,)
    ).fetchall()
    number = int(kept[0][0].rpartition("_")[2]) + 1 if kept else 1
    sql.execute("INSERT INTO settings VALUES (?, ?)", (pattern.replace("*", f"{number:09}"), text))
    characters = len(text)
    for count, (name, length) in enumerate(kept, start=2):
        characters += length
        if count > EARLIER_BOARDS or characters > EARLIER_CHARACTERS:
            sql.execute("DELETE FROM settings WHERE name = ?", (name,))
