//! From the bytes that an editor saved to text.

use crate::{Fault, FaultKind};

/// What Windows-1252 puts at 0x80 to 0x9F; elsewhere it agrees with Unicode.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}', '\u{90}', '‘', '’',
    '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

pub(crate) fn decode(name: &str, bytes: &[u8], warnings: &mut Vec<String>) -> Result<String, Fault> {
    let (encoding, decoded) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => ("UTF-32", utf32(bytes, u32::from_le_bytes)),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => ("UTF-32", utf32(bytes, u32::from_be_bytes)),
        // Without a mark, the zero half of a first ASCII character gives UTF-16 away.
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => ("UTF-16", utf16(bytes, u16::from_le_bytes)),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => ("UTF-16", utf16(bytes, u16::from_be_bytes)),
        [0xef, 0xbb, 0xbf, ..] => ("UTF-8", utf8(bytes)),
        _ => return Ok(utf8(bytes).unwrap_or_else(|valid| legacy(name, line_after(&valid), bytes, warnings))),
    };
    match decoded {
        Ok(text) => Ok(text.trim_start_matches('\u{feff}').to_owned()),
        Err(valid) => Err(Fault::new(
            FaultKind::Source,
            format!("Cannot read {name}:{}: the file starts as {encoding}, but this line is not.", line_after(&valid)),
            "Check that the file is whole and in one encoding, and save it as UTF-8.",
        )),
    }
}

/// A UTF-8 file that a legacy editor has added a word to must not have all its other letters garbled.
fn legacy(name: &str, line: usize, bytes: &[u8], warnings: &mut Vec<String>) -> String {
    let encoded: usize = bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let what = if encoded > stray { "its stray bytes were" } else { "the file was" };
    warnings.push(format!(
        "{name}:{line} is not valid UTF-8, so {what} read as Windows-1252, which garbles any other code page. \
         Save the file as UTF-8."
    ));
    if encoded <= stray {
        return bytes.iter().copied().map(windows_1252).collect();
    }
    bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().copied().map(windows_1252)))
        .collect()
}

fn line_after(text: &str) -> usize {
    text.matches('\n').count() + 1
}

fn windows_1252(byte: u8) -> char {
    if (0x80..0xa0).contains(&byte) { WINDOWS_1252[usize::from(byte - 0x80)] } else { byte.into() }
}

// Each decoder's error is the text before the first bad byte.

fn utf8(bytes: &[u8]) -> Result<String, String> {
    match str::from_utf8(bytes) {
        Ok(text) => Ok(text.to_owned()),
        Err(error) => Err(String::from_utf8_lossy(&bytes[..error.valid_up_to()]).into_owned()),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    collect(char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    collect(units.iter().copied().map(unit).map(char::from_u32), rest)
}

fn collect(characters: impl Iterator<Item = Option<char>>, rest: &[u8]) -> Result<String, String> {
    let mut text = String::new();
    for c in characters {
        let Some(c) = c else { return Err(text) };
        text.push(c);
    }
    if rest.is_empty() { Ok(text) } else { Err(text) }
}
