"""A real Home Assistant with its demonstration house, on loopback in a temporary folder.

with HomeAssistantServer() as server:
    settings = {"address": server.address, "token": server.token}
    assert server.state("light.bed_light") == "off"
"""

import json
import os
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

from websockets.sync.client import connect

from surroundings import free_port, lacking, need_namespace, wait_for

INSTALLED = Path(__file__).parents[2] / ".servers/home-assistant/bin/python"
USER, PASSWORD = "tester", "only-for-tests"
DIRECT = build_opener(ProxyHandler({}))
START_S = 180  # on a very busy machine

TV = "media_player.lounge_room"  # on, with the sources "dvd" (chosen) and "youtube"
LAMP = "light.kitchen_lights"  # on, at a brightness of 180
SCRIPT = "script.good_night"  # switches off light.ceiling_lights
DOORBELL = "event.push_button_press"  # see `ring`
NOTIFIER = "notify.persistent_notification"  # see `notifications`
_GOOD_NIGHT = [{"service": "light.turn_off", "target": {"entity_id": "light.ceiling_lights"}}]

# Its default integrations bring the web pages and analytics, which are not installed.
# The demonstration has two remotes, which it does not load unasked.
LAUNCHER = """
import sys
from homeassistant import __main__, bootstrap
from homeassistant.components import demo
demo.COMPONENTS_WITH_CONFIG_ENTRY_DEMO_PLATFORM.append("remote")
for integrations in (bootstrap.DEFAULT_INTEGRATIONS, bootstrap.CRITICAL_INTEGRATIONS):
    integrations.clear()
sys.exit(__main__.main())
"""


class HomeAssistantServer:
    """`extra` is more of configuration.yaml, as a dict. The token outlasts a restart.

    `automation` is the YAML of one automation, for the server itself to read.
    """

    def __init__(self, extra=None, automation=None):
        need_namespace()
        self._python = Path(os.environ.get("BECKON_HOME_ASSISTANT") or INSTALLED)
        if not self._python.exists():
            lacking("needs Home Assistant, which installer/test_servers.py installs")
        self.port = free_port()
        self.address = f"http://127.0.0.1:{self.port}"
        self.websocket = f"ws://127.0.0.1:{self.port}/api/websocket"
        self.token = ""
        self._process, self._automation = None, automation
        self._configuration = {
            "homeassistant": {
                "unit_system": "metric",
                "time_zone": "UTC",
                "country": "GB",
                "customize": {DOORBELL: {"friendly_name": "Doorbell"}},
            },
            "http": {"server_host": "127.0.0.1", "server_port": self.port},
            **{name: {} for name in ("api", "auth", "config", "demo", "websocket_api")},
            **(extra or {}),
        }
        scripts = self._configuration.get("script", {})
        good_night = {"alias": "Good night", "sequence": _GOOD_NIGHT}
        self._configuration["script"] = {"good_night": good_night, **scripts}

    def __enter__(self):
        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            stack.callback(self.stop)
            lines = [f"{name}: {json.dumps(each)}" for name, each in self._configuration.items()]
            if self._automation:
                (self._folder / "automation.yaml").write_text(self._automation)
                lines.append("automation: !include automation.yaml")
            (self._folder / "configuration.yaml").write_text("\n".join(lines))
            add_user = ("--script", "auth", "-c", self._folder, "add", USER, PASSWORD)
            self._run("-m", "homeassistant", *add_user).wait(START_S)
            self.start()
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._cleanup.close()

    def start(self):
        self._run("-c", LAUNCHER, "-c", self._folder, "--skip-pip")
        wait_for(lambda: self._answer("/auth/providers"), START_S)
        self.token = self.token or self._make_token()
        wait_for(lambda: self._answer("/api/config").get("state") == "RUNNING", START_S)

    def stop(self):
        if self._process is None:
            return
        self._process.terminate()
        try:
            self._process.wait(30)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def restart(self):
        self.stop()
        self.start()

    @contextmanager
    def frozen(self):
        """Its connections stay open, and it answers nothing."""
        self._process.send_signal(signal.SIGSTOP)
        try:
            os.waitpid(self._process.pid, os.WUNTRACED)
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    def state(self, entity, attribute=None):
        """Read over REST, which Beckon does not use."""
        found = self._fetch(f"/api/states/{entity}")
        return found["attributes"][attribute] if attribute else found["state"]

    def show(self, entity, state, **attributes):
        """Change only what the server says of an entity, which need not exist."""
        self._fetch(f"/api/states/{entity}", {"state": state, "attributes": attributes})

    def call(self, service, entity, **data):
        """As somebody else in the house: `call("light.turn_on", "light.bed_light")`."""
        self._fetch(f"/api/services/{service.replace('.', '/')}", {"entity_id": entity, **data})

    def ring(self):
        self._fetch("/api/events/demo_button_pressed", {"by": "a visitor"})

    def notifications(self):
        return [each["message"] for each in self.ask("persistent_notification/get")]

    def states(self):
        return {each["entity_id"]: each["state"] for each in self._fetch("/api/states")}

    def post(self, path, body):
        return self._fetch(path, body)

    def join(self, broker):
        """Set up its MQTT integration, as its own pages would."""
        flows = "/api/config/config_entries/flow"
        flow = self._fetch(flows, {"handler": "mqtt"})["flow_id"]
        result = self._fetch(f"{flows}/{flow}", {"broker": "127.0.0.1", "port": broker.port})
        assert result["type"] == "create_entry", result

    def ordinary_token(self):
        """That of a new user, who is no administrator."""
        user = self.ask("config/auth/create", name="Guest", group_ids=["system-users"])["user"]
        login = {"username": user["id"], "password": PASSWORD}
        self.ask("config/auth_provider/homeassistant/create", user_id=user["id"], **login)
        return self._log_in(user["id"])

    def ask(self, question, **fields):
        """The result of one websocket command."""
        with connect(self.websocket, proxy=None, max_size=None) as connection:
            connection.recv(30)
            connection.send(json.dumps({"type": "auth", "access_token": self.token}))
            connection.recv(30)
            connection.send(json.dumps({"id": 1, "type": question, **fields}))
            reply = json.loads(connection.recv(30))
        assert reply["success"], reply
        return reply["result"]

    def _run(self, *arguments):
        with (self._folder / "output.txt").open("ab") as output:
            self._process = subprocess.Popen(
                [self._python, "-I", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        return self._process

    def _make_token(self):
        self.token = self._log_in(USER)
        return self.ask("auth/long_lived_access_token", client_name="Beckon", lifespan=1)

    def _log_in(self, user):
        client = {"client_id": f"{self.address}/"}
        begin = {"redirect_uri": f"{self.address}/", "handler": ["homeassistant", None]}
        flow = self._fetch("/auth/login_flow", client | begin)["flow_id"]
        login = {"username": user, "password": PASSWORD}
        code = self._fetch(f"/auth/login_flow/{flow}", client | login)["result"]
        form = urlencode(client | {"grant_type": "authorization_code", "code": code})
        return self._fetch("/auth/token", form)["access_token"]

    def _answer(self, path):
        """Empty while it is starting."""
        time.sleep(0.1)  # asking more often would only slow it down
        assert self._process.poll() is None, (self._folder / "output.txt").read_text()
        try:
            return self._fetch(path)
        except HTTPError as error:
            error.close()
        except OSError:
            pass
        return {}

    def _fetch(self, path, body=None):
        """A dict is posted as JSON, and a text as a form."""
        text = json.dumps(body) if isinstance(body, dict) else body
        headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        request = Request(self.address + path, text and text.encode(), headers)
        with DIRECT.open(request, timeout=30) as response:
            return json.load(response)


class PretendPhone:
    """Registers with a server that has `mobile_app`. Its push gateway is up inside the `with`.

    `received` has what the gateway took. With another `status`, the gateway refuses.
    """

    def __init__(self, server, name):
        self.notifier = f"notify.mobile_app_{name.lower()}"
        self.received, self.status = [], 201
        self._server, self._name = server, name

    def __enter__(self):
        phone = self

        class Gateway(BaseHTTPRequestHandler):
            def do_POST(self):
                push = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if phone.status == 201:
                    phone.received.append(push)
                self.send_response(phone.status)
                self.send_header("Content-Type", "application/json")
                self.end_headers()
                self.wfile.write(b"{}")

            def log_message(self, *_):
                pass

        self._gateway = HTTPServer(("127.0.0.1", 0), Gateway)
        threading.Thread(target=self._gateway.serve_forever, args=(0.05,), daemon=True).start()
        push = {"push_token": "x", "push_url": f"http://127.0.0.1:{self._gateway.server_port}/"}
        unused = "app_id app_name app_version manufacturer model os_name os_version"
        registration = dict.fromkeys(unused.split(), "pretend")
        registration |= {"device_name": self._name, "device_id": self._name, "app_data": push}
        self._hook = self._server.post("/api/mobile_app/registrations", registration)["webhook_id"]
        return self

    def __exit__(self, *_):
        self._gateway.shutdown()
        self._gateway.server_close()

    def press(self, action, **more):
        """What the companion app sends when a notification's button is pressed."""
        event = {"event_type": "mobile_app_notification_action"}
        event["event_data"] = {"action": action, **more}
        self._server.post(f"/api/webhook/{self._hook}", {"type": "fire_event", "data": event})
