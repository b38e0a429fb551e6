import json
from urllib.parse import parse_qs

import pytest

from stepwell.errors import PermanentError
from tests.py.actions.mocks import call_webhook

AWKWARD = 'a/b?c=1&d#e "{{x}}" <é>%2F\r\n+'


def test_posts_json_with_the_idempotency_key(web):
    web.reply(201, {"id": 7}, x_request_id="r1", set_cookie="session=1")
    output = call_webhook(url=f"{web.url}/orders", json={"note": AWKWARD})
    [request] = web.requests
    assert (request.command, request.path, json.loads(request.body)) == ("POST", "/orders", {"note": AWKWARD})
    assert request.headers["content-type"] == "application/json"
    assert request.headers["idempotency-key"] == "refund/0b6f/notify"
    assert (output["status"], output["body"], output["headers"]["x-request-id"]) == (201, {"id": 7}, "r1")
    assert "set-cookie" not in output["headers"]


def test_text_stays_text_in_the_path_the_query_and_a_form(web):
    values = {"q": AWKWARD, "tag": ["a", 2, True], "skipped": None}
    call_webhook(url=f"{web.url}/a%2Fb/?v=1", path=["../x?y#z", 42], query=values, form=values, method="put")
    [request] = web.requests
    path, query = request.path.split("?")
    expected = {"q": [AWKWARD], "tag": ["a", "2", "true"]}
    assert (request.command, path) == ("PUT", "/a%2Fb/..%2Fx%3Fy%23z/42")
    assert parse_qs(query) == {"v": ["1"]} | expected
    assert parse_qs(request.body.decode()) == expected


def test_own_headers_replace_the_defaults(web):
    headers = {
        "Content-Type": "text/xml",
        "Idempotency-Key": "mine",
        "X-Count": 3,
        "X-Name": " Zoë",
        "X-No": None,
    }
    call_webhook(url=web.url, text="<a>é</a>", headers=headers)
    [request] = web.requests
    assert request.body.decode() == "<a>é</a>"
    assert request.headers.get_all("content-type") == ["text/xml"]
    assert request.headers.get_all("idempotency-key") == ["mine"]
    assert (request.headers["x-count"], request.headers["x-no"]) == ("3", None)
    assert request.headers["x-name"].encode("latin-1").decode() == "Zoë"


def test_credentials_in_the_url_become_basic_authentication(web):
    call_webhook(url=f"http://ada:p%40ss@127.0.0.1:{web.port}/")
    assert web.requests[0].headers["authorization"] == "Basic YWRhOnBAc3M="
    assert web.requests[0].headers["host"] == f"127.0.0.1:{web.port}"


@pytest.mark.parametrize(
    ("input", "cause"),
    [
        ({"headers": {"X-Name": "a\r\nX-Admin: 1"}}, "X-Name holds a line break"),
        ({"headers": {"X-A: 1\r\nX-B": "1"}}, "not a valid header name"),
        ({"headers": {"Host": "other"}}, "Host is set by call_webhook"),
        ({"headers": {"Content-Length": 0}}, "Content-Length is set by call_webhook"),
        ({"headers": {"X-A": "1", "x-a": "2"}}, "x-a is given twice"),
        ({"headers": {"X-A": {"secret": "TOKEN"}}}, "headers.X-A must be text"),
        ({"headers": ["X-A: 1"]}, "headers must be an object"),
        ({"secret_headers": {"X-A": {"secret": "TOKEN", "prefix": "\n"}}}, "X-A holds a line break"),
        ({"secret_headers": {"X-A": {}}}, "secret_headers.X-A.secret is required"),
        ({"header": {}}, "unknown key 'header'; did you mean headers"),
        ({"method": "CONNECT"}, "method must be one of"),
        ({"method": "GET", "json": {}}, "a GET request has no body"),
        ({"json": {}, "text": ""}, "only one of json, form and text"),
        ({"path": [".."]}, "names another path"),
        ({"path": [None]}, "each item of path is required"),
        ({"query": {"q": "x" * 70000}}, "URL is too long"),
        ({"timeout_seconds": 301}, "at most 300"),
        ({"timeout_seconds": "5"}, "must be a number"),
        ({"discard_response": "no"}, "must be true or false"),
        ({"secret_url": "TOKEN"}, "either url or secret_url"),
        ({"url": None}, "url is required"),
    ],
)
def test_bad_input_fails_for_good_before_any_connection(web, input, cause):
    with pytest.raises(PermanentError, match=cause):
        call_webhook({"TOKEN": "t0ken"}, **{"url": web.url} | input)
    assert web.connections == 0


@pytest.mark.parametrize("url", ["ftp://HOST/", "HOST/path", "http:///path", "http://HOST/a\r\nb", ""])
def test_a_url_that_is_not_http_is_refused(web, url):
    with pytest.raises(PermanentError, match="url is not a valid"):
        call_webhook(url=url.replace("HOST", f"127.0.0.1:{web.port}"))
    assert web.connections == 0
