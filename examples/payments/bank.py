"""A mock payment provider on a loopback port."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer


class Bank(HTTPServer):
    """Sets `has_charged` once money has moved, and holds its answers back until `may_answer` is set."""

    def __init__(self, *, honours_keys: bool) -> None:
        super().__init__(("127.0.0.1", 0), _Request)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.charges: list[dict[str, int]] = []
        self.has_charged = threading.Event()
        self.may_answer = threading.Event()
        self._honours_keys = honours_keys
        self._by_key: dict[str, dict[str, int]] = {}
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *exception: object) -> None:
        self.may_answer.set()
        self.shutdown()
        self.server_close()

    def charge(self, key: str, cents: int) -> dict[str, int]:
        if self._honours_keys and key in self._by_key:
            print(f"bank: {key} is known, so it gets charge {self._by_key[key]['id']} again")
        else:
            self._by_key[key] = {"id": len(self.charges) + 1, "cents": cents}
            self.charges.append(self._by_key[key])
            print(f"bank: {key} makes charge {len(self.charges)}")
        self.has_charged.set()
        self.may_answer.wait()
        return self._by_key[key]


class _Request(BaseHTTPRequestHandler):
    server: Bank

    def do_POST(self) -> None:
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        charge = self.server.charge(self.headers["Idempotency-Key"], body["cents"])
        # The caller may be dead by now.
        with suppress(ConnectionError):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(charge).encode())

    def log_message(self, *arguments: object) -> None:
        """`Bank.charge` says all that matters."""
