import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from beckon.api import Board, Flash, FlashScore, Key, Phase, Stopping
from beckon.boards.shipped import load_boards
from beckon.records.presets import control_from
from beckon.registry import PARADIGMS

NAMES = ["single", "row-column", "checkerboard"]
ROUNDS = 6


def board_of(keys, columns):
    made = [Key(id=str(item), label=str(item), icon="circle") for item in range(keys)]
    return Board(id="test", rows=math.ceil(keys / columns), columns=columns, keys=made)


boards = st.builds(board_of, st.integers(2, 72), st.integers(1, 9))
seeds, gaps_ms = st.integers(0, 10**6), st.integers(20, 400)


def begin(name, board, seed, gap_ms=75):
    paradigm = PARADIGMS.create(name, {"repetitions": ROUNDS, "gap_ms": gap_ms})
    return paradigm.begin(board, Stopping(), np.random.default_rng(seed))


def flashes(*arguments):
    return [frame.lit for frame in begin(*arguments).frames if frame.lit]


def closest_repeat(order, parts=lambda group: group):
    """The fewest flashes from a key lighting to its lighting again."""
    last, closest = {}, math.inf
    for place, group in enumerate(order):
        for part in parts(group):
            closest, last[part] = min(closest, place - last.get(part, -math.inf)), place
    return closest


def needed(gap_ms):
    return math.ceil(700 / (100 + gap_ms))


@pytest.mark.parametrize("name", NAMES)
@given(boards, seeds)
def test_every_round_lights_every_key_equally_and_tells_them_apart(name, board, seed):
    order, keys = flashes(name, board, seed), range(len(board.keys))
    size = len(order) // ROUNDS
    for one_round in (order[first : first + size] for first in range(0, len(order), size)):
        counts = Counter(itertools.chain(*one_round))
        assert set(counts) == set(keys)
        assert len(set(counts.values())) == 1
        assert len({tuple(key in group for group in one_round) for key in keys}) == len(keys)


@given(boards, seeds, gaps_ms)
def test_single_rests_a_key_700_ms_or_as_long_as_a_random_order_can(board, seed, gap_ms):
    allowed = min(needed(gap_ms), max(len(board.keys) - 1, 2))
    assert closest_repeat(flashes("single", board, seed, gap_ms)) >= allowed


@given(boards, seeds, gaps_ms)
def test_row_column_rests_each_line_since_crossing_lines_must_share_a_key(board, seed, gap_ms):
    order = flashes("row-column", board, seed, gap_ms)
    allowed = min(needed(gap_ms), max(len(set(order)) - 1, 2))
    assert closest_repeat(order, parts=lambda group: [group]) >= allowed


@given(boards, seeds, gaps_ms)
def test_checkerboard_rests_a_key_while_the_other_colour_flashes(board, seed, gap_ms):
    order = flashes("checkerboard", board, seed, gap_ms)
    assert closest_repeat(order) >= 2
    for one, other in (pair for group in order for pair in itertools.combinations(group, 2)):
        assert math.dist(divmod(one, board.columns), divmod(other, board.columns)) > 1


@given(st.integers(24, 72), st.integers(4, 9), seeds)
def test_checkerboard_keeps_700_ms_from_24_keys_up(keys, columns, seed):
    assert closest_repeat(flashes("checkerboard", board_of(keys, columns), seed)) >= needed(75)


@pytest.mark.parametrize("name", NAMES)
def test_the_order_is_random_and_repeatable(name):
    board = board_of(9, 3)
    assert flashes(name, board, 1) == flashes(name, board, 1) != flashes(name, board, 2)


@pytest.mark.parametrize("name", NAMES)
@given(boards, seeds)
def test_clear_evidence_selects_the_attended_key(name, board, seed):
    trial, wanted = begin(name, board, seed), seed % len(board.keys)
    lit = [frame.lit for frame in trial.frames if frame.lit]
    beliefs = (trial.weigh(FlashScore(Flash(0, 0, g), 0, 4 if wanted in g else -4)) for g in lit)
    assert next(belief for belief in beliefs if belief.final).item == wanted


@pytest.mark.parametrize(
    ("preset", "paradigm", "flash_s", "flashing_s", "before_s"),
    [
        ("laport-p300", None, 0.07, 90, [5, 2]),
        ("laport-p300", "row-column", 0.1, 90, [5, 2]),
        ("akram", None, 0.1, 31.5, [1.5, 0.5]),
    ],
)
def test_presets_keep_their_papers_timing(preset, paradigm, flash_s, flashing_s, before_s):
    control = control_from(preset, paradigm)
    made = PARADIGMS.create(control.paradigm.name, control.paradigm.settings)
    trial = made.begin(load_boards(control.board).home, control.stopping, np.random.default_rng(0))
    preview, dark, *flashing = trial.frames
    assert (preview.phase, [preview.seconds, dark.seconds]) == (Phase.PREVIEW, before_s)
    assert {frame.seconds for frame in flashing if frame.lit} == {flash_s}
    assert sum(frame.seconds for frame in flashing) == pytest.approx(flashing_s)
