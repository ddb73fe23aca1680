"""What Beckon knows of particular senders, beyond what their streams say."""

import re
from typing import Any

from beckon_plugins.devices import ranges

_RANGES_UV = {
    "unicorn|^un-": ranges.UNICORN_UV,
    "biosemi": ranges.BIOSEMI_UV,
    "openbci|obci": ranges.CYTON_UV,
}
ATHENA_CHANNELS = 4  # muse-lsl gives the older models a fifth


def is_muse_lsl(info: Any) -> bool:
    return bool(info.name() == "Muse" and info.source_id().startswith("Muse"))


def may_send_volts(info: Any) -> bool:
    """ANT's connector labels its volts as microvolts. Some versions of it do convert them."""
    return bool(re.search("eego|ant.?neuro", _maker(info)))


def range_uv(info: Any) -> float:
    if is_muse_lsl(info):
        return ranges.ATHENA_UV if info.channel_count() == ATHENA_CHANNELS else ranges.MUSE_UV
    known = (uv for pattern, uv in _RANGES_UV.items() if re.search(pattern, _maker(info)))
    return next(known, ranges.WIDEST_UV)


def _maker(info: Any) -> str:
    """Its name and its manufacturer, which senders put in either of two places."""
    places = (info.desc(), info.desc().child("acquisition"))
    return " ".join([info.name(), *(each.child_value("manufacturer") for each in places)]).lower()
