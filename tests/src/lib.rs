//! Cross-crate tests, conformance probes and benchmarks.
