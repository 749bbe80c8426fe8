//! Loads the libraries of a folder, in the order that their requirements give.

use super::offers::Offers;
use super::retire::Retiring;
use super::{Generation, Slot, file, mirror};
use crate::channel::lock;
use crate::messages::Setup;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use vesna_autoconfigure::Contributions;
use vesna_autoconfigure::condition::WebApplication;
use vesna_container::{Failure, Fault, FaultKind, Key, Plan};

/// Which plugins are loaded, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadSettings {
    /// The folder.
    pub folder: PathBuf,
    /// The plugins to leave out, by their names or their files'.
    pub exclude: Vec<String>,
    /// Whether a plugin with a fault is left out, in place of stopping start-up.
    pub skip_faulty: bool,
    /// How many threads each plugin's runtime has. The default is 2.
    pub threads: usize,
}

impl LoadSettings {
    /// Every plugin in a folder.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), exclude: Vec::new(), skip_faulty: false, threads: 2 }
    }
}

/// The files that have failed in an earlier attempt at start-up, with the cause; `None` if faults are not skipped.
#[derive(Clone)]
pub(super) struct Tolerance(Option<Arc<Mutex<BTreeMap<PathBuf, String>>>>);

impl Tolerance {
    /// For a fault that shows only once the plan counts on the plugin: start-up must begin again without it.
    pub(super) fn judge(&self, path: &Path, failure: Failure) -> Failure {
        let Some(skipped) = &self.0 else { return failure };
        lock(skipped).insert(path.to_owned(), causes(&failure));
        Fault::new(FaultKind::Skipped, causes(&failure), failure.faults()[0].action()).into()
    }
}

fn causes(failure: &Failure) -> String {
    failure.faults().iter().map(Fault::description).collect::<Vec<_>>().join("\n")
}

/// Adds the beans of the plugins to an application. It is the body of a `definitions` hook, and [`check_plugins`]
/// that of the `validator` hook which must go with it.
///
/// # Errors
/// Every fault of every plugin, unless those are skipped.
pub fn load_plugins(contributions: &mut Contributions<'_>, settings: &LoadSettings) -> Result<(), Failure> {
    let tolerance =
        contributions.memory().get().cloned().unwrap_or_else(|| Tolerance(settings.skip_faulty.then(Arc::default)));
    contributions.memory().insert(tolerance.clone());
    let mut loader = Loader { contributions, settings, tolerance, faults: Vec::new(), absent: BTreeMap::new() };
    let libraries = loader.open_all()?;
    loader.add_in_order(libraries);
    Failure::check(loader.faults)
}

/// Tells each plugin which beans the plan has for it, and checks its own wiring.
///
/// # Errors
/// Every fault in that wiring.
pub fn check_plugins(plan: &Plan) -> Result<(), Failure> {
    if mirror::any_absent(plan) {
        // Only the plugin could say which of its keys are secret, and they may have any prefix.
        plan.environment().conceal_unknown(plan.schema());
    }
    let slots = plan.beans().filter_map(|bean| bean.definition().attributes.get::<Arc<Slot>>());
    Failure::check(slots.flat_map(|slot| {
        let generation = slot.current();
        let wired = generation.wire(slot.offers.get_or_init(|| Arc::new(Offers::new(plan, &generation.name))));
        wired.map_err(|failure| slot.tolerance.judge(&generation.path, failure)).err().into_iter().flatten()
    }))
}

struct Loader<'a, 'c> {
    contributions: &'a mut Contributions<'c>,
    settings: &'a LoadSettings,
    tolerance: Tolerance,
    faults: Vec<Fault>,
    /// Why each plugin that has been left out is not there.
    absent: BTreeMap<String, &'static str>,
}

fn alike(one: &str, other: &str) -> bool {
    one.trim().replace('-', "_") == other.trim().replace('-', "_")
}

/// The names by which a file can be excluded without being loaded.
fn file_names(path: &Path) -> [String; 3] {
    let [name, stem] =
        [path.file_name(), path.file_stem()].map(|name| name.unwrap_or_default().to_string_lossy().into_owned());
    [stem.strip_prefix("lib").unwrap_or(&stem).to_owned(), stem, name]
}

impl Loader<'_, '_> {
    fn open_all(&mut self) -> Result<Vec<Generation>, Fault> {
        let folder = &self.settings.folder;
        let paths =
            file::libraries(folder).inspect_err(|fault| self.contributions.add(mirror::all_absent(folder, fault)));
        let paths = match paths {
            Err(fault) if self.settings.skip_faulty => {
                self.contributions.warn(format!("No plugin is loaded. {fault}"));
                return Ok(Vec::new());
            }
            paths => paths?,
        };
        let exclude = &self.settings.exclude;
        let is_excluded = |name: &str| exclude.iter().any(|excluded| alike(excluded, name));
        let (mut opened, mut known) = (Vec::<Generation>::new(), Vec::new());
        for path in paths {
            let names = file_names(&path);
            known.extend(names.clone());
            let failed_before = self.tolerance.0.as_ref().and_then(|skipped| lock(skipped).get(&path).cloned());
            if names.iter().any(|name| is_excluded(name)) {
                self.exclude(&names[0], &path);
            } else if let Some(cause) = failed_before {
                self.leave_out(&names[0], &path, &cause);
            } else {
                match Generation::load(&path) {
                    Ok(generation) => {
                        known.push(generation.name.clone());
                        match opened.iter().find(|first| alike(&first.name, &generation.name)) {
                            _ if is_excluded(&generation.name) => self.exclude(&generation.name, &path),
                            Some(first) => self.refuse(&names[0], &path, twins(first, &generation).into()),
                            None => opened.push(generation),
                        }
                    }
                    Err(fault) => self.refuse(&names[0], &path, fault.into()),
                }
            }
        }
        for name in
            exclude.iter().filter(|name| !name.trim().is_empty() && !known.iter().any(|known| alike(known, name)))
        {
            let nearest = vesna_container::config::nearest(name, known.iter().map(String::as_str));
            let hint = nearest.map(|nearest| format!(" Did you mean `{nearest}`?")).unwrap_or_default();
            self.contributions.warn(format!(
                "vesna.plugins.exclude names `{name}`, which is no plugin in {}.{hint}",
                folder.display()
            ));
        }
        Ok(opened)
    }

    /// Takes the first by file name of those whose requirements are all dealt with, again and again.
    fn add_in_order(&mut self, mut waiting: Vec<Generation>) {
        let mut added = Vec::<Arc<Generation>>::new();
        while !waiting.is_empty() {
            let awaited = |one: &Generation| {
                one.requires.iter().find_map(|(name, _)| waiting.iter().position(|other| other.name == *name))
            };
            let (position, cycle) = match waiting.iter().position(|one| awaited(one).is_none()) {
                Some(position) => (position, None),
                None => {
                    let walk = |from| std::iter::successors(Some(from), |at| awaited(&waiting[*at]));
                    // As many steps as there are plugins end on the cycle, wherever they begin.
                    let start = walk(0).nth(waiting.len()).unwrap_or(0);
                    let members = walk(start).skip(1).take_while(|at| *at != start);
                    (start, Some(cyclic(std::iter::once(start).chain(members).chain([start]).map(|at| &waiting[at]))))
                }
            };
            let generation = Arc::new(waiting.remove(position));
            let checked =
                cycle.map_or_else(|| check_requirements(&generation, &added, &self.absent), |fault| Err(fault.into()));
            match checked.and_then(|()| self.add(&generation, added.len() + 1)) {
                Ok(()) => added.push(generation),
                Err(failure) => self.refuse(&generation.name, &generation.path, failure),
            }
        }
    }

    fn add(&mut self, generation: &Arc<Generation>, position: usize) -> Result<(), Failure> {
        let preview = self.contributions.preview();
        let seen = Offers::new(&preview, &generation.name).beans;
        let is_web = preview.providing(&Key::of::<WebApplication>()).next().is_some();
        let setup = Setup::new(self.contributions.environment().snapshot(), self.settings.threads, is_web, seen);
        let exports = generation.plan(&setup)?;
        let slot = Slot {
            current: Arc::clone(generation).into(),
            setup,
            exports,
            offers: OnceLock::new(),
            tolerance: self.tolerance.clone(),
            timeouts: preview.timeouts(),
            retiring: Retiring::default(),
        };
        self.contributions.add(mirror::configuration(&Arc::new(slot), position)?);
        Ok(())
    }

    fn exclude(&mut self, name: &str, path: &Path) {
        self.absent.insert(name.replace('_', "-"), "is excluded");
        self.contributions.add(mirror::absent(name, path, "vesna.plugins.exclude names it".to_owned()));
    }

    fn leave_out(&mut self, name: &str, path: &Path, cause: &str) {
        self.absent.insert(name.replace('_', "-"), "has a fault of its own");
        self.contributions.add(mirror::absent(name, path, format!("it has a fault: {}", cause.replace('\n', " "))));
    }

    fn refuse(&mut self, name: &str, path: &Path, failure: Failure) {
        self.leave_out(name, path, &causes(&failure));
        if self.settings.skip_faulty {
            failure.faults().iter().for_each(|fault| self.contributions.warn(format!("A plugin is skipped. {fault}")));
        } else {
            self.faults.extend(failure);
        }
    }
}

pub(super) fn check_requirements(
    plugin: &Generation,
    others: &[Arc<Generation>],
    absent: &BTreeMap<String, &str>,
) -> Result<(), Failure> {
    Failure::check(plugin.requires.iter().filter_map(|(name, range)| {
        let (found, action) = match others.iter().find(|other| other.name == *name) {
            Some(other) if range.matches(&other.version) => return None,
            Some(other) => (format!("there is {other}"), format!("Install a version of `{name}` in that range.")),
            None => {
                let why = absent.get(&name.replace('_', "-")).copied().unwrap_or("is not in the folder");
                (format!("that {why}"), format!("Make `{name}` load, or exclude `{}` too.", plugin.name))
            }
        };
        Some(plugin.blame(&Fault::new(
            FaultKind::Definition,
            format!("It requires the plugin `{name}` {range}, but {found}."),
            action,
        )))
    }))
}

fn twins(first: &Generation, second: &Generation) -> Fault {
    let description = format!("Two plugins have one name: {first} and {second}.");
    Fault::new(
        FaultKind::Definition,
        description,
        "Take one of the files out of the folder, or name it in vesna.plugins.exclude.",
    )
}

pub(super) fn cyclic<'a>(members: impl Iterator<Item = &'a Generation>) -> Fault {
    let members: Vec<_> = members.map(ToString::to_string).collect();
    let description = format!("These plugins require each other:\n\n  {}", members.join("\n    requires\n  "));
    Fault::new(
        FaultKind::Cycle,
        description,
        "Remove one of the requirements, or move what they share into a third plugin.",
    )
}
