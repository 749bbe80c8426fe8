"""How long a developer waits for the compiler."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from .report import spread, table


def timed_build(peer: str, target: str) -> float:
    began = time.perf_counter()
    command = ["cargo", "build", "--quiet", "--offline", "--package", f"with-{peer}", "--target-dir", target]
    # That variable would outrank the profile, whichever way it is set.
    subprocess.run(
        command, check=True, env={key: text for key, text in os.environ.items() if key != "CARGO_INCREMENTAL"}
    )
    return time.perf_counter() - began


def row(name: str, peer: str, text: str) -> list[str]:
    source = Path("servers", peer, "src/main.rs")
    original = source.read_text()
    with tempfile.TemporaryDirectory() as target:
        clean, again = timed_build(peer, target), []
        try:
            for number in range(11):
                changed = original.replace(text, f'{text}.trim_end_matches("{number}")')
                if changed == original:
                    raise RuntimeError(f"{source} has no line to change")
                source.write_text(changed)
                again.append(timed_build(peer, target))
        finally:
            source.write_text(original)
    return [name, f"{clean:.0f}", spread(again, 2)]


def builds() -> None:
    subprocess.run(["cargo", "fetch", "--quiet"], check=True)
    rows = [
        row("Vesna, the example `hello`", "hello", "greet(&name"),
        *(row(name, name.lower(), "message: HELLO") for name in ("Vesna", "axum", "summer")),
    ]
    table(["Seconds, dev profile", "Clean build", "After one changed line"], rows)
