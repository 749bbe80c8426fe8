"""Measures Vesna beside its peers. `scripts/bench` runs it."""
