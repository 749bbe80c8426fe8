//! Checks a library before the system's loader sees it. That maps a truncated file, and the process dies of it later.

use std::io::Read;

pub(super) enum Defect {
    NotALibrary,
    Truncated,
    /// Its beginning and its end are of different builds.
    Mixed,
    Architecture(String),
    /// It looks for libraries near its own file, and the loader would take that to be the private copy.
    Origin,
}

const MAGIC: &[u8] = b"\x7fELF";
const SHARED_OBJECT: u64 = 3;
const LOADED_SEGMENT: u64 = 1;
const EXECUTABLE_SEGMENT: u64 = 1;
const STRINGS_SECTION: u64 = 3;
const EMPTY_SECTION: u64 = 8;
const LOADED_SECTION: u64 = 2;

/// A segment or a section.
struct Part {
    kind: u64,
    flags: u64,
    address: u64,
    start: u64,
    end: u64,
}

/// Other systems' loaders check their formats themselves.
pub(super) fn check(bytes: &[u8]) -> Result<(), Defect> {
    if cfg!(any(windows, target_vendor = "apple")) {
        return Ok(());
    }
    if !bytes.starts_with(MAGIC) {
        return Err(if MAGIC.starts_with(bytes) { Defect::Truncated } else { Defect::NotALibrary });
    }
    let file = Elf(bytes);
    let target = file.target().ok_or(Defect::Truncated)?;
    let mut own = [0; 20];
    let own = std::env::current_exe()
        .and_then(std::fs::File::open)
        .and_then(|mut file| file.read_exact(&mut own))
        .map(|()| own);
    if own.is_ok_and(|own| Elf(&own).target() != Some(target)) {
        return Err(Defect::Architecture(name(target)));
    }
    if file.number(16, 2) != Some(SHARED_OBJECT) {
        return Err(Defect::NotALibrary);
    }
    file.is_whole().filter(|whole| *whole).ok_or(Defect::Truncated)?;
    file.is_of_one_build().filter(|fits| *fits).ok_or(Defect::Mixed)?;
    if file.names_origin() == Some(true) { Err(Defect::Origin) } else { Ok(()) }
}

fn name((class, _, machine): (u8, u8, u64)) -> String {
    let known =
        [(3, "x86"), (21, "PowerPC"), (22, "s390"), (40, "ARM"), (62, "x86-64"), (183, "AArch64"), (243, "RISC-V")];
    let machine = known
        .iter()
        .find(|(number, _)| *number == machine)
        .map_or_else(|| format!("machine {machine}"), |(_, name)| (*name).to_owned());
    format!("{}-bit {machine}", if class == 1 { 32 } else { 64 })
}

struct Elf<'a>(&'a [u8]);

impl Elf<'_> {
    /// Its word size, its byte order and its machine.
    fn target(&self) -> Option<(u8, u8, u64)> {
        Some((*self.0.get(4)?, *self.0.get(5)?, self.number(18, 2)?))
    }

    fn number(&self, at: u64, size: u64) -> Option<u64> {
        let bytes = self.0.get(usize::try_from(at).ok()?..usize::try_from(at.checked_add(size)?).ok()?)?;
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        Some(if self.0[5] == 2 { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) })
    }

    fn word(&self) -> u64 {
        if self.0[4] == 1 { 4 } else { 8 }
    }

    /// Where each entry of the table of segments (0) or of sections (1) begins.
    fn table(&self, which: u64) -> Option<Vec<u64>> {
        let word = self.word();
        let start = self.number(24 + (1 + which) * word, word)?;
        let [size, count] = [6, 8].map(|at| self.number(24 + 3 * word + at + 4 * which, 2));
        let (size, count) = (size?, count?);
        // So that no place within an entry overflows.
        (count == 0 || start.checked_add(size * count)? <= self.0.len() as u64)
            .then(|| (0..count).map(|index| start + index * size).collect())
    }

    fn segments(&self) -> Option<Vec<Part>> {
        let word = self.word();
        let segment = |at: u64| {
            let [start, address, size] = [1, 2, 4].map(|place| self.number(at + place * word, word));
            let (kind, flags) = (self.number(at, 4)?, self.number(at + if word == 4 { 24 } else { 4 }, 4)?);
            Some(Part { kind, flags, address: address?, start: start?, end: start?.checked_add(size?)? })
        };
        self.table(0)?.into_iter().map(segment).collect()
    }

    fn sections(&self) -> Option<Vec<Part>> {
        let word = self.word();
        let section = |at: u64| {
            let [flags, address, start, size] = [0, 1, 2, 3].map(|place| self.number(at + 8 + place * word, word));
            let kind = self.number(at + 4, 4)?;
            Some(Part { kind, flags: flags?, address: address?, start: start?, end: start?.saturating_add(size?) })
        };
        self.table(1)?.into_iter().map(section).collect()
    }

    /// Whether the loader's own strings do.
    fn names_origin(&self) -> Option<bool> {
        let strings =
            self.sections()?.into_iter().find(|one| one.kind == STRINGS_SECTION && one.flags & LOADED_SECTION != 0)?;
        let text = String::from_utf8_lossy(
            self.0.get(usize::try_from(strings.start).ok()?..usize::try_from(strings.end).ok()?)?,
        );
        Some(text.contains("$ORIGIN") || text.contains("${ORIGIN}"))
    }

    fn is_whole(&self) -> Option<bool> {
        // The table of sections comes last. In a file whose room was set aside before it was filled, it is still zeros.
        let has_end = self.sections()?.iter().skip(1).next_back().is_none_or(|last| last.kind != 0);
        Some(has_end && self.segments()?.iter().all(|segment| segment.end <= self.0.len() as u64))
    }

    /// The segments are listed at the beginning and the sections at the end, and they describe the same bytes. Two
    /// builds with the same layout cannot be told apart.
    fn is_of_one_build(&self) -> Option<bool> {
        let (mut segments, mut sections) = (self.segments()?, self.sections()?);
        let names = usize::try_from(self.number(24 + 3 * self.word() + 14, 2)?).ok()?;
        let Some(first) = sections.first() else { return Some(true) };
        if first.kind != 0 || (names != 0 && sections.get(names)?.kind != STRINGS_SECTION) {
            return Some(false);
        }
        segments.retain(|segment| segment.kind == LOADED_SEGMENT && segment.start < segment.end);
        sections.retain(|one| one.flags & LOADED_SECTION != 0 && one.kind != EMPTY_SECTION && one.start < one.end);
        let holds = |segment: &Part, section: &Part| {
            (segment.start <= section.start && section.end <= segment.end)
                && section.address.wrapping_sub(section.start) == segment.address.wrapping_sub(segment.start)
        };
        // Some linkers fill the code up to a page.
        let is_filled = |code: &Part| code.end.is_multiple_of(4096) || sections.iter().any(|one| one.end == code.end);
        let mut code = segments.iter().filter(|segment| segment.flags & EXECUTABLE_SEGMENT != 0);
        Some(code.all(is_filled) && sections.iter().all(|one| segments.iter().any(|segment| holds(segment, one))))
    }
}
