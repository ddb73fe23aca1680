"""The paradigm `adaptive`, worked by scores in place of a signal."""

import itertools
import math
from collections import Counter, deque

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beckon.api import BeckonError, Board, Flash, FlashScore, Key, Shown, Stopping, Traits
from beckon.boards.shipped import load_boards
from beckon.registry import PARADIGMS

SCORED_AFTER_S = 0.7
BOARDS = load_boards("everyday")


def board_of(keys, columns):
    made = [Key(id=str(item), label=str(item), icon="circle") for item in range(keys)]
    return Board(id="test", rows=math.ceil(keys / columns), columns=columns, keys=made)


def play(board, score, seed=0, stopping=None, paradigm=None, seconds=math.inf):
    """The flashes and the last belief. `score(flash)` is the patient."""
    paradigm = paradigm or PARADIGMS.create("adaptive")
    trial = paradigm.begin(board, stopping or Stopping(), np.random.default_rng(seed))
    frames, scores, flashes, now, belief = deque(trial.frames), deque(), [], 0.0, None
    while not (belief and belief.final) and now < seconds:
        if scores and (scores[0].time <= now or not frames):
            belief = trial.weigh(scores.popleft())
            continue
        frame = frames.popleft()
        if frame.lit:
            flashes.append(flash := Flash(now, frame.seconds, frame.lit))
            scores.append(FlashScore(flash, now + SCORED_AFTER_S, score(flash)))
        if asked := trial.weigh(Shown(now, frame)):
            frames += asked.more
        now += frame.seconds
    return flashes, belief


def attending(item, rng, d_prime=1.6):
    return lambda flash: rng.normal(d_prime**2 * ((item in flash.items) - 0.5), d_prime)


def onsets(flashes, item):
    return [flash.onset for flash in flashes if item in flash.items]


@settings(max_examples=25)
@given(st.integers(2, 72), st.integers(1, 9), st.integers(0, 10**6), st.integers(65, 300))
def test_whatever_the_evidence_a_person_can_follow_it(keys, columns, seed, gap_ms):
    board, rng = board_of(keys, columns), np.random.default_rng(seed)
    paradigm = PARADIGMS.create("adaptive", {"gap_ms": gap_ms})
    never = Stopping(stakes=[50.0] * keys)  # so that one key leads for long
    flashes, _ = play(board, attending(seed % keys, rng), seed, never, paradigm, seconds=15)
    cells = board.cells()
    assert np.diff([flash.onset for flash in flashes]).min() >= 0.125
    for flash in flashes:
        assert 1 <= len(flash.items) <= max(keys // 3, 1)
        pairs = itertools.combinations(flash.items, 2)
        assert all(math.dist(cells[a], cells[b]) >= 2 for a, b in pairs)
    for item in range(keys):
        rests = np.diff([0, *onsets(flashes, item), 15])
        assert rests[1:-1].min(initial=1) >= 0.5
        assert rests.max() < 6  # no key is forgotten, SOS least of all


@pytest.mark.parametrize("keys", [4, 5, 9, 42])
def test_the_next_flash_of_the_leading_key_cannot_be_foreseen(keys):
    never = Stopping(stakes=[50.0] * keys)
    patient = attending(0, np.random.default_rng(0))
    flashes, _ = play(board_of(keys, min(keys, 7)), patient, stopping=never, seconds=30)
    rests = Counter(np.diff(onsets(flashes, 0)).round(2))
    assert len(rests) >= 3
    assert max(rests.values()) < 0.6 * rests.total()


def test_the_keys_in_question_flash_most_and_apart_from_each_other():
    board, rivals = BOARDS.board("speller"), {8, 31}  # which are not neighbours
    never = Stopping(
        stakes=[50.0] * len(board.keys), prior=[3.0 * (i in rivals) for i in range(42)]
    )
    flashes, _ = play(board, lambda f: 1 if rivals & set(f.items) else -1, 0, never, seconds=25)
    late = [flash for flash in flashes if flash.onset > 10]
    counts = Counter(item for flash in late for item in flash.items)
    assert min(counts[item] for item in rivals) > 1.2 * np.median(list(counts.values()))
    assert not [flash for flash in late if rivals <= set(flash.items)]


def test_on_the_speller_it_is_right_and_far_quicker_than_one_key_at_a_time():
    board, rng, seconds = BOARDS.board("speller"), np.random.default_rng(1), {}
    for name in ("adaptive", "single"):
        paradigm, seconds[name] = PARADIGMS.create(name), 0.0
        paradigm.traits = Traits(target_score=1.28, mean_score=-0.85, score_variance=2.56)
        for item in range(0, 42, 7):
            flashes, belief = play(board, attending(item, rng), item, paradigm=paradigm)
            assert belief.item == item
            seconds[name] += flashes[-1].onset
    assert seconds["adaptive"] < seconds["single"] / 2


def test_the_higher_scores_of_rest_select_nothing():
    """Attention lowers the scores around each target, so rest scores above an ignored flash."""
    rng, paradigm = np.random.default_rng(2), PARADIGMS.create("adaptive")
    paradigm.traits = Traits(target_score=5.0, mean_score=-2.0, score_variance=9.0)
    rests = [play(BOARDS.home, lambda _: rng.normal(-2, 3), n, None, paradigm) for n in range(12)]
    assert [belief.item for _, belief in rests] == [None] * 12


def test_a_day_on_which_all_scores_are_higher_is_followed():
    rng, paradigm = np.random.default_rng(3), PARADIGMS.create("adaptive")
    rests = [
        play(BOARDS.home, lambda _: rng.normal(0.6, 1.4), n, None, paradigm) for n in range(25)
    ]
    assert [belief.item for _, belief in rests[-8:]] == [None] * 8
    assert max(max(belief.keys) for _, belief in rests[-8:]) < 0.5


def test_calibration_flashes_at_the_pace_of_use_and_every_key_about_equally():
    paradigm = PARADIGMS.create("adaptive")
    frames = paradigm.calibration_frames(BOARDS.home, np.random.default_rng(0))
    used, _ = play(BOARDS.home, lambda _: 0.0, seconds=17)
    assert frames[1].seconds + frames[2].seconds == pytest.approx(used[1].onset - used[0].onset)
    counts = Counter(item for frame in frames for item in frame.lit)
    assert len(counts) == 9
    assert min(counts.values()) > 0.6 * max(counts.values())
    assert counts.total() == pytest.approx(sum(len(flash.items) for flash in used), rel=0.1)


def test_a_pace_that_nobody_could_follow_is_refused():
    with pytest.raises(BeckonError, match="135 ms or more"):
        PARADIGMS.create("adaptive", {"flash_ms": 50, "gap_ms": 50})
