import numpy as np
import pytest

from beckon.api import Flash, FlashScore, Stopping, Tally

KEYS = 9


def play(score_of, rounds=20, stopping=None, idle=0.0):
    """The final belief and the flashes it took, where `score_of(round, key)` gives the scores."""
    tally = Tally(KEYS, KEYS * rounds, stopping or Stopping())
    for index in range(KEYS * rounds):
        flash = Flash(0, items=(index % KEYS,))
        belief = tally.add(FlashScore(flash, 0, score_of(*divmod(index, KEYS)), idle))
        if belief.final:
            return belief, index + 1
    raise AssertionError("the last flash must end the selection")


def attending(round_, key):
    return 2.0 if key == 4 else -2.0


def test_it_stops_early_on_the_attended_key_and_later_when_careful():
    results = [play(attending, stopping=Stopping(caution=level)) for level in range(1, 6)]
    flashes = [count for _, count in results]
    assert {belief.item for belief, _ in results} == {4}
    assert flashes == sorted(flashes)
    assert flashes[0] < flashes[-1] < KEYS * 20


def test_it_selects_nothing_when_nobody_attends():
    belief, _ = play(lambda *_: -2.0)
    assert belief.item is None
    assert belief.nobody > 0.9


@pytest.mark.parametrize("rule", ["dynamic", "fixed"])
def test_no_evidence_selects_nothing(rule):
    assert play(lambda *_: 0.0, stopping=Stopping(rule=rule))[0].item is None


@pytest.mark.parametrize("caution", range(1, 6))
def test_one_wild_flash_never_selects(caution):
    belief, _ = play(lambda *at: 1e6 if at == (1, 4) else 0.0, stopping=Stopping(caution=caution))
    assert belief.item is None


def test_two_keys_that_are_level_select_neither():
    assert play(lambda _, key: 2.0 if key in (3, 4) else -2.0)[0].item is None


def test_a_patient_who_starts_to_attend_late_is_still_heard():
    belief, _ = play(lambda round_, key: attending(round_, key) if round_ >= 10 else -3.0)
    assert belief.item == 4


def test_after_an_empty_trial_a_key_needs_more_evidence():
    usual, wary = (play(attending, stopping=Stopping(after_silence=flag)) for flag in (False, True))
    assert (wary[0].item, wary[1]) == (4, usual[1] + 2 * KEYS)


def test_evidence_that_nobody_attends_holds_a_selection_back():
    assert play(attending, idle=0.3)[1] > play(attending)[1] >= play(attending, idle=-0.3)[1]


def test_the_fixed_rule_waits_for_the_end_and_takes_the_best_average():
    scores = np.random.default_rng(0).normal(-3, 5, (20, KEYS))
    belief, flashes = play(lambda *at: scores[at], stopping=Stopping(rule="fixed"))
    assert (belief.item, flashes) == (scores.mean(axis=0).argmax(), KEYS * 20)
