"""What a request costs, with the same three routes on each framework."""

import re
import socket
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from itertools import product
from pathlib import Path

from .process import HOST, Server, build, serve
from .report import spread, table

CONNECTIONS = 64
ROUTES = {
    "/plaintext": b"Hello, World!",
    "/json": b'{"message":"Hello, World!"}',
    "/users/42?verbose=true": b'{"id":42,"name":"user-42","verbose":true}',
}
LARGE = "Vesna, 1,000 more routes and beans"
PLAIN = {
    "hyper alone": "with-hyper",
    "Vesna": "with-vesna",
    "actix-web": "with-actix",
    "axum": "with-axum",
    "summer": "with-summer",
    LARGE: "with-vesna",
}
PACKAGES = PLAIN | {
    "Vesna, request bean, interceptor and metrics": "with-vesna-full",
    "axum, doing the same": "with-axum-full",
}


@cache
def programs() -> dict[str, str]:
    return {peer: build(package) for peer, package in PACKAGES.items()}


def run(peer: str, wrapper: Sequence[str], workers: int = 1) -> AbstractContextManager[Server]:
    variables = {"TOKIO_WORKER_THREADS": str(workers), "FURTHER": "1000" if peer == LARGE else "0"}
    if "valgrind" in wrapper:
        # Callgrind counts each byte of a `rep movsb` as an instruction, which would wrong actix-web most.
        thresholds = (f"glibc.cpu.x86_rep_{operation}_threshold=100000000" for operation in ("movsb", "stosb"))
        variables["GLIBC_TUNABLES"] = ":".join(thresholds)
    return serve([*wrapper, programs()[peer]], variables)


def ask(connections: Sequence[socket.socket], route: str) -> None:
    """One request on each connection, with every answer checked."""
    for connection in connections:
        connection.sendall(f"GET {route} HTTP/1.1\r\nHost: {HOST}:{connection.getpeername()[1]}\r\n\r\n".encode())
    for connection in connections:
        answer = b""
        while not answer.endswith(b"\r\n\r\n" + ROUTES[route]):
            more = connection.recv(4096)
            answer += more
            if not more or not b"HTTP/1.1 200".startswith(answer[:12]):
                raise RuntimeError(f"{route} was answered with {answer!r}")


def count_instructions(peer: str, route: str, rounds: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        counts = Path(folder, "counts")
        with run(peer, ["valgrind", "--quiet", "--tool=callgrind", f"--callgrind-out-file={counts}"]) as server:
            connections = [server.connect() for _ in range(CONNECTIONS)]
            for _ in range(rounds):
                ask(connections, route)
            for connection in connections:
                connection.close()
        return int(re.findall(r"^(?:summary|totals): (\d+)", counts.read_text(), re.MULTILINE)[0])


def instructions() -> None:
    """The difference between a long and a short run, so that start-up and shutdown cancel out."""

    def row(peer: str) -> list[str]:
        extra = (count_instructions(peer, route, 120) - count_instructions(peer, route, 20) for route in ROUTES)
        return [peer, *(f"{count / (100 * CONNECTIONS):,.0f}" for count in extra)]

    with ThreadPoolExecutor(2) as pool:
        table(["Instructions for a request", "Text", "JSON", "Path and query"], pool.map(row, programs()))


def load(server: Server, seconds: int, wrapper: Sequence[str]) -> tuple[float, float]:
    """Thousands of requests a second, and the 99th percentile in milliseconds."""
    address = f"http://{HOST}:{server.port}/users/42?verbose=true"
    command = [*wrapper, "wrk", "--latency", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", address]
    output = subprocess.check_output(command, text=True)
    if "Non-2xx" in output or "Socket errors" in output:
        raise RuntimeError(output)
    slowest, unit = re.findall(r" 99%\s+([\d.]+)(\w+)", output)[0]
    rate = re.findall(r"Requests/sec:\s+([\d.]+)", output)[0]
    return float(rate) / 1e3, float(slowest) * {"us": 1e-3, "ms": 1, "s": 1e3}[unit]


def on_core(core: int) -> list[str]:
    return ["taskset", "--cpu-list", str(core)]


def throughput() -> None:
    """The peers take turns, so that a slow minute of the machine is shared among them."""
    figures: dict[tuple[str, int, int], list[float]] = defaultdict(list)
    for _, workers, peer in product(range(5), (1, 2), programs()):
        for_server, for_client = (on_core(0), on_core(1)) if workers == 1 else ([], [])
        with run(peer, for_server, workers) as server:
            with server.connect() as connection:
                ask([connection], "/users/42?verbose=true")
            for column, figure in enumerate(load(server, 2, for_client)):
                figures[peer, workers, column].append(figure)
    head = ["", "One worker, 1,000 requests/s", "p99, ms", "Two workers, 1,000 requests/s", "p99, ms"]
    columns = list(product((1, 2), (0, 1)))
    table(head, ([peer, *(spread(figures[peer, n, c], c) for n, c in columns)] for peer in PACKAGES))


def footprint() -> None:
    first: dict[str, list[float]] = defaultdict(list)
    memory: dict[str, list[float]] = defaultdict(list)
    own: dict[str, list[float]] = defaultdict(list)
    programs()
    for turn, peer in product(range(31), PLAIN):
        with run(peer, on_core(0)) as server:
            with server.connect() as connection:
                ask([connection], "/plaintext")
            first[peer].append((time.perf_counter() - server.began) * 1e3)
            if turn >= 28:
                load(server, 1, on_core(1))
                memory[peer].append(server.resident_mib())
                own[peer].append(server.resident_mib("RssAnon"))
    rows = ([peer, spread(first[peer]), spread(memory[peer]), spread(own[peer])] for peer in PLAIN)
    table(["", "First response, ms", "Resident after load, MiB", "Of that, not from files"], rows)
