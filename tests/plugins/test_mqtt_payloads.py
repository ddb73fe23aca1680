import copy
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beckon.api import BeckonError
from beckon_plugins.outputs.mqtt.output import MqttHome
from beckon_plugins.outputs.mqtt.settings import MqttSettings
from beckon_plugins.outputs.readings import Reading, stepped, untoggled
from emulators.mqtt_devices import zigbee_device

DEVICES, CONFIG = "zigbee2mqtt/bridge/devices", "tasmota/discovery/A/config"
SOUND = {
    DEVICES: [zigbee_device(f"0x{kind}", kind, kind) for kind in ("light", "cover", "lock")],
    CONFIG: {"t": "p", "ft": "%prefix%/%topic%/", "tp": ["cmnd", "stat", "tele"], "rl": [1, 3, 3]},
    "tele/q/LWT": "Online",
    "stat/q/RESULT": {"POWER": "ON"},
    "stat/p/RESULT": {"POWER1": "ON", "POWER2": "OFF", "POWER3": "OFF"},
    "zigbee2mqtt/light": {"state": "ON", "brightness": 127},
    "zigbee2mqtt/cover": {"state": "CLOSE", "position": 30},
    "zigbee2mqtt/lock": {"state": "LOCK", "lock_state": "unlocked"},
    "zigbee2mqtt/bridge/state": {"state": "online"},
}
JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("a/+#$%\0\n\uffff"),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=3,
)


def furnished(retained=False):
    home = MqttHome(MqttSettings())
    for topic, value in SOUND.items():
        home.hear(topic, json.dumps(value).encode(), retained)
    return home


def states(home):
    return {thing.name: home.appliance(thing).state for thing in home.things.values()}


def test_bolts_and_positions_outrank_echoes_and_shutter_relays_are_left_out():
    expected = {"light": "On, 50%", "cover": "Open, 30%", "lock": "Unlocked", "p": "On", "q": "On"}
    assert states(furnished()) == expected


def test_a_cover_is_asked_for_its_position():
    asked = {each.topic: each.payload for each in furnished().take_questions()}
    assert asked["zigbee2mqtt/cover/get"] == '{"position": ""}'


def test_rooms_come_from_the_settings_or_the_name():
    room_of = MqttSettings(rooms=["Kitchen | kettle", "Hall", "Back hall", " | "]).room_of
    names = ["Kettle", "hall_lamp", "Back hall lamp", "Study/Lamp", "Marshall amp"]
    assert list(map(room_of, names)) == ["Kitchen", "Hall", "Back hall", "Study", ""]


def test_a_relay_named_for_a_gate_opens_a_door_and_one_for_a_bed_stops_itself():
    home = MqttHome(MqttSettings())
    names = ["Side gate", "Bed head up", "Outdoor socket"]
    home.hear(CONFIG, json.dumps(SOUND[CONFIG] | {"rl": [1] * 3, "fn": names}).encode(), True)
    gate, bed, socket = home.things.values()
    assert [home.appliance(each).opens_door for each in (gate, bed, socket)] == [True, False, False]
    assert bed.command_topic == "cmnd/p/Backlog"
    assert bed.payloads["on"] == "POWER2 ON; Delay 20; POWER2 OFF"


def test_a_retained_state_is_shown_but_is_never_fresh():
    assert states(furnished(retained=True)) == states(furnished())
    assert (len(furnished(retained=True).fresh), len(furnished().fresh)) == (0, 5)


def test_a_device_that_missed_the_question_is_asked_once_more(monkeypatch):
    home = MqttHome(MqttSettings())
    home.hear("tele/old/LWT", b"Online", retained=True)
    home.hear("tele/new/LWT", b"Online", retained=True)
    assert [each.topic for each in home.take_questions()] == ["cmnd/old/STATE", "cmnd/new/STATE"]
    home.hear("stat/old/RESULT", b'{"POWER": "ON"}', retained=False)
    monkeypatch.setattr("beckon_plugins.outputs.mqtt.output.ASK_AGAIN_S", -1)
    assert home.renew_questions()
    assert [each.topic for each in home.take_questions()] == ["cmnd/new/STATE"]
    assert not home.renew_questions()


def test_doubt_never_unlocks_and_dimming_never_puts_out():
    assert (untoggled("toggle", "lock", None), untoggled("toggle", "light", None)) == ("off", "on")
    assert [stepped("down", Reading(True, percent)) for percent in (100, 20, 4)] == [80, 10, 4]
    assert [stepped("up", Reading(on, 90)) for on in (True, False)] == [100, 20]


@given(st.sampled_from(list(SOUND)), st.binary() | st.sampled_from([b"[" * 100_000, b"9" * 5000]))
def test_noise_leaves_what_is_known_alone(topic, noise):
    home = furnished()
    home.hear(topic, b"\xff" + noise, False)
    home.hear(topic, noise + b"\xff", False)
    assert states(home) == states(furnished())


@settings(max_examples=150)
@given(st.sampled_from(list(SOUND)), JUNK, st.randoms(use_true_random=False))
def test_one_corrupt_value_never_raises_or_makes_an_unsafe_topic(topic, junk, random):
    holder = root = [copy.deepcopy(SOUND[topic])]
    key = 0
    while isinstance(inner := holder[key], dict | list) and random.random() > 0.1:
        holder, key = (
            inner,
            random.choice(list(inner if type(inner) is dict else range(len(inner)))),
        )
    holder[key] = junk
    home = furnished()
    for name, value in [(topic, root[0]), *((n, v) for n, v in SOUND.items() if n != topic)]:
        home.hear(name, json.dumps(value).encode(), False)
    spoken_to = [thing.command_topic for thing in home.things.values()]
    spoken_to += [question.topic for question in home.take_questions()]
    assert not set("".join(spoken_to)) & set("+#\0\n\uffff")
    assert all(reading.percent in (None, *range(101)) for reading in home.readings.values())
    assert all(json.loads(thing.dim(50)) for thing in home.things.values() if thing.dim)
    assert all(states(home).values())


@pytest.mark.parametrize(
    "values",
    [
        {"devices": ["Fan | fan/set"]},
        {"devices": ["Fan | fan/# | fan/state"]},
        {"devices": ["Fan | fan/set | +/state"]},
        {"devices": ["Fan | fan | fan"]},
        {"devices": ["Fan | a | b | TOGGLE | OFF"]},
        {"devices": ["Fan | a | b", "Fan | c | d"]},
        {"devices": ["chair | a | b"]},
        {"zigbee_topic": ""},
        {"chair_topic": "a\0"},
        {"tasmota_topics": ["+"]},
    ],
)
def test_unsafe_settings_are_refused_by_name(values):
    with pytest.raises(BeckonError, match=MqttSettings.model_fields[next(iter(values))].title):
        MqttSettings.parse(values)
