"""What each key of a board shows: its kind, and the state of what it works."""

from dataclasses import replace

from beckon.boards.board import ANY, BECKON, SOS, VIRTUAL_HOME, Action, Board, Key
from beckon.engine.events import Appliances
from beckon_resources import tr
from beckon_widgets.key_layout import KeyFace

# Beckon's own commands that end in a phone, a voice or a chair.
_ROLES = {
    ("number", "dial"): "phone",
    ("text", "speak"): "voice",
    ("text", "again"): "voice",
    ("chair", "drive"): "chair",
}


def faces_of(
    board: Board, appliances: Appliances | None = None, live: bool = False
) -> list[KeyFace]:
    """With `appliances`, each key shows its own one's state, or that it cannot be reached.

    A `live` patient is never shown the virtual home's state, which they would take for their own.
    """

    def face(key: Key, cell: tuple[int, int]) -> KeyFace:
        action = key.action
        plain = KeyFace(
            key.label,
            key.icon,
            cell=cell,
            picture=key.picture,
            kind=_kind(key),
            suggestion=_own(action) == ("text", "word"),
        )
        if not action or appliances is None:
            return plain
        if appliances and key.contact is not None and not action.argument:
            return replace(plain, state=tr("No number"), unavailable=True)
        if live and _only_virtual(action, appliances):
            return replace(plain, state=tr("Practice only"))
        if not appliances or (action.output == BECKON and action != SOS):
            return plain
        appliance = appliances.get((action.output, action.target))
        if not (appliance.reachable if appliance else action.output == VIRTUAL_HOME):
            return replace(plain, state=tr("Unreachable"), unavailable=True)
        # A channel, a room or a phrase has no state of its own.
        if (
            not appliance
            or action.message
            or action.sends_text
            or (action.argument and key.contact is None)
        ):
            return plain
        return replace(plain, state=appliance.state, active=appliance.active)

    return list(map(face, board.keys, board.cells()))


def _own(action: Action | None) -> tuple[str, str]:
    """The target and command, if the action is one of Beckon's own."""
    return (action.target, action.command) if action and action.output == BECKON else ("", "")


def _role(action: Action) -> str:
    return action.target if action.output == ANY else _ROLES.get(_own(action), "")


def _only_virtual(action: Action, appliances: Appliances) -> bool:
    stand_in = appliances.get((ANY, _role(action)))  # its id starts with its output's name
    return (stand_in.id.partition(" ")[0] if stand_in else action.output) == VIRTUAL_HOME


def _kind(key: Key) -> str:
    if not key.action:
        return "menu" if key.opens else ""
    if key.action == SOS:
        return "sos"
    if _role(key.action) in ("phone", "sms") or key.contact is not None:
        return "phone"
    if _role(key.action) == "voice" or key.action.message or _own(key.action) == ("text", "word"):
        return "speech"
    return "" if key.action.output == BECKON else "appliance"
