"""No engine at all: a row and a notification in one commit, and a SKIP LOCKED claim in another."""

import sys

import psycopg

from bench.engines import Engine, stamp
from bench.harness import process

START = "with job as (insert into jobs default values) select pg_notify('jobs', '')"
CLAIM = """
update jobs set taken = true
where id = (select id from jobs where not taken order by id limit 1 for update skip locked)
returning id
"""


class Bare(Engine):
    def __init__(self, cluster):
        super().__init__(cluster, cluster.create_database())
        self.connection = psycopg.connect(self.url, autocommit=True)
        self.connection.execute(
            "create table jobs (id serial primary key, taken boolean not null default false)"
        )
        self.connection.execute("create index on jobs (id) where not taken")

    def close(self):
        self.connection.close()

    def start(self, n, workflow):
        self.connection.execute(START)

    def worker(self, settings=None):
        return process(__name__, self.url)


def main(url):
    with psycopg.connect(url, autocommit=True) as listener, psycopg.connect(url, autocommit=True) as claimer:
        listener.execute("listen jobs")
        while True:
            while claimer.execute(CLAIM).fetchone():
                stamp()
            next(listener.notifies(stop_after=1))


if __name__ == "__main__":
    main(sys.argv[1])
