"""As much of the Hugging Face hub as a download needs, on loopback, with one small model."""

import hashlib
import random
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from beckon import downloads

FILES = {"deep/weights.bin": random.Random(0).randbytes(300_000), "words.json": b"{}"}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        hub = self.server
        if "/resolve/main/" in self.path:  # the real one sends large files on to a file store
            self.send_response(302)
            self.send_header("Location", "/store/" + self.path.partition("/resolve/main/")[2])
            self.end_headers()
            return
        path = self.path.removeprefix("/store/")
        hub.asked.append(path)
        if path not in hub.files:
            self.send_error(404)
            return
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        body = hub.files[path][start:]
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(body[: hub.breaks_after][:100_000])
            hub.flowing.wait(10)
            self.wfile.write(body[: hub.breaks_after][100_000:])

    def log_message(self, *_):
        pass


@contextmanager
def serving(monkeypatch, cache):
    """Its model is the catalogue's language model. Clearing `flowing` stalls a file part way."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as hub:
        hub.files, hub.asked, hub.breaks_after = dict(FILES), [], None
        hub.flowing = threading.Event()
        hub.flowing.set()
        files = tuple(
            downloads.File(path, len(body), hashlib.sha256(body).hexdigest())
            for path, body in FILES.items()
        )
        model = downloads.Download(downloads.LANGUAGE_MODEL, "language", "en", "some/model", files)
        monkeypatch.setitem(downloads.CATALOGUE, model.name, model)
        monkeypatch.setattr(downloads, "find_spec", lambda _: None)
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{hub.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv(downloads.VARIABLE, str(cache))
        threading.Thread(target=hub.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield hub
        finally:
            hub.flowing.set()
            hub.shutdown()
