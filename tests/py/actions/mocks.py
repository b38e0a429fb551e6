"""Loopback servers for the actions to talk to, and a context to call them with."""

import asyncio
import json
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.smtp import SMTP, AuthResult

from stepwell.actions import builtin_handlers


@dataclass
class StepContext:
    secrets: dict = field(default_factory=dict)
    key: str = "refund/0b6f/notify"

    def idempotency_key(self):
        return self.key

    def secret(self, name):
        return self.secrets[name]


def call_webhook(secrets=None, **input):
    return asyncio.run(builtin_handlers()["call_webhook"](StepContext(secrets or {}), input))


def send_email(key="refund/0b6f/notify", **input):
    input = {"to": "ada@example.com", "subject": "Hello", "text": "Hi"} | input
    return builtin_handlers()["send_email"](StepContext(key=key), input)


class WebServer(ThreadingHTTPServer):
    """Gives the queued replies in order and repeats the last one."""

    def __init__(self, host="127.0.0.1", port=0, tls=None):
        super().__init__((host, port), _WebHandler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.port = self.server_address[1]
        self.url = f"{'https' if tls else 'http'}://{host}:{self.port}"
        self.connections = 0
        self.requests = []
        self.replies = []
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()

    def reply(self, status=200, body=b"", **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        if not isinstance(body, bytes):
            body = json.dumps(body).encode()
            headers.setdefault("content-type", "application/json")

        def write(handler):
            handler.send_response_only(status)
            for name, value in {"content-length": len(body), **headers}.items():
                handler.send_header(name, value)
            handler.end_headers()
            handler.wfile.write(body)

        self.replies.append(write)

    def verify_request(self, request, client_address):
        self.connections += 1
        return True

    def server_bind(self):
        # The base class also looks up the host's name, which needs DNS.
        self.socket.bind(self.server_address)
        self.server_address = self.socket.getsockname()

    def stop(self):
        self.shutdown()
        self.server_close()


class _WebHandler(BaseHTTPRequestHandler):
    def answer(self):
        self.body = self.rfile.read(int(self.headers.get("content-length", 0)))
        self.server.requests.append(self)
        replies = self.server.replies
        if not replies:
            self.server.reply()
        # The client hangs up on a response that is too long or too slow.
        with suppress(ConnectionError):
            (replies.pop(0) if len(replies) > 1 else replies[0])(self)

    do_GET = do_HEAD = do_POST = do_PUT = do_PATCH = do_DELETE = answer


class MailServer:
    """aiosmtpd on a free port. `refusals` maps a recipient, or "DATA", to the reply it gets."""

    def __init__(self, security="none", tls=None, password=None):
        self.envelopes = []
        self.refusals = {}
        self.logins = []
        self.hang_up_on_quit = False
        self._password = password
        self._loop = asyncio.new_event_loop()

        def session():
            return SMTP(
                self,
                hostname="mail.test",
                loop=self._loop,
                tls_context=tls if security == "starttls" else None,
                auth_require_tls=security != "tls",
                authenticator=self._authenticate,
            )

        self._server = self._loop.run_until_complete(
            self._loop.create_server(session, "127.0.0.1", 0, ssl=tls if security == "tls" else None)
        )
        self.port = self._server.sockets[0].getsockname()[1]
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    @property
    def messages(self):
        return [message_from_bytes(envelope.content, policy=policy.default) for envelope in self.envelopes]

    def _authenticate(self, server, session, envelope, mechanism, login):
        self.logins.append(login.login.decode())
        return AuthResult(success=login.password.decode() == self._password, handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if "DATA" not in self.refusals:
            self.envelopes.append(envelope)
        return self.refusals.get("DATA", "250 OK")

    async def handle_QUIT(self, server, session, envelope):
        if self.hang_up_on_quit:
            server.transport.abort()
        return "221 Bye"

    def stop(self):
        async def close():
            self._server.close()
            sessions = asyncio.all_tasks() - {asyncio.current_task()}
            for session in sessions:
                session.cancel()
            await asyncio.gather(*sessions, return_exceptions=True)

        asyncio.run_coroutine_threadsafe(close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
