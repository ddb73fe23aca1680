"""Whether a set of boards could strand its patient."""

from collections.abc import Callable, Iterable

from beckon.boards.board import SOS, Board, BoardSet, Key
from beckon.errors import BeckonError
from beckon_resources import tr


def problems(boards: BoardSet) -> list[str]:
    """A sentence for each dead end, and for each board that is over two selections from SOS."""
    by_id = {board.id: board for board in boards.boards}
    reached = _spread(boards.home.id, lambda at: (k.opens for k in by_id[at].keys if k.opens))
    leads_home = _spread(
        boards.home.id,
        lambda at: (b.id for b in boards.boards if any(_leads(k) == at for k in b.keys)),
    )
    found = []
    for board in boards.boards:
        near = [board, *(by_id[to] for to in map(_leads, board.keys) if to)]
        faults = {
            tr("No key opens {board}."): board.id not in reached,
            tr("{board} is a dead end: give it a key that leads back."): board.id not in leads_home,
            tr("{board} is more than two selections from SOS."): not any(map(_has_sos, near)),
        }
        name = board.title or board.id
        found += [words.format(board=name) for words, fault in faults.items() if fault]
        found += [
            tr("{key} on {board} does nothing.").format(key=key.label, board=name)
            for key in board.keys
            if not (key.action or key.opens)
        ]
    return found


def require_safe(boards: BoardSet) -> None:
    if found := problems(boards):
        raise BeckonError(" ".join(found[:3]))


def _leads(key: Key) -> str | None:
    """Where one selection leads. A key that also acts may ask first, or wait, so is no way out."""
    return None if key.action or key.confirm else key.opens


def _has_sos(board: Board) -> bool:
    return any(key.action == SOS and not key.confirm for key in board.keys)


def _spread(start: str, neighbours: Callable[[str], Iterable[str]]) -> set[str]:
    found, waiting = {start}, [start]
    while waiting:
        new = set(neighbours(waiting.pop())) - found
        found |= new
        waiting += new
    return found
