"""Clients that misbehave, requests around the limits, and a stop under load, all on a bookstore of our own."""

import contextlib
import http.client
import resource
import socket
import time
from collections.abc import Callable

from . import bookstore
from .bookstore import ADMIN, call
from .process import Server
from .report import table

AUTHORIZED = f"Host: a\r\nAuthorization: {ADMIN['Authorization']}\r\n".encode()
POST = b"POST /api/books HTTP/1.1\r\n" + AUTHORIZED + b"Content-Type: application/json\r\nContent-Length: %d\r\n\r\n"
GET = b"GET /api/books?%s HTTP/1.1\r\nHost: a\r\n%s\r\n"
CROWDS = {
    "10,000 idle connections": (10_000, b""),
    "1,000 heads that do not end": (1000, b"GET / HTTP/1.1\r\nHost: a\r\nX-Slow: "),
    "1,000 bodies that do not end": (1000, POST % 1000 + b"{"),
    "100 clients that ask and never read": (
        100,
        b"GET /swagger-ui/swagger-ui-bundle.js HTTP/1.1\r\nHost: a\r\n\r\n" * 20,
    ),
}


def padded(size: int) -> bytes:
    return GET % (b"", b"X-Pad: " + b"a" * (size - len(GET % (b"", b"X-Pad: \r\n"))) + b"\r\n")


def book(size: int) -> bytes:
    text = b'{"title": "A", "author": "B", "isbn": "9780306406157", "price_cents": 1, "stock": 1}'
    return POST % size + text.ljust(size)


LIMITS: dict[str, tuple[int, Callable[[int], bytes]]] = {
    "bytes of a head": (8192, padded),
    "headers": (100, lambda size: GET % (b"", b"X: 1\r\n" * (size - 1))),
    "parameters": (1000, lambda size: GET % (b"&".join([b"a"] * size), b"")),
    "bytes of a body": (2**21, book),
}


def status_of(connection: socket.socket) -> int:
    response = http.client.HTTPResponse(connection)
    response.begin()
    response.read()
    return response.status


def bystander(server: Server) -> list[str]:
    """What an ordinary client sees meanwhile."""
    times = []
    for _ in range(50):
        began = time.perf_counter()
        if (status := call(server, "GET", "/api/books")) != 200:
            raise RuntimeError(f"an ordinary request was answered with {status}")
        times.append((time.perf_counter() - began) * 1e3)
    return [f"{sorted(times)[25]:.1f}", f"{max(times):.1f}", f"{server.resident_mib():.0f}"]


def beside(count: int, opening: bytes) -> list[str]:
    with bookstore.run() as server, contextlib.ExitStack() as crowd:
        for _ in range(count):
            crowd.enter_context(server.connect()).sendall(opening)
        time.sleep(1)
        return bystander(server)


def after_sessions(count: int) -> list[str]:
    with bookstore.run() as server, server.connect() as connection:
        for _ in range(count):
            connection.sendall(b"GET /api/cart HTTP/1.1\r\nHost: a\r\n\r\n")
            if (status := status_of(connection)) != 200:
                raise RuntimeError(f"a new session was answered with {status}")
        return bystander(server)


def answer(server: Server, request: bytes) -> str:
    with server.connect() as connection:
        began = time.perf_counter()
        # A refusal may come before all is sent.
        with contextlib.suppress(ConnectionError):
            connection.sendall(request)
        return f"{status_of(connection)} in {(time.perf_counter() - began) * 1e3:.0f} ms"


def stop_under_load(count: int) -> int:
    """How many requests are answered, of those that were sent on accepted connections before SIGTERM."""
    with bookstore.run() as server, contextlib.ExitStack() as crowd:
        connections = [crowd.enter_context(server.connect()) for _ in range(count)]
        for connection in connections:
            connection.sendall(GET % (b"", b""))
            status_of(connection)
        for connection in connections:
            connection.sendall(GET % (b"", b""))
        server.process.terminate()
        answered = 0
        for connection in connections:
            with contextlib.suppress(ConnectionError):
                answered += status_of(connection) == 200
        return answered


def strain() -> None:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    rows = [["nothing", *beside(0, b"")], *([name, *beside(*crowd)] for name, crowd in CROWDS.items())]
    rows.append(["20,000 new sessions", *after_sessions(20_000)])
    table(["Beside", "Another client's median, ms", "Its slowest", "Resident, MiB"], rows)
    with bookstore.run() as server:
        rows = [
            [f"{limit:,} {name}", *(answer(server, request(size)) for size in (limit, limit + 1, limit * 10))]
            for name, (limit, request) in LIMITS.items()
        ]
    table(["Limit", "At it", "One more", "Ten times"], rows)
    print(f"\nSIGTERM with 500 requests sent: {stop_under_load(500)} answered")
