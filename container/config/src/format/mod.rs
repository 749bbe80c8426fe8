//! File formats, each flattened into keys with text values.

mod decode;
mod json;
mod properties;
mod toml;
mod yaml;
mod yaml_check;

use std::{mem, sync::Arc};

pub(crate) use decode::decode;
pub(crate) use json::parse as parse_json;

use crate::{
    Fault, FaultKind, Origin, limits, redact,
    source::{Document, Entry},
};

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Yaml,
    Properties,
    Toml,
}

/// Lowest first, as they rank within one folder.
pub(crate) const EXTENSIONS: [(&str, Format); 4] =
    [(".yaml", Format::Yaml), (".yml", Format::Yaml), (".properties", Format::Properties), (".toml", Format::Toml)];

/// The documents of a file, in the order in which they are written.
pub(crate) fn parse(
    format: Format,
    name: &str,
    bytes: &[u8],
    warnings: &mut Vec<String>,
) -> Result<Vec<Document>, Fault> {
    let earlier_warnings = warnings.len();
    // One kind of line end keeps line numbers, and values that span lines, the same on every system. A byte-order
    // mark at the start of a line is left over from joining files.
    let text = decode(name, bytes, warnings)?.replace("\r\n", "\n").replace('\r', "\n").replace("\n\u{feff}", "\n");
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1a');
    let mut file = File::new(name, text, warnings.len() > earlier_warnings);
    if let Some(at) = text.find('\0') {
        return Err(file.fault(file.line_at(at), "it holds a NUL character", "Save the file as UTF-8 text."));
    }
    match format {
        Format::Yaml => yaml::parse(text, &mut file)?,
        Format::Properties => properties::parse(text, &mut file)?,
        Format::Toml => toml::parse(text, &mut file)?,
    }
    file.end_document();
    warnings.append(&mut file.warnings);
    Ok(file.documents)
}

/// The parsers hold a whole document in memory, at some hundred times its size if it is all punctuation. So signs
/// that start a value are counted first, roughly, with room for several to each key.
const VALUE_SIGNS: usize = 4 * limits::KEYS;

fn too_many_values() -> String {
    format!("it has far more than {} keys", limits::KEYS)
}

/// An empty mapping sets nothing, unless it is an item, whose place in its list must be kept.
fn is_item(key: &str) -> bool {
    crate::key::parse(key).last().is_some_and(|last| last.bracketed && last.index().is_some())
}

/// Where the quoted text that opens at `start` ends, or else the line does.
fn closing_quote(line: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    while at < line.len() && line[at] != line[start] {
        at += if line[at] == b'\\' && line[start] == b'"' { 2 } else { 1 };
    }
    at
}

/// What one source has used of the limits.
#[derive(Default)]
pub(crate) struct Budget {
    keys: usize,
    bytes: usize,
}

pub(crate) const OVER_BUDGET: &str = "Split the configuration, flatten it, or keep bulk data in a file of its own.";

impl Budget {
    /// The error is a clause for a message.
    pub(crate) fn admit(&mut self, entry: &Entry) -> Result<(), String> {
        self.keys += 1;
        self.bytes += entry.key.len() + entry.value.len();
        if entry.segments.len() > limits::NESTING {
            Err(too_deep())
        } else if self.keys > limits::KEYS {
            Err(format!("it has more than {} keys", limits::KEYS))
        } else if self.bytes > limits::EXPANDED_BYTES {
            Err(format!("its keys and values come to more than {} MiB", limits::EXPANDED_BYTES >> 20))
        } else {
            Ok(())
        }
    }
}

pub(crate) fn too_deep() -> String {
    format!("it nests more than {} levels deep", limits::NESTING)
}

const RETYPE: &str = "Type the line again with plain spaces.";

/// Collects the entries of a file.
struct File {
    name: Arc<str>,
    line_ends: Vec<usize>,
    guessed_encoding: bool,
    budget: Budget,
    entries: Vec<Entry>,
    documents: Vec<Document>,
    warnings: Vec<String>,
}

impl File {
    fn new(name: &str, text: &str, guessed_encoding: bool) -> Self {
        let line_ends = text.match_indices('\n').map(|(at, _)| at).collect();
        Self {
            name: name.into(),
            line_ends,
            guessed_encoding,
            budget: Budget::default(),
            entries: Vec::new(),
            documents: Vec::new(),
            warnings: Vec::new(),
        }
    }

    fn line_at(&self, offset: usize) -> usize {
        self.line_ends.partition_point(|&end| end < offset) + 1
    }

    fn push(&mut self, key: String, value: String, line: usize) -> Result<(), Fault> {
        let entry = Entry::new(key, value, Origin::File { name: self.name.clone(), line });
        self.budget.admit(&entry).map_err(|problem| self.fault(line, &problem, OVER_BUDGET))?;
        // Text pasted from a web page brings these along, and the key would silently be another one.
        let plain = entry.segments.iter().filter(|segment| !segment.bracketed);
        if let Some(c) = plain.flat_map(|segment| segment.text.chars()).find(|&c| is_invisible(c)) {
            let problem = format!("a key or its indentation holds the invisible character U+{:04X}", u32::from(c));
            return Err(self.fault(line, &problem, RETYPE));
        }
        self.entries.push(entry);
        Ok(())
    }

    fn end_document(&mut self) {
        if !self.entries.is_empty() {
            self.documents.push(mem::take(&mut self.entries).into_iter().collect());
        }
    }

    /// A parser's complaint, unless the line shows that pasting or an editor is the real cause.
    fn syntax_fault(&self, text: &str, line: usize, problem: &str, action: &str) -> Fault {
        // A parser often notices a slip one line late.
        for (content, number) in text.split('\n').zip(1..).take(line).skip(line.saturating_sub(2)) {
            if content.starts_with("```") {
                return self.fault(
                    number,
                    "the line is the fence of a Markdown code block",
                    "Remove the lines with ```.",
                );
            }
            if let Some(c) = content.chars().find(|&c| is_invisible(c)) {
                let problem = format!("the line holds the invisible character U+{:04X}", u32::from(c));
                return self.fault(number, &problem, RETYPE);
            }
        }
        let note = if self.guessed_encoding {
            " The file is not UTF-8, which may be the cause: save it as UTF-8."
        } else {
            ""
        };
        self.fault(line, problem, &format!("{action}{note}"))
    }

    /// Never quotes the line, which may hold a secret.
    fn fault(&self, line: usize, problem: &str, action: &str) -> Fault {
        let description = format!("Cannot read {}:{line}: {}.", self.name, redact::printable(problem));
        Fault::new(FaultKind::Source, description, action)
    }
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{a0}' | '\u{2000}'..='\u{200b}' | '\u{202f}' | '\u{2060}' | '\u{3000}' | '\u{feff}')
}
