"""What a look-up and a start cost, beside other containers."""

import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

from .process import build
from .report import spread, table

JARS = [f"spring3-{part}" for part in ("core", "beans", "context", "expression", "aop")] + ["commons-logging"]


def figures(runs: int, *command: str) -> dict[str, list[float]]:
    """Runs a program that prints lines of a name and a number."""
    found = defaultdict(list)
    for _ in range(runs):
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        for name, number in map(str.split, output.splitlines()):
            found[name].append(float(number))
    return found


def injection() -> None:
    # A shared machine slows down for seconds at a time, which would rank the peers by chance. It never speeds one up.
    found = figures(61, build("injection"))
    cases = ["singleton", "prototype", "scope"]
    peers = {"by hand": "hand", "Vesna": "vesna", "shaku": "shaku", "froodi": "froodi", "dill": "dill"}
    rows = ([name, *(f"{min(found[f'{peer}.{case}']):.0f}" for case in cases)] for name, peer in peers.items())
    table(["Nanoseconds", "Singleton by type", "Prototype", "Request scope"], rows)


def start() -> None:
    program = build("injection")
    with tempfile.TemporaryDirectory() as classes:
        path = ":".join([classes, *(str(Path("/usr/share/java", f"{jar}.jar")) for jar in JARS)])
        subprocess.run(["javac", "-cp", path, "-d", classes, "spring/Beans.java"], check=True)
        commands = {
            "Spring 4.3, 10,000 beans": ["java", "-cp", path, "Beans", "10000"],
            "Vesna, 10,000 beans": [program, "beans", "10000"],
            "Vesna, 100,000 beans": [program, "beans", "100000"],
            "Vesna, 1 constructor that waits 100 ms": [program, "waiting", "1"],
            "Vesna, 50 of them": [program, "waiting", "50"],
        }
        # They take turns, so that a slow minute of the machine is shared among them.
        turns = [{name: figures(1, *command)["ms"][0] for name, command in commands.items()} for _ in range(15)]
        rows = ([name, spread([turn[name] for turn in turns])] for name in commands)
        table(["Register, plan and build", "Milliseconds"], rows)
