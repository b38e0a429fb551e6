"""An app for workers in the test's own process, whose handlers the test can watch and hold up."""

import asyncio
import threading
from collections import defaultdict

from stepwell import App, PermanentError
from tests.py.worker.tenant import eventually


class WatchedApp(App):
    """`calls` lists the node of each call. A holding handler runs until `release(its node)`."""

    def __init__(self, **options):
        super().__init__(**options)
        self.calls = []
        self.interrupted = []
        self._released = defaultdict(threading.Event)
        for name in ("echo", "refuse", "hold", "hold_async"):
            self.handler(name)(getattr(self, f"_{name}"))

    def release(self, node_id):
        self._released[node_id].set()

    def is_called(self, *node_ids):
        eventually(lambda: set(node_ids) <= set(self.calls), f"calls of {node_ids}")

    def _echo(self, ctx, input):
        self.calls.append(ctx.node_id)
        return input

    def _refuse(self, ctx, input):
        self.calls.append(ctx.node_id)
        raise PermanentError("refused")

    def _hold(self, ctx, input):
        self.calls.append(ctx.node_id)
        while not self._released[ctx.node_id].wait(0.02):
            if ctx.cancelled:
                self.interrupted.append(ctx.node_id)
                return "too late"
        return input

    async def _hold_async(self, ctx, input):
        self.calls.append(ctx.node_id)
        try:
            while not self._released[ctx.node_id].is_set():
                await asyncio.sleep(0.02)
        except asyncio.CancelledError:
            self.interrupted.append(ctx.node_id)
            raise
        return input
