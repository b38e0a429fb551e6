"""The application's side of a chaos run: it starts, emits, approves and cancels."""

import heapq
import time
from collections import defaultdict

import psycopg

from stepwell import Client
from tests.chaos.workflows import AWAIT_AN_EVENT, ENDINGS, GRAPHS, RETRY


class Traffic:
    def __init__(self, url, random, executions):
        self._url = url
        with Client(url) as client:
            self._organizations = [client.create_organization(f"Tenant {number}") for number in range(3)]
            for name, graph in GRAPHS.items():
                client.publish(None, {"name": name, "retry": RETRY, **graph})
        self._plan = [
            (random.choice(self._organizations), random.choice(list(ENDINGS))) for _ in range(executions)
        ]
        self._delays = [random.uniform(0, 1.5) for _ in range(executions)]
        self._follow_ups = []
        self.ids = []

    def advance(self, share):
        """Starts executions until that share of them has been started, and does whatever else is due."""
        with psycopg.connect(self._url, autocommit=True) as connection:
            client = Client(connection)
            self._start(client, range(len(self.ids), round(len(self._plan) * min(share, 1))))
            while self._follow_ups and self._follow_ups[0][0] <= time.monotonic():
                self._follow_up(client, self._follow_ups[0][1])
                heapq.heappop(self._follow_ups)
            for organization in self._organizations:
                approvals = "select execution_id, node_id from fw_list_approvals(%s)"
                for execution_id, node_id in connection.execute(approvals, [organization]).fetchall():
                    client.decide(execution_id, organization, node_id, True)

    def expected(self):
        return {str(id): (self._plan[n][1], n) for n, id in enumerate(self.ids)}

    def _start(self, client, numbers):
        groups, ids = defaultdict(list), {}
        for n in numbers:
            groups[self._plan[n]].append(n)
        for (organization, workflow), group in groups.items():
            starts = [{"input": {"n": n}} for n in group]
            if organization == self._organizations[0]:
                # Starts with keys take another path, and repeating them must make nothing new.
                starts = [start | {"idempotency_key": str(start["input"]["n"])} for start in starts]
                client.start_many(organization, workflow, starts)
            ids.update(zip(group, client.start_many(organization, workflow, starts), strict=True))
        for n in numbers:
            self.ids.append(ids[n])
            if self._plan[n][1] in (*AWAIT_AN_EVENT, "cancelled"):
                heapq.heappush(self._follow_ups, (time.monotonic() + self._delays[n], n))

    def _follow_up(self, client, n):
        organization, workflow = self._plan[n]
        if workflow == "cancelled":
            client.cancel(self.ids[n], organization)
        else:
            client.emit(organization, f"go:{n}", {"n": n})
