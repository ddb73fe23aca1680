import contextlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from beckon.api import Action, BeckonError, Outcome, Status
from beckon_plugins.outputs import reconnecting
from beckon_plugins.outputs.mqtt import Mqtt
from beckon_plugins.outputs.mqtt import broker as connection
from beckon_plugins.outputs.mqtt import output as mqtt
from emulators.mosquitto import Mosquitto
from emulators.mqtt_devices import Peer, PretendTasmota, PretendZigbee
from surroundings import wait_for

PLUG = "cmnd/plug/POWER1"
UNREACHABLE = Outcome(Status.FAILED, "Not reachable")


@pytest.fixture(autouse=True)
def _retry_soon(monkeypatch):
    monkeypatch.setattr(reconnecting, "RETRY_S", 0.05)


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@contextlib.contextmanager
def opened(broker, **settings):
    with contextlib.closing(Mqtt(Mqtt.settings_model.parse(broker.settings | settings))) as output:
        output.open()
        output.test()
        yield output


def refusal(broker, **settings):
    with pytest.raises(BeckonError) as caught, opened(broker, **settings):
        pass
    return str(caught.value)


def do(output, target, command):
    return output.perform(Action(output="mqtt", target=target, command=command))


def states(output):
    return {each.id: each.state for each in output.appliances()}


def test_login_and_tls_work_and_their_faults_are_explained(tmp_path, caplog):
    with Mosquitto(tmp_path, login=("carer", "s3cret"), tls=True) as broker:
        with opened(broker) as output:
            assert output.trouble is None
            assert "s3cret" not in repr(output.settings) + caplog.text
        assert "refused the login" in refusal(broker, password="wrong")
        assert "refused the login" in refusal(broker, username="")
        assert "not trusted" in refusal(broker, ca_file="")
        assert "Choose a PEM file" in refusal(broker, ca_file=str(tmp_path / "passwords"))
        assert "whether it needs TLS" in refusal(broker, tls=False, ca_file="")
        assert "Turn TLS on" in refusal(broker, tls=False)


def test_a_certificate_made_for_another_address_is_refused(tmp_path):
    with Mosquitto(tmp_path, tls=True, certified="DNS:elsewhere.invalid") as broker:
        assert "mismatch" in refusal(broker)


def test_a_wrong_address_is_explained(broker):
    assert "does not speak TLS" in refusal(broker, tls=True)
    assert "Enter the address" in refusal(broker, host="")
    broker.stop()
    assert "No MQTT broker answers" in refusal(broker)


@pytest.mark.parametrize(
    ("discovery", "order", "second"),
    [
        (True, "home/%topic%/%prefix%/", "home/plug/cmnd/POWER2"),
        (False, "%prefix%/%topic%/", "cmnd/plug/POWER2"),
        (False, "%topic%/%prefix%/", "plug/cmnd/POWER2"),
    ],
)
def test_tasmota_relays_are_found_switched_and_missed(broker, discovery, order, second):
    with opened(broker) as output:
        with PretendTasmota(broker, relays=2, discovery=discovery, order=order) as plug:
            wait_for(lambda: list(states(output).values()) == ["Off", "Off"])
            assert do(output, second, "toggle") == Outcome(Status.DONE, "On")
            assert plug.power == ["OFF", "ON"]
            assert do(output, second, "toggle") == Outcome(Status.DONE, "Off")
            assert plug.commands == [(second, "ON"), (second, "OFF")]
        wait_for(lambda: not any(each.reachable for each in output.appliances()))
        assert do(output, second, "on") == UNREACHABLE


def test_a_typed_tasmota_topic_is_found_and_no_command_is_retained(broker):
    with (
        PretendTasmota(broker, "hall/plug", discovery=False),
        opened(broker, tasmota_topics=["hall/plug"]) as output,
    ):
        wait_for(lambda: states(output) == {"cmnd/hall/plug/POWER1": "Off"})
        assert do(output, "cmnd/hall/plug/POWER1", "on").status == Status.DONE
        with Peer(broker, "cmnd/#") as late:
            late.say("cmnd/end", "")
            assert wait_for(lambda: late.heard) == [("cmnd/end", "")]


def test_zigbee_lights_switches_covers_and_locks(broker, monkeypatch):
    kinds = {"bed/lamp": "light", "kettle": "switch", "blind": "cover", "door": "lock"}
    lamp, kettle, blind, door = (f"0x{n}/state" for n in range(1, 5))
    with PretendZigbee(broker, kinds, "z/2") as hub, opened(broker, zigbee_topic="z/2") as output:
        wait_for(lambda: list(states(output).values()) == ["Off", "Off", "Closed", "Locked"])
        assert {each.name: each.kind for each in output.appliances()} == kinds
        for target, command, words in [
            (lamp, "toggle", "On"),
            (lamp, "down", "On, 80%"),
            (kettle, "on", "On"),
            (blind, "on", "Opening"),
            (blind, "stop", "Open, 50%"),
            (blind, "toggle", "Closed"),
            (door, "toggle", "Unlocked"),
        ]:
            assert do(output, target, command) == Outcome(Status.DONE, words)
        assert hub.states["bed/lamp"] == {"state": "ON", "brightness": 203}
        assert do(output, kettle, "up").detail == "It cannot do that"
        assert do(output, "absent", "on").detail == "No such appliance"

        hub.jammed = True
        monkeypatch.setitem(mqtt.ANSWER_S, "lock", 1.5)
        assert do(output, door, "off") == Outcome(Status.FAILED, "Jammed")

        hub.say("z/2/kettle/availability", "offline")
        wait_for(lambda: states(output)[kettle] == "Not reachable")
        assert do(output, kettle, "off") == UNREACHABLE
        hub.say("z/2/bridge/state", {"state": "offline"})
        wait_for(lambda: states(output)[lamp] == "Not reachable")


def test_a_zigbee_bed_goes_one_step_and_a_doorbell_is_news_but_a_reconnection_is_not(broker):
    kinds = {"Bed head": "cover", "Doorbell": "action", "Porch": "contact"}
    bed, bell, porch = "0x1/state", "0x2/action", "0x3/contact"

    def news():
        return {each.id: (each.state, each.happened) for each in output.appliances()}

    with PretendZigbee(broker, kinds) as hub, opened(broker) as output:
        wait_for(lambda: states(output) == {bed: "0 %", bell: "", porch: ""})
        steps = [do(output, bed, command) for command in ("up", "on", "down")]
        assert steps == [Outcome(Status.DONE, f"{percent} %") for percent in (10, 20, 10)]
        assert [sent for _, sent in hub.commands] == [{"position": n} for n in (10, 20, 10)]
        assert do(output, bell, "on").detail == "It cannot do that"
        for action in ("single", "release", "", "single"):
            hub.say("zigbee2mqtt/Doorbell", {"action": action})
        for contact in (True, False, False, True):
            hub.say("zigbee2mqtt/Porch", {"contact": contact})
        expected = {bed: ("10 %", ""), bell: ("", "2"), porch: ("Closed", "1")}
        wait_for(lambda: news() == expected)
        broker.stop()
        wait_for(lambda: output.trouble)
        broker.start()
        wait_for(lambda: news() == expected)


def test_odd_names_address_their_own_topic_or_none(broker):
    odd = ["#", "+", "a/+", "a\0", "a\nb", "\uffff", "lamp/set", "bridge/request", "", "lamp/"]
    kinds = dict.fromkeys(["lamp", "Zoë's <b>/{0} 灯", *odd], "switch")
    with PretendZigbee(broker, kinds) as hub, opened(broker) as output:
        wait_for(lambda: states(output) == {"0x1/state": "Off", "0x2/state": "Off"})
        outcomes = [do(output, f"0x{n}/state", "on").status for n in range(2, len(kinds) + 1)]
        assert outcomes == [Status.DONE] + [Status.FAILED] * len(odd)
        assert hub.commands == [("zigbee2mqtt/Zoë's <b>/{0} 灯/set", {"state": "ON"})]


def test_a_plain_device_is_confirmed_only_by_a_fresh_and_matching_state(broker, monkeypatch):
    name, line = "Fan #1/+", "Fan #1/+ | fan/set | fan/state | 1 | 0"
    with Peer(broker, "fan/set") as fan:
        fan.say("fan/state", "1", retain=True)
        with opened(broker, devices=[line]) as output, ThreadPoolExecutor() as pool:
            wait_for(lambda: states(output) == {name: "On"})
            with monkeypatch.context() as patch:
                patch.setitem(mqtt.ANSWER_S, "switch", 0.3)
                assert do(output, name, "on") == Outcome(Status.NOT_CONFIRMED)
            outcome = pool.submit(do, output, name, "toggle")
            wait_for(lambda: fan.heard == [("fan/set", "1"), ("fan/set", "0")])
            fan.say("fan/state", "1")
            fan.say("fan/state", '{"state": 0}')
            assert outcome.result() == Outcome(Status.DONE, "Off")


def test_a_restart_brings_no_late_command(broker):
    with (
        PretendTasmota(broker) as plug,
        opened(broker) as output,
        ThreadPoolExecutor() as pool,
    ):
        wait_for(lambda: states(output) == {PLUG: "Off"})
        plug.deaf = True
        unanswered = pool.submit(do, output, PLUG, "on")
        wait_for(lambda: plug.commands)
        broker.stop()
        assert unanswered.result() == Outcome(Status.NOT_CONFIRMED)
        wait_for(lambda: output.trouble)
        assert states(output) == {PLUG: "Not reachable"}
        assert do(output, PLUG, "on") == UNREACHABLE
        plug.deaf = False
        broker.start()
        wait_for(lambda: states(output) == {PLUG: "Off"})
        assert do(output, PLUG, "off").status == Status.DONE
        assert plug.commands == [(PLUG, "ON"), (PLUG, "OFF")]


def test_a_frozen_broker_is_noticed_and_is_handed_no_command(broker, monkeypatch):
    with PretendTasmota(broker) as plug, opened(broker) as output:
        wait_for(lambda: states(output) == {PLUG: "Off"})
        broker.freeze()
        with monkeypatch.context() as patch:
            patch.setattr(mqtt, "PROBE_S", 0.2)
            assert do(output, PLUG, "on") == UNREACHABLE
            patch.setattr(connection, "SILENCE_S", 0.3)
            wait_for(lambda: output.trouble)
        assert states(output) == {PLUG: "Not reachable"}
        broker.thaw()
        wait_for(lambda: states(output) == {PLUG: "Off"})
        assert do(output, PLUG, "off").status == Status.DONE
        assert plug.commands == [(PLUG, "OFF")]
