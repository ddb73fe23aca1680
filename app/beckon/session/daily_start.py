"""The carer's one step: connect, and wait until the contacts will do."""

from beckon.records.profile import Equipment
from beckon.records.store import Patient, Store
from beckon.session.connection import Connection
from beckon.signals.contact import Grade
from beckon.signals.stream import Source

PATIENCE_S = 90.0  # with a poor contact; some control is better than none if the carer has gone
NO_DEVICE_S = 300.0  # after which the wait counts as lost control


def patient_of_this_computer(store: Store) -> Patient | None:
    """Whoever it starts for at log-in, or else its only patient, if it has a PIN or is in use.

    Patients on the simulator do not count beside a real one.
    """
    patients = [each for each in store.patients() if not each.archived]
    if named := [each for each in patients if str(each.id) == store.setting("at_login")]:
        return named[0]
    real = [
        each for each in patients if each.profile.equipment.device.name != Equipment().device.name
    ]
    if len(only := real or patients) != 1:
        return None
    lived = (only[0].id, "home", Source.LIVE)
    sessions = ((each.patient_id, each.kind, each.source) for each in store.sessions.all())
    return only[0] if store.setting("pin") or lived in sessions else None


class DailyStart:
    def __init__(self, connection: Connection, equipment: Equipment) -> None:
        self._connection, self._electrode = connection, equipment.electrode
        self._ends_at, self._connected = connection.clock() + NO_DEVICE_S, False
        connection.open(equipment, persistent=True)

    def step(self) -> bool:
        """True once home mode should start."""
        connection, now = self._connection, self._connection.clock()
        if connection.device and not self._connected:
            self._connected, self._ends_at = True, now + PATIENCE_S
            connection.check_contacts(connection.device.measures_contact)
        grades = set(connection.grades(self._electrode).values())
        return now >= self._ends_at or bool(grades and grades <= {Grade.GOOD, Grade.FAIR})
