"""EMOTIV Launcher's Cortex service, on loopback, written from the vendor's documentation."""

import json
import logging
import ssl
import subprocess
import threading
from contextlib import suppress

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from surroundings import need_program

SENSORS = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split()  # noqa: SIM905
EEG_COLUMNS = ["COUNTER", "INTERPOLATED", *SENSORS, "RAW_CQ", "MARKER_HARDWARE", "MARKERS"]
DEV_COLUMNS = ["Battery", "Signal", [*SENSORS, "OVERALL"], "BatteryPercent"]
CLIENT = {"clientId": "our-id", "clientSecret": "our-secret"}
RATE = 128

_log = logging.getLogger(__name__)
_log.setLevel(logging.CRITICAL)


def certify(folder):
    """A new authority's file, and a server context with its certificate for 127.0.0.1.

    Like Emotiv's, the authority states no key usage.
    """

    def make(name, *more):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
        files = ["-keyout", f"{name}.key", "-out", f"{name}.pem", "-subj", f"/CN={name}"]
        command = [need_program("openssl"), "req", "-x509", *key, *files, *more]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    make("ca")
    extensions = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    make("server", "-CA", "ca.pem", "-CAkey", "ca.key", *extensions)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "server.pem", folder / "server.key")
    return folder / "ca.pem", context


class RefusalError(Exception):
    """Its arguments are a JSON-RPC code and message."""


class Launcher:
    """A test sets the attributes to arrange the world, and reads `calls` and `debited`."""

    def __init__(self, tls=None):
        self.approved = self.licensed = self.online = True
        self.virtual = False
        self.verdict = None  # the warning that follows a request for approval
        self.headsets = {"EPOCX-1": "connected"}
        self.sessions_left, self.debited = 15, 0  # on this computer, and drawn from the licence
        self.in_licence = 1000
        self.eeg_columns = EEG_COLUMNS
        self.results = {}  # by method, in place of the proper ones
        self.calls = []
        self._server = serve(self._talk, "127.0.0.1", 0, ssl=tls, logger=_log)
        self.url = f"{'wss' if tls else 'ws'}://127.0.0.1:{self._server.socket.getsockname()[1]}"
        self._thread = threading.Thread(target=self._server.serve_forever)
        self._thread.start()

    def stop(self):
        self._server.shutdown()
        self._thread.join()

    def hang_up(self):
        self._client.close()

    def send(self, message):
        self._client.send(message if isinstance(message, str | bytes) else json.dumps(message))

    def warn(self, code, message):
        self.send({"jsonrpc": "2.0", "warning": {"code": code, "message": message}})

    def sample(self, index, interpolated=0, clock_step=0):
        """Sensor number n reads 4000 + 100 n + index."""
        named = {name: 4000 + 100 * n + index for n, name in enumerate(SENSORS)}
        named |= {"COUNTER": index % RATE, "INTERPOLATED": interpolated, "MARKERS": []}
        values = [named.get(name, 0) for name in self.eeg_columns]
        self.send({"eeg": values, "sid": "session", "time": 1.7e9 + index / RATE + clock_step})

    def contact(self, grades):
        self.send({"dev": [4, 1.0, [*grades, 75], 90], "sid": "session", "time": 1.7e9})

    def _talk(self, client):
        self._client = client
        with suppress(ConnectionClosed):
            for text in client:
                request, self._then = json.loads(text), None
                method = request["method"]
                self.calls.append(method)
                try:
                    result = self._answer(method, request["params"])
                    reply = {"result": self.results.get(method, result)}
                except RefusalError as error:
                    reply = {"error": dict(zip(("code", "message"), error.args, strict=True))}
                client.send(json.dumps({"warning": {"code": 142, "message": "Scan finished."}}))
                client.send(json.dumps({"jsonrpc": "2.0", "id": request["id"], **reply}))
                if self._then:
                    self.warn(*self._then)

    def _answer(self, method, params):
        if method in ("hasAccessRight", "requestAccess", "authorize"):
            if not CLIENT.items() <= params.items():
                raise RefusalError(-32021, "Invalid client credentials.")
        elif method.endswith(("Session", "subscribe")) and params["cortexToken"] != "token":
            raise RefusalError(-32014, "Invalid token.")
        match method:
            case "hasAccessRight" | "requestAccess":
                self._then = self.verdict if method == "requestAccess" else None
                return {"accessGranted": self.approved, "message": "Not granted so far."}
            case "getLicenseInfo":
                return {"isOnline": self.online, "license": {"localQuota": self.sessions_left}}
            case "authorize":
                if not self.online:
                    raise RefusalError(-32003, "No internet connection.")
                if self.debited + params["debit"] > self.in_licence:
                    raise RefusalError(-32019, "The session limit has been reached.")
                self.debited += params["debit"]
                self.sessions_left += params["debit"]
                return {"cortexToken": "token"}
            case "queryHeadsets":
                return [self._describe(*each) for each in self.headsets.items()]
            case "controlDevice" if params["command"] == "connect":
                self.headsets[params["headset"]] = "connected"
                self._then = (104, {"headsetId": params["headset"], "behavior": "Connected."})
            case "createSession":
                if self.headsets.get(params["headset"]) != "connected":
                    raise RefusalError(-32004, "The headset is unavailable.")
                if self.sessions_left < 1:
                    raise RefusalError(-32019, "The session limit has been reached.")
                self.sessions_left -= 1
                self.in_use = params["headset"]
                return {"id": "session"}
            case "subscribe":
                return self._subscribe()
        return {}

    def _describe(self, name, status):
        rate = RATE if status == "connected" else 0
        return {
            "id": name,
            "status": status,
            "settings": {"eegRate": rate},
            "isVirtual": self.virtual,
        }

    def _subscribe(self):
        dev = {"streamName": "dev", "cols": DEV_COLUMNS}
        if self.licensed:
            eeg = {"streamName": "eeg", "cols": self.eeg_columns}
            return {"success": [dev, eeg], "failure": []}
        eeg = {"streamName": "eeg", "code": -32016, "message": "The stream is unavailable."}
        return {"success": [dev], "failure": [eeg]}
