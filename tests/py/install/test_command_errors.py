"""A wrong URL or database gets one clear line, without the password."""

import pytest

from tests.py.support import free_port, run_stepwell


def only_line(result):
    assert (result.returncode, result.stdout) == (1, "")
    [line] = result.stderr.splitlines()
    assert "hunter2" not in line
    return line


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("", "set DATABASE_URL or pass --database-url"),
        ("mysql://me:hunter2@127.0.0.1/shop", "URL is not valid"),
        ("postgresql://me:hunter2%zz@127.0.0.1:{closed}/shop", "URL is not valid"),
        ("postgresql://me:p@hunter2@127.0.0.1:{closed}/shop", "write any @ or / in the password"),
        ("postgresql://me:hunter2/x@127.0.0.1:{closed}/shop", "write any @ or / in the password"),
        ("postgresql://me:hunter2@127.0.0.1:{closed}/shop", "Connection refused"),
        ("postgresql://postgres:hunter2@127.0.0.1:{open}/absent", 'database "absent" does not exist'),
    ],
)
def test_a_wrong_url(cluster, url, expected):
    url = url.format(closed=free_port(), open=cluster.port)
    assert expected in only_line(run_stepwell("migrate", "--database-url", url))


def test_a_role_that_may_not_install(cluster, empty_supabase_url):
    result = run_stepwell("migrate", url=cluster.as_user(empty_supabase_url, "authenticator"))
    assert "permission denied for database" in only_line(result)


def test_a_worker_on_an_unmigrated_database(empty_database_url, tmp_path):
    (tmp_path / "flows.py").write_text(
        "from stepwell import App\napp = App()\napp.handler('a')(lambda c, i: i)"
    )
    result = run_stepwell("worker", "flows:app", url=empty_database_url, cwd=tmp_path)
    assert "run `stepwell migrate`" in only_line(result)


def test_the_nearest_url_wins(database_url):
    yoyo_style = database_url.replace("postgresql://", "postgresql+psycopg://")
    for arguments in (
        ["--database-url", yoyo_style, "migrate"],
        ["--database-url", "wrong", "migrate", "--database-url", database_url],
    ):
        assert "up to date" in run_stepwell(*arguments, url="wrong").stdout
