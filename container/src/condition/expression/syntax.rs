//! The parser of condition expressions.

const MAX_DEPTH: usize = 64;

pub(super) enum Expression<'a> {
    /// Its placeholders are still to be resolved.
    Operand {
        text: &'a str,
        quoted: bool,
    },
    Not(Box<Self>),
    Comparison(&'static str, Box<[Self; 2]>),
    /// `||` is settled by a true part, and `&&` by a false one.
    Junction {
        settled_by: bool,
        parts: Vec<Self>,
    },
}

pub(super) fn parse(source: &str) -> Result<Expression<'_>, String> {
    let mut parser = Parser { rest: source.trim_start(), depth: 0 };
    let expression = parser.junction(true)?;
    if parser.rest.is_empty() { Ok(expression) } else { Err(parser.expected("an operator")) }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn junction(&mut self, or: bool) -> Result<Expression<'a>, String> {
        let (symbol, word) = if or { ("||", "or") } else { ("&&", "and") };
        let mut parts = Vec::new();
        loop {
            let part = if or { self.junction(false)? } else { self.negation()? };
            let more = self.eat(symbol) || self.eat_word(word);
            if !more && parts.is_empty() {
                return Ok(part);
            }
            parts.push(part);
            if !more {
                return Ok(Expression::Junction { settled_by: or, parts });
            }
        }
    }

    fn negation(&mut self) -> Result<Expression<'a>, String> {
        if self.eat("!") || self.eat_word("not") {
            return Ok(Expression::Not(Box::new(self.nested(Self::negation)?)));
        }
        let left = self.operand()?;
        match ["==", "!=", "<=", ">=", "<", ">"].into_iter().find(|operator| self.eat(operator)) {
            Some(operator) => Ok(Expression::Comparison(operator, Box::new([left, self.operand()?]))),
            None => Ok(left),
        }
    }

    fn operand(&mut self) -> Result<Expression<'a>, String> {
        if self.eat("(") {
            let inner = self.nested(|parser| parser.junction(true))?;
            return if self.eat(")") { Ok(inner) } else { Err(self.expected("`)`")) };
        }
        if let Some(quote) = self.rest.chars().next().filter(|first| matches!(first, '\'' | '"')) {
            let length = self.rest[1..].find(quote).ok_or("a quote is not closed")?;
            return Ok(Expression::Operand { text: &self.advance(length + 2)[1..=length], quoted: true });
        }
        let length = if self.rest.starts_with("${") {
            placeholder_length(self.rest).ok_or("a placeholder is not closed")?
        } else {
            let word = self.word();
            if !matches!(word, "true" | "false") && !word.parse::<f64>().is_ok_and(f64::is_finite) {
                return Err(self.expected("a placeholder, a number, quoted text, true or false"));
            }
            word.len()
        };
        Ok(Expression::Operand { text: self.advance(length), quoted: false })
    }

    fn nested(
        &mut self,
        parse: impl Fn(&mut Self) -> Result<Expression<'a>, String>,
    ) -> Result<Expression<'a>, String> {
        if self.depth == MAX_DEPTH {
            return Err(format!("it nests more than {MAX_DEPTH} deep"));
        }
        self.depth += 1;
        let inner = parse(self);
        self.depth -= 1;
        inner
    }

    fn word(&self) -> &'a str {
        let end = self.rest.find(|c: char| !c.is_alphanumeric() && !matches!(c, '.' | '-' | '+' | '_'));
        &self.rest[..end.unwrap_or(self.rest.len())]
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.word() == word && self.eat(word)
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && !self.advance(symbol.len()).is_empty()
    }

    fn advance(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }

    fn expected(&self, what: &str) -> String {
        match self.rest {
            "" => format!("expected {what} at its end"),
            rest => format!("expected {what} at \"{rest}\""),
        }
    }
}

fn placeholder_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    for (index, character) in text.char_indices() {
        match character {
            '{' => depth += 1,
            '}' if depth == 1 => return Some(index + 1),
            '}' => depth -= 1,
            _ => {}
        }
    }
    None
}
