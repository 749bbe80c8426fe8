//! A doc comment, as the texts of an operation.

#[derive(Debug, Default)]
pub(crate) struct Comment {
    /// The first paragraph, on one line.
    pub(crate) summary: String,
    pub(crate) description: String,
    /// The statuses under the heading `Responses`, with their texts.
    pub(crate) responses: Vec<(u16, String)>,
}

/// Without the indentation that all its lines share, which Markdown would take for code.
pub(crate) fn text(doc: &str) -> String {
    let filled = doc.lines().filter(|line| !line.trim().is_empty());
    let indent = filled.map(|line| line.bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count()).min();
    let lines = doc.lines().map(|line| line.get(indent.unwrap_or(0)..).unwrap_or_default());
    Vec::from_iter(lines).join("\n").trim().to_owned()
}

/// A line such as ``- `404`: There is no such book.``
fn response(line: &str) -> Option<(u16, String)> {
    let item = line.trim().trim_start_matches(['-', '*', '+', '`', ' ']);
    let (status, rest) = item.split_at(item.bytes().take_while(u8::is_ascii_digit).count());
    let status = status.parse().ok().filter(|status| (100..600).contains(status))?;
    Some((status, rest.trim_start_matches(['`', '*', ':', '-', '–', '—', ' ']).to_owned()))
}

impl Comment {
    pub(crate) fn parse(doc: &str) -> Self {
        let (text, mut kept, mut responses) = (text(doc), Vec::new(), Vec::<(u16, String)>::new());
        let (mut is_code, mut is_listing, mut is_in_item) = (false, false, false);
        for line in text.lines() {
            is_code ^= line.trim_start().starts_with("```");
            if !is_code && line.starts_with('#') {
                is_listing = line.trim_matches(['#', ' ', ':']).eq_ignore_ascii_case("responses");
                is_in_item = false;
                kept.extend((!is_listing).then_some(line));
                continue;
            }
            let is_bullet = line.trim_start().starts_with(['-', '*', '+']);
            let goes_on = is_in_item && !is_bullet && line.starts_with(' ') && !line.trim().is_empty();
            match (response(line).filter(|_| is_listing && !is_code), responses.last_mut()) {
                (_, Some((_, earlier))) if goes_on => *earlier = format!("{earlier} {}", line.trim()),
                (Some(found), _) => {
                    responses.push(found);
                    is_in_item = true;
                }
                _ => {
                    kept.push(line);
                    is_in_item = false;
                }
            }
        }
        let is_prose = |line: &&&str| !(line.trim().is_empty() || line.starts_with('#') || line.starts_with("```"));
        let (first, rest) = kept.split_at(kept.iter().take_while(is_prose).count());
        let summary = Vec::from_iter(first.iter().map(|line| line.trim())).join(" ");
        Self { summary, description: rest.join("\n").trim().to_owned(), responses }
    }
}
