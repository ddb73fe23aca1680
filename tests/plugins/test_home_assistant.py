"""The Home Assistant output, against one real server. Each test has appliances of its own."""

import json
import logging
import ssl
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect
from websockets.sync.server import serve

from beckon.api import Action, Answer, BeckonError, Outcome, Status
from beckon_plugins.outputs import beds, reconnecting
from beckon_plugins.outputs.home_assistant import HomeAssistant, link
from beckon_plugins.outputs.home_assistant import output as output_module
from beckon_plugins.outputs.home_assistant.entity import Entity
from beckon_plugins.outputs.home_assistant.house import ENTRIES, House
from beckon_plugins.outputs.home_assistant.link import servers_at
from beckon_plugins.outputs.home_assistant.orders import order_for
from emulators.home_assistant import (
    DOORBELL,
    SCRIPT,
    TV,
    HomeAssistantServer,
    PretendPhone,
)
from surroundings import free_port, need_program, wait_for

pytestmark = pytest.mark.xdist_group("home-assistant")


def motor(state, name="motor"):
    data = {"entity_id": f"input_text.{name}", "value": state}
    return [{"service": "input_text.set_value", "data": data}]


DEAF = {"value_template": "{{ false }}", "turn_on": [], "turn_off": []}
BROKEN = [{"service": "absent.service"}]
EXTRA = {
    "mobile_app": {},
    "notify": [
        {"platform": "group", "name": name, "services": [{"service": "mobile_app_cat"}]}
        for name in ("family", "mobile_app_family")
    ],
    "history": {},
    "recorder": {"commit_interval": 0, "include": {"entities": ["climate.hvac"]}},
    "input_text": {
        "motor": {"initial": "closed"},
        "actuator": {"initial": "closed"},
        "position": {"initial": "85"},
    },
    "input_boolean": {name: {} for name in ("kettle", "bell", "blanket", "bed_legs_up", "gate")},
    "input_number": {"bed_tilt": {"min": 0, "max": 45, "initial": 39, "unit_of_measurement": "°"}},
    "scene": [
        {"name": "Night", "entities": {"light.ceiling_lights": "off"}},
        {"name": "Welcome", "entities": {"lock.kitchen_door": "unlocked"}},
        {"name": "Broken", "entities": {"switch.broken": "on"}},
    ],
    "script": {
        "broken": {"alias": "Broken", "sequence": BROKEN},
        "slow": {"alias": "Slow", "sequence": [{"delay": 600}]},
    },
    "template": {
        "button": [
            {"name": "Bed back up", "press": motor("opening", "actuator")},
            {"name": "Bed stop", "press": motor("open", "actuator")},
            {"name": "Door release", "press": BROKEN},
        ]
    },
    "switch": {
        "platform": "template",
        "switches": {
            "deaf": DEAF,
            "flat": DEAF | {"availability_template": "{{ false }}"},
            "broken": DEAF | {"turn_on": BROKEN},
        },
    },
    # The demonstration's covers never report that they have stopped.
    "cover": {
        "platform": "template",
        "covers": {
            "blind": {
                "value_template": "{{ states('input_text.motor') }}",
                "open_cover": motor("opening"),
                "close_cover": motor("closing"),
                "stop_cover": motor("open"),
            },
            "bed_head": {
                "value_template": "{{ states('input_text.actuator') }}",
                "open_cover": motor("opening", "actuator"),
                "close_cover": motor("closing", "actuator"),
                "stop_cover": motor("open", "actuator"),
            },
            "bed_foot": {
                "position_template": "{{ states('input_text.position') }}",
                "set_cover_position": motor("{{ position }}", "position"),
            },
        },
    },
}


@pytest.fixture(scope="module")
def server():
    with HomeAssistantServer(EXTRA) as running:
        yield running


@contextmanager
def opened(address, token, **more):
    settings = HomeAssistant.settings_model.parse({"address": address, "token": token, **more})
    output = HomeAssistant(settings)
    output.open()
    try:
        yield output
    finally:
        output.close()


@pytest.fixture
def home(server):
    with opened(server.address, server.token) as output:
        output.test()
        yield output


@contextmanager
def relay(server, alter=lambda text: text, **options):
    """Stands before the real server. Gives its port, and the messages that Beckon sent."""
    sent = []

    def pass_on(client):
        with connect(server.websocket, proxy=None) as upstream:

            def pass_back():
                with suppress(ConnectionClosed):
                    for text in upstream:
                        client.send(text)

            back = threading.Thread(target=pass_back)
            back.start()
            with suppress(ConnectionClosed):
                for text in client:
                    sent.append(json.loads(text))
                    upstream.send(alter(text))
        back.join()

    with serve(pass_on, "127.0.0.1", 0, **options) as front:
        thread = threading.Thread(target=front.serve_forever)
        thread.start()
        yield front.socket.getsockname()[1], sent
    thread.join()


@pytest.fixture
def watched(server):
    """An output, and a function that gives the services it has called."""
    with relay(server) as (port, sent), opened(f"127.0.0.1:{port}", server.token) as output:
        output.test()
        yield output, lambda: [each["service"] for each in sent if "service" in each]


def do(output, target, command="toggle", **more):
    return output.perform(Action(output="home-assistant", target=target, command=command, **more))


def listed(output):
    return {each.id: each for each in output.appliances()}


def done(detail):
    return Outcome(Status.DONE, detail)


def failed(detail):
    return Outcome(Status.FAILED, detail)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("house.local", "ws://house.local:8123 ws://house.local:80"),
        ("House.local:9000/", "ws://house.local:9000"),
        ("house.example:443", "wss://house.example:443"),
        ("http://house.local", "ws://house.local:80"),
        ("http://house.local:8123/lovelace/0?edit=1", "ws://house.local:8123"),
        ("HTTPS://house.example/profile", "wss://house.example:443"),
        ("[::1]", "ws://[::1]:8123 ws://[::1]:80"),
    ],
)
def test_an_address_is_read_as_people_type_it(typed, meant):
    assert [each.url for each in servers_at(typed)] == [f"{m}/api/websocket" for m in meant.split()]


@pytest.mark.parametrize("typed", ["ftp://house", "http://", "my house", "a:b", "me@house", "a..b"])
def test_an_impossible_address_is_refused(typed):
    with pytest.raises(BeckonError, match="Address: write it like"):
        HomeAssistant.settings_model.parse({"address": typed})


def test_without_an_address_it_asks_for_one():
    with opened("", "token") as output, pytest.raises(BeckonError, match="Enter"):
        output.test()


def test_every_kind_is_listed_with_only_the_commands_it_has(home):
    expected = {
        "light.kitchen_lights": ("light", "toggle on off up down"),
        "switch.ac": ("switch", "toggle on off"),
        "input_boolean.kettle": ("switch", "toggle on off"),
        "cover.hall_window": ("cover", "toggle on off stop"),
        "cover.garage_door": ("lock", "toggle on off"),
        "lock.front_door": ("lock", "toggle on off"),
        "climate.hvac": ("climate", "toggle on off up down"),
        "fan.preset_only_limited_fan": ("fan", "toggle on off"),
        "media_player.lounge_room": ("media", "toggle on off play next"),
        "scene.night": ("scene", "on"),
        SCRIPT: ("button", "on"),
        "button.push": ("button", "on"),
        "siren.siren": ("switch", "toggle on off"),
        "remote.remote_one": ("control", ""),
        "select.speed": ("control", ""),
        "cover.bed_head": ("control", ""),
        DOORBELL: ("sensor", ""),
        "binary_sensor.movement_backyard": ("sensor", ""),
        "notify.persistent_notification": ("notifier", "notify"),
    }
    found = {key: (each.kind, " ".join(each.commands)) for key, each in listed(home).items()}
    assert {key: found[key] for key in expected} == expected
    assert "sensor.outside_temperature" not in found
    assert listed(home)["lock.front_door"].name == "Front Door"


@pytest.mark.parametrize(
    ("target", "steps"),
    [
        ("light.bed_light", [("toggle", "On, 71%", "on"), ("off", "Off", "off")]),
        ("switch.ac", [("on", "On", "on"), ("toggle", "Off", "off")]),
        ("input_boolean.kettle", [("toggle", "On", "on")]),
        ("lock.front_door", [("toggle", "Unlocked", "unlocked"), ("off", "Locked", "locked")]),
        ("cover.garage_door", [("on", "Open", "open"), ("toggle", "Closed", "closed")]),
        ("climate.heatpump", [("toggle", "Off", "off"), ("on", "Heating, 20 °C", "heat")]),
        ("fan.ceiling_fan", [("on", "On, 67%", "on"), ("toggle", "Off", "off")]),
        (
            "media_player.bedroom",
            [("play", "Paused, volume 100", "paused"), ("toggle", "Off", "off")],
        ),
        (
            "cover.blind",
            [
                ("toggle", "Opening", "opening"),
                ("toggle", "Open", "open"),
                ("off", "Closing", "closing"),
                ("stop", "Open", "open"),
            ],
        ),
    ],
)
def test_each_kind_obeys(server, home, target, steps):
    for command, words, state in steps:
        assert do(home, target, command) == done(words)
        assert server.state(target) == state
        appliance = listed(home)[target]
        assert appliance.state == words
        assert appliance.active == (state not in ("off", "closed", "locked"))


@pytest.mark.parametrize(
    ("target", "attribute", "levels"),
    [
        ("light.kitchen_lights", "brightness", [129, 78, 27, 26, 26, 77]),
        ("fan.living_room_fan", "percentage", [33, 33, 66]),
        ("media_player.living_room", "volume_level", [0.95, 0.9, 0.95]),
        ("climate.hvac", "temperature", [20, 19, 20]),
    ],
)
def test_down_and_then_up(server, home, target, attribute, levels):
    assert do(home, target, "on").status == Status.DONE
    for command, level in zip(["down"] * (len(levels) - 1) + ["up"], levels, strict=True):
        assert do(home, target, command).status == Status.DONE
        assert server.state(target, attribute) == pytest.approx(level)


def test_temperature_stays_within_the_thermostats_range(server, home):
    highest = server.state("climate.hvac", "max_temp")
    server.call("climate.set_temperature", "climate.hvac", temperature=highest - 0.5)
    assert [do(home, "climate.hvac", "up") for _ in range(2)] == [done("Cooling, 35 °C")] * 2
    assert server.state("climate.hvac", "temperature") == highest
    server.call("climate.set_temperature", "climate.hvac", temperature=21)


def test_next_track_and_a_scene(server, home):
    title = server.state("media_player.walkman", "media_title")
    assert do(home, "media_player.walkman", "next").status == Status.DONE
    assert server.state("media_player.walkman", "media_title") != title
    for _ in range(2):
        server.call("light.turn_on", "light.ceiling_lights")
        assert do(home, "scene.night", "on") == done("Done")
        wait_for(lambda: server.state("light.ceiling_lights") == "off")


@pytest.mark.parametrize(
    ("target", "command", "argument", "words", "attribute", "value"),
    [
        (TV, "source", "youtube", "Youtube", "source", "youtube"),
        (TV, "previous", "", None, "media_title", "Chapter 1"),
        ("media_player.kitchen", "mute", "", "Playing, muted", "is_volume_muted", True),
        ("select.speed", "option", "light_speed", "Light speed", None, "light_speed"),
        ("climate.ecobee", "hvac_mode", "cool", "Cooling", None, "cool"),
        ("climate.ecobee", "fan_mode", "on_high", "Fan On high", "fan_mode", "on_high"),
        ("number.volume", "up", "", "52", None, "52.0"),
        ("number.volume", "set", "7", "7", None, "7.0"),
        ("lock.openable_lock", "open", "", "Released", None, "unlocked"),
    ],
)
def test_what_is_offered_is_obeyed(
    server, home, target, command, argument, words, attribute, value
):
    offers = listed(home)[target].offers
    assert any(o.command == command and (o.asks or o.argument == argument) for o in offers)
    if command == "previous":
        do(home, target, "next")
    outcome = do(home, target, command, argument=argument)
    assert (outcome.status, words or outcome.detail) == (Status.DONE, outcome.detail)
    assert server.state(target, attribute) == value


def test_a_remote_sends_what_was_typed_and_cannot_confirm_it(server, home):
    outcome = do(home, "remote.remote_two", "send", argument="Television | channel up")
    assert outcome == Outcome(Status.NOT_CONFIRMED, "Sent")
    do(home, "remote.remote_two", "off")  # the demonstration shows it with its next state
    assert server.state("remote.remote_two", "last_command_sent") == "channel up"


def test_a_scene_script_or_button_is_done_only_once_the_server_says_so(server, home, monkeypatch):
    server.call("light.turn_on", "light.ceiling_lights")
    assert do(home, SCRIPT, "on") == done("Done")
    wait_for(lambda: server.state("light.ceiling_lights") == "off")
    assert do(home, "button.push", "on") == done("Pressed")
    for target in ("scene.broken", "script.broken", "button.door_release"):
        assert do(home, target, "on") == failed("It did not work")
    monkeypatch.setitem(output_module.PATIENCE_S, "script", 1.5)
    assert do(home, "script.slow", "on") == Outcome(Status.NOT_CONFIRMED, "Still running")
    assert do(home, "script.slow", "on") == failed("Still running")
    server.call("script.turn_off", "script.slow")


def test_whatever_may_open_a_door_says_so(home):
    doors = {key for key, each in listed(home).items() if each.opens_door}
    assert {key for key in doors if not key.startswith("lock.")} == {
        "cover.garage_door",
        "button.door_release",
        "input_boolean.gate",
        "scene.welcome",
    }
    assert "lock.front_door" in doors


def test_air_conditioning_comes_back_cooling_even_for_a_new_beckon(server, home):
    assert [do(home, "climate.hvac") for _ in range(2)] == [done("Off"), done("Cooling, 21 °C")]
    do(home, "climate.hvac", "hvac_mode", argument="dry")
    do(home, "climate.hvac", "off")
    history = {"start_time": "2020-01-01T00:00Z", "entity_ids": ["climate.hvac"]}
    ask = partial(server.ask, "history/history_during_period", **history)
    wait_for(lambda: [each["s"] for each in ask()["climate.hvac"]][-2:] == ["dry", "off"])
    with opened(server.address, server.token) as fresh:
        wait_for(lambda: "climate.hvac" in fresh._house.modes)
        assert do(fresh, "climate.hvac") == done("Drying, 21 °C")
    do(home, "climate.hvac", "hvac_mode", argument="cool")


@pytest.mark.parametrize(("room", "mode"), [(28, "cool"), (15, "heat"), (None, None)])
def test_with_no_last_mode_heating_is_never_a_guess(room, mode):
    about = {"hvac_modes": ["off", "heat", "cool"], "temperature": 21, "current_temperature": room}
    order = order_for(House(), Entity("climate.a", "off", about), Action(target="climate.a"))
    assert order.data == {"hvac_mode": mode} if mode else order.status == Status.FAILED


def test_a_bed_that_knows_its_position_is_sent_one_step_away(server, home):
    steps = [do(home, "cover.bed_foot", command) for command in ("up", "up", "up", "off")]
    assert steps == [done(f"{percent} %") for percent in (95, 100, 100, 90)]
    steps = [do(home, "input_number.bed_tilt", command) for command in ("up", "up", "down")]
    assert steps == [done(f"{degrees} °") for degrees in (43, 45, 41)]
    assert do(home, "input_number.bed_tilt", "set", argument="0") == failed("It cannot do that")


@pytest.mark.parametrize(
    ("target", "command", "motor", "moving", "stopped"),
    [
        ("cover.bed_head", "up", "input_text.actuator", "opening", "open"),
        ("button.bed_back_up", "on", "input_text.actuator", "opening", "open"),
        ("input_boolean.bed_legs_up", "toggle", "input_boolean.bed_legs_up", "on", "off"),
    ],
)
def test_the_server_stops_a_bed_though_the_link_has_gone(
    server, monkeypatch, target, command, motor, moving, stopped
):
    monkeypatch.setattr(beds, "STEP_S", 1.5)
    with ThreadPoolExecutor() as pool, opened(server.address, server.token) as output:
        output.test()
        outcome = pool.submit(do, output, target, command)
        wait_for(lambda: server.state(motor) == moving)
    assert outcome.result().status == Status.NOT_CONFIRMED
    wait_for(lambda: server.state(motor) == stopped)


def test_a_bed_that_nothing_could_stop_is_given_no_everyday_key():
    def everyday(*ids):
        house, about = House(), {"supported_features": 3}
        state = {"state": "open", "attributes": about, "last_changed": ""}
        house.replace_states([state | {"entity_id": each} for each in ids])
        house.set_online(True)
        return [each.id for each in house.appliances if any(o.everyday for o in each.offers)]

    assert everyday("cover.bed_head", "button.bed_flat") == []
    assert everyday("button.bed_flat", "button.bed_stop") == ["button.bed_flat", "button.bed_stop"]


def test_a_bed_is_not_moved_while_its_stop_button_is_out_of_reach():
    house, states = House(), {"button.bed_up": "unknown", "button.bed_stop": "unavailable"}
    rest = {"attributes": {}, "last_changed": ""}
    house.replace_states([{"entity_id": key, "state": each} | rest for key, each in states.items()])
    order = order_for(house, house.find("button.bed_up"), Action(target="", command="on"))
    assert order == failed("It could not be stopped, so it was not moved")


def test_a_doorbell_and_a_brief_contact_leave_a_mark_and_a_measurement_none(server, home):
    marks = [listed(home)[DOORBELL].happened]
    for _ in range(2):
        server.ring()
        wait_for(lambda: listed(home)[DOORBELL].happened not in marks)
        marks.append(listed(home)[DOORBELL].happened)
    assert (listed(home)[DOORBELL].name, listed(home)[DOORBELL].commands) == ("Doorbell", ())
    for state in ("off", "on", "off"):
        server.show("binary_sensor.hall", state, device_class="door")
    server.show("sensor.washer", "spin_dry")
    answers(home)
    before = home.appliances()
    assert listed(home)["binary_sensor.hall"].happened
    assert listed(home)["binary_sensor.hall"].state == "Closed"
    assert listed(home)["sensor.washer"].state == "Spin dry"
    server.show("sensor.power", "17", unit_of_measurement="W")
    server.show("sensor.clock", "12:30")
    server.show(DOORBELL, "unavailable", friendly_name="Doorbell")
    server.show(DOORBELL, "2020-01-01T00:00:00+00:00", friendly_name="Doorbell")  # restored
    answers(home)
    sensors = [[a for a in each if a.kind == "sensor"] for each in (before, home.appliances())]
    assert sensors[0] == sensors[1]


def test_a_bare_host_is_tried_on_each_usual_port(server, monkeypatch):
    with relay(server, process_request=lambda c, _: c.respond(404, "")) as (other, sent):
        monkeypatch.setattr(link, "USUAL_PORTS", (other, server.port))
        with opened("127.0.0.1", server.token) as output:
            output.test()
            assert "switch.ac" in listed(output)
    assert sent == []


def test_nothing_is_sent_that_cannot_work_or_is_not_needed(watched):
    output, called = watched
    assert do(output, "light.missing") == failed("No such appliance")
    assert do(output, "sun.sun") == failed("No such appliance")
    assert do(output, "switch.flat") == failed("Cannot be reached")
    assert not listed(output)["switch.flat"].reachable
    assert do(output, TV, "source", argument="absent") == failed("It cannot do that")
    assert do(output, "number.volume", "set", argument="nan") == failed("Out of range")
    assert do(output, DOORBELL, "on") == failed("It cannot do that")
    assert do(output, "switch.deaf", "up") == failed("It cannot do that")
    assert do(output, "fan.percentage_full_fan", "up") == failed("It is off")
    assert do(output, "switch.deaf", "off") == done("Off")
    assert do(output, "notify.notify", "notify", message=" ") == failed("Nothing to send")
    assert do(output, "notify.notify", "notify", message="a" * 2001) == failed("Too long to send")
    assert called() == []


def test_success_without_a_change_is_not_confirmed_and_not_repeated(watched, monkeypatch):
    output, called = watched
    monkeypatch.setitem(output_module.PATIENCE_S, "switch", 1.5)
    assert do(output, "switch.deaf") == Outcome(Status.NOT_CONFIRMED, "No answer")
    assert wait_for(called) == ["turn_on"]


def test_a_guessed_state_neither_confirms_nor_holds_back_a_command(server, watched):
    output, called = watched
    assert server.state("switch.decorative_lights", "assumed_state")
    for _ in range(2):
        assert do(output, "switch.decorative_lights", "off").status == Status.NOT_CONFIRMED
    assert called() == ["turn_off"] * 2


def test_a_jammed_lock_fails_each_time(server, home):
    for _ in range(2):
        assert do(home, "lock.poorly_installed_door") == failed("Jammed")
    assert server.state("lock.poorly_installed_door") == "jammed"
    assert listed(home)["lock.poorly_installed_door"].active  # it is not locked


def test_a_refused_call_fails(server, home):
    # This release has no notify.send_message, so it refuses what newer ones would take.
    server.show("notify.tablet", "unknown")
    assert do(home, "notify.tablet", "notify", message="Hello") == failed("It did not work")
    assert listed(home)["notify.tablet"].kind == "notifier"


def test_commands_from_several_threads_get_their_own_outcomes(home):
    targets = ["light.office_rgbw_lights", "light.missing", "cover.kitchen_window"]
    with ThreadPoolExecutor() as pool:
        outcomes = list(pool.map(lambda target: do(home, target), targets))
    assert outcomes == [done("Off"), failed("No such appliance"), done("Open")]


def test_a_change_by_somebody_else_is_shown_and_toggled_from(server, home):
    assert not listed(home)["input_boolean.bell"].active
    server.call("input_boolean.turn_on", "input_boolean.bell")
    wait_for(lambda: listed(home)["input_boolean.bell"].active)
    assert do(home, "input_boolean.bell") == done("Off")


def test_a_notification_stays_text(server, home):
    message = 'Help {{ 6 * 7 }} {% if %} {# é #} {{{ "now"'
    outcome = do(home, "notify.persistent_notification", "notify", message=message)
    assert outcome == Outcome(Status.NOT_CONFIRMED, "Shown only in Home Assistant")
    shown = [each["message"] for each in server.ask("persistent_notification/get")]
    assert message in [each.replace("\N{WORD JOINER}", "") for each in shown]


UNSURE = Outcome(Status.NOT_CONFIRMED, "Given to Home Assistant; it may not arrive")


@contextmanager
def phone_of(server, name, *outputs):
    with PretendPhone(server, name) as phone:
        wait_for(lambda: all(phone.notifier in listed(each) for each in outputs))
        yield phone


def alarm(output, notifier):
    return do(output, notifier, "notify", message="Help", argument="urgent")


def answers(output):
    """A command's round trip follows every event so far."""
    assert do(output, "switch.deaf", "off") == done("Off")
    return output.take_answers()


def test_a_notification_is_not_confirmed_with_the_push_gateway_up_or_down(server, home):
    with phone_of(server, "Dan", home) as phone:
        assert do(home, phone.notifier, "notify", message="Tea, please") == UNSURE
        phone.status = 429  # its daily limit
        assert alarm(home, phone.notifier) == UNSURE
    assert alarm(home, phone.notifier) == UNSURE
    [ordinary] = phone.received
    assert (ordinary["message"], "data" in ordinary) == ("Tea, please", False)


def test_an_urgent_notification_is_made_to_wake_a_muted_phone_each_time(server, home):
    with phone_of(server, "Eve", home) as phone:
        assert [alarm(home, phone.notifier) for _ in range(2)] == [UNSURE] * 2
    first, second = (each["data"] for each in phone.received)
    assert (first["priority"], first["ttl"], first["channel"]) == ("high", 0, "alarm_stream")
    assert first["push"] == {"sound": {"name": "default", "critical": 1, "volume": 1.0}}
    assert first["tag"] == second["tag"]
    assert "alert_once" not in second
    assert listed(home)[phone.notifier].state == "Ready"


def test_only_a_press_on_our_own_button_is_an_answer(server, home):
    with (
        opened(server.address, server.token) as other,
        phone_of(server, "Ann", home, other) as ann,
        phone_of(server, "Bob", home) as bob,
    ):
        for output, phone in ((home, ann), (other, ann), (home, bob)):
            alarm(output, phone.notifier)
        ours, theirs = (each["data"] for each in ann.received)
        assert ours["tag"] != theirs["tag"]
        [button] = ours["actions"]
        for foreign in (
            "OPEN_GATE",
            "BECKON_",
            ours["tag"],
            ann.notifier,
            [button["action"]],
            None,
        ):
            ann.press(foreign, tag=ours["tag"])
        ann.press(theirs["actions"][0]["action"])
        assert answers(home) == []
        assert answers(other) == [Answer(ann.notifier, pressed=True)]
        bob.press(bob.received[0]["data"]["actions"][0]["action"])
        ann.press(button["action"])
        assert answers(home) == [Answer(each.notifier, pressed=True) for each in (bob, ann)]
        assert answers(home) == answers(other) == []


def test_without_an_administrators_token_there_is_no_button_and_it_says_so(server):
    with (
        opened(server.address, server.ordinary_token()) as output,
        phone_of(server, "Fay", output) as phone,
    ):
        assert alarm(output, phone.notifier) == UNSURE
        assert "administrator's token" in listed(output)[phone.notifier].state
        assert do(output, "cover.bed_head", "up") == failed("It needs an administrator's token")
    [sent] = phone.received
    assert (sent["data"]["channel"], "actions" in sent["data"]) == ("alarm_stream", False)


def test_other_notifiers_get_only_the_message_and_say_what_they_lack(server, home):
    with phone_of(server, "Cat", home) as phone:
        assert alarm(home, "notify.family") == alarm(home, "notify.mobile_app_family") == UNSURE
    plain, urgent = phone.received
    assert (plain["message"], "data" in plain) == ("Help", False)
    phone.press(urgent["data"]["actions"][0]["action"])
    assert answers(home) == [Answer("notify.mobile_app_family", pressed=True)]
    assert "May not wake" in listed(home)["notify.family"].state
    assert alarm(home, "notify.persistent_notification").status == Status.NOT_CONFIRMED
    assert "Help" in [each["message"] for each in server.ask("persistent_notification/get")]
    assert listed(home)["notify.persistent_notification"].state == "Reaches no phone"


def test_rooms_follow_the_entity_and_else_its_device(server, home):
    lamp = "light.entrance_color_white_lights"
    hall, porch = (server.ask("config/area_registry/create", name=n) for n in ("Hall", "Porch"))
    device = server.ask("config/entity_registry/get", entity_id=lamp)["device_id"]
    server.ask("config/device_registry/update", device_id=device, area_id=hall["area_id"])
    wait_for(lambda: listed(home)[lamp].room == "Hall")
    server.ask("config/entity_registry/update", entity_id=lamp, area_id=porch["area_id"])
    wait_for(lambda: listed(home)[lamp].room == "Porch")
    with opened(server.address, server.token) as fresh:
        fresh.test()
        assert listed(fresh)[lamp].room == "Porch"


def test_a_hidden_entity_still_obeys_and_a_disabled_one_is_left_out(server, home):
    hidden, disabled = "light.living_room_rgbww_lights", "cover.living_room_window"
    assert {hidden, disabled} <= listed(home).keys()
    server.ask("config/entity_registry/update", entity_id=hidden, hidden_by="user")
    server.ask("config/entity_registry/update", entity_id=disabled, disabled_by="user")
    wait_for(lambda: listed(home)[hidden].hidden and disabled not in listed(home))
    assert do(home, hidden, "off") == done("Off")


def test_diagnostic_entities_are_left_out():
    # The demonstration has no such appliance. Categories are numbered from 0.
    house = House()
    ids = ["switch.plain", "switch.setting", "switch.diagnostic"]
    state = {"state": "on", "attributes": {}, "last_changed": ""}
    house.replace_states([state | {"entity_id": each} for each in ids])
    house.learn(ENTRIES, {"entities": [{"ei": ids[1], "ec": 0}, {"ei": ids[2], "ec": 1}]})
    house.set_online(True)
    assert [each.id for each in house.appliances] == ["switch.plain"]


def test_it_works_without_the_registries(server):
    with (
        relay(server, lambda text: text.replace("config/", "refused/")) as (port, _),
        opened(f"127.0.0.1:{port}", server.token) as output,
    ):
        output.test()
        assert {each.room for each in output.appliances()} == {""}
        assert do(output, "fan.percentage_limited_fan", "on").status == Status.DONE


def test_a_bad_token_is_explained_and_not_tried_again_at_once(server, monkeypatch):
    monkeypatch.setattr(reconnecting, "RETRY_S", 0.01)
    with relay(server) as (port, sent), opened(f"127.0.0.1:{port}", "wrong") as output:
        with pytest.raises(BeckonError, match="refused the token"):
            output.test()
        output.closing.wait(1)
        assert len(sent) == 1
        assert "refused the token" in output.trouble
        assert do(output, "switch.ac") == failed("Cannot be reached")


def test_no_proxy_is_used_and_the_token_is_not_logged(server, monkeypatch, caplog):
    for name in ("http_proxy", "https_proxy", "ws_proxy"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("no_proxy", "")
    caplog.set_level(logging.DEBUG)
    with opened(f" {server.address}/lovelace/0 ", f"{server.token}\n") as output:
        output.test()
    assert server.token[-8:] not in caplog.text


def test_a_wrong_address_is_explained(server):
    def redirect(connection, _):
        response = connection.respond(302, "")
        response.headers["Location"] = server.websocket
        return response

    with ExitStack() as stack:
        other, _ = stack.enter_context(relay(server, process_request=redirect))
        ban, _ = stack.enter_context(relay(server, process_request=lambda c, _: c.respond(403, "")))
        for address, words in {
            f"127.0.0.1:{free_port()}": "does not answer. Check",
            f"https://127.0.0.1:{server.port}": "with http://",
            f"127.0.0.1:{other}": "not Home Assistant",
            f"127.0.0.1:{ban}": "banned",
        }.items():
            with opened(address, server.token) as output, pytest.raises(BeckonError, match=words):
                output.test()


def test_a_home_made_certificate_needs_its_authority(server, tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    recipe = "req -x509 -newkey rsa:2048 -nodes -subj /CN=home -addext subjectAltName=IP:127.0.0.1"
    command = [need_program("openssl"), *recipe.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with relay(server, ssl=context) as (port, sent):
        address = f"https://127.0.0.1:{port}"
        for file, words in {"": "not trusted", str(key): "cannot be read"}.items():
            with (
                opened(address, server.token, ca_file=file) as output,
                pytest.raises(BeckonError, match=words),
            ):
                output.test()
        assert sent == []
        with opened(address, server.token, ca_file=str(certificate)) as output:
            output.test()
            assert "switch.ac" in listed(output)


def assert_unreachable(output, known):
    wait_for(lambda: output.trouble)
    assert known <= listed(output).keys()
    assert not any(each.reachable for each in output.appliances())


def assert_back_with_no_late_command(server, output):
    wait_for(lambda: getattr(listed(output).get("input_boolean.blanket"), "reachable", False))
    assert do(output, "input_boolean.kettle").status == Status.DONE
    assert server.state("input_boolean.blanket") == "off"
    assert output.trouble is None


def test_a_frozen_server_is_noticed_and_left_no_command(server, home):
    known = listed(home).keys()
    with server.frozen():
        assert do(home, "input_boolean.blanket", "on") == failed("Cannot be reached")
        assert_unreachable(home, known)
    assert_back_with_no_late_command(server, home)


def test_a_restart_brings_no_late_command(server, home):
    server.ring()
    rung = wait_for(lambda: listed(home)[DOORBELL].happened)
    server.stop()
    try:
        assert_unreachable(home, {"input_boolean.blanket", "lock.front_door"})
        assert do(home, "input_boolean.blanket", "on") == failed("Cannot be reached")
    finally:
        server.start()
    assert_back_with_no_late_command(server, home)
    assert listed(home)[DOORBELL].happened == rung


def test_a_command_cut_off_on_its_way_is_not_sent_again(server):
    def cut(text):
        if "input_boolean.blanket" in text:
            raise ConnectionClosed(None, None)
        return text

    with relay(server, cut) as (port, sent), opened(f"127.0.0.1:{port}", server.token) as output:
        output.test()
        assert do(output, "input_boolean.blanket", "on").status == Status.NOT_CONFIRMED
        assert_back_with_no_late_command(server, output)
        assert json.dumps(sent).count("input_boolean.blanket") == 1
