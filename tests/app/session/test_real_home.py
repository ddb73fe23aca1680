"""The simulated patient, who is allowed to here, works real servers."""

from contextlib import closing
from dataclasses import replace

from beckon.api import Action, Source, Status
from beckon.boards.generate import KeyGroup, bare_boards, generate
from beckon.engine import events as ev
from beckon.household.appliance_keys import everyday_keys
from beckon.household.help_call import Cause
from beckon.household.outputs import OutputManager
from beckon.records.profile import Home, News, Person, Profile
from beckon.settings import Choice
from emulators.baresip import FarEnd, patient_settings
from emulators.home_assistant import DOORBELL, LAMP, NOTIFIER, SCRIPT, TV, HomeAssistantServer
from emulators.mosquitto import Mosquitto
from emulators.mqtt_devices import PretendTasmota
from surroundings import wait_for

PLUG = ("mqtt", "cmnd/plug/POWER1")


def reachable(household, *addresses):
    found = household.survey(Source.LIVE).appliances
    return all(address in found and found[address].reachable for address in addresses)


def keys_for(household, wishes):
    """The generated key for each (address, command, argument)."""
    found = household.survey(Source.LIVE).appliances
    groups = [everyday_keys(address[0], found[address]) for address, *_ in wishes]
    return [
        next(key for key in group.keys if [key.action.command, key.action.argument] == wish)
        for group, (_, *wish) in zip(groups, wishes, strict=True)
    ]


def test_the_house_its_doorbell_a_spelt_message_and_a_call(calibrated, days, tmp_path):
    tv, lamp, script, bell, notifier = (
        ("home-assistant", entity) for entity in (TV, LAMP, SCRIPT, DOORBELL, NOTIFIER)
    )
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
            contacts=[Person(name="Carer", number=carer.address)]
        )
        home = {
            "outputs": outputs,
            "notify": [Action(output=notifier[0], target=NOTIFIER, command="notify")],
            "news": News(watched=[bell]),
        }
        day = days(
            calibrated.store, replace(calibrated.patient, profile=profile), home, response=1.5
        )
        household = day.home.household
        wait_for(lambda: reachable(household, tv, PLUG, ("sip", "phone")))
        wishes = [
            (tv, "source", "youtube"),
            (lamp, "down", ""),
            (script, "on", ""),
            (PLUG, "toggle", ""),
        ]
        keys = keys_for(household, wishes)
        boards = generate(
            bare_boards(), [KeyGroup("", "", "", tuple(keys[n : n + 1])) for n in range(4)]
        )
        profile = day.home.patient.profile
        profile = profile.changed(home=profile.home.changed(boards=boards.boards))
        day.home.update(replace(day.home.patient, profile=profile))

        assert day.start().errands(*(key.id for key in keys)) == [key.id for key in keys]
        assert {each.outcome.status for each in day.of(ev.ActionCompleted)} == {Status.DONE}
        assert (hub.state(TV, "source"), hub.state("light.ceiling_lights")) == ("youtube", "off")
        assert hub.state(LAMP, "brightness") < 180
        assert (plug.power, len(plug.commands)) == (["ON"], 1)

        hub.ring()
        wait_for(lambda: day.wait(0.2) or day.connection.news)
        assert day.connection.appliances[bell].name in day.connection.news

        spelling = ["talk", "speller", "letter-h", "letter-i", "messages", "notifier-1", "yes"]
        assert day.errands(*spelling) == ["notifier-1"]
        assert "hi" in str(hub.notifications()).replace("'", " ").split()

        calling = ["back", "back", "back", "phone", "contact-1", "yes"]
        assert day.errands(*calling) == ["contact-1"]
        carer.answer()
        wait_for(lambda: carer.state == "talking")
        wait_for(lambda: household.outputs["sip"].appliances()[0].state == "In call")
        assert day.errands("end-call") == ["end-call"]
        wait_for(lambda: carer.state == "idle")
        day.close()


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
