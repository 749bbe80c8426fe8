//! Expressions such as `cloud & !(eu | us)`.

use crate::limits;

pub(crate) const REMEDY: &str =
    "Combine profile names with !, & and |, and use parentheses wherever & and | meet, as in (a & b) | c.";

const OPERATORS: [char; 5] = ['!', '&', '|', '(', ')'];

/// Whether any of the comma-separated expressions holds. The error is a clause for a message.
pub(crate) fn matches(expressions: &str, profiles: &[String]) -> Result<bool, String> {
    // Every part is parsed even when the answer is known, so that a slip shows under every profile.
    expressions.split(',').try_fold(false, |any, expression| {
        let mut parser = Parser { rest: expression, profiles };
        let holds = parser.chain(0)?;
        match parser.rest.trim_start().chars().next() {
            None => Ok(any | holds),
            Some(')') => Err("a parenthesis is closed but never opened".to_owned()),
            Some(_) => Err("& or | is missing between two operands".to_owned()),
        }
    })
}

struct Parser<'a> {
    rest: &'a str,
    profiles: &'a [String],
}

impl Parser<'_> {
    fn take(&mut self, operator: char) -> bool {
        self.rest.trim_start().strip_prefix(operator).map(|rest| self.rest = rest).is_some()
    }

    fn chain(&mut self, depth: usize) -> Result<bool, String> {
        let mut holds = self.operand(depth)?;
        let mut first = None;
        while let Some(operator) = ['&', '|'].into_iter().find(|&operator| self.take(operator)) {
            if *first.get_or_insert(operator) != operator {
                return Err("& and | are mixed without parentheses".to_owned());
            }
            let next = self.operand(depth)?;
            holds = if operator == '&' { holds && next } else { holds || next };
        }
        Ok(holds)
    }

    fn operand(&mut self, depth: usize) -> Result<bool, String> {
        let mut negated = false;
        while self.take('!') {
            negated = !negated;
        }
        if self.take('(') {
            if depth == limits::NESTING {
                return Err(format!("parentheses nest more than {} deep", limits::NESTING));
            }
            let holds = self.chain(depth + 1)?;
            return if self.take(')') { Ok(holds != negated) } else { Err("a parenthesis is never closed".to_owned()) };
        }
        let rest = self.rest.trim_start();
        let end = rest.find(|c: char| c.is_whitespace() || OPERATORS.contains(&c)).unwrap_or(rest.len());
        if end == 0 {
            return Err("a profile name is missing".to_owned());
        }
        self.rest = &rest[end..];
        Ok(self.profiles.iter().any(|profile| *profile == rest[..end]) != negated)
    }
}
