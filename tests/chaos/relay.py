"""A loopback relay between the workers and Postgres, which can lose an answer after its commit."""

import select
import socket
import socketserver
import threading
from contextlib import suppress


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 64

    def __init__(self, target_port):
        super().__init__(("127.0.0.1", 0), _Connection)
        self.port = self.server_address[1]
        self.target_port = target_port
        self.cuts = 0
        threading.Thread(target=self.serve_forever, args=[0.1], daemon=True).start()

    def __exit__(self, *exception):
        self.shutdown()
        self.server_close()

    def lose_next_answers(self):
        """Each connection that is open now closes in place of its next answer."""
        self.cuts += 1


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        cuts, worker = self.server.cuts, self.request
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.server.target_port)) as postgres:
            for end in (worker, postgres):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                for source in select.select([worker, postgres], [], [])[0]:
                    data = source.recv(65536)
                    if not data or (source is postgres and self.server.cuts > cuts):
                        return
                    (worker if source is postgres else postgres).sendall(data)
