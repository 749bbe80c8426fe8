//! A table on A4 pages, with its headings on each. No text is cut off: a cell wraps, and a row goes on on the next page.

use super::fonts::{Fonts, Glyph};
use super::{Sheet, shown};
use krilla::Document;
use krilla::color::luma;
use krilla::geom::{PathBuilder, Point, Rect};
use krilla::metadata::Metadata;
use krilla::page::PageSettings;
use krilla::paint::Fill;
use krilla::surface::Surface;
use krilla::text::TextDirection;
use vesna::{Result, anyhow};

// In points.
const A4: (f32, f32) = (595.0, 842.0);
const MARGIN: f32 = 40.0;
const SIZE: f32 = 9.0;
const LINE: f32 = 12.5;
const PADDING: f32 = 4.0;
const TITLE_SIZE: f32 = 15.0;

type Text = Vec<(char, Glyph)>;

fn measure(text: &str, fonts: &Fonts) -> Result<Text> {
    let kept = text.chars().filter(|c| *c != '\r');
    kept.map(|c| Ok((c, fonts.glyph(if c.is_control() { ' ' } else { c })?))).collect()
}

fn width(text: &[(char, Glyph)]) -> f32 {
    text.iter().map(|(_, glyph)| glyph.width * SIZE).sum()
}

/// It breaks after a space if it can.
fn wrap(text: &[(char, Glyph)], room: f32) -> Vec<&[(char, Glyph)]> {
    let mut lines = Vec::new();
    for mut rest in text.split(|(c, _)| *c == '\n') {
        loop {
            let mut used = 0.0;
            let Some(over) = rest.iter().position(|(_, glyph)| {
                used += glyph.width * SIZE;
                used > room + 0.01
            }) else {
                break lines.push(rest);
            };
            let end = rest[..over].iter().rposition(|(c, _)| *c == ' ').map_or(over.max(1), |space| space + 1);
            lines.push(&rest[..end]);
            rest = &rest[end..];
        }
    }
    lines
}

/// Narrow columns get what they want, and the others share the rest.
fn share(wanted: &[f32], mut room: f32) -> Vec<f32> {
    let (mut widths, mut order) = (wanted.to_vec(), Vec::from_iter(0..wanted.len()));
    order.sort_by(|one, other| wanted[*one].total_cmp(&wanted[*other]));
    for (done, column) in order.into_iter().enumerate() {
        widths[column] = wanted[column].min(room / (wanted.len() - done) as f32);
        room -= widths[column];
    }
    widths.into_iter().map(|width| width + room / wanted.len() as f32).collect()
}

/// One line of text across the table.
#[derive(Clone)]
struct Band<'a> {
    cells: Vec<&'a [(char, Glyph)]>,
    ends_row: bool,
}

impl Band<'_> {
    fn height(&self) -> f32 {
        LINE + if self.ends_row { 2.0 * PADDING } else { 0.0 }
    }
}

struct Layout<'a> {
    fonts: &'a Fonts,
    widths: Vec<f32>,
    is_numeric: Vec<bool>,
}

impl Layout<'_> {
    fn bands<'t>(&self, row: &'t [Text]) -> Vec<Band<'t>> {
        let cells = Vec::from_iter(row.iter().zip(&self.widths).map(|(text, width)| wrap(text, width - 2.0 * PADDING)));
        let count = cells.iter().map(Vec::len).max().unwrap_or(0);
        let band = |line| Band {
            cells: cells.iter().map(|lines| lines.get(line).copied().unwrap_or_default()).collect(),
            ends_row: line + 1 == count,
        };
        (0..count).map(band).collect()
    }

    fn text(&self, surface: &mut Surface<'_>, text: &[(char, Glyph)], (mut x, y): (f32, f32), size: f32) {
        surface.set_fill(Some(Fill { paint: luma::Color::new(20).into(), ..Fill::default() }));
        for run in text.chunk_by(|one, other| one.1.font == other.1.font) {
            let letters = String::from_iter(run.iter().map(|(c, _)| if c.is_control() { ' ' } else { *c }));
            surface.draw_text(
                Point::from_xy(x, y),
                self.fonts.font(run[0].1.font),
                size,
                &letters,
                false,
                TextDirection::Auto,
            );
            x += width(run) * size / SIZE;
        }
    }

    fn draw(&self, surface: &mut Surface<'_>, band: &Band<'_>, top: f32, is_heading: bool) {
        let mut left = MARGIN;
        for ((cell, room), is_numeric) in band.cells.iter().zip(&self.widths).zip(&self.is_numeric) {
            let x = if *is_numeric { left + room - PADDING - width(cell) } else { left + PADDING };
            self.text(surface, cell, (x, top + SIZE), SIZE);
            left += room;
        }
        let (thickness, shade) = if is_heading { (1.0, 20) } else { (0.4, 200) };
        let mut rule = PathBuilder::new();
        Rect::from_xywh(MARGIN, top + LINE + PADDING, left - MARGIN, thickness)
            .into_iter()
            .for_each(|rect| rule.push_rect(rect));
        if let Some(rule) = rule.finish().filter(|_| band.ends_row) {
            surface.set_fill(Some(Fill { paint: luma::Color::new(shade).into(), ..Fill::default() }));
            surface.draw_path(&rule);
        }
    }
}

pub(super) fn write(sheet: &Sheet, fonts: &Fonts) -> Result<Vec<u8>> {
    let headings = sheet.headings.iter().map(|text| measure(text, fonts)).collect::<Result<Vec<_>>>()?;
    let rows = sheet.rows.iter().map(|row| row.iter().map(|cell| measure(&shown(cell), fonts)).collect());
    let rows = rows.collect::<Result<Vec<Vec<_>>>>()?;
    let widest = |column: usize| {
        rows.iter().chain([&headings]).map(|row| width(&row[column])).fold(0.0, f32::max) + 2.0 * PADDING
    };
    let wanted = Vec::from_iter((0..headings.len()).map(widest));
    let is_wide = wanted.iter().map(|width| width.min(200.0)).sum::<f32>() > A4.0 - 2.0 * MARGIN;
    let (page_width, page_height) = if is_wide { (A4.1, A4.0) } else { A4 };
    let is_numeric = |column: usize| {
        !rows.is_empty() && sheet.rows.iter().all(|row| row[column].is_number() || row[column].is_none())
    };
    let layout = Layout {
        fonts,
        widths: share(&wanted, page_width - 2.0 * MARGIN),
        is_numeric: (0..headings.len()).map(is_numeric).collect(),
    };

    let (mut document, head) = (Document::new(), layout.bands(&headings));
    document.set_metadata(Metadata::new().title(sheet.title.clone()));
    let mut bands = rows.iter().flat_map(|row| layout.bands(row)).peekable();
    for number in 1.. {
        let mut page = document.start_page_with(PageSettings::from_wh(page_width, page_height).unwrap_or_default());
        let (mut surface, mut top) = (page.surface(), MARGIN);
        if number == 1 {
            layout.text(&mut surface, &measure(&sheet.title, fonts)?, (MARGIN + PADDING, top + TITLE_SIZE), TITLE_SIZE);
            top += 2.2 * TITLE_SIZE;
        }
        for band in &head {
            layout.draw(&mut surface, band, top, true);
            top += band.height();
        }
        // One at least, or headings as tall as a page would never let it end.
        let first = top;
        while let Some(band) = bands.next_if(|band| top == first || top + band.height() <= page_height - MARGIN) {
            layout.draw(&mut surface, &band, top, false);
            top += band.height();
        }
        layout.text(
            &mut surface,
            &measure(&format!("{number}"), fonts)?,
            (page_width / 2.0, page_height - MARGIN / 2.0),
            SIZE,
        );
        surface.finish();
        page.finish();
        if bands.peek().is_none() {
            break;
        }
    }
    document.finish().map_err(|error| anyhow!("the PDF cannot be written: {error:?}"))
}
