//! A list of the model as a table, in the formats that other programs read.

#[cfg(feature = "pdf")]
mod fonts;
#[cfg(feature = "pdf")]
mod pdf;
mod text;
#[cfg(feature = "xlsx")]
mod xlsx;

use crate::{Messages, Model};
use minijinja::Value;
use minijinja::value::ValueKind;
use serde::Deserialize;
use std::collections::HashSet;
use vesna::{Environment, Fault, Result, anyhow, ensure, properties};

#[properties(prefix = "vesna.mvc.export")]
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct ExportProperties {
    /// The font files for PDF, as paths, `file:` or `classpath:`, which are tried before the system's.
    fonts: Vec<String>,
}

/// Which list of a model is exported, and which fields of its items.
#[derive(Clone, Debug)]
#[must_use]
pub struct Table {
    list: String,
    title: Option<String>,
    /// Each field, with its heading.
    columns: Vec<(String, String)>,
}

impl Table {
    /// Of the list or `Page` that has this name in the model, which is also the file's. Without a
    /// [`column`](Table::column), it has every field of the items.
    pub fn of(list: impl Into<String>) -> Self {
        Self { list: list.into(), title: None, columns: Vec::new() }
    }

    /// Adds a column for a field, such as `title` or `author.name`. A heading like `{book.title}` is a message's key.
    pub fn column(mut self, field: impl Into<String>, heading: impl Into<String>) -> Self {
        self.columns.push((field.into(), heading.into()));
        self
    }

    /// Sets the title of the PDF and the name of the worksheet. It can be a `{key}` too.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: Some(title.into()), ..self }
    }

    pub(crate) fn file_name(&self, format: Format) -> String {
        format!("{}.{}", self.list, format.name)
    }

    pub(crate) fn sheet(&self, model: &Model, messages: &Messages) -> Result<Sheet> {
        let name = &self.list;
        let list = model
            .get(name)
            .map(|list| list.get_attr("content").ok().filter(|own| !own.is_undefined()).unwrap_or(list.clone()));
        let list = list
            .filter(|list| list.kind() == ValueKind::Seq)
            .ok_or_else(|| anyhow!("the model has no list `{name}` to export"))?;
        let (items, mut columns) = (Vec::from_iter(list.try_iter()?), self.columns.clone());
        let mut seen = HashSet::new();
        for item in items.iter().filter(|item| self.columns.is_empty() && !item.is_none()) {
            ensure!(item.kind() == ValueKind::Map, "the items of `{name}` have no fields to export");
            let new = item.try_iter()?.filter(|field| seen.insert(field.clone()));
            columns.extend(new.map(|field| (field.to_string(), field.to_string())));
        }
        let cell = |item: &Value, field: &str| {
            let found = field
                .split('.')
                .try_fold(item.clone(), |value, part| if value.is_none() { Ok(value) } else { value.get_attr(part) });
            found.ok().filter(|value| !value.is_undefined())
        };
        // serde may skip a field in some items, so only one that all lack is a slip.
        let unknown =
            columns.iter().find(|(field, _)| !items.is_empty() && items.iter().all(|item| cell(item, field).is_none()));
        if let Some((field, _)) = unknown {
            vesna::tracing::warn!("No item of `{name}` has the field `{field}`, so its column is empty");
        }
        let row = |item| columns.iter().map(|(field, _)| cell(item, field).unwrap_or(Value::from(()))).collect();
        Ok(Sheet {
            title: messages.label(self.title.as_ref().unwrap_or(name)),
            headings: columns.iter().map(|(_, heading)| messages.label(heading)).collect(),
            rows: items.iter().map(row).collect(),
            fields: columns.into_iter().map(|(field, _)| field).collect(),
        })
    }
}

pub(crate) struct Sheet {
    #[cfg_attr(not(any(feature = "pdf", feature = "xlsx")), expect(dead_code))]
    title: String,
    fields: Vec<String>,
    headings: Vec<String>,
    rows: Vec<Vec<Value>>,
}

/// A cell as people read it.
fn shown(cell: &Value) -> String {
    match cell.kind() {
        ValueKind::None => String::new(),
        ValueKind::Bool => cell.is_true().to_string(),
        ValueKind::Seq => Vec::from_iter(cell.try_iter().into_iter().flatten().map(|item| shown(&item))).join(", "),
        _ => cell.to_string(),
    }
}

/// Whether a spreadsheet might take a text for a formula.
fn looks_like_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

#[derive(Clone, Copy)]
pub(crate) struct Format {
    pub(crate) name: &'static str,
    pub(crate) media_type: &'static str,
    /// It blocks.
    pub(crate) write: fn(&Sheet, &Exporter) -> Result<Vec<u8>>,
}

impl Format {
    pub(crate) const ALL: &[Self] = &[
        Self { name: "json", media_type: "application/json", write: |sheet, _| text::json(sheet) },
        Self { name: "csv", media_type: "text/csv; charset=utf-8", write: |sheet, _| text::csv(sheet) },
        #[cfg(feature = "xlsx")]
        Self { name: "xlsx", media_type: xlsx::MEDIA_TYPE, write: |sheet, _| xlsx::write(sheet) },
        #[cfg(feature = "pdf")]
        Self { name: "pdf", media_type: "application/pdf", write: |sheet, own| pdf::write(sheet, &own.fonts) },
    ];
}

pub(crate) struct Exporter {
    #[cfg(feature = "pdf")]
    fonts: fonts::Fonts,
}

impl Exporter {
    pub(crate) fn new(environment: &Environment, properties: &ExportProperties) -> Result<Self, Fault> {
        let unusable = |problem: &str| environment.fault_for("vesna.mvc.export.fonts", problem);
        #[cfg(feature = "pdf")]
        return Ok(Self {
            fonts: fonts::Fonts::new(environment, &properties.fonts).map_err(|problem| unusable(&problem))?,
        });
        #[cfg(not(feature = "pdf"))]
        properties
            .fonts
            .is_empty()
            .then_some(Self {})
            .ok_or_else(|| unusable("needs the feature `pdf` of vesna-starter-templates"))
    }
}
