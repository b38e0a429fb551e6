"""Databases for tests. Each pytest process has one cluster, and each test its own database in it."""

import pytest

from tests.py.support import Cluster


@pytest.fixture(scope="session")
def cluster():
    """Shared by the tests of this process. To restart a server or change its roles, use `own_cluster`."""
    with Cluster(fsync=False) as cluster:
        yield cluster


@pytest.fixture
def own_cluster():
    """A new cluster for this test alone, with no roles but postgres."""
    with Cluster(fsync=False) as cluster:
        yield cluster


@pytest.fixture
def cron_cluster():
    """Like `own_cluster`, but always the system's server, which has pg_cron and the other extensions."""
    with Cluster(server="system", fsync=False) as cluster:
        yield cluster


@pytest.fixture
def cron_url(cron_cluster):
    """Stepwell installed in the database where a real pg_cron runs."""
    return cron_cluster.create_cron_database()


def _until_the_test_ends(cluster, url):
    yield url
    cluster.drop_database(url)


@pytest.fixture
def database_url(cluster):
    """Stepwell installed with pgmq, as the superuser."""
    yield from _until_the_test_ends(cluster, cluster.create_migrated_database())


@pytest.fixture(params=[True, False], ids=["pgmq", "no-pgmq"])
def any_queue_url(cluster, request):
    """Runs the test on both queue paths."""
    yield from _until_the_test_ends(cluster, cluster.create_migrated_database(pgmq=request.param))


@pytest.fixture
def supabase_url(cluster):
    """Stepwell installed in a Supabase-shaped database by its owner, who is not a superuser."""
    yield from _until_the_test_ends(cluster, cluster.create_migrated_database(supabase=True))


@pytest.fixture
def empty_database_url(cluster):
    yield from _until_the_test_ends(cluster, cluster.create_database())


@pytest.fixture
def empty_supabase_url(cluster):
    yield from _until_the_test_ends(cluster, cluster.create_database(supabase=True))
