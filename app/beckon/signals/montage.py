"""Which of a device's inputs sits where on the head."""

from collections.abc import Sequence
from dataclasses import replace

from beckon.errors import BeckonError
from beckon.settings import Settings
from beckon.signals.stream import Channel, Role, Stream
from beckon_resources import tr


class Placement(Settings):
    input: str
    site: str
    role: Role = Role.EEG


def complete(montage: Sequence[Placement], inputs: Stream) -> tuple[Placement, ...]:
    """A placement for every input: the stored one, or else what the device calls it."""
    stored = {placement.input: placement for placement in montage}
    return tuple(
        stored.get(c.name) or Placement(input=c.name, site=c.name, role=c.role)
        for c in inputs.channels
    )


def apply(montage: Sequence[Placement], inputs: Stream) -> tuple[Stream, list[int]]:
    """The stream that the montage makes of a device's inputs, and the input rows it takes."""
    used = [(row, p) for row, p in enumerate(complete(montage, inputs)) if p.role != Role.OFF]
    if not used:
        raise BeckonError(tr("Every input is switched off. Give at least one a role."))
    sites = [placement.site for _, placement in used]
    if twice := next((site for site in sites if sites.count(site) > 1), None):
        raise BeckonError(tr("Two inputs are placed at {site}. Move one.").format(site=twice))
    channels = tuple(Channel(placement.site, placement.role) for _, placement in used)
    return replace(inputs, channels=channels), [row for row, _ in used]
