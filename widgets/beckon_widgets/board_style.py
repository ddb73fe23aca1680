"""How one patient's board looks: its theme, the size of its text and the colours of its keys."""

import json
from dataclasses import dataclass
from functools import cache

import beckon_resources

NIGHT = "dark"  # the theme of a sleeping screen, which must not light the room


@dataclass(frozen=True)
class Theme:
    """Keys are in `ink` to be read, `dim_…` between flashes, and `lit` in one.

    `tints` and `stripes` go by a key's kind.
    """

    background: str
    tile: str
    edge: str
    ink: str
    dim_symbol: str
    dim_letter: str
    dim_label: str
    lit: str
    quiet: str
    active: str
    cue: str
    chosen: str
    failed: str
    sos_tile: str
    sos_bands: str
    news: str
    tints: dict[str, str]
    stripes: dict[str, str]


@cache
def load_theme(name: str) -> Theme:
    return Theme(**json.loads(beckon_resources.read_text("themes/board", f"{name}.json")))


@dataclass(frozen=True)
class Sizes:
    """`labels` and `lines` multiply the usual sizes of the keys' text and of the lines round the
    keys. A label takes its symbol's room rather than fall below `words_first` of its size. The
    rest are shares of a key's height.
    """

    labels: float
    lines: float
    words_first: float
    letter: float
    state: float
    least_symbol: float


SIZES = {
    "usual": Sizes(1.0, 1.0, words_first=0, letter=0.55, state=0.12, least_symbol=0.36),
    "large": Sizes(1.4, 1.1, words_first=0.85, letter=0.63, state=0.15, least_symbol=0.3),
    "largest": Sizes(1.9, 1.2, words_first=0.75, letter=0.7, state=0.18, least_symbol=0.25),
}


@dataclass(frozen=True)
class BoardStyle:
    """`key_colours` is `plain`, `tints` or `stripes`."""

    text_size: str = "usual"
    theme: str = "dark"
    key_colours: str = "tints"

    @property
    def sizes(self) -> Sizes:
        return SIZES[self.text_size]
