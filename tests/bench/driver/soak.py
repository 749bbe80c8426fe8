"""Ten minutes of mixed load, after which memory and descriptors should be where they were."""

import time
from itertools import count

from . import bookstore
from .bookstore import ADMIN, call
from .process import Server
from .report import table

JSON = ADMIN | {"Content-Type": "application/json"}
HTML = {"Accept": "text/html"}
UPGRADE = {
    "Connection": "upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
BOOK = b'{"title": "Emma %d", "author": "Jane Austen", "isbn": "9780141439587", "price_cents": 950, "stock": 3}'


def visit(server: Server, number: int) -> int:
    """Each request is a new client's, so every page begins a session."""
    requests: list[tuple[int, str, str, dict[str, str], bytes | None]] = [
        (200, "GET", "/", HTML, None),
        (200, "GET", "/books/1?lang=zh", HTML, None),
        (200, "GET", "/cart", HTML, None),
        (200, "GET", "/captcha.png", {}, None),
        (200, "GET", f"/api/books?page={number % 3}&size=2", {}, None),
        (404, "GET", f"/api/books/{1000 + number}", {}, None),
        (404, "GET", f"/books/{1000 + number}", HTML, None),
        (101, "GET", "/stock", UPGRADE, None),
        (200, "GET", "/actuator/health", {}, None),
    ]
    if number % 10 == 0:
        requests += [
            (200, "PUT", "/api/books/1", JSON, BOOK % number),
            (400, "POST", "/api/books", JSON, b'{"title": '),
            (200, "GET", "/admin/books?format=xlsx", ADMIN, None),
            (200, "GET", "/actuator/prometheus", ADMIN, None),
        ]
    for expected, method, path, headers, body in requests:
        if (status := call(server, method, path, headers, body)) != expected:
            raise RuntimeError(f"{method} {path} was answered with {status}")
    return len(requests)


def soak() -> None:
    # Few enough that the store is full within the first minute.
    with bookstore.run("--server.servlet.session.max-sessions=200") as server:
        numbers, rows, requests = count(), [], 0
        for minute in range(1, 11):
            while time.perf_counter() - server.began < 60 * minute:
                requests += visit(server, next(numbers))
            time.sleep(0.5)
            rows.append([str(minute), f"{requests:,}", f"{server.resident_mib():.1f}", str(server.descriptors())])
        table(["Minute", "Requests so far", "Resident, MiB", "Descriptors"], rows)
