"""A random identity by which a patient is known again on any machine, whatever their name.

It is kept among the store's settings, so that saving an older copy of a profile cannot lose it.
"""

from uuid import uuid4

from beckon.records.store import Patient, Store


def setting_of(patient_id: int) -> str:
    return f"identity_{patient_id}"


def identity_of(store: Store, patient_id: int) -> str:
    """Made when it is first asked for."""
    name = setting_of(patient_id)
    with store.database.transaction() as sql:
        sql.execute("INSERT OR IGNORE INTO settings VALUES (?, ?)", (name, uuid4().hex))
        return str(sql.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()[0])


def known_as(store: Store, identity: str) -> Patient | None:
    return next((p for p in store.patients() if store.setting(setting_of(p.id)) == identity), None)
