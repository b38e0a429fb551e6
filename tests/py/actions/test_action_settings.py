import subprocess
import sys

import pytest

from stepwell.actions import builtin_handlers
from stepwell.errors import StepwellError

SMTP = {"STEPWELL_SMTP_HOST": "localhost", "STEPWELL_SMTP_FROM": "a@shop.example"}
LOGIN = {"STEPWELL_SMTP_USERNAME": "shop", "STEPWELL_SMTP_PASSWORD": "hunter2"}


def test_send_email_is_offered_only_once_smtp_is_configured(monkeypatch):
    assert set(builtin_handlers()) == {"call_webhook"}
    for name, value in SMTP.items():
        monkeypatch.setenv(name, value)
    assert set(builtin_handlers()) == {"call_webhook", "send_email"}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("STEPWELL_WEBHOOK_ALLOWED_NETWORKS", "intranet"),
        ("STEPWELL_WEBHOOK_ALLOWED_NETWORKS", "10.1.2.3/8"),
        ("STEPWELL_WEBHOOK_MAX_RESPONSE_BYTES", "1MB"),
        ("STEPWELL_WEBHOOK_CA_FILE", "missing.pem"),
        ("STEPWELL_SMTP_FROM", ""),
        ("STEPWELL_SMTP_PORT", "65536"),
        ("STEPWELL_SMTP_SECURITY", "ssl3"),
        ("STEPWELL_SMTP_SECURITY", "none"),
        ("STEPWELL_SMTP_USERNAME", ""),
        ("STEPWELL_SMTP_PASSWORD", "hunter2é"),
    ],
)
def test_a_bad_setting_is_named_at_start_up(monkeypatch, name, value):
    for key, setting in (SMTP | LOGIN | {name: value}).items():
        monkeypatch.setenv(key, setting)
    with pytest.raises(StepwellError, match=name) as raised:
        builtin_handlers()
    assert "hunter2" not in str(raised.value)


def test_a_worker_that_calls_no_action_does_not_import_their_libraries():
    code = "import sys, stepwell; stepwell.App(); print({'httpx', 'smtplib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
