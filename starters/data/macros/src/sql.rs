//! Finds the named parameters of a statement, and what kind it is.

pub(crate) enum Piece<'a> {
    Text(&'a str),
    Parameter(&'a str),
}

pub(crate) struct Sql<'a> {
    pub(crate) pieces: Vec<Piece<'a>>,
    /// Those outside any parentheses, in lower case.
    words: Vec<String>,
}

impl Sql<'_> {
    pub(crate) fn has(&self, word: &str) -> bool {
        self.words.iter().any(|own| own == word)
    }

    /// Whether it changes rows and gives none.
    pub(crate) fn modifies(&self) -> bool {
        let verbs = ["select", "insert", "update", "delete", "replace", "merge"];
        let verb = self.words.iter().find(|word| verbs.contains(&word.as_str()));
        verb.is_some_and(|verb| verb != "select") && !self.has("returning")
    }
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn word(text: &str) -> &str {
    &text[..text.find(|c| !is_word(c)).unwrap_or(text.len())]
}

pub(crate) fn parse(sql: &str) -> Result<Sql<'_>, String> {
    let (mut pieces, mut words) = (Vec::new(), Vec::new());
    let (mut start, mut at, mut depth, mut end) = (0, 0, 0, None);
    while let Some(c) = sql[at..].chars().next() {
        let (before, rest) = sql.split_at(at);
        let is_blank = c.is_whitespace() || rest.starts_with("--") || rest.starts_with("/*");
        if end.is_some() && !is_blank {
            return Err("a query is one statement".to_owned());
        }
        let unclosed = || format!("this is never closed: {rest}\nInside a string, write a quote twice");
        let follows_word = before.ends_with(is_word);
        let after = &rest[c.len_utf8()..];
        at += match c {
            '\'' | '"' | '`' => after.find(c).ok_or_else(unclosed)? + 2,
            'e' | 'E' if after.starts_with('\'') => escaped(rest).ok_or_else(unclosed)?,
            '-' if after.starts_with('-') => rest.find('\n').unwrap_or(rest.len()),
            '/' if after.starts_with('*') => comment(rest).ok_or_else(unclosed)?,
            '$' if !follows_word && after.starts_with(|c: char| c.is_ascii_digit()) => {
                return Err("write a parameter as `:name`".to_owned());
            }
            '$' if !follows_word && after[word(after).len()..].starts_with('$') => {
                let (tag, body) = rest.split_at(word(after).len() + 2);
                body.find(tag).ok_or_else(unclosed)? + 2 * tag.len()
            }
            // Elsewhere it is an operator of PostgreSQL's.
            '?' if before.trim_end().ends_with(['=', '<', '>', '(', ',']) => {
                return Err("write a parameter as `:name`".to_owned());
            }
            ':' if after.starts_with(':') => 2,
            // After a word it divides the bounds of an array's slice.
            ':' if !follows_word && after.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                pieces.extend([Piece::Text(&sql[start..at]), Piece::Parameter(word(after))]);
                start = at + 1 + word(after).len();
                start - at
            }
            _ if is_word(c) => {
                words.extend((depth == 0 && !before.ends_with('.')).then(|| word(rest).to_lowercase()));
                word(rest).len()
            }
            _ => {
                depth += i32::from(c == '(') - i32::from(c == ')');
                end = end.or((c == ';').then_some(at));
                c.len_utf8()
            }
        };
    }
    pieces.push(Piece::Text(&sql[start..end.unwrap_or(at)]));
    Ok(Sql { pieces, words })
}

/// The length of PostgreSQL's `E'…'`, in which a backslash escapes.
fn escaped(text: &str) -> Option<usize> {
    let mut at = 2;
    loop {
        match text.as_bytes().get(at..)? {
            [b'\\', ..] | [b'\'', b'\'', ..] => at += 2,
            [b'\'', ..] => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// The length of a block comment. They nest in PostgreSQL alone, so one that does not balance ends at its first end.
fn comment(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        match &text.as_bytes()[at..] {
            [] => return text[2..].find("*/").map(|end| end + 4),
            [b'/', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    Some(at)
}
