"""Takes a call from a chosen contact without asking the patient."""

import math
from functools import partial

from beckon.background import start
from beckon.boards.board import ANY, Action
from beckon.household.numbers import same_number
from beckon.household.outputs import OutputManager
from beckon.records.profile import Profile
from beckon.session.connection import Connection
from beckon_resources import tr

RINGS_S = 6.0  # in which the patient hears the phone, and sees who it is


class AutoAnswer:
    """Each call is tried once. If that fails, it goes on ringing, and the patient is asked."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._due = connection, dict[tuple[str, str], float]()

    def step(self, profile: Profile, household: OutputManager) -> None:
        connection, now = self._connection, self._connection.clock()
        numbers = [p.number for p in profile.contacts if p.number in profile.home.news.answered]
        at_home = connection.running("home") and household.is_real(connection.source)
        self._due = {
            address: self._due.get(address, now + RINGS_S)
            for address, each in (connection.appliances.items() if numbers and at_home else ())
            if address[0] != ANY and any(same_number(n, each.caller) for n in numbers)
        }
        for (output, target), due in self._due.items():
            if now >= due and not connection.paused:
                self._due[output, target] = math.inf
                words = tr("This is Beckon, answering for {name}.").format(name=profile.name)
                answer = Action(output=output, target=target, command="answer", message=words)
                start(partial(household.outputs[output].perform, answer), connection.threaded)
