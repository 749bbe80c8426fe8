//! The bounds on input, each far above real use. `docs/limits.md` lists them.

const MIB: usize = 1024 * 1024;

/// Bytes in one file.
pub(crate) const FILE_BYTES: usize = 4 * MIB;
/// Keys in one file or config tree, after aliases are expanded; also items in a comma-separated list.
pub(crate) const KEYS: usize = 100_000;
/// Bytes in the full keys and the values of one file or config tree, after aliases are expanded.
pub(crate) const EXPANDED_BYTES: usize = 32 * MIB;
/// Parts of a key, and so levels of a file; also levels of a profile expression and of imports.
pub(crate) const NESTING: usize = 64;
/// Locations that one application names, in arguments, code and imports together, the five default ones included.
pub(crate) const LOCATIONS: usize = 1_000;
/// Placeholders inside, or leading to, one another.
pub(crate) const PLACEHOLDER_DEPTH: usize = 64;
/// Bytes that placeholders add to one value.
pub(crate) const PLACEHOLDER_BYTES: usize = MIB;
/// Bytes that placeholders add to all values together.
pub(crate) const ALL_PLACEHOLDER_BYTES: usize = 64 * MIB;
/// Faults that one binding reports.
pub(crate) const FAULTS: usize = 100;
/// Times that one binding starts over.
pub(crate) const PASSES: usize = 2_000;
