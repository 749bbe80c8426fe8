"""Builds a program, runs it as a server on loopback, and ends it by its process id."""

import os
import random
import re
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

HOST = "127.0.0.1"
PATIENCE = 60


def build(package: str) -> str:
    """One package at a time, so that no peer's features are switched on in another's dependencies."""
    subprocess.run(["cargo", "build", "--quiet", "--release", "--package", package], check=True)
    return f"{os.environ.get('CARGO_TARGET_DIR', 'target')}/release/{package}"


@dataclass
class Server:
    process: subprocess.Popen[bytes]
    port: int
    began: float

    def connect(self) -> socket.socket:
        """Waits for the server to listen."""
        while True:
            try:
                return socket.create_connection((HOST, self.port), timeout=PATIENCE)
            except ConnectionRefusedError:
                if self.process.poll() is not None or time.perf_counter() - self.began > PATIENCE:
                    raise
                time.sleep(0.0001)

    def resident_mib(self, figure: str = "VmRSS") -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(rf"{figure}:\s+(\d+)", status)[0]) / 1024

    def descriptors(self) -> int:
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))


def free_port() -> int:
    """Below those that the system gives to clients, one of which could take it before the server does."""
    while True:
        with suppress(OSError), socket.create_server((HOST, random.randrange(20_000, 32_000))) as probe:
            return int(probe.getsockname()[1])


@contextmanager
def serve(command: Sequence[str], variables: Mapping[str, str]) -> Iterator[Server]:
    port = free_port()
    environment = {**os.environ, **variables, "SERVER_ADDRESS": HOST, "SERVER_PORT": str(port)}
    began = time.perf_counter()
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    try:
        yield Server(process, port, began)
    finally:
        process.terminate()
        try:
            process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
