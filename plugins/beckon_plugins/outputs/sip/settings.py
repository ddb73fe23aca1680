"""The account, and the two files that tell baresip about it."""

import re
import ssl
import sys
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from beckon.api import tr
from beckon_plugins.outputs.phone.numbers import HOST, SIP_ADDRESS, USER
from beckon_plugins.outputs.phone.output import PhoneSettings

MAX_PASSWORD_BYTES = 62  # what baresip's prompt reads
# baresip drops a call if a device will not open as it starts. These two always open.
NO_MICROPHONE, NO_SPEAKER = "aubridge,silence", "aubridge,nowhere"

_DEVICE = r"[a-z0-9_]{1,15},[\w.,:=/+-]{1,120}"
# A pattern and an example. No pattern lets through what baresip's files treat as syntax.
_FORMS = {
    "address": (f"({SIP_ADDRESS.pattern})?", "sip:name@example.org"),
    "login": (f"({USER}(@{HOST})?)?", "name"),
    "proxy": (f"((sip:)?{HOST})?", "proxy.example.org:5060"),
    "listen": (r"([0-9]{1,3}(\.[0-9]{1,3}){3}:[0-9]{1,5})?", "192.168.1.20:5060"),
    "microphone": (_DEVICE, "alsa,default"),
    "speaker": (_DEVICE, "alsa,default"),
    "modules": (r"[\w./@+-]{0,200}", "/usr/lib/baresip/modules"),
}


def _expert(default: str, title: str, description: str) -> Any:
    return Field(default, title=title, description=description, json_schema_extra={"expert": True})


class SipSettings(PhoneSettings):
    address: str = Field("", title="SIP address", description="Such as sip:name@example.org.")
    password: str = Field(
        "", title="Password", repr=False, json_schema_extra={"format": "password"}
    )
    registration: bool = Field(
        True,
        title="Register with the provider",
        description="Turn this off to call SIP addresses directly, with no provider.",
    )
    proxy: str = Field("", title="Outbound proxy", description="Only if the provider names one.")
    transport: Literal["udp", "tcp", "tls"] = Field("udp", title="Transport")
    login: str = _expert("", "Login name", "Only if it is not the name in the SIP address.")
    listen: str = _expert("", "Listen address", "An IP address of this computer, and a port.")
    microphone: str = _expert("alsa,default", "Microphone", "A baresip driver and its device.")
    speaker: str = _expert("alsa,default", "Speaker", "A baresip driver and its device.")
    modules: str = _expert("", "Module folder", "Where baresip's ctrl_tcp.so is.")

    @field_validator(*_FORMS)
    @classmethod
    def _well_formed(cls, value: str, info: ValidationInfo) -> str:
        pattern, example = _FORMS[str(info.field_name)]
        value = value.strip()
        if info.field_name == "address" and value and not value.startswith("sip:"):
            value = f"sip:{value}"
        if not re.fullmatch(pattern, value):
            raise ValueError(tr("Write it like {example}.").format(example=example))
        return value

    @field_validator("password")
    @classmethod
    def _one_short_line(cls, value: str) -> str:
        if not value.isprintable() or len(value.encode()) > MAX_PASSWORD_BYTES:
            words = tr("Use one line of at most {limit} characters.")
            raise ValueError(words.format(limit=MAX_PASSWORD_BYTES))
        return value

    @property
    def host(self) -> str:
        return self.address.partition("@")[2]

    @property
    def has_provider(self) -> bool:
        return self.registration or bool(self.proxy)

    @property
    def transport_parameter(self) -> str:
        return "" if self.transport == "udp" else f";transport={self.transport}"

    @property
    def sound_devices(self) -> tuple[str, str]:
        """The microphone and the speaker. A Mac has no ALSA, so there the default is its own."""
        own = {"alsa,default": "coreaudio,default"} if sys.platform == "darwin" else {}
        return own.get(self.microphone, self.microphone), own.get(self.speaker, self.speaker)

    def account(self) -> str:
        """Given a login but no password, baresip reads the password from its input."""
        transport = self.transport_parameter
        parts = [
            f"<{self.address}{transport}>",
            f"regint={120 if self.registration else 0}",
            "answermode=manual",
            "call_transfer=no",  # or the other end could make the patient dial anywhere
        ]
        if self.password:
            user = self.address.removeprefix("sip:").partition("@")[0]
            parts.append(f"auth_user={self.login or user}")
        if self.proxy:
            parts.append(f'outbound="sip:{self.proxy.removeprefix("sip:")}{transport}"')
        return ";".join(parts) + "\n"

    def config(self, modules: Path) -> list[str]:
        lines = [
            "call_max_calls 1",
            "rtp_timeout 60",  # ends a call whose other end has vanished
            f"audio_source {NO_MICROPHONE}",
            f"audio_player {NO_SPEAKER}",
            f"audio_alert {self.sound_devices[1]}",
            "snd_path .",  # where sndfile puts the sound in which key tones are sought
            f"module_path {modules}",
            *(f"module {name}.so" for name in ["g711", "sndfile", *self.drivers()]),
            *(f"module_app {name}.so" for name in ("account", "menu", "ctrl_tcp")),
        ]
        if self.listen:
            lines.append(f"sip_listen {self.listen}")
            if (interface := self.listen.partition(":")[0]) != "0.0.0.0":
                lines.append(f"net_interface {interface}")
        elif not self.registration:  # callers have only the address to find us by
            lines.append(f"sip_listen 0.0.0.0:{self.host.partition(':')[2] or 5060}")
        if self.transport == "tls" and (authorities := ssl.get_default_verify_paths().cafile):
            lines.append(f"sip_cafile {authorities}")
        return lines

    def drivers(self) -> list[str]:
        devices = self.sound_devices
        return sorted({"aubridge", "aufile", *(device.partition(",")[0] for device in devices)})
