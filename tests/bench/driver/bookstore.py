"""Runs the bookstore under a cap on its memory, and talks to it."""

import base64
import http.client
import os
import secrets
import subprocess
from collections.abc import Mapping
from contextlib import AbstractContextManager, closing
from functools import cache

from .process import HOST, PATIENCE, Server, serve

PASSWORD = secrets.token_hex()
ADMIN = {"Authorization": "Basic " + base64.b64encode(f"admin:{PASSWORD}".encode()).decode()}


@cache
def program() -> str:
    if "BOOKSTORE" in os.environ:
        return os.environ["BOOKSTORE"]
    subprocess.run(["cargo", "build", "--quiet", "--package", "bookstore"], cwd="../..", check=True)
    return f"{os.environ.get('CARGO_TARGET_DIR', '../../target')}/debug/bookstore"


def run(*options: str) -> AbstractContextManager[Server]:
    command = ["prlimit", f"--data={2**30}", program(), "--vesna.profiles.active=demo", *options]
    return serve(command, {"VESNA_SECURITY_USER_PASSWORD": PASSWORD})


def call(server: Server, method: str, path: str, headers: Mapping[str, str] = {}, body: bytes | None = None) -> int:
    """The status of one request on a connection of its own."""
    with closing(http.client.HTTPConnection(HOST, server.port, timeout=PATIENCE)) as connection:
        connection.sock = server.connect()
        connection.request(method, path, body, dict(headers))
        response = connection.getresponse()
        response.read()
        return response.status
