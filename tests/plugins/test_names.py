import pytest

from beckon_plugins.outputs import names


@pytest.mark.parametrize(
    "name", ["Frontdoor", "door_release", "Let them in", "Abrir portón", "relay mdi:gate-open"]
)
def test_these_may_open_a_door(name):
    assert names.opens_door("button", name)
    assert not names.opens_door("light", name)


@pytest.mark.parametrize("name", ["Outdoor socket", "Doorbell chime", "Clock", "Gateway"])
def test_these_do_not(name):
    assert not names.opens_door("switch", name)


def test_a_bed_is_told_from_what_is_near_it():
    assert all(map(names.is_bed, ["Bed back", "Ergomotion head", "Cama", "motor mdi:bed"]))
    assert not any(map(names.is_bed, ["Bedroom", "Bed room left", "Blind by the bed"]))
    assert not any(map(names.moves_bed, ["Go to bed", "Bed light up", "Bed socket", "Bed up stop"]))
