"""The simulated patient, who is allowed to here, works real servers."""

from contextlib import closing
from dataclasses import replace

from beckon.acquisition.headless import headless
from beckon.api import Source, Status
from beckon.boards.generate import bare_boards, generate
from beckon.contracts.output import Appliance
from beckon.engine import events as ev
from beckon.household.appliance_keys import everyday_keys
from beckon.household.help_call import Cause
from beckon.household.outputs import OutputManager
from beckon.records.profile import Home, Person, Profile
from beckon.registry import DEVICES
from beckon.session import workflow
from beckon.settings import Choice
from emulators.baresip import FarEnd, patient_settings
from emulators.home_assistant import HomeAssistantServer
from emulators.mosquitto import Mosquitto
from emulators.mqtt_devices import PretendTasmota
from made_up import of_kind
from surroundings import wait_for

LAMP, PLUG = ("home-assistant", "light.bed_light"), ("mqtt", "cmnd/plug/POWER1")


def reachable(household, *addresses):
    found = household.survey(Source.LIVE).appliances
    return all(address in found and found[address].reachable for address in addresses)


def errands(screen, device, *key_ids):
    device.run_errands(key_ids)
    end, events = screen.clock.now + 300, []
    while device.intent and screen.clock.now < end:
        events += screen.step()
    return [(r.choice.key.id, r.outcome.status) for r in of_kind(ev.ActionCompleted, events)]


def test_a_lamp_a_plug_and_a_call(calibrated, tmp_path):
    groups = [everyday_keys(at, Appliance(name, "light", "", False)) for at, name in (LAMP, PLUG)]
    keys = [group.main for group in groups]
    with (
        HomeAssistantServer() as hub,
        Mosquitto(tmp_path) as broker,
        PretendTasmota(broker, "plug") as plug,
        FarEnd(tmp_path) as carer,
    ):
        outputs = [
            Choice(name="home-assistant", settings={"address": hub.address, "token": hub.token}),
            Choice(name="mqtt", settings=broker.settings),
            Choice(name="sip", settings=patient_settings(tmp_path)),
        ]
        profile = calibrated.patient.profile.changed(
            contacts=[Person(name="Carer", number=carer.address)],
            home=Home(outputs=outputs, boards=generate(bare_boards(), groups).boards),
        )
        patient = replace(calibrated.patient, profile=profile)
        device = DEVICES.create("simulator", {"seed": 2, "response": 1.5})
        household = OutputManager(profile=profile)
        household.admits_simulator = True
        with closing(household), headless(device, calibrated.store.sessions) as screen:
            household.open()
            wait_for(lambda: reachable(household, LAMP, PLUG, ("sip", "phone")))
            workflow.start_home(
                screen.acquisition, patient, [calibrated.calibration], household, seed=1
            )
            done = errands(screen, device, keys[0].id, keys[1].id)
            assert done == [(key.id, Status.DONE) for key in keys]
            assert (hub.state(LAMP[1]), plug.power, len(plug.commands)) == ("on", ["ON"], 1)

            assert errands(screen, device, "phone", "contact-1", "yes") == [("contact-1", "done")]
            carer.answer()
            wait_for(lambda: carer.state == "talking")
            wait_for(lambda: household.outputs["sip"].appliances()[0].state == "In call")
            assert errands(screen, device, "end-call") == [("end-call", "done")]
            wait_for(lambda: carer.state == "idle")


def test_sos_moves_past_a_busy_line_and_stops_when_the_next_contact_presses_a_key(tmp_path):
    with FarEnd(tmp_path, "ann") as ann, FarEnd(tmp_path, "bob") as bob:
        profile = Profile(
            name="A",
            contacts=[
                Person(name="Ann", number=ann.address),
                Person(name="Bob", number=bob.address),
            ],
            home=Home(outputs=[Choice(name="sip", settings=patient_settings(tmp_path))]),
        )
        with closing(OutputManager(profile=profile)) as household:
            household.open()
            wait_for(lambda: reachable(household, ("sip", "phone")))
            household.help.call(Cause.SOS, remote=True)
            household.help.step()
            ann.refuse()
            wait_for(
                lambda: household.help.step() or household.help.appliance().state == "Ann: Busy"
            )
            wait_for(lambda: household.help.step() or bob.state == "ringing")
            bob.answer()
            wait_for(lambda: bob.state == "talking")
            assert household.help.appliance().active  # it could be a voicemail
            bob.press("1")
            wait_for(
                lambda: household.help.step() or household.help.appliance().state == "Bob knows"
            )
            assert not household.help.appliance().active
