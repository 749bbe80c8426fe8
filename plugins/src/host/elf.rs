//! Checks a library before the system's loader sees it. That maps a truncated file, and the process dies of it later.

use std::io::Read;

pub(super) enum Defect {
    NotALibrary,
    Truncated,
    Architecture(String),
}

const MAGIC: &[u8] = b"\x7fELF";
const SHARED_OBJECT: u64 = 3;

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
    file.is_whole().filter(|whole| *whole).map(drop).ok_or(Defect::Truncated)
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

    fn is_whole(&self) -> Option<bool> {
        let word = if self.0[4] == 1 { 4 } else { 8 };
        let [segments, sections] = [1, 2].map(|place| self.number(24 + place * word, word));
        let [segment_size, segment_count, section_size, section_count] =
            [6, 8, 10, 12].map(|at| self.number(24 + 3 * word + at, 2));
        for index in 0..segment_count? {
            let header = segments?.checked_add(index * segment_size?)?;
            let (offset, size) =
                (self.number(header.checked_add(word)?, word)?, self.number(header.checked_add(4 * word)?, word)?);
            if offset.checked_add(size)? > self.0.len() as u64 {
                return Some(false);
            }
        }
        // The table of sections comes last. In a file whose room was set aside before it was filled, it is still zeros.
        let Some(last) = section_count?.checked_sub(1).filter(|last| *last > 0) else { return Some(true) };
        let header = sections?.checked_add(last * section_size?)?;
        self.number(header.checked_add(section_size?)?.checked_sub(1)?, 1)?;
        Some(self.number(header + 4, 4)? != 0)
    }
}
