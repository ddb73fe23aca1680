"""The real broker, on loopback."""

import getpass
import os
import signal
import socket
import subprocess

from surroundings import free_port, need_program, wait_for


class Mosquitto:
    """`with Mosquitto(folder) as broker`. `settings` are those that `Mqtt` needs to reach it."""

    def __init__(self, folder, login=None, tls=False, certified="IP:127.0.0.1"):
        self._program, self._folder = need_program("mosquitto"), folder
        self.port = free_port()
        self.settings = {"host": "127.0.0.1", "port": self.port}
        self._process = None
        lines = [
            f"user {getpass.getuser()}",  # root would become a user who cannot read the folder
            "persistence false",
            "set_tcp_nodelay true",
            f"listener {self.port} 127.0.0.1",
            f"allow_anonymous {'false' if login else 'true'}",
        ]
        if login:
            self._run("mosquitto_passwd", "-c", "-b", "passwords", *login)
            lines.append(f"password_file {folder / 'passwords'}")
            self.settings |= {"username": login[0], "password": login[1]}
        if tls:
            self._certify(certified)
            lines += [f"certfile {folder / 'broker.pem'}", f"keyfile {folder / 'broker.key'}"]
            self.settings |= {"tls": True, "ca_file": str(folder / "ca.pem")}
        (folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with (self._folder / "mosquitto.log").open("a") as log:
            command = [self._program, "-c", self._folder / "mosquitto.conf"]
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_for(self._is_listening)

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    def restart(self):
        self.stop()
        self.start()

    def freeze(self):
        """Its connections stay open, and what is sent to it waits."""
        self._process.send_signal(signal.SIGSTOP)
        os.waitpid(self._process.pid, os.WUNTRACED)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def _is_listening(self):
        assert self._process.poll() is None, (self._folder / "mosquitto.log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def _certify(self, address):
        new = "req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256"
        ca = "-subj /CN=ca -keyout ca.key -out ca.pem -addext keyUsage=keyCertSign"
        broker = (
            "-subj /CN=broker -keyout broker.key -out broker.pem -CA ca.pem -CAkey ca.key "
            f"-addext subjectAltName={address} -addext basicConstraints=CA:FALSE"
        )
        for certificate in (ca, broker):
            self._run("openssl", *new.split(), *certificate.split())

    def _run(self, program, *arguments):
        command = [need_program(program), *arguments]
        subprocess.run(command, cwd=self._folder, check=True, capture_output=True)
