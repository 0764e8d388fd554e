"""Proxies on loopback that stand for a slow network, and for a store that cuts its answers and says nothing."""

import http.client
import queue
import socket
import socketserver
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler
from itertools import islice
from urllib.parse import urlsplit


class Server(socketserver.ThreadingTCPServer):
    daemon_threads = True


@contextmanager
def in_front_of(url: str, handler: type[socketserver.BaseRequestHandler]) -> Iterator[str]:
    with Server(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield urlsplit(url)._replace(netloc=f"127.0.0.1:{server.server_address[1]}").geturl()
        finally:
            server.shutdown()


def relay(source: socket.socket, target: socket.socket, bits_a_second: float, delay: float) -> None:
    """Each chunk leaves once the link has carried those before it, and arrives after the delay."""
    under_way = queue.SimpleQueue[tuple[float, bytes]]()

    def deliver() -> None:
        with suppress(OSError):
            while (item := under_way.get())[1]:
                time.sleep(max(0.0, item[0] - time.monotonic()))
                target.sendall(item[1])
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

    delivery = threading.Thread(target=deliver, daemon=True)
    delivery.start()
    free = 0.0
    with suppress(OSError):
        while chunk := source.recv(16_384):
            free = max(free, time.monotonic()) + len(chunk) * 8 / bits_a_second
            under_way.put((free + delay, chunk))
            time.sleep(max(0.0, free - time.monotonic() - 0.02))
    under_way.put((0.0, b""))
    delivery.join()


@contextmanager
def slow_link(url: str, bits_a_second: float, round_trip: float) -> Iterator[str]:
    class Handler(socketserver.BaseRequestHandler):
        def handle(self) -> None:
            with socket.create_connection(("127.0.0.1", urlsplit(url).port)) as store:
                for end in (store, self.request):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                link = bits_a_second, round_trip / 2
                threading.Thread(target=relay, args=(self.request, store, *link), daemon=True).start()
                relay(store, self.request, *link)

    with in_front_of(url, Handler) as proxy:
        yield proxy


@contextmanager
def cutting(url: str, rows: int) -> Iterator[str]:
    """For Fuseki, which is asked for TSV in all but its first, short answers."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            store = http.client.HTTPConnection(urlsplit(url).netloc)
            headers = {name: self.headers[name] for name in ("Accept", "Content-Type")}
            store.request("POST", self.path, self.rfile.read(int(self.headers["Content-Length"])), headers)
            answer = store.getresponse()
            is_table = answer.headers.get_content_type() == "text/tab-separated-values"
            body = b"".join(islice(answer, 1 + rows)) if is_table else answer.read()
            store.close()
            self.send_response_only(answer.status)
            for name in ("Content-Type", "Fuseki-Request-Id"):
                self.send_header(name, answer.headers.get(name, ""))
            self.end_headers()
            self.wfile.write(body)

    with in_front_of(url, Handler) as proxy:
        yield proxy
