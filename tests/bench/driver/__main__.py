"""Runs the parts that the arguments name, or all of them, and prints a Markdown table for each."""

import os
import sys
from pathlib import Path

from . import builds, container, serving, soak, strain

PARTS = {
    "instructions": serving.instructions,
    "throughput": serving.throughput,
    "footprint": serving.footprint,
    "injection": container.injection,
    "start": container.start,
    "builds": builds.builds,
    "strain": strain.strain,
    "soak": soak.soak,
}

os.chdir(Path(__file__).parent.parent)
chosen = sys.argv[1:] or list(PARTS)
if unknown := [name for name in chosen if name not in PARTS]:
    sys.exit(f"There is no part `{unknown[0]}`. Choose from: {', '.join(PARTS)}")
for name in chosen:
    print(f"\n## {name}", flush=True)
    PARTS[name]()
