//! CSV and JSON.

use super::{Sheet, looks_like_formula, shown};
use minijinja::Value;
use vesna::Result;

/// Without the mark, Excel reads it in the system's code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";

fn defused(text: &str) -> String {
    if looks_like_formula(text) { format!("'{text}") } else { text.to_owned() }
}

pub(super) fn csv(sheet: &Sheet) -> Result<Vec<u8>> {
    let mut builder = csv::WriterBuilder::new();
    // Where Excel divides at semicolons, one in a bare text would begin a cell that could be a formula.
    builder.terminator(csv::Terminator::CRLF).quote_style(csv::QuoteStyle::NonNumeric);
    let mut writer = builder.from_writer(Vec::from(BYTE_ORDER_MARK));
    writer.write_record(sheet.headings.iter().map(|heading| defused(heading)))?;
    for row in &sheet.rows {
        writer.write_record(
            row.iter().map(|cell| if cell.is_number() { cell.to_string() } else { defused(&shown(cell)) }),
        )?;
    }
    Ok(writer.into_inner()?)
}

pub(super) fn json(sheet: &Sheet) -> Result<Vec<u8>> {
    let object = |row: &Vec<Value>| Value::from_pairs(sheet.fields.iter().cloned().zip(row.iter().cloned()));
    Ok(serde_json::to_vec(&Vec::from_iter(sheet.rows.iter().map(object)))?)
}
