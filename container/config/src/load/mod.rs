//! Finding the sources and putting them in order.
//!
//! Documents form a tree in which an import outranks its importer. It is walked twice: once for what applies under
//! any profile, and, when that has settled the profiles, again for their files and documents.

mod config_tree;
mod disk;
mod exposure;
mod importer;
mod location;
mod process;
mod profiles;
mod setting;
mod tree;

pub(crate) use location::{disk_path, strip_file_scheme};
pub(crate) use process::without_service_links;
pub(crate) use profiles::Profiles;
pub(crate) use setting::{describe, owns};

use self::{importer::Importer, setting::Item, tree::Tree};
use crate::{
    EnvironmentBuilder, Failure, Fault, PropertySource, bind, builder::Extra, format, key, source::Document,
    store::Store,
};

/// Lowest first. Within each group, a profile's file outranks every plain one.
const DEFAULT_LOCATIONS: [&str; 2] =
    ["optional:classpath:/;classpath:/config/", "optional:file:./;file:./config/;file:./config/*/"];

#[derive(Default)]
pub(crate) struct Loaded {
    pub(crate) store: Store,
    pub(crate) profiles: Profiles,
    pub(crate) arguments: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// Each dotted option without a value, with the next argument if that may have been meant as one.
    pub(crate) bare: Vec<(String, Option<String>)>,
    /// Whether all locations and profiles are named as they are written.
    pub(crate) doubted_all: bool,
}

/// Fills `loaded` as far as it gets. It fails where sources may be left unread. A location that must exist and does not
/// leaves none unread, and its fault goes into `missing`, highest first.
pub(crate) fn load(builder: &EnvironmentBuilder, loaded: &mut Loaded, missing: &mut Vec<Fault>) -> Result<(), Failure> {
    let mut warnings = Vec::new();
    let process::Arguments { options, plain: arguments, bare } = process::arguments(&builder.arguments, &mut warnings)?;
    let defaults = in_code("defaults in code", &builder.defaults);
    let mut above =
        vec![in_code("overrides in code", &builder.overrides), options, process::variables(&builder.variables)];
    let settings = setting::of(above.iter().chain([&defaults]));
    if let Some(json) = settings.read(setting::JSON).filter(|slot| !slot.entry.value.trim().is_empty()) {
        above.insert(above.len() - 1, format::parse_json(&json.entry)?);
    }
    let sources = builder.extras.iter().rev().filter_map(|extra| match extra {
        Extra::Source(source) => Some(source.clone().into_document()),
        Extra::Location(_) => None,
    });
    let sources: Vec<_> = sources.collect();

    // Where files are looked for cannot depend on what they say.
    loaded.store = setting::context(above.iter().chain(&sources).chain([&defaults]), above.len(), builder.doubts_all);
    let mut importer = Importer::new(builder, warnings);
    let locations = locations(&loaded.store, &mut importer)?;

    let mut tree = Tree::new(importer, process::cloud_platform(&builder.variables), above.len());
    above.into_iter().try_for_each(|document| tree.add_document(document))?;
    locations.iter().rev().try_for_each(|location| tree.add_location(location))?;
    let mut sources = sources.into_iter();
    for extra in builder.extras.iter().rev() {
        match extra {
            Extra::Source(_) => tree.add_document(sources.next().unwrap_or_default())?,
            Extra::Location(text) => tree.add_location(&Item::named(text, "named in code"))?,
        }
    }
    tree.add_document(defaults)?;

    let profiles = tree.import(None).and_then(|()| tree.settle_profiles(&builder.profiles));
    let profiles = profiles.and_then(|profiles| tree.import(Some(&profiles)).map(|()| profiles));
    let (store, importer) = tree.finish();
    *missing = importer.missing;
    *loaded = Loaded { store, arguments, warnings: importer.warnings, bare, ..std::mem::take(loaded) };
    loaded.profiles = profiles?;
    Ok(())
}

/// Reads the settings that work only outside files, and gives the locations to start from, lowest first.
fn locations(outside: &Store, importer: &mut Importer<'_>) -> Result<Vec<Item>, Failure> {
    if let Some(names) = setting::items(outside, setting::NAME)?.filter(|names| !names.is_empty()) {
        importer.names = names;
    }
    importer.ignore_missing = match setting::bind::<Option<String>>(outside, setting::ON_NOT_FOUND)?
        .map(|word| key::relax(word.trim()))
        .as_deref()
    {
        None | Some("" | "fail") => false,
        Some("ignore") => true,
        Some(_) => return Err(bind::invalid(outside, setting::ON_NOT_FOUND, "expected fail or ignore").into()),
    };
    let built_in = |text| Item::named(text, "built in");
    let mut locations =
        setting::items(outside, setting::LOCATION)?.unwrap_or_else(|| DEFAULT_LOCATIONS.map(built_in).into());
    for key in [setting::ADDITIONAL_LOCATION, setting::IMPORT] {
        locations.extend(setting::items(outside, key)?.unwrap_or_default());
    }
    Ok(locations)
}

fn in_code(name: &str, properties: &[(String, String)]) -> Document {
    let mut source = PropertySource::new(name);
    source.extend(properties.iter().cloned());
    source.into_document()
}
