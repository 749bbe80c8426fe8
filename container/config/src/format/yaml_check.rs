//! What the YAML library must not be given, because it would take too long, misread it, or not say where it is.

use std::collections::{HashMap, HashSet};

use super::{File, OVER_BUDGET, VALUE_SIGNS, closing_quote, too_deep, too_many_values};
use crate::{Fault, limits};

/// The library's time grows with the square of the open brackets. This scan cannot tell a bracket in a block of text
/// from a real one, so it leaves room above the real limit, which is checked afterwards.
const OPEN_BRACKETS: usize = 4 * limits::NESTING;

pub(super) fn check(text: &str, file: &File) -> Result<(), Fault> {
    if let Some((at, c)) = text.char_indices().find(|&(_, c)| c.is_control() && !matches!(c, '\t' | '\n' | '\u{85}')) {
        let problem = format!("it holds the control character U+{:04X}", u32::from(c));
        return Err(file.fault(file.line_at(at), &problem, "Remove it, or write it as an escape in double quotes."));
    }
    let (mut open, mut signs) = (0_usize, 0);
    let mut anchors = Anchors::default();
    for (line, number) in text.split('\n').zip(1..) {
        if line.starts_with("---") {
            anchors = Anchors::default();
        }
        let bytes = line.as_bytes();
        let (mut at, mut starts_value, mut dashes) = (0, true, 0);
        while let Some(&byte) = bytes.get(at) {
            match byte {
                b'#' if at == 0 || bytes[at - 1].is_ascii_whitespace() => break,
                b'"' | b'\'' if starts_value => at = closing_quote(bytes, at),
                b'[' | b'{' if starts_value || open > 0 => open += 1,
                b']' | b'}' => open = open.saturating_sub(1),
                b'&' | b'*' | b'!' if starts_value => {
                    let name = line[at + 1..].split([' ', '\t', ',', '[', ']', '{', '}']).next().unwrap_or_default();
                    if let Some(again) = anchors.see(byte, name, number) {
                        let problem = format!("the anchor &{name} is defined a second time");
                        return Err(file.fault(again, &problem, "Give each anchor of a document its own name."));
                    }
                    at += name.len() + 1;
                    continue;
                }
                _ => {}
            }
            let is_indicator =
                matches!(byte, b'-' | b'?' | b':') && bytes.get(at + 1).is_none_or(u8::is_ascii_whitespace);
            signs += usize::from(is_indicator || (open > 0 && matches!(byte, b',' | b'[' | b'{')));
            dashes += usize::from(is_indicator && starts_value && open == 0);
            if open + dashes > OPEN_BRACKETS {
                return Err(file.fault(number, &too_deep(), OVER_BUDGET));
            }
            if signs > VALUE_SIGNS {
                return Err(file.fault(number, &too_many_values(), OVER_BUDGET));
            }
            if !byte.is_ascii_whitespace() {
                starts_value = matches!(byte, b':' | b'-' | b'?' | b',' | b'[' | b'{');
            }
            at += 1;
        }
    }
    Ok(())
}

/// The library gives a redefined anchor the same number as the next anchor, so its aliases get that one's value.
#[derive(Default)]
struct Anchors<'a> {
    defined: HashSet<&'a str>,
    just_redefined: Option<(&'a str, usize)>,
    confused: HashMap<&'a str, usize>,
}

impl<'a> Anchors<'a> {
    /// For an alias that would be misread, the line where its anchor was redefined.
    fn see(&mut self, sign: u8, name: &'a str, line: usize) -> Option<usize> {
        if sign == b'&' && !name.is_empty() {
            self.confused.extend(self.just_redefined.take());
            if !self.defined.insert(name) {
                self.just_redefined = Some((name, line));
            }
        }
        self.confused.get(name).copied().filter(|_| sign == b'*')
    }
}
