"""The SIP phone, calling a second real baresip."""

import contextlib
import hashlib
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import correlate, resample_poly

from beckon.api import Action, Answer, BeckonError, Outcome, PatientVoice, Status, synthesise
from beckon.boards.shipped import harmless_boards
from beckon.downloads import DEFAULT_VOICE
from beckon.engine.events import ActionCompleted
from beckon.household.help_call import Cause
from beckon.household.outputs import OutputManager
from beckon.records.profile import Profile
from beckon.sound import patient_voice, recordings
from beckon_plugins.outputs import reconnecting
from beckon_plugins.outputs.phone import line as phone_line
from beckon_plugins.outputs.sip import Sip, output
from beckon_plugins.outputs.sip import line as sip_line
from beckon_plugins.outputs.sip.settings import SipSettings
from beckon_plugins.outputs.speech import Speech
from emulators.baresip import MICROPHONE_HZ, RATE_HZ, FarEnd, Provider, notes, patient_settings
from puppet import Puppet
from surroundings import need_program, wait_for

MESSAGE = "Ann needs help."
NUMBER = "+447700900001"


@pytest.fixture
def carer(tmp_path):
    with FarEnd(tmp_path) as far_end:
        yield far_end


@pytest.fixture
def later():
    with ThreadPoolExecutor() as pool:
        yield pool.submit


@pytest.fixture
def open_phone(tmp_path, monkeypatch, later):
    need_program("espeak-ng")
    monkeypatch.setattr(reconnecting, "RETRY_S", 0.05)
    monkeypatch.setattr(phone_line, "ENDING_SHOWN_S", 600)
    with contextlib.ExitStack() as stack:

        def opened(working=True, **changes):
            phone = Sip(SipSettings.parse(patient_settings(tmp_path, **changes)))
            phone.open()
            stack.callback(phone.close)
            if working:
                phone.test()
            return phone

        yield opened


def do(phone, command, number="", message=None):
    message = MESSAGE if message is None and command == "alert" else message or ""
    return phone.perform(Action(target="phone", command=command, argument=number, message=message))


def shown(phone):
    [appliance] = phone.appliances()
    return appliance


def shows(phone, state):
    return wait_for(lambda: shown(phone).state == state)


def program(phone):
    return phone._line._baresip


def hears_microphone(carer):
    wait_for(lambda: len(carer.heard()) > RATE_HZ // 2)
    return is_microphone(carer.heard())


def is_microphone(sound):
    power = np.abs(np.fft.rfft(sound, RATE_HZ)) ** 2
    return power[MICROPHONE_HZ - 30 : MICROPHONE_HZ + 30].sum() > 0.7 * power.sum()


def times_heard(sound, words):
    """By the best-heard fifth of a second of the words, since a busy machine drops packets."""
    samples, rate = synthesise(words) if isinstance(words, str) else words
    spoken, size = resample_poly(samples.astype(float), RATE_HZ, rate), RATE_HZ // 5
    loudness = np.sqrt(correlate(sound**2, np.ones(size), "valid").clip(1e4))
    counts = []
    for start in range(0, len(spoken) - 3 * size, size):
        piece = spoken[start : start + size]
        likeness = correlate(sound, piece, "valid") / loudness / max(np.linalg.norm(piece), 1)
        places = np.flatnonzero(likeness > 0.9)
        counts.append(np.count_nonzero(np.diff(places, prepend=-RATE_HZ) >= RATE_HZ))
    return max(counts)


def test_a_call_rings_is_heard_and_ends(open_phone, carer, monkeypatch):
    phone = open_phone()
    assert (shown(phone).state, shown(phone).active) == ("Ready", False)
    assert do(phone, "call", carer.address) == Outcome(Status.DONE, "Ringing")
    carer.answer()
    shows(phone, "In call")
    assert hears_microphone(carer)
    assert do(phone, "call", carer.address) == Outcome(Status.FAILED, "Already in a call")
    assert shown(phone).active
    carer.hang_up()
    shows(phone, "Call ended")
    monkeypatch.setattr(phone_line, "ENDING_SHOWN_S", 0)
    assert (shown(phone).state, shown(phone).active, carer.calls) == ("Ready", False, 1)


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_number_is_dialled_through_the_proxy(open_phone, tmp_path, transport):
    with FarEnd(tmp_path, "+447700900001") as carer:
        phone = open_phone(proxy=carer.host, transport=transport)
        assert do(phone, "call", "+44 (0)7700 900-001").status == Status.DONE
        assert carer.state == "ringing"


def test_busy_declined_and_unknown(open_phone, carer, later, tmp_path):
    phone = open_phone()
    alert = later(do, phone, "alert", carer.address)
    carer.refuse()
    assert alert.result() == Outcome(Status.FAILED, "Busy")
    assert do(phone, "call", f"sip:nobody@{carer.host}") == Outcome(Status.FAILED, "Call failed")
    with FarEnd(tmp_path, "friend") as friend:
        friend.ring(carer.address)
        carer.answer()
        assert do(phone, "call", carer.address) == Outcome(Status.FAILED, "Busy")
    assert (shown(phone).state, shown(phone).active) == ("Busy", False)


def test_an_unanswered_call_gives_up(open_phone, carer):
    phone = open_phone(ring_s=1)
    assert do(phone, "alert", carer.address) == Outcome(Status.FAILED, "No answer")
    carer.wait_until("idle")
    do(phone, "call", carer.address)
    shows(phone, "No answer")
    wait_for(lambda: (carer.calls, carer.state) == (2, "idle"))


def test_the_patient_answers_ends_and_declines(open_phone, carer):
    phone = open_phone()
    assert do(phone, "answer") == Outcome(Status.FAILED, "Nobody is calling")
    carer.ring(phone.settings.address)
    shows(phone, "Incoming call")
    assert shown(phone).caller == carer.address
    assert do(phone, "answer") == Outcome(Status.DONE, "In call")
    assert shown(phone).caller == ""
    carer.wait_until("talking")
    assert do(phone, "off") == Outcome(Status.DONE, "Call ended")
    carer.wait_until("idle")
    carer.ring(phone.settings.address)
    carer.wait_until("calling")
    assert do(phone, "off").status == Status.DONE
    carer.wait_until("idle")


def test_an_alert_is_heard_until_a_key_and_the_microphone_returns(open_phone, carer, later):
    phone = open_phone()
    alert = later(do, phone, "alert", carer.address)
    carer.answer()
    wait_for(lambda: len(carer.heard()) > 6 * RATE_HZ)
    assert times_heard(carer.heard(), MESSAGE) >= 2
    assert times_heard(carer.heard(), "Press any key to confirm.") >= 1
    assert times_heard(carer.heard(), "Bring a cup of tea.") == 0
    assert not alert.done()
    carer.press("5")
    assert alert.result() == Outcome(Status.DONE, "Acknowledged")
    assert not shown(phone).active
    carer.wait_until("idle")
    carer.ring(phone.settings.address)
    shows(phone, "Incoming call")
    do(phone, "answer")
    assert hears_microphone(carer)
    do(phone, "off")
    carer.wait_until("idle")
    do(phone, "call", carer.address)
    carer.answer()
    assert hears_microphone(carer)


def test_what_is_spelt_in_a_call_is_heard_there_and_then_the_room(open_phone, carer):
    phone, speech = open_phone(), Speech(Speech.settings_model(words_a_minute=160))
    patient = Puppet(household=OutputManager({"sip": phone, "speech": speech}))
    do(phone, "call", carer.address)
    patient.look()
    letters = [f"letter-{each}" if each != " " else "space" for each in "i am cold"]
    with contextlib.closing(speech):
        patient.pick("home", "talk", "speller", *letters, "speak")  # while it only rings
        assert patient.of(ActionCompleted)[-1].outcome == Outcome(
            Status.NOT_CONFIRMED, "Said in the room, but not into the call"
        )
        carer.answer()
        shows(phone, "In call")
        patient.pick("speak")  # the text was kept
        assert patient.of(ActionCompleted)[-1].outcome == Outcome(Status.DONE)
    said = np.frombuffer((program(phone).folder / "said.wav").read_bytes()[44:], np.int16)
    assert not said.any()
    wait_for(lambda: is_microphone(carer.heard()[-RATE_HZ // 4 :]))
    assert times_heard(carer.heard(), "i am cold") == 1
    assert times_heard(carer.heard(), "Bring a cup of tea.") == 0
    assert shown(phone).state == "In call"


def test_a_recording_cuts_into_an_alert_which_then_goes_on(open_phone, carer, later):
    phone, recording = open_phone(), recordings.recording_of(*synthesise("Suction", "en+f3"))
    assert not phone.transmit("phone", *synthesise("Nobody is there"))
    alert = later(do, phone, "alert", carer.address)
    carer.answer()
    shows(phone, "In call")
    [audio] = PatientVoice().say("Other words", recording)
    assert phone.transmit("phone", *audio)
    before = len(carer.heard())
    wait_for(lambda: len(carer.heard()) > before + 2.5 * RATE_HZ)
    assert times_heard(carer.heard(), audio) == times_heard(carer.heard()[before:], MESSAGE) == 1
    cut_off = later(phone.transmit, "phone", np.zeros(20 * RATE_HZ, np.int16), RATE_HZ)
    carer.press()
    assert alert.result() == Outcome(Status.DONE, "Acknowledged")
    assert cut_off.result() is False


def test_an_alert_is_made_ahead_in_the_real_natural_voice(carer, later, tmp_path, downloaded):
    if not find_spec("piper"):
        pytest.skip("needs the extra `voice`")
    downloaded(DEFAULT_VOICE)
    outputs = [
        {"name": "sip", "settings": patient_settings(tmp_path)},
        {"name": "speech", "settings": {"natural_voice": DEFAULT_VOICE}},
    ]
    profile = Profile(name="Zoë", home={"outputs": outputs, "boards": harmless_boards(2)})
    with contextlib.closing(OutputManager(profile=profile)) as household:
        household.open()
        phone, message = household.outputs["sip"], household.help.message(Cause.SOS)
        wait_for(lambda: "Zoë has called for help." in household.voice._made, 120)
        [natural] = household.voice.say(message)
        phone.test()
        alert = later(do, phone, "alert", carer.address, message)
        carer.answer()
        wait_for(lambda: len(carer.heard()) > 3 * RATE_HZ)
        assert times_heard(carer.heard(), natural) == 1
        assert times_heard(carer.heard(), message) == 0
        carer.press()
        assert alert.result().status == Status.DONE
    assert "piper" not in sys.modules


def test_an_answer_without_a_key_is_not_confirmed(open_phone, carer, later):
    phone = open_phone(confirm_s=1)
    alert = later(do, phone, "alert", carer.address, "Help")
    carer.answer()
    assert alert.result() == Outcome(Status.NOT_CONFIRMED, "Not acknowledged")
    carer.wait_until("idle")


def test_an_alert_gets_through_with_no_sound_card(open_phone, carer, later):
    phone = open_phone(microphone="alsa,missing", speaker="alsa,missing")
    alert = later(do, phone, "alert", carer.address)
    carer.answer()
    wait_for(lambda: np.any(np.abs(carer.heard()) > 3000))
    carer.press()
    assert alert.result().status == Status.DONE


def test_an_alert_cuts_no_call_but_turns_a_caller_away(open_phone, carer, later, tmp_path):
    phone, refused = open_phone(), Outcome(Status.FAILED, "Already in a call")
    with FarEnd(tmp_path, "friend") as friend:
        do(phone, "call", friend.address)
        assert do(phone, "alert", carer.address) == refused
        friend.answer()
        shows(phone, "In call")
        assert do(phone, "alert", carer.address) == refused
        assert hears_microphone(friend)
        assert (friend.state, carer.calls) == ("talking", 0)
        friend.hang_up()
        shows(phone, "Call ended")
        friend.ring(phone.settings.address)
        shows(phone, "Incoming call")
        alert = later(do, phone, "alert", carer.address)
        friend.wait_until("idle")
    carer.wait_until("ringing")
    assert do(phone, "off").status == Status.DONE
    assert alert.result() == Outcome(Status.FAILED, "Cancelled")
    carer.wait_until("idle")


def test_a_caller_hears_the_message_and_then_the_room(open_phone, carer):
    phone = open_phone()
    carer.ring(phone.settings.address)
    shows(phone, "Incoming call")
    assert do(phone, "answer", message=MESSAGE) == Outcome(Status.DONE, "In call")
    wait_for(lambda: len(carer.heard()) > 3 * RATE_HZ and is_microphone(carer.heard()[-RATE_HZ:]))
    assert times_heard(carer.heard(), MESSAGE) == 1
    assert do(phone, "alert", carer.address) == Outcome(Status.FAILED, "Already in a call")
    carer.press()
    assert wait_for(phone.take_answers) == [Answer(carer.address, pressed=True)]
    assert (phone.take_answers(), carer.state, shown(phone).state) == ([], "talking", "In call")


def test_with_no_sound_card_an_ordinary_answer_ends(open_phone, carer):
    phone = open_phone(microphone="alsa,missing", speaker="alsa,missing")
    carer.ring(phone.settings.address)
    shows(phone, "Incoming call")
    do(phone, "answer")
    shows(phone, "Call ended")
    carer.wait_until("idle")


def test_with_no_sound_card_a_greeted_caller_can_still_press_a_key(open_phone, carer):
    phone = open_phone(microphone="alsa,missing", speaker="alsa,missing")
    carer.ring(phone.settings.address)
    shows(phone, "Incoming call")
    assert do(phone, "answer", message=MESSAGE).status == Status.DONE
    wait_for(lambda: phone._line._devices.get("ausrc") == "alsa,missing")
    assert times_heard(carer.heard(), MESSAGE) == 1
    carer.play(np.r_[notes(0.2), notes(0.3, 697, 1209)])
    assert wait_for(phone.take_answers) == [Answer(carer.address, pressed=True)]
    assert carer.state == "talking"


def test_a_key_tone_acknowledges_and_voicemail_does_not(open_phone, carer, later):
    phone = open_phone()
    alert = later(do, phone, "alert", carer.address)
    carer.answer()
    shows(phone, "In call")
    samples, rate = synthesise("Please leave a message after the tone.")
    greeting = resample_poly(samples.astype(float), RATE_HZ, rate)
    voicemail, before = np.r_[greeting, notes(0.4, 1000), notes(0.4, 1336)], len(carer.heard())
    carer.play(voicemail)
    wait_for(lambda: len(carer.heard()) > before + len(voicemail) + RATE_HZ)
    assert not alert.done()
    carer.play(np.r_[notes(0.2), notes(0.3, 770, 1336)])
    assert alert.result() == Outcome(Status.DONE, "Acknowledged")
    assert phone.take_answers() == []
    assert not list(program(phone).folder.glob("dump-*"))
    assert not any(os.fstat(f.fileno()).st_size for f in phone._line.listener._files.values())


@pytest.fixture
def network():
    with Provider() as provider:
        yield provider


def test_a_key_comes_by_sip_info(open_phone, network, later):
    phone = open_phone(**network.settings)
    network.replies["INVITE"] = ["200 OK"]
    alert = later(do, phone, "alert", NUMBER)
    shows(phone, "In call")
    network.press_by_info("5")
    assert alert.result() == Outcome(Status.DONE, "Acknowledged")
    assert do(phone, "call", "+44 7700 900001") == Outcome(Status.DONE, "In call")
    network.press_by_info("#")
    assert wait_for(phone.take_answers) == [Answer(NUMBER, pressed=True)]


@pytest.mark.parametrize(
    ("replies", "detail", "remedy"),
    [
        ([], "Could not get through", "Check the network"),
        (["100 Trying"], "Could not get through", "Check the network"),
        (["503 Service Unavailable"], "Call failed", "Check the network"),
        (["183 Session Progress", "402 Payment Required"], "No credit", "Top it up"),
        (["403 Forbidden"], "Call failed", "refused a call"),
    ],
)
def test_a_providers_fault_is_trouble_until_a_call_gets_through(
    open_phone, network, replies, detail, remedy
):
    phone = open_phone(ring_s=2, **network.settings)
    network.replies["INVITE"] = replies
    assert do(phone, "alert", NUMBER) == Outcome(Status.FAILED, detail)
    assert remedy in phone.trouble
    assert shown(phone).reachable
    network.replies["INVITE"] = ["404 Not Found"]
    assert do(phone, "call", NUMBER) == Outcome(Status.FAILED, "Call failed")
    assert remedy in phone.trouble
    network.replies["INVITE"] = ["180 Ringing"]
    assert do(phone, "call", NUMBER) == Outcome(Status.DONE, "Ringing")
    assert phone.trouble is None


def test_no_answer_means_that_it_rang(open_phone, network):
    phone = open_phone(**network.settings)
    for before, detail in [
        ("100 Trying", "Could not get through"),
        ("183 Session Progress", "Could not get through"),
        ("180 Ringing", "No answer"),
    ]:
        network.replies["INVITE"] = [before, "480 Temporarily Unavailable"]
        assert (do(phone, "alert", NUMBER), phone.trouble) == (Outcome(Status.FAILED, detail), None)


def test_it_dials_while_registering_again_fails(open_phone, network, monkeypatch):
    network.expires_s = 1
    phone = open_phone(**network.settings)
    first = program(phone)
    network.replies |= {"REGISTER": ["503 Service Unavailable"], "INVITE": ["180 Ringing"]}
    assert "could not register" in wait_for(lambda: phone.trouble)
    assert do(phone, "call", NUMBER) == Outcome(Status.DONE, "Ringing")
    assert program(phone) is first
    network.replies["REGISTER"], network.expires_s = ["200 OK"], 120
    do(phone, "off")
    monkeypatch.setattr(sip_line, "UNREGISTERED_S", 2)
    wait_for(lambda: not first.folder.exists() and shown(phone).reachable and not phone.trouble)


@pytest.mark.parametrize("by_proxy", [False, True])
def test_the_way_back_through_a_router_is_kept_open(open_phone, network, monkeypatch, by_proxy):
    assert sip_line.KEEP_ALIVE_S + output.POLL_S <= 25
    monkeypatch.setattr(sip_line, "KEEP_ALIVE_S", 0.1)
    network.replies["OPTIONS"] = ["405 Method Not Allowed"]
    proxied = {"address": "sip:patient@example.invalid", "proxy": network.host}
    phone = open_phone(**network.settings | (proxied if by_proxy else {}))
    wait_for(lambda: len({text for text, _ in network.got("OPTIONS")}) >= 3)
    assert network.got("OPTIONS")[0][0].startswith(f"OPTIONS {phone.settings.address} SIP")
    assert len({sender for _, _, sender in network.requests}) == 1
    assert phone.trouble is None


def test_off_while_the_speech_is_made_rings_nobody(open_phone, carer, monkeypatch):
    phone = open_phone()
    monkeypatch.setattr(
        patient_voice, "synthesise", lambda *words: do(phone, "off") and synthesise(*words)
    )
    assert do(phone, "alert", carer.address) == Outcome(Status.FAILED, "Cancelled")
    assert carer.calls == 0


def test_an_alert_that_cannot_speak_carries_the_microphone(open_phone, carer, later, monkeypatch):
    phone = open_phone()
    monkeypatch.setenv("PATH", "")
    with pytest.raises(BeckonError, match="espeak-ng"):
        phone.test()
    alert = later(do, phone, "alert", carer.address)
    carer.answer()
    assert hears_microphone(carer)
    carer.press()
    assert alert.result().status == Status.DONE


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP])
def test_a_dead_or_frozen_baresip_is_replaced(open_phone, carer, later, monkeypatch, blow):
    monkeypatch.setattr(sip_line, "REPLY_S", 2)
    phone = open_phone()
    first = program(phone)
    alert = later(do, phone, "alert", carer.address)
    carer.wait_until("ringing")
    os.kill(first.pid, blow)
    assert alert.result() == Outcome(Status.FAILED, "Call failed")
    carer.hang_up()
    wait_for(lambda: shown(phone).reachable)
    assert not Path(f"/proc/{first.pid}").exists()
    assert not first.folder.exists()
    assert do(phone, "call", carer.address).status == Status.DONE
    assert carer.calls == 2


def test_baresip_does_not_outlive_a_killed_beckon(tmp_path):
    script = (
        "import sys; from beckon_plugins.outputs.sip import Sip\n"
        "phone = Sip(Sip.settings_model.parse(sys.argv[1])); phone.open(); phone.test()\n"
        "print(phone._line._baresip.pid, phone._line._baresip.folder, flush=True); input()"
    )
    settings = SipSettings.parse(patient_settings(tmp_path)).model_dump_json()
    command = [sys.executable, "-c", script, settings]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as beckon:
        pid, folder = beckon.stdout.readline().decode().split(maxsplit=1)
        assert Path(folder.strip()).is_dir()
        beckon.kill()
    wait_for(lambda: not Path(folder.strip()).exists())
    with contextlib.suppress(FileNotFoundError):
        wait_for(lambda: not Path(f"/proc/{pid}/cmdline").read_bytes())


def test_hostile_text_is_not_dialled_or_run(open_phone, carer, later, tmp_path):
    phone = open_phone()
    for number in (
        "",
        "Mum",
        "07700900001",  # there is no provider
        f"{carer.address}\r\nSubject: hello",
        f"{carer.address};transport=tcp",
        f"{carer.address}?Subject=hello",
        f'{carer.address}","command":"quit',
        f"<{carer.address}>",
    ):
        for command in ("call", "alert"):
            assert do(phone, command, number) == Outcome(Status.FAILED, "Check the number")
    assert do(phone, "text", carer.address) == Outcome(Status.FAILED, "Not possible")
    assert carer.calls == 0
    mark = tmp_path / "mark"
    alert = later(do, phone, "alert", carer.address, f'-w {mark} "; $(touch {mark})\n/quit')
    carer.answer()
    carer.press()
    assert alert.result().status == Status.DONE
    assert not mark.exists()


def register(server, password):
    """Challenges one REGISTER, and accepts it only with the right digest."""
    while True:
        data, sender = server.recvfrom(4096)
        request = data.decode()
        said = dict(re.findall(r'(\w+)="([^"]*)"', request))
        copied = re.findall(r"^(?:Via|From|To|Call-ID|CSeq|Contact):.*\n", request, re.MULTILINE)
        status = '401 Unauthorized\r\nWWW-Authenticate: Digest realm="home", nonce="n"'
        if "response" in said:
            secret, asked = md5(f"patient:home:{password}"), md5(f"REGISTER:{said['uri']}")
            status = "200 OK" if said["response"] == md5(f"{secret}:n:{asked}") else "403 Forbidden"
        reply = f"SIP/2.0 {status}\r\n{''.join(copied)}Content-Length: 0\r\n\r\n"
        server.sendto(reply.encode(), sender)
        if "response" in said:
            return


def md5(text):
    return hashlib.md5(text.encode()).hexdigest()


@pytest.fixture
def provider():
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(30)
        yield server, f"sip:patient@127.0.0.1:{server.getsockname()[1]}"


def test_any_password_registers_and_is_written_nowhere(open_phone, provider):
    server, address = provider
    password = 'é "%s\\;answermode=auto <x> #'.ljust(61, "z")
    phone = open_phone(working=False, address=address, registration=True, password=password)
    register(server, password)
    phone.test()
    running = program(phone)
    assert running.folder.parent == Path(tempfile.gettempdir())
    assert running.folder.stat().st_mode & 0o777 == 0o700
    places = [*running.folder.iterdir(), Path(f"/proc/{running.pid}/cmdline")]
    assert not any(b"zzzz" in place.read_bytes() for place in places)
    assert "zzzz" not in repr(phone.settings)
    assert "ctrl_tcp_listen 127.0.0.1:" in (running.folder / "config").read_text()


def test_a_wrong_password_is_trouble(open_phone, provider, carer):
    server, address = provider
    phone = open_phone(working=False, address=address, registration=True, password="wrong")
    register(server, "right")
    with pytest.raises(BeckonError, match="could not register"):
        phone.test()
    assert "password" in phone.trouble
    assert not shown(phone).reachable
    assert do(phone, "call", carer.address) == Outcome(Status.FAILED, "Not connected")


def test_what_is_missing_is_explained(open_phone, carer, monkeypatch):
    for changes, words in [
        ({"address": ""}, "Enter the phone's SIP address"),
        ({"speaker": "nothing,default"}, "module nothing is not in"),
        ({"listen": carer.host}, "listen address"),
    ]:
        phone = open_phone(working=False, **changes)
        with pytest.raises(BeckonError, match=words):
            phone.test()
        phone.close()
    monkeypatch.setattr(sip_line.shutil, "which", lambda name, path=None: path and name)
    with pytest.raises(BeckonError, match="Install the package baresip-core"):
        open_phone()
