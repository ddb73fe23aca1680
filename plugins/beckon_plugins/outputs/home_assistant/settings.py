"""Where Home Assistant is, and how to log in."""

from typing import NamedTuple
from urllib.parse import urlsplit

from pydantic import Field, field_validator

from beckon.api import Settings, tr

USUAL_PORT = 8123
_PORTS = {"http": 80, "ws": 80, "https": 443, "wss": 443}


class Server(NamedTuple):
    host: str
    port: int
    secure: bool

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'wss' if self.secure else 'ws'}://{host}:{self.port}/api/websocket"


def server_at(address: str) -> Server:
    """A bare host has Home Assistant's usual port; with a scheme it is read as a browser would.

    Any path is that of a page, since Home Assistant only runs at the root. Raises `ValueError`.
    """
    parts = urlsplit(address if "://" in address else f"//{address}")
    host = parts.hostname or ""
    host.encode("idna")  # refuses what cannot be looked up, such as two dots together
    if not host or " " in host or "@" in parts.netloc or parts.scheme not in ("", *_PORTS):
        raise ValueError
    port = parts.port or _PORTS.get(parts.scheme, USUAL_PORT)
    return Server(host, port, _PORTS.get(parts.scheme, port) == _PORTS["https"])


class HomeAssistantSettings(Settings):
    address: str = Field(
        "",
        max_length=2000,
        title="Address",
        description="Copy it from a browser that shows Home Assistant.",
    )
    token: str = Field(
        "",
        max_length=2000,
        title="Token",
        description="A long-lived access token, made on your profile page in Home Assistant.",
        json_schema_extra={"format": "password"},
    )
    ca_file: str = Field(
        "",
        title="Certificate authority",
        description="A PEM file, for an https server whose certificate is home-made.",
        json_schema_extra={"format": "file-path", "expert": True},
    )

    @field_validator("address", "token")
    @classmethod
    def _trim(cls, pasted: str) -> str:
        return pasted.strip()

    @field_validator("address")
    @classmethod
    def _check_address(cls, address: str) -> str:
        try:
            if address:
                server_at(address)
        except ValueError:
            raise ValueError(tr("write it like http://homeassistant.local:8123")) from None
        return address
