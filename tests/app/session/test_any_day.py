"""Mishaps mixed at random."""

from contextlib import closing

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from day import Day, befall, tries_for_sos

MISHAPS = [
    "none",
    "cap_off",
    "packets_lost",
    "noisy_lead",
    "link_drops",
    "no_response",
    "sore_eyes",
]
spells = st.fixed_dictionaries(
    {
        "mishap": st.sampled_from(MISHAPS),
        "late_ms": st.sampled_from([0, -80, 80]),
        "stare_s": st.sampled_from([0, 60]),
        "response": st.sampled_from([0.7, 1.5]),
    }
)


@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(spells, st.sampled_from(["lamp", "talk", "door", "sleep"])),
        min_size=1,
        max_size=3,
    ),
    st.booleans(),
)
def test_whatever_befalls_the_patient_reaches_sos_or_the_carer_is_called(calibrated, story, rings):
    with closing(Day(calibrated.store, home={"check_in_h": 0.25})) as day:
        day.start()
        for spell, key in story:
            befall(day, **spell)
            day.errands(key, seconds=20)
        day.phone.caller = "?" if rings else ""
        # With no response at all, only the silence can tell: it is asked about, and then sounds.
        for seconds in (900, 600):
            if not tries_for_sos(day, 100):
                day.silent_for(seconds)
        assert tries_for_sos(day, 30)
        assert "door" not in day.actions
