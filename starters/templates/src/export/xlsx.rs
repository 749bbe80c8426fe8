//! Excel's format.

use super::{Sheet, looks_like_formula, shown};
use minijinja::value::ValueKind;
use rust_xlsxwriter::{Format, Workbook, XlsxError};
use vesna::Result;
use vesna_web::{Problem, StatusCode};

pub(super) const MEDIA_TYPE: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
/// Excel keeps 15 digits of a number.
const MAX_EXACT: f64 = 1e15;
const MAX_WIDTH: u32 = 400;

pub(super) fn write(sheet: &Sheet) -> Result<Vec<u8>> {
    build(sheet).map_err(|error| match error {
        XlsxError::MaxStringLengthExceeded | XlsxError::RowColumnLimitError => {
            let detail = "A worksheet holds 1,048,576 rows, and 32,767 characters in a cell. Ask for CSV.";
            Problem::new(StatusCode::NOT_ACCEPTABLE).detail(detail).into()
        }
        other => other.into(),
    })
}

fn build(sheet: &Sheet) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let worksheet = workbook.add_worksheet();
    // A title that Excel forbids leaves the usual name.
    let _ = worksheet.set_name(String::from_iter(sheet.title.chars().take(31)));
    // With the prefix, it stays text even when someone edits the cell.
    let (bold, quoted) = (Format::new().set_bold(), Format::new().set_quote_prefix());
    for (column, heading) in (0..=u16::MAX).zip(&sheet.headings) {
        worksheet.write_string_with_format(0, column, heading, &bold)?;
    }
    for (row, cells) in (1..).zip(&sheet.rows) {
        for (column, cell) in (0..=u16::MAX).zip(cells) {
            let text = shown(cell);
            let is_exact = |number: &f64| number.is_finite() && (number.abs() < MAX_EXACT || !cell.is_integer());
            match text.parse().ok().filter(|number| cell.is_number() && is_exact(number)) {
                Some(number) => worksheet.write_number(row, column, number),
                None if cell.kind() == ValueKind::Bool => worksheet.write_boolean(row, column, cell.is_true()),
                None if looks_like_formula(&text) => worksheet.write_string_with_format(row, column, text, &quoted),
                None => worksheet.write_string(row, column, text),
            }?;
        }
    }
    worksheet.set_freeze_panes(1, 0)?.set_autofit_max_width(MAX_WIDTH).autofit();
    workbook.save_to_buffer()
}
