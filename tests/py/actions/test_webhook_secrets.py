import logging
import traceback
from base64 import b64decode

import httpx
import pytest

from stepwell.errors import PermanentError, StepwellError
from tests.py.actions.mocks import call_webhook

TOKEN = "xoxb/9f8e7d6c5b4a"
KEY_HEADER = {"X-Key": {"secret": "TOKEN"}}


def test_a_secret_url_is_called_and_no_part_of_it_comes_back(web):
    web.reply(404, b"Cannot POST /hooks/T1/9f8e7d6c5b4a: no hook 9f8e7d6c5b4a")
    with pytest.raises(PermanentError, match=r"Cannot POST \[secret\]: no hook \[secret\]$"):
        call_webhook({"CHAT": f"{web.url}/hooks/T1/9f8e7d6c5b4a\n"}, secret_url="CHAT")
    assert web.requests[0].path == "/hooks/T1/9f8e7d6c5b4a"


def test_a_secret_that_is_no_url_is_named_but_not_shown():
    with pytest.raises(PermanentError, match="the secret CHAT is not a valid") as raised:
        call_webhook({"CHAT": TOKEN}, secret_url="CHAT")
    assert TOKEN not in "".join(traceback.format_exception(raised.value))


def test_an_echoed_secret_is_removed_in_every_spelling(web):
    body = rb'{"xoxb/9f8e7d6c5b4a": ["xoxb\u002f9f8e7d6c5b4a", "?k=xoxb%2F9f8e7d6c5b4a"]}'
    web.reply(200, body, content_type="application/json", x_echo=TOKEN)
    web.reply(200, b"\xff" + TOKEN.encode())
    output = call_webhook({"TOKEN": TOKEN + "\n"}, url=web.url, secret_headers=KEY_HEADER)
    assert web.requests[0].headers["x-key"] == TOKEN
    assert (output["body"], output["headers"]["x-echo"]) == (
        {"[secret]": ["[secret]", "?k=[secret]"]},
        "[secret]",
    )
    output = call_webhook({"TOKEN": TOKEN}, url=web.url, secret_headers=KEY_HEADER)
    assert b64decode(output["body_base64"]) == b"\xff[secret]"


def test_an_excerpt_does_not_end_in_half_a_secret(web):
    web.reply(500, b"." * 290 + TOKEN.encode())
    with pytest.raises(StepwellError, match=r"\.\[secret\]$"):
        call_webhook({"TOKEN": TOKEN}, url=web.url, secret_headers=KEY_HEADER)


def test_a_call_logs_nothing_while_the_applications_own_calls_still_do(web, caplog):
    caplog.set_level(logging.DEBUG)
    call_webhook(url=web.url)
    assert [record for record in caplog.records if record.name.startswith("http")] == []
    httpx.get(web.url, trust_env=False)
    assert {"httpx", "httpcore.connection", "httpcore.http11"} <= {record.name for record in caplog.records}


def test_ordinary_words_of_a_secret_url_are_left_in_the_answer(web):
    web.reply(200, {"see": "/api/docs"})
    assert call_webhook({"CHAT": f"{web.url}/api?key={TOKEN}"}, secret_url="CHAT")["body"] == {
        "see": "/api/docs"
    }
