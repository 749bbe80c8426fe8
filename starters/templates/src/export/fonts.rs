//! For each character, a font that has it: a configured one, or else the system's.

use crate::lock;
use fontdb::{Database, Family, Query, Style, Weight};
use krilla::text::Font;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};
use ttf_parser::Face;
use vesna::{Environment, Result, anyhow};

const USUAL: [&str; 6] = ["Noto Sans", "DejaVu Sans", "Liberation Sans", "Arial", "Helvetica", "Segoe UI"];

#[derive(Default)]
pub(super) struct Fonts {
    loaded: Mutex<Loaded>,
    system: OnceLock<Database>,
}

#[derive(Default)]
struct Loaded {
    files: Vec<(Arc<Vec<u8>>, u32, Font)>,
    glyphs: HashMap<char, Glyph>,
}

#[derive(Clone, Copy)]
pub(super) struct Glyph {
    /// The position of its font.
    pub(super) font: usize,
    /// In ems.
    pub(super) width: f32,
}

fn width(bytes: &[u8], index: u32, c: char) -> Option<f32> {
    let face = Face::parse(bytes, index).ok()?;
    Some(f32::from(face.glyph_hor_advance(face.glyph_index(c)?)?) / f32::from(face.units_per_em()))
}

impl Loaded {
    fn add(&mut self, bytes: Vec<u8>, index: u32) -> Option<()> {
        let bytes = Arc::new(bytes);
        let font = Font::new(Arc::clone(&bytes).into(), index)?;
        self.files.push((bytes, index, font));
        Some(())
    }

    fn find(&self, c: char) -> Option<Glyph> {
        self.files
            .iter()
            .enumerate()
            .find_map(|(font, (bytes, index, _))| Some(Glyph { font, width: width(bytes, *index, c)? }))
    }
}

impl Fonts {
    /// The error is a clause.
    pub(super) fn new(environment: &Environment, locations: &[String]) -> Result<Self, String> {
        let fonts = Self::default();
        for location in locations {
            let bytes = environment
                .read_resource(location.trim())
                .map_err(|error| format!("names {location}, which cannot be read: {error}"))?;
            lock(&fonts.loaded)
                .add(bytes, 0)
                .ok_or_else(|| format!("names {location}, which is no TrueType or OpenType font"))?;
        }
        Ok(fonts)
    }

    fn of_system(&self, c: char) -> Option<(Vec<u8>, u32)> {
        let system = self.system.get_or_init(|| {
            let mut system = Database::new();
            system.load_system_fonts();
            system
        });
        let usual = USUAL
            .iter()
            .filter_map(|name| system.query(&Query { families: &[Family::Name(name)], ..Query::default() }));
        let mut others = Vec::from_iter(system.faces());
        others.sort_by_key(|face| {
            (face.weight != Weight::NORMAL, face.style != Style::Normal, face.monospaced, &face.post_script_name)
        });
        let mut all = usual.chain(others.iter().map(|face| face.id));
        all.find_map(|id| {
            system.with_face_data(id, |bytes, index| width(bytes, index, c).map(|_| (bytes.to_vec(), index)))?
        })
    }

    /// A character that no font has is drawn as a box, and logged once.
    pub(super) fn glyph(&self, c: char) -> Result<Glyph> {
        let mut loaded = lock(&self.loaded);
        if let Some(glyph) = loaded.glyphs.get(&c) {
            return Ok(*glyph);
        }
        // A font for Latin comes first, whatever the first text is.
        for needed in ['a', c] {
            if let Some((bytes, index)) = loaded.find(needed).is_none().then(|| self.of_system(needed)).flatten() {
                loaded.add(bytes, index);
            }
        }
        let remedy = "install one, or name its file in vesna.mvc.export.fonts";
        let glyph = match loaded.find(c) {
            Some(glyph) => glyph,
            None if loaded.files.is_empty() => {
                return Err(anyhow!("a PDF needs a font, and the system has none: {remedy}"));
            }
            None => {
                vesna::tracing::warn!("No font for PDF has the character U+{:04X}: {remedy}", u32::from(c));
                Glyph { font: 0, width: 1.0 }
            }
        };
        loaded.glyphs.insert(c, glyph);
        Ok(glyph)
    }

    pub(super) fn font(&self, position: usize) -> Font {
        lock(&self.loaded).files[position].2.clone()
    }
}
