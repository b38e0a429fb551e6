"""A throwaway Postgres cluster on a free loopback port."""

import itertools
import os
import shutil
import socket
import subprocess
from pathlib import Path

from psycopg import sql

from stepwell import embedded
from stepwell.local_postgres import LocalPostgres, ServerAccount
from stepwell.schema import migrate
from tests.py.support.helpers import query

SUPABASE_SHAPE = Path(__file__).with_name("supabase_shape.sql")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def system_binaries():
    """$STEPWELL_TEST_PG_BIN, else the newest server that Debian's packages installed, else pg_config's."""
    if chosen := os.environ.get("STEPWELL_TEST_PG_BIN"):
        return Path(chosen)
    if debian := list(Path("/usr/lib/postgresql").glob("*/bin/initdb")):
        return max(debian, key=lambda initdb: float(initdb.parts[-3])).parent
    if shutil.which("pg_config"):
        return Path(subprocess.check_output(["pg_config", "--bindir"], text=True).strip())
    raise RuntimeError("no Postgres server is installed: run `make test`, which installs it or says how to")


class Cluster:
    """Use as a context manager, or call `start` and `close`. Every role logs in without a password.

    `server` is "system", "16" or "18", by default $STEPWELL_TEST_SERVER or else "system". The last two
    are the embedded binaries, which have no pg_cron, pgTAP or other extensions.
    """

    SUPABASE_OWNER = "project_owner"
    CRON_DATABASE = "cron_home"
    """The one database in which pg_cron can be created. It exists once you create it."""

    def __init__(self, *, server=None, fsync=True, settings=None):
        self.server = server or os.environ.get("STEPWELL_TEST_SERVER", "system")
        self.host = "127.0.0.1"
        self.port = free_port()
        self.settings = {
            "listen_addresses": self.host,
            "port": self.port,
            "wal_level": "logical",
            "max_connections": 200,
            "fsync": "on" if fsync else "off",
        }
        if self.server == "system":
            self.settings |= {
                "shared_preload_libraries": "pg_cron,pg_stat_statements",
                "cron.database_name": self.CRON_DATABASE,
                # Otherwise pg_cron would connect to "localhost", which need not be our address.
                "cron.host": self.host,
            }
        self.settings |= settings or {}
        self._names = (f"test_{number}" for number in itertools.count(1))
        self._templates = {}
        account = ServerAccount()
        self._postgres = LocalPostgres(account, account.scratch_directory())
        self.log_file = self._postgres.log_file
        self.socket_directory = self._postgres.scratch
        self.bin_directory = (
            system_binaries()
            if self.server == "system"
            else embedded._reachable_binaries(
                embedded._installation(int(self.server)), account, self._postgres.scratch
            )
        )

    def __enter__(self):
        return self.start()

    def __exit__(self, *exception):
        self.close()

    def start(self):
        self._postgres.start(self.bin_directory, self.settings)
        return self

    def stop(self, *, immediate=False):
        self._postgres.stop(immediate=immediate)

    def restart(self, *, immediate=True):
        """By default as after a crash. The port stays the same."""
        self.stop(immediate=immediate)
        self.start()

    def close(self):
        self._postgres.close()

    def url(self, database="postgres", *, user="postgres"):
        return f"postgresql://{user}@{self.host}:{self.port}/{database}"

    def as_user(self, url, user):
        return self.url(_database_of(url), user=user)

    def program(self, name):
        """The path of psql, pg_dump or another client of this server's version."""
        return str(self.bin_directory / name)

    def create_database(self, name=None, *, template="template1", supabase=False):
        """Returns the URL of an empty database: for the superuser, or for a Supabase project's owner."""
        name = name or next(self._names)
        create = sql.SQL("create database {} template {}")
        query(self.url(), create.format(sql.Identifier(name), sql.Identifier(template)))
        if supabase:
            query(self.url(name), SUPABASE_SHAPE.read_text())
        return self.url(name, user=self.SUPABASE_OWNER if supabase else "postgres")

    def create_migrated_database(self, *, pgmq=True, supabase=False):
        """Returns the URL of a fresh copy of a database that Stepwell was installed in."""
        if (pgmq, supabase) not in self._templates:
            url = self.create_database(supabase=supabase)
            migrate(url, pgmq=pgmq)
            self._templates[pgmq, supabase] = _database_of(url)
        url = self.create_database(template=self._templates[pgmq, supabase])
        if not supabase:
            return url
        # A copy does not inherit the privileges on the database itself.
        query(url, f"grant all on database {_database_of(url)} to {self.SUPABASE_OWNER}")
        return self.as_user(url, self.SUPABASE_OWNER)

    def create_cron_database(self, *, pgmq=True):
        """Installs Stepwell where pg_cron lives, and restarts so that its scheduler is running at once."""
        url = self.create_database(self.CRON_DATABASE)
        migrate(url, pgmq=pgmq)
        self.restart(immediate=False)
        return url

    def drop_database(self, url):
        query(self.url(), sql.SQL("drop database {} with (force)").format(sql.Identifier(_database_of(url))))


def _database_of(url):
    return url.rpartition("/")[2]
