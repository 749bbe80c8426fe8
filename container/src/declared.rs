//! Beans that the configuration declares or rewires, under `vesna.beans`.

use crate::discovery::{Entry, VESNA_ENTRIES};
use crate::{BeanScope, Definition, Definitions, Environment, Failure, Fault, FaultKind, Location};
use serde::de::{DeserializeOwned, IgnoredAny};
use std::collections::BTreeMap;
use vesna_config::{Origin, Schema, Secret, Sorted, distinct, nearest};

const PREFIX: &str = "vesna.beans";
const SETTINGS: [&str; 10] =
    ["type", "values", "references", "scope", "primary", "fallback", "lazy", "order", "qualifiers", "depends-on"];

pub(crate) fn describe(schema: &mut Schema) {
    let doc = "Declares a bean of that name, or rewires one, by its `type`, `values` and `references`.";
    schema.key::<BTreeMap<String, IgnoredAny>>(PREFIX, None, doc);
}

pub(crate) fn declare(definitions: &mut Definitions<'_>) -> Result<(), Failure> {
    let environment = definitions.environment();
    let declared = environment.bind::<Option<BTreeMap<String, BTreeMap<String, IgnoredAny>>>>(PREFIX)?;
    let Some(declared) = declared else { return Ok(()) };

    // Copies are made of the types as the code has them, whatever is rewired below.
    let mut types: Vec<Definition> = definitions.iter().cloned().collect();
    for entry in VESNA_ENTRIES {
        if let Entry::Template(define) = entry {
            let linked = definitions.extensions.apply(define());
            let is_known = types.iter().any(|known| known.key() == linked.key() && known.location == linked.location);
            types.extend((!is_known).then_some(*linked));
        }
    }
    let mut faults = Vec::new();
    for (name, settings) in &declared {
        let key = if name.contains('.') { format!("{PREFIX}[{name}]") } else { format!("{PREFIX}.{name}") };
        let (known, values) = (faults.len(), format!("{key}.values"));
        Declaration { environment, name, key, faults: &mut faults }.apply(settings, &types, definitions);
        if faults.len() > known {
            // It cannot be told which of its values were meant for a `Secret`.
            let mut secret = Schema::default();
            secret.key::<Secret<IgnoredAny>>(&values, None, "");
            environment.conceal(&secret);
        }
    }
    Failure::check(faults)
}

struct Declaration<'a> {
    environment: &'a Environment,
    name: &'a str,
    key: String,
    faults: &'a mut Vec<Fault>,
}

impl Declaration<'_> {
    fn apply(
        &mut self,
        settings: &BTreeMap<String, IgnoredAny>,
        types: &[Definition],
        definitions: &mut Definitions<'_>,
    ) {
        for setting in
            heads(settings).into_iter().filter(|setting| !SETTINGS.iter().any(|known| starts(known, setting)))
        {
            self.refuse(setting, "a bean has no such setting", setting, SETTINGS);
        }
        let name = self.name;
        let Some(wanted) = self.get::<String>("type") else {
            let mut named =
                definitions.iter_mut().filter(|definition| definition.names().any(|own| same(own, name))).peekable();
            if named.peek().is_none() {
                let problem = "no bean has that name, and a new one needs a `type`";
                return self.refuse("", problem, name, types.iter().map(|known| known.name.as_str()));
            }
            return named.for_each(|definition| self.configure(definition));
        };
        let Some(original) = self.find(&wanted, types) else { return };
        let is_same = |definition: &&mut Definition| same(&definition.name, name) && definition.key() == original.key();
        if let Some(existing) = definitions.iter_mut().find(is_same) {
            return self.configure(existing);
        }

        if let Some(holder) = definitions.iter().find(|other| other.name == name && other.conditions.is_empty()) {
            let description =
                format!("Cannot use {}: bean {holder} has that name, and another type.", self.place("type"));
            let action = "Choose another name, and make the new bean `primary` or name it in `references`.";
            return self.faults.push(Fault::new(FaultKind::Definition, description, action));
        }
        if original.decorates.is_some() && definitions.iter().any(|existing| existing.key() == original.key()) {
            let description =
                format!("Cannot use {}: {original} is a decorator, and at work already.", self.place("type"));
            let action = format!("Remove the key. To change that decorator, use '{PREFIX}.{}'.", original.name);
            return self.faults.push(Fault::new(FaultKind::Definition, description, action));
        }

        let mut copy = original.clone();
        (copy.name, copy.named_after_type, copy.location) = (name.to_owned(), false, Location::new(self.origin(""), 0));
        (copy.aliases, copy.qualifiers, copy.conditions, copy.owner) = (Vec::new(), Vec::new(), Vec::new(), None);
        // Whoever is given the first instance by type must not find it ambiguous now.
        let existing = || definitions.iter().filter(|existing| existing.key() == original.key());
        copy.fallback = existing().next().is_some();
        copy.autowire &= !copy.fallback || existing().any(|existing| !existing.fallback);
        (copy.primary, copy.on_demand) = (false, false);
        copy.rare_mut().prefix = copy.prefix().map(|_| format!("{}.values", self.key));
        let is_second = copy.fallback;
        self.configure(&mut copy);
        copy.rare_mut().configured = Some(format!("declared by {}", self.key));
        copy.is_spare = is_second && copy.fallback;
        definitions.add(copy);
    }

    fn find<'t>(&mut self, wanted: &str, types: &'t [Definition]) -> Option<&'t Definition> {
        let is_type = |known: &&Definition| [known.key().full_name(), &known.key().to_string()].contains(&wanted);
        let mut found: Vec<_> = types.iter().filter(is_type).collect();
        if found.is_empty() {
            found.extend(types.iter().filter(|known| known.name == wanted));
        }
        if let [only] = found[..] {
            return Some(only);
        }
        if found.is_empty() {
            let names = distinct(types.iter().map(|known| known.key().to_string()));
            self.refuse(
                "type",
                &format!("no component has the type `{wanted}`"),
                wanted,
                names.iter().map(String::as_str),
            );
            return None;
        }
        found.order_by_key(|known| &known.location);
        let list: String = found.iter().map(|known| format!("\n  - {known}, a `{:?}`", known.key())).collect();
        let description = format!("{}: `{wanted}` could mean any of these:\n{list}", self.place("type"));
        self.faults.push(Fault::new(
            FaultKind::Definition,
            description,
            "Give the type's full path, or the bean's name.",
        ));
        None
    }

    fn configure(&mut self, definition: &mut Definition) {
        let values = format!("{}.values", self.key);
        if definition.rare().prefix.as_ref() != Some(&values) {
            let given = self.get::<BTreeMap<String, IgnoredAny>>("values").unwrap_or_default();
            for field in heads(&given) {
                if let Some(position) = self.point(definition, "values", field) {
                    // A placeholder, so that lists and structs bind and a bad value is reported at its own line.
                    definition.dependencies[position].set_template(format!("${{{values}.{field}}}"));
                }
            }
        } else if let Some(shape) = definition.rare().shape {
            self.check_keys(&values, shape);
        }
        for (field, bean) in self.get::<BTreeMap<String, String>>("references").unwrap_or_default() {
            if let Some(position) = self.point(definition, "references", &field) {
                definition.dependencies[position].set_qualifier(bean);
                definition.dependencies[position].must_be_met = true;
            }
        }
        match self.get::<String>("scope") {
            Some(_) if definition.decorates.is_some() => {
                self.refuse("scope", "a decorator has the scope of the bean that it wraps", "", []);
            }
            Some(scope) => definition.scope = BeanScope::from(scope.trim()),
            None => {}
        }
        definition.primary = self.get("primary").unwrap_or(definition.primary);
        definition.fallback = self.get("fallback").unwrap_or(definition.fallback && !definition.primary);
        definition.autowire |= definition.primary;
        definition.lazy = self.get("lazy").or(definition.lazy);
        definition.order = self.get("order").or(definition.order);
        definition.qualifiers.extend(self.get::<Vec<String>>("qualifiers").unwrap_or_default());
        definition.depends_on.extend(self.get::<Vec<String>>("depends-on").unwrap_or_default());
        definition.rare_mut().configured = Some(format!("changed by {} from {}", self.key, self.origin("")));
    }

    /// All keys of a declaration count as read, so a slip in a copy's properties would otherwise pass unseen.
    fn check_keys(&mut self, prefix: &str, shape: vesna_config::Shape) {
        let mut schema = crate::plan::described();
        schema.bound(prefix, shape);
        for key in self.environment.keys_under(prefix, &schema).into_iter().filter(|key| !schema.knows(key)) {
            let origin = self.environment.source_of(&key).map(|(_, origin)| origin.to_string()).unwrap_or_default();
            let action = schema
                .nearest(&key)
                .map_or_else(|| "Remove it.".to_owned(), |meant| format!("Did you mean '{meant}'?"));
            self.faults.push(Fault::new(
                FaultKind::Definition,
                format!("There is no property '{key}' ({origin})."),
                action,
            ));
        }
    }

    /// The position of the injection point that a key under `values` or `references` names.
    fn point(&mut self, definition: &Definition, section: &str, field: &str) -> Option<usize> {
        let points = definition.dependencies.iter().enumerate();
        let points =
            points.filter(
                |(_, point)| if section == "values" { point.template().is_some() } else { point.shape().is_some() },
            );
        let found = points.clone().find(|(_, point)| same(point.name(), field));
        if found.is_none() {
            let kind = if section == "values" { "`#[value]` field" } else { "injected field" };
            let problem = format!("bean {definition} has no {kind} `{field}`");
            self.refuse(&format!("{section}.{field}"), &problem, field, points.map(|(_, point)| point.name()));
        }
        found.map(|(position, _)| position)
    }

    fn get<T: DeserializeOwned>(&mut self, setting: &str) -> Option<T> {
        let bound = self.environment.bind::<Option<T>>(&format!("{}.{setting}", self.key));
        bound.map_err(|failure| self.faults.extend(failure)).ok().flatten()
    }

    /// Where the first key at or under a setting was written.
    fn origin(&self, setting: &str) -> String {
        let origin = self.environment.source_of(&format!("{}.{setting}", self.key));
        origin.map_or_else(|| self.key.clone(), |(_, origin)| origin.to_string())
    }

    fn place(&self, setting: &str) -> String {
        let dot = if setting.is_empty() { "" } else { "." };
        format!("'{}{dot}{setting}' ({})", self.key, self.origin(setting))
    }

    fn refuse<'c>(&mut self, setting: &str, problem: &str, written: &str, choices: impl IntoIterator<Item = &'c str>) {
        const LISTED: usize = 12;
        let choices: Vec<_> = choices.into_iter().collect();
        let action = match nearest(written, choices.iter().copied()) {
            Some(nearest) => format!("Did you mean `{nearest}`?"),
            None if (1..=LISTED).contains(&choices.len()) => {
                format!("Use one of {}, or remove the key.", choices.join(", "))
            }
            None => "Correct or remove the key. `--graph=json` lists the beans with their types and fields.".to_owned(),
        };
        let source = self.environment.source_of(&self.key);
        let hint = if matches!(source, Some((_, Origin::Variable(_)))) {
            " In a variable, leave the underscores out of a bean's name."
        } else {
            ""
        };
        self.faults.push(Fault::new(
            FaultKind::Definition,
            format!("Cannot use {}: {problem}.", self.place(setting)),
            action + hint,
        ));
    }
}

/// The first part of each key.
fn heads(keys: &BTreeMap<String, IgnoredAny>) -> Vec<&str> {
    distinct(keys.keys().filter_map(|key| key.split(['.', '[']).next()))
}

/// Names compare as keys do, since a variable can spell neither case nor dashes.
fn same(one: &str, other: &str) -> bool {
    let letters =
        |name: &str| name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect::<String>();
    letters(one) == letters(other)
}

/// A variable that spells `depends-on` with an underscore has it as two parts.
fn starts(known: &str, head: &str) -> bool {
    same(known, head) || known.split('-').next() == Some(head)
}
