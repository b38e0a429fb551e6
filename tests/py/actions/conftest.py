import os
import socket
import ssl
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.py.actions.mocks import MailServer, WebServer


@pytest.fixture(autouse=True)
def _only_the_tests_settings(monkeypatch):
    for name in list(os.environ):
        if name.startswith(("STEPWELL_SMTP_", "STEPWELL_WEBHOOK_")):
            monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A self-signed certificate for the name localhost, and for no address."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=localhost")
    now = datetime.now(UTC)
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    path = tmp_path_factory.mktemp("tls") / "localhost.pem"
    path.write_bytes(
        signed.public_bytes(pem)
        + key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    return SimpleNamespace(path=str(path), server_context=context)


@pytest.fixture
def start_web(monkeypatch):
    """Starts web servers, with 127.0.0.1 allowed as an operator would allow it."""
    monkeypatch.setenv("STEPWELL_WEBHOOK_ALLOWED_NETWORKS", "127.0.0.1")
    with ExitStack() as running:

        def start(**options):
            server = WebServer(**options)
            running.callback(server.stop)
            return server

        yield start


@pytest.fixture
def web(start_web):
    return start_web()


@pytest.fixture
def start_mail(monkeypatch, certificate):
    """Starts a mail server and configures send_email to use it."""
    with ExitStack() as running:

        def start(security="none", password=None):
            server = MailServer(security, certificate.server_context, password)
            running.callback(server.stop)
            monkeypatch.setenv("STEPWELL_SMTP_HOST", "127.0.0.1" if security == "none" else "localhost")
            monkeypatch.setenv("STEPWELL_SMTP_PORT", str(server.port))
            monkeypatch.setenv("STEPWELL_SMTP_SECURITY", security)
            monkeypatch.setenv("STEPWELL_SMTP_CA_FILE", certificate.path)
            monkeypatch.setenv("STEPWELL_SMTP_FROM", "Refunds <refunds@shop.example>")
            return server

        yield start


@pytest.fixture
def mail(start_mail):
    return start_mail()


@pytest.fixture
def closed_port():
    """A loopback port that this test holds and does not listen on."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]
