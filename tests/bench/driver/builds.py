"""How long a developer waits for the compiler."""

import os
import subprocess
import tempfile
import time
from collections import defaultdict
from itertools import product
from pathlib import Path

from .report import spread, table

# Each program's name in the table, and the text that is changed in it.
PEERS = {
    "hello": ("Vesna, the example `hello`", "greet(&name"),
    "vesna": ("Vesna", "message: HELLO"),
    "axum": ("axum", "message: HELLO"),
    "summer": ("summer", "message: HELLO"),
}


def timed_build(peer: str, target: str) -> float:
    began = time.perf_counter()
    command = ["cargo", "build", "--quiet", "--offline", "--package", f"with-{peer}", "--target-dir", target]
    # That variable would outrank the profile, whichever way it is set.
    subprocess.run(
        command, check=True, env={key: text for key, text in os.environ.items() if key != "CARGO_INCREMENTAL"}
    )
    return time.perf_counter() - began


def rebuild(peer: str, target: str, text: str, number: int) -> float:
    source = Path("servers", peer, "src/main.rs")
    original = source.read_text()
    if text not in original:
        raise RuntimeError(f"{source} has no line to change")
    try:
        source.write_text(original.replace(text, f'{text}.trim_end_matches("{number}")'))
        # Otherwise this build would wait for the disk to take the last one's program.
        os.sync()
        return timed_build(peer, target)
    finally:
        source.write_text(original)


def builds() -> None:
    subprocess.run(["cargo", "fetch", "--quiet"], check=True)
    again: dict[str, list[float]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as targets:
        clean = {peer: timed_build(peer, f"{targets}/{peer}") for peer in PEERS}
        # In turns, since the machine's speed drifts by more than the peers differ.
        for number, (peer, (_, text)) in product(range(21), PEERS.items()):
            again[peer].append(rebuild(peer, f"{targets}/{peer}", text, number))
    rows = ([name, f"{clean[peer]:.0f}", spread(again[peer], 2)] for peer, (name, _) in PEERS.items())
    table(["Seconds, dev profile", "Clean build", "After one changed line"], rows)
