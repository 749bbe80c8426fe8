//! The tree of documents and their imports.

use std::{collections::HashSet, mem, rc::Rc};

use super::{
    importer::{Imported, Importer},
    location::{Location, Place},
    process::PLATFORMS,
    profiles::{self, Profiles},
    setting::{self, Item, Setting},
};
use crate::{
    Failure, Fault, FaultKind, key, limits, profile_expression,
    source::{Document, Entry},
    store::Store,
};

#[derive(Default)]
struct Node {
    document: Document,
    settings: Store,
    /// Where its bare imports start.
    folder: Option<Place>,
    /// Whether its conditions have been found to hold.
    applies: bool,
    /// Its imports as groups of locations, lowest first, once they are parsed.
    imports: Option<Rc<Vec<Vec<Location>>>>,
    /// Highest first.
    children: Vec<usize>,
}

pub(super) struct Tree<'a> {
    importer: Importer<'a>,
    nodes: Vec<Node>,
    /// Highest first.
    roots: Vec<usize>,
    detected_platform: Option<&'static str>,
    random_rank: usize,
    locations: usize,
    /// The documents that apply so far, indexed only when a setting needs them.
    snapshot: Option<Rc<Store>>,
    /// The keys that placeholders in settings have read, which no later reader may ask for again.
    read: HashSet<String>,
    faults: Vec<Fault>,
}

impl<'a> Tree<'a> {
    pub(super) fn new(importer: Importer<'a>, detected_platform: Option<&'static str>, random_rank: usize) -> Self {
        let (nodes, roots, read, faults) = Default::default();
        Self { importer, nodes, roots, detected_platform, random_rank, locations: 0, snapshot: None, read, faults }
    }

    /// Adds a source that is not a file, below all added before. It has no conditions, and its imports are roots.
    pub(super) fn add_document(&mut self, document: Document) -> Result<(), Fault> {
        let settings = setting::of([&document]);
        profiles::check_old_key(&settings)?;
        self.add_root(Node { document, settings, ..Node::default() }, Vec::new());
        Ok(())
    }

    /// Adds a location below all added before.
    pub(super) fn add_location(&mut self, location: &Item) -> Result<(), Fault> {
        let group = self.parse(location, None)?;
        self.add_root(Node::default(), vec![group]);
        Ok(())
    }

    fn add_root(&mut self, node: Node, imports: Vec<Vec<Location>>) {
        self.roots.push(self.nodes.len());
        self.nodes.push(Node { applies: true, imports: Some(Rc::new(imports)), ..node });
    }

    fn parse(&mut self, item: &Item, folder: Option<&Place>) -> Result<Vec<Location>, Fault> {
        let group = Location::parse_group(item, folder)?;
        self.locations += group.len();
        match group.last().filter(|_| self.locations > limits::LOCATIONS) {
            Some(last) => Err(last.fault(
                &format!("is one of more than {} locations", limits::LOCATIONS),
                "Import fewer files, or a folder with a * in place of its single files.",
            )),
            None => Ok(group),
        }
    }

    /// Loads all that can be loaded: without profiles, what applies under any; with them, the rest.
    pub(super) fn import(&mut self, profiles: Option<&Profiles>) -> Result<(), Failure> {
        for root in self.roots.clone() {
            self.visit(root, profiles, 0);
        }
        Failure::check(mem::take(&mut self.faults))
    }

    fn visit(&mut self, id: usize, profiles: Option<&Profiles>, depth: usize) {
        if let Err(failure) = self.expand(id, profiles, depth) {
            self.faults.extend(failure);
        }
        // All documents of a file apply before the first of them imports, so that its placeholders see them.
        let children = self.nodes[id].children.clone();
        let mut activated = false;
        for &child in &children {
            if !self.nodes[child].applies {
                match self.conditions_hold(child, profiles) {
                    Ok(holds) => self.nodes[child].applies = holds,
                    Err(failure) => self.faults.extend(failure),
                }
                activated |= self.nodes[child].applies;
            }
        }
        if activated {
            self.drop_snapshot();
        }
        for child in children {
            if self.nodes[child].applies {
                self.visit(child, profiles, depth + 1);
            }
        }
    }

    fn conditions_hold(&mut self, id: usize, profiles: Option<&Profiles>) -> Result<bool, Failure> {
        if let Some(wanted) = self.items(id, setting::ON_CLOUD_PLATFORM)?.first() {
            let forced = setting::bind::<Option<String>>(&self.snapshot(), setting::CLOUD_PLATFORM)?;
            let platform = forced.as_deref().or(self.detected_platform).unwrap_or("none");
            let name = key::relax(&wanted.text);
            if name != key::relax(platform) {
                let known = PLATFORMS.map(|(known, _)| known);
                if name == "none" || known.contains(&name.as_str()) {
                    return Ok(false);
                }
                let description = format!("'{}' ({}) is not a cloud platform.", wanted.shown(), wanted.origin);
                return Err(Fault::new(
                    FaultKind::Source,
                    description,
                    format!("Use none, or one of {}.", known.join(", ")),
                )
                .into());
            }
        }
        if profiles.is_none() && self.is_gated(id) {
            return Ok(false);
        }
        let expressions = self.items(id, setting::ON_PROFILE)?;
        let (Some(profiles), false) = (profiles, expressions.is_empty()) else {
            if let Some(gate) = Setting::find(&self.nodes[id].settings, setting::ON_PROFILE)? {
                let Entry { key, origin, .. } = gate.entry();
                self.importer.warnings.push(format!("'{key}' ({origin}) is empty, so its document always applies."));
            }
            return Ok(true);
        };
        let mut holds = false;
        for item in expressions {
            holds |= profile_expression::matches(&item.text, profiles.in_effect()).map_err(|problem| {
                let problem = if item.written.is_some() { String::new() } else { format!(": {problem}") };
                let description =
                    format!("The profile expression '{}' ({}) is malformed{problem}.", item.shown(), item.origin);
                Fault::new(FaultKind::Source, description, profile_expression::REMEDY)
            })?;
        }
        Ok(holds)
    }

    fn is_gated(&self, id: usize) -> bool {
        self.nodes[id].settings.under(setting::ON_PROFILE).iter().any(|cursor| !cursor.slot.entry.value.is_empty())
    }

    /// Loads a document's imports, and puts them above those it has already.
    fn expand(&mut self, id: usize, profiles: Option<&Profiles>, depth: usize) -> Result<(), Failure> {
        let first_visit = profiles.is_none() || self.nodes[id].imports.is_none();
        if self.nodes[id].imports.is_none() {
            let folder = self.nodes[id].folder.clone();
            let items = self.items(id, setting::IMPORT)?;
            let groups = items.iter().map(|item| self.parse(item, folder.as_ref())).collect::<Result<_, _>>()?;
            self.nodes[id].imports = Some(Rc::new(groups));
        }
        let groups = self.nodes[id].imports.clone().unwrap_or_default();
        if let Some(location) = groups.iter().flatten().next().filter(|_| depth > limits::NESTING) {
            let problem = format!("ends a chain of more than {} imports", limits::NESTING);
            return Err(location.fault(&problem, "Import the files from one place, as a list.").into());
        }
        let mut found = Vec::new();
        for group in groups.iter().rev() {
            let variants = profiles
                .into_iter()
                .flat_map(|all| all.in_effect().iter().rev().map(move |name| Some((name.as_str(), all))));
            for profile in variants.chain(first_visit.then_some(None)) {
                for location in group.iter().rev() {
                    self.faults.extend(self.importer.import(location, profile, &mut found).err());
                }
            }
        }
        let mut children = Vec::new();
        for Imported { document, folder, profile_specific } in found {
            let settings = setting::of([&document]);
            let checked = self.check(&settings, profile_specific, profiles.is_some());
            self.faults.extend(checked.err());
            children.push(self.nodes.len());
            self.nodes.push(Node { document, settings, folder, ..Node::default() });
        }
        self.nodes[id].children.splice(..0, children);
        Ok(())
    }

    /// Finds settings that can have no effect where they stand.
    fn check(&mut self, settings: &Store, profile_specific: bool, profiles_settled: bool) -> Result<(), Fault> {
        profiles::check_old_key(settings)?;
        setting::check_gates(settings)?;
        let first = |key| settings.under(key).first().map(|cursor| &*cursor.slot.entry);
        let mut late = Vec::new();
        if profiles_settled {
            for key in [setting::ACTIVE, setting::INCLUDE, setting::DEFAULT, setting::GROUP] {
                match first(key) {
                    Some(entry) if profile_specific && key != setting::GROUP => {
                        return Err(profiles::circular(entry, "a profile's file"));
                    }
                    entry => {
                        late.extend(entry.map(|entry| (entry, "the profiles are settled before its file is read")))
                    }
                }
            }
        }
        let outside_only = [setting::NAME, setting::LOCATION, setting::ADDITIONAL_LOCATION, setting::JSON];
        late.extend(outside_only.into_iter().filter_map(first).map(|entry| (entry, "it works only outside files")));
        let warning =
            |(entry, reason): (&Entry, _)| format!("'{}' ({}) is ignored: {reason}.", entry.key, entry.origin);
        self.importer.warnings.extend(late.into_iter().map(warning));
        Ok(())
    }

    pub(super) fn settle_profiles(&mut self, from_code: &[String]) -> Result<Profiles, Failure> {
        let order = self.order();
        // A gated document may repeat what a higher source has decided, but may not be the one that decides.
        let mut decided = HashSet::new();
        for &id in &order {
            let node = &self.nodes[id];
            for key in [setting::ACTIVE, setting::DEFAULT, setting::INCLUDE, setting::GROUP] {
                let Some(cursor) = node.settings.under(key).into_iter().next() else { continue };
                if node.applies && matches!(key, setting::ACTIVE | setting::DEFAULT) {
                    decided.insert(key);
                } else if self.is_gated(id) && !decided.contains(key) {
                    self.faults.push(profiles::circular(&cursor.slot.entry, "a document with on-profile"));
                }
            }
        }
        Failure::check(mem::take(&mut self.faults))?;
        let store = self.snapshot();
        let applying = order.iter().map(|&id| &self.nodes[id]).filter(|node| node.applies);
        Profiles::settle(from_code, &store, applying.map(|node| &node.settings))
    }

    pub(super) fn finish(mut self) -> (Store, Importer<'a>) {
        // Mostly no document has come since the profiles were settled.
        let snapshot = self.snapshot.take().and_then(Rc::into_inner);
        let mut store = snapshot.unwrap_or_else(|| Store::new(self.applying(), self.random_rank));
        store.doubts_all = false;
        for key in &self.read {
            store.read(key);
        }
        // Each holds a whole file, of which any value may be a secret.
        let imported = Vec::from_iter(self.importer.variables.iter().map(String::as_str));
        store.named(&imported).iter().for_each(|slot| _ = slot.mark_secret());
        (store, self.importer)
    }

    /// A setting of one document, with its placeholders resolved against all that applies so far.
    fn items(&mut self, id: usize, key: &str) -> Result<Vec<Item>, Fault> {
        match Setting::find(&self.nodes[id].settings, key)? {
            None => Ok(Vec::new()),
            Some(setting) if setting.has_placeholders() => setting.items(&self.snapshot()),
            Some(setting) => setting.items(&self.nodes[id].settings),
        }
    }

    fn snapshot(&mut self) -> Rc<Store> {
        let (snapshot, doubt) = (self.snapshot.take(), self.importer.builder.doubts_all);
        let snapshot = snapshot.unwrap_or_else(|| Rc::new(setting::context(self.applying(), self.random_rank, doubt)));
        self.snapshot.insert(snapshot).clone()
    }

    fn drop_snapshot(&mut self) {
        if let Some(snapshot) = self.snapshot.take() {
            self.read.extend(snapshot.slots.iter().filter(|slot| slot.is_read()).map(|slot| slot.entry.key.clone()));
        }
    }

    fn applying(&self) -> impl Iterator<Item = &Document> {
        self.order().into_iter().map(|id| &self.nodes[id]).filter(|node| node.applies).map(|node| &node.document)
    }

    /// All nodes, highest first.
    fn order(&self) -> Vec<usize> {
        let (mut order, mut pending) = (Vec::new(), self.roots.clone());
        while let Some(id) = pending.pop() {
            order.push(id);
            pending.extend(&self.nodes[id].children);
        }
        order.reverse();
        order
    }
}
