"""Usage counts for home mode, where accuracy is unknown because nobody records intent."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from beckon.household.help_call import Cause, Ending
from beckon.records.events_table import Row


@dataclass(frozen=True)
class Usage:
    """`actions` counts each (label, outcome). The last four are signs of false activations."""

    selections: int
    actions: Counter[tuple[str, str]]
    help_calls: int
    asleep_s: float
    driving_s: float
    wakes: int
    confirmed: int
    declined: int
    unfinished_wakes: int
    unused_wakes: int
    blanks: int

    def outcomes(self, outcome: str) -> int:
        return sum(count for (_, each), count in self.actions.items() if each == outcome)


def usage(rows: Sequence[Row], end: float) -> Usage:
    picks = [row for row in rows if row.trial_type == "selection" and row.items]
    awake = [row.key for row in picks if row.state != "asleep"]
    wakes = [row for row in rows if row.trial_type == "wake"]
    actions = [row for row in rows if row.trial_type == "action"]
    return Usage(
        selections=len(awake),
        actions=Counter((row.label, row.outcome) for row in actions),
        help_calls=sum(row.key == "sos" for row in actions),
        asleep_s=time_in(rows, end, ("sleep", "wake"), lambda row: row.trial_type == "sleep"),
        driving_s=time_in(rows, end, ("drive",), lambda row: row.state != "stop"),
        wakes=len(wakes),
        confirmed=awake.count("yes"),
        declined=awake.count("no"),
        unfinished_wakes=_unfinished_wakes(rows),
        unused_wakes=_unused_wakes(rows),
        blanks=sum(row.state == "asleep" and row.key.startswith("blank") for row in picks),
    )


def calls_in(rows: Sequence[Row]) -> list[list[Row]]:
    """The steps of each call. A row's `selection` numbers its call."""
    steps = (replace(r, key=r.key.replace("_", " ")) for r in rows if r.trial_type == "help")
    return [list(call) for _, call in groupby(steps, lambda row: row.selection)]


def unanswered(call: Sequence[Row]) -> bool:
    """Nobody acknowledged or ended it, and its cause did not pass by itself."""
    steps = {row.state for row in call}
    answered = steps & {"acknowledged", Ending.ARRIVED, Ending.CANCELLED, Ending.STOPPED}
    return not answered and (Cause.DRILL in steps or Ending.SETTLED not in steps)


def time_in(
    rows: Sequence[Row], end: float, kinds: Sequence[str], counts: Callable[[Row], bool]
) -> float:
    """Each row of these kinds lasts until the next. Adds up the seconds of those that count."""
    changes = [row for row in rows if row.trial_type in kinds]
    ends = [*(row.onset for row in changes[1:]), end]
    pairs = zip(changes, ends, strict=False)
    return sum(max(until - row.onset, 0.0) for row, until in pairs if counts(row))


def _unfinished_wakes(rows: Sequence[Row]) -> int:
    """Wake or SOS was selected during sleep, and its question got no yes."""
    begun, finished, asking = 0, 0, False
    for row in rows:
        if row.trial_type == "selection":
            finished += asking and row.key in ("yes", "sos")
            asking = not asking and row.state == "asleep" and row.key in ("wake", "sos")
            begun += asking
        elif row.trial_type == "hold":
            asking = False
    return begun - finished


def _unused_wakes(rows: Sequence[Row]) -> int:
    """The board woke, and fell asleep again with nothing selected or done."""
    count, unused = 0, False
    for row in rows:
        if row.trial_type == "wake":
            unused = True
        elif row.trial_type == "sleep":
            count, unused = count + unused, False
        elif row.trial_type in ("selection", "action") and row.key:
            unused = False
    return count
