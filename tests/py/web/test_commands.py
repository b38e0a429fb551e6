"""Starting and stopping `stepwell serve` and `stepwell dev`."""

import os
import re
import shlex
import signal
from uuid import uuid4

import psycopg
import pytest

from stepwell import Client
from tests.py.support import query, run_stepwell, scalar, wait_until
from tests.py.web.servers import APP, KEYS, path_of, words


def refusal(*arguments, **options):
    result = run_stepwell(*arguments, **options)
    assert result.returncode == 1
    [line] = result.stderr.splitlines()
    return line


def test_the_server_listens_on_loopback_unless_told_otherwise(server):
    assert re.fullmatch(r"Serving on http://127\.0\.0\.1:\d+\n", server.printed())


def test_a_server_with_no_worker_beside_it_says_so(operator, tenant):
    for path in ("/orgs", path_of(tenant)):
        assert "No worker is live" in words(operator.get(path))


def test_a_taken_port_is_named(server, shared_url):
    port = server.url.rpartition(":")[2]
    assert f"cannot listen on 127.0.0.1 port {port}" in refusal(
        "serve", "--port", port, url=shared_url, env=KEYS
    )


def test_an_unmigrated_database_is_named(empty_database_url):
    assert "stepwell migrate" in refusal("serve", "--port", 0, url=empty_database_url)


def test_a_login_that_cannot_act_as_a_user_is_told_the_grant(cluster, database_url):
    role = f"web_{uuid4().hex}"
    query(database_url, f"create role {role} login in role service_role")

    line = refusal("serve", "--port", 0, url=cluster.as_user(database_url, role), env=KEYS)

    assert f'grant authenticated to "{role}"' in line


def test_dev_keeps_its_data_and_its_link_works_once(start_server, tmp_path):
    def start():
        dev = start_server("dev", APP, "--directory", tmp_path / "data")
        [url] = shlex.split(re.search("DATABASE_URL=(.*)", dev.printed())[1])
        return dev, url, re.search(r"/welcome\S+", dev.printed())[0]

    dev, url, link = start()
    organization = scalar(url, "select id from pf_organizations")
    with Client(url) as client:
        client.publish(organization, {"name": "asks", "nodes": [{"id": "review", "type": "approval"}]})
        execution = client.start(organization, "asks")
        wait_until(lambda: client.execution(execution, organization).status == "waiting")

    first, second = dev.browser(), dev.browser()
    assert "Open the link that stepwell dev printed" in words(first.get("/"), 401)
    assert first.get(link[:-1]).status_code == 401
    for _ in range(2):
        assert "1 approval waiting" in words(first.get(link, follow_redirects=True))
    assert "used already" in words(second.get(link), 401)

    # As Ctrl-C does, to the whole process group.
    os.killpg(dev.process.pid, signal.SIGINT)
    assert dev.process.wait(60) == 0
    assert link.partition("=")[2] not in str(dev.log())
    with pytest.raises(psycopg.OperationalError):
        psycopg.connect(url)

    dev, same_url, new_link = start()
    browser = dev.browser()
    assert same_url == url
    assert browser.get(link).status_code == 401
    browser.get(new_link)
    browser.post(
        f"/orgs/{organization}/executions/{execution}/decide", data={"node": "review", "decision": "approve"}
    )
    with Client(url) as client:
        assert client.wait(execution, organization, timeout=60).output["approved"] is True
    assert scalar(url, "select count(*) from pf_organizations") == 1
