import asyncio
import subprocess
import sys
from pathlib import Path

from absurd_sdk import Absurd as AbsurdClient
from absurd_sdk import AsyncAbsurd

from bench.engines import Engine, stamp
from bench.harness import STEPS, expect, process
from tests.py.support import query, scalar


class Absurd(Engine):
    # Connections, and the concurrency of each. Its worker has one connection; several can share a process.
    SETTINGS = ((1, 10), (1, 50), (1, 200), (4, 10), (8, 10), (16, 5), (32, 5), (64, 1))

    def __init__(self, cluster):
        super().__init__(cluster, cluster.create_database())
        absurdctl = Path(sys.executable).with_name("absurdctl")
        subprocess.run([absurdctl, "init", "--database", self.url], check=True, capture_output=True)
        self.client = AbsurdClient(self.url)
        self.client.create_queue()

    def close(self):
        self.client.close()

    def start(self, n, workflow="chain"):
        self.client.spawn(workflow, n, queue="default")

    def start_many(self, count):
        query(
            self.url,
            "select count(*) from generate_series(0, %s - 1) as n,"
            " absurd.spawn_task('default', 'chain', to_jsonb(n))",
            [count],
        )

    def queued(self):
        return scalar(self.url, "select count(*) from absurd.t_default where state = 'pending'")

    def worker(self, settings=None):
        return process(__name__, self.url, *(settings or (1, 1)))

    def is_drained(self):
        return scalar(self.url, "select not exists (select from absurd.r_default where state <> 'completed')")

    def checked_rate(self, count):
        right = "select count(*) from absurd.t_default where completed_payload::int = params::int + %s"
        expect(scalar(self.url, right, [STEPS]), count, "the number of right results")
        expect(
            scalar(self.url, "select count(*) from absurd.c_default"),
            count * STEPS,
            "the number of checkpoints",
        )
        seconds = "select date_part('epoch', max(completed_at) - min(started_at)) from absurd.r_default"
        return count * STEPS / scalar(self.url, seconds)


async def work(url, concurrency):
    absurd = AsyncAbsurd(url)

    @absurd.register_task("chain")
    async def chain(n, ctx):
        async def add():
            return n + 1

        for index in range(STEPS):
            n = await ctx.step(f"n{index}", add)
        return n

    @absurd.register_task("stamp")
    async def print_time(params, ctx):
        stamp()

    await absurd.start_worker(concurrency=concurrency)


async def main(url, connections, concurrency):
    await asyncio.gather(*(work(url, int(concurrency)) for _ in range(int(connections))))


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
