"""Checks of this computer: its software, data folder, sound, phone program and serial ports.

Nothing is played, and no port is opened. An error that escapes is reported by the runner.
"""

import importlib
import os
import platform
import re
import shlex
import shutil
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

from beckon import __version__
from beckon.cli.checks.finding import CheckFinding, CheckStatus, Findings, Request
from beckon.downloads import DEFAULT_VOICE
from beckon.errors import BeckonError, describe
from beckon.signals.brainflow_library import load_brainflow
from beckon_resources import tr, trn

# Those with no check of their own.
LIBRARIES = (
    "numpy",
    "scipy",
    "sklearn",
    "pydantic",
    "edfio",
    "filelock",
    "pyxdf",
    "websockets",
    "paho.mqtt",
)
LOW_GB = 2.0
FULL_GB = 0.1
USB_SERIAL = Path("/sys/bus/usb-serial/devices")


def software(request: Request) -> Findings:
    """Together, because both spend most of their time on loading SciPy."""
    yield from libraries()
    yield from plugins()


def libraries() -> Findings:
    running = tr("Beckon {beckon} on Python {python}, {system}.").format(
        beckon=__version__, python=platform.python_version(), system=platform.system()
    )
    yield CheckFinding("python", CheckStatus.OK, running)
    versions, faults = [], []
    for name in LIBRARIES:
        yield name
        try:
            module = importlib.import_module(name)
            versions.append(f"{name} {getattr(module, '__version__', '')}".strip())
        except Exception as error:
            faults.append(f"{name}: {describe(error)}")
    if faults:
        yield CheckFinding(
            "libraries", CheckStatus.FAILED, "; ".join(faults), tr("Install Beckon again.")
        )
    else:
        yield CheckFinding("libraries", CheckStatus.OK, ", ".join(versions))


def qt(request: Request) -> Findings:
    import PySide6

    faults = {
        "6.9.1": tr("PySide6 6.9.1 draws no curves, so the scope stays empty."),
        "6.12.0": tr("PySide6 6.12.0 can abort Python in the middle of a session."),
    }
    if fault := faults.get(PySide6.__version__):
        upgrade = tr("In Beckon's environment, run: pip install 'PySide6-Essentials>=6.12.1'")
        yield CheckFinding("qt", CheckStatus.FAILED, fault, upgrade)
        return
    importlib.import_module("PySide6.QtWidgets")  # this loads the system's graphics libraries
    yield CheckFinding("qt", CheckStatus.OK, f"PySide6 {PySide6.__version__}")


def brainflow(request: Request) -> Findings:
    """Importing it proves nothing: its native library is loaded only by the first call."""
    board_shim = load_brainflow()
    board_shim.BoardShim.get_sampling_rate(board_shim.BoardIds.CYTON_BOARD)
    words = tr("Its native library {version} answers.")
    yield CheckFinding(
        "brainflow", CheckStatus.OK, words.format(version=board_shim.BoardShim.get_version())
    )


def lsl(request: Request) -> Findings:
    """Looking for streams would open sockets, so this only asks for the version."""
    import pylsl

    major, minor = divmod(pylsl.library_version(), 100)
    words = tr("liblsl {major}.{minor} loads.").format(major=major, minor=minor)
    yield CheckFinding("lsl", CheckStatus.OK, words)


def plugins() -> Findings:
    from beckon.registry import DEVICES, METHODS, OUTPUTS, PARADIGMS

    loaded = 0
    for registry in (DEVICES, PARADIGMS, METHODS, OUTPUTS):
        for name in registry.names():
            yield f"{registry.kind} {name}"
            if error := registry.error(name):
                remedy = tr("Update or uninstall the package that brings it.")
                yield CheckFinding(f"plugin:{name}", CheckStatus.FAILED, error, remedy)
            else:
                loaded += 1
    if loaded:
        yield CheckFinding(
            "plugins",
            CheckStatus.OK,
            trn("{count} plugin loads.", "{count} plugins load.", loaded).format(count=loaded),
        )
    else:
        yield CheckFinding(
            "plugins", CheckStatus.FAILED, tr("No plugin loads."), tr("Install Beckon again.")
        )


def data(request: Request) -> Findings:
    folder = request.store().folder
    for part in (folder, folder / "models", folder / "sessions"):
        with tempfile.TemporaryFile(dir=part, buffering=0) as probe:
            probe.write(b"beckon")
    words = tr("{path} can be written, and its database opens.").format(path=folder)
    yield CheckFinding("data", CheckStatus.OK, words)
    yield _space(shutil.disk_usage(folder).free / 1e9)
    yield _privacy(folder)


def secrets(request: Request) -> Findings:
    """No secret is read or written, since that could ask for the keyring's password."""
    import keyring

    file, backend = request.store().folder / "secrets.json", keyring.get_keyring()
    if file.exists() and _is_open_to_others(file):
        words = tr("Other accounts may read the passwords in {path}.").format(path=file)
        yield CheckFinding("secrets", CheckStatus.FAILED, words, _chmod("600", file))
    elif backend.priority < 1:
        yield CheckFinding(
            "secrets",
            CheckStatus.WARNING,
            tr("There is no keyring, so passwords go unencrypted into {path}.").format(path=file),
            tr("Install a keyring such as gnome-keyring, or encrypt the disk."),
        )
    else:
        words = tr("Passwords go into the system's keyring ({name}).").format(name=backend.name)
        if file.exists():
            words += " " + tr("Any saved while it was locked are in {path}.").format(path=file)
        yield CheckFinding("secrets", CheckStatus.OK, words)


def _space(free_gb: float) -> CheckFinding:
    words = tr("{free:.1f} GB is free.").format(free=free_gb)
    if free_gb >= LOW_GB:
        return CheckFinding("data-space", CheckStatus.OK, words)
    return CheckFinding(
        "data-space",
        CheckStatus.WARNING if free_gb >= FULL_GB else CheckStatus.FAILED,
        words + " " + tr("A full disk stops recording and calibration."),
        tr("Free some space, or move the data folder to a larger disk."),
    )


def _privacy(folder: Path) -> CheckFinding:
    if os.name != "posix":
        return CheckFinding(
            "data-private", CheckStatus.SKIPPED, tr("Windows permissions are not checked.")
        )
    if _is_open_to_others(folder):
        words = tr("Other accounts may look into the data folder.")
        return CheckFinding("data-private", CheckStatus.WARNING, words, _chmod("700", folder))
    return CheckFinding(
        "data-private", CheckStatus.OK, tr("Only its owner may open the data folder.")
    )


def _is_open_to_others(path: Path) -> bool:
    return os.name == "posix" and bool(path.stat().st_mode & 0o077)


def _chmod(mode: str, path: Path) -> str:
    command = shlex.join(["chmod", mode, str(path)])
    return tr("In a terminal, run: {command}").format(command=command)


def sound(request: Request) -> Findings:
    from beckon.sound.loudspeaker import Loudspeaker
    from beckon.sound.tunes import SILENCE
    from beckon.sound.voice import synthesise

    try:
        with closing(Loudspeaker()) as loudspeaker:
            loudspeaker.play(*SILENCE)
        words = tr("There is a sound output. Its volume and its speaker were not tried.")
        yield CheckFinding("sound", CheckStatus.OK, words)
    except BeckonError as error:
        yield CheckFinding(
            "sound",
            CheckStatus.FAILED,
            tr("{reason} An SOS makes no sound here.").format(reason=describe(error)),
            tr("Install libportaudio2 if it is missing, and plug in and choose a speaker."),
        )
    try:
        synthesise(tr("Yes"))
        yield CheckFinding("espeak-ng", CheckStatus.OK, tr("It makes speech."))
    except BeckonError as error:
        remedy = tr("Install the package espeak-ng. Spoken cues and the patient's voice need it.")
        yield CheckFinding("espeak-ng", CheckStatus.WARNING, describe(error), remedy)


def voice(request: Request) -> Findings:
    """The patient's natural voice, or else the first that was downloaded."""
    from beckon.sound.patient_voice import START_S
    from beckon.sound.piper import Piper, downloaded_voices, piper_command

    def found(status: CheckStatus, words: str, remedy: str = "") -> CheckFinding:
        return CheckFinding("voice", status, words, remedy)

    chosen = _natural_voice_of(request)
    try:
        piper_command()
        if not (name := chosen or next(iter(downloaded_voices()), "")):
            remedy = tr("In a terminal, run: {command}")
            command = f"beckon download {DEFAULT_VOICE}"
            words = tr("Piper is here, but no natural voice has been downloaded.")
            yield found(CheckStatus.WARNING, words, remedy.format(command=command))
            return
        with closing(Piper(name)) as piper:
            piper.speak(tr("Yes"))
            began = time.monotonic()
            piper.speak(tr("This is how I will sound."))
            seconds = time.monotonic() - began
    except BeckonError as error:
        yield found(
            CheckStatus.FAILED if chosen else CheckStatus.WARNING,
            f"{tr('Only the plain voice can speak.')} {describe(error)}",
            tr("Install Piper and a voice (see docs/voice.md), and choose it under Appliances."),
        )
        return
    words = tr("{voice} made a sentence in {seconds:.2f} s.").format(voice=name, seconds=seconds)
    if seconds > START_S:
        remedy = tr("What is not made ahead may come in the plain voice. Choose a smaller voice.")
        yield found(CheckStatus.WARNING, words, remedy)
    else:
        yield found(CheckStatus.OK, words)


def _natural_voice_of(request: Request) -> str:
    if request.patient is None:
        return ""
    outputs = request.find_patient().profile.home.outputs
    settings = next((each.settings for each in outputs if each.name == "speech"), {})
    return str(settings.get("natural_voice", "")).strip()


def baresip(request: Request) -> Findings:
    if program := shutil.which("baresip"):
        yield CheckFinding("baresip", CheckStatus.OK, tr("It is at {path}.").format(path=program))
    else:
        yield CheckFinding(
            "baresip",
            CheckStatus.WARNING,
            tr("The program baresip was not found. Only calls over SIP need it."),
            {
                "darwin": tr("Run: brew install baresip"),
                "win32": tr("The internet phone does not work on Windows. Use a mobile modem."),
            }.get(sys.platform, tr("Install the package baresip-core.")),
        )


def serial_ports(request: Request) -> Findings:
    from serial.tools import list_ports

    # Linux lists the mainboard's ports whether or not they have a socket.
    ports = [port for port in list_ports.comports() if not re.match(r"/dev/ttyS\d", port.device)]
    if not ports:
        yield CheckFinding(
            "serial",
            CheckStatus.SKIPPED,
            tr("No USB or Bluetooth serial port was found."),
            tr("If you use a dongle, a modem or a receiver, plug it in and check again."),
        )
    for port in sorted(ports, key=lambda port: port.device):
        yield check_port(f"serial:{port.device}", port.device, port.description)


def check_port(check: str, port: str, description: str) -> CheckFinding:
    def found(status: CheckStatus, words: str, remedy: str = "") -> CheckFinding:
        return CheckFinding(check, status, words.format(port=port, what=description), remedy)

    if os.name != "posix":
        words = tr("{what}: its permission and latency timer are checked only on connecting.")
        return found(CheckStatus.SKIPPED, words)
    if not Path(port).exists():
        words = tr("There is no serial port {port}.")
        return found(CheckStatus.FAILED, words, tr("Plug it in, or choose another under Connect."))
    if not os.access(port, os.R_OK | os.W_OK):
        remedy = tr("Add your account to the dialout group and log in again.")
        return found(CheckStatus.FAILED, tr("You may not use {port}."), remedy)
    timer = USB_SERIAL / Path(port).resolve().name / "latency_timer"
    with suppress(OSError, ValueError):  # only an FTDI chip has one
        if int(timer.read_text()) > 1:
            return found(
                CheckStatus.WARNING,
                tr("The latency timer of {port} is over 1 ms, so an amplifier sends in bursts."),
                tr("In a terminal, run: {command}").format(command=f"echo 1 | sudo tee {timer}"),
            )
    return found(CheckStatus.OK, tr("{what}: you may use {port}."))
