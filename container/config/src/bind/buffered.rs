//! Answering a type that does not say what it wants.
//!
//! For `#[serde(flatten)]` and for tagged and untagged enums, serde copies everything into a buffer and reads the
//! fields from there, out of the binder's sight. Neither their types nor their names are told, but both can be found
//! out. A value goes in as text until a field complains and names its type. A key goes in under each spelling that
//! its field may have, with a value that fits no type, and the complaint shows which spelling was taken.

use crate::Sorted;
use std::{borrow::Cow, collections::HashSet};

use super::{
    access::Member,
    clue::{self, Clue},
    guess::{Converted, Guess},
    knowledge::{Keys, Leaf, Probe, Shape, Table},
    node::Node,
};
use crate::{
    cursor::{self, Cursor},
    key,
};

/// The longest name without separators that is tried with a word break at every place.
const SPLIT_LENGTH: usize = 32;

pub(super) enum Offer<'a> {
    Value(Converted<'a>),
    Key(String),
    Table,
    Probe(usize),
}

impl<'a, 'b> Node<'a, 'b> {
    pub(super) fn offer(&self) -> Result<Offer<'a>, Clue> {
        if let Some(Cow::Owned(name)) = &self.part {
            return Ok(Offer::Key(name.clone()));
        }
        self.position().shape = Some(Shape::Any);
        let lacking = self.knowledge().lacking.get(&self.path).cloned();
        if !self.is_set() && (lacking.is_some() || self.slot().is_none()) {
            let Some((guess, expected)) = lacking.filter(|(guess, _)| *guess != Guess::Struct) else {
                return Ok(Offer::Table);
            };
            self.report_unset(&expected);
            return Ok(Offer::Value(guess.stand_in()));
        }
        let own = self.slot().filter(|_| self.has_text() || !self.has_children());
        // Kubernetes sets `SHOP_PORT_80_TCP` and its like, which must not turn `shop.port` into a map.
        let highest =
            self.cursors.iter().find(|cursor| own.is_none() || !cursor.is_variable() || cursor::is_list_part(cursor));
        match own {
            Some(slot) if highest.is_none_or(|cursor| slot.rank <= cursor.slot.rank) => self.leaf(),
            _ if self.is_list() => Ok(Offer::Value(Converted::List)),
            _ => Ok(Offer::Table),
        }
    }

    /// Numbers that do not start at 0, such as status codes, are the keys of a map.
    fn is_list(&self) -> bool {
        let below = || self.cursors.iter().filter(|cursor| !cursor.is_value());
        below().all(|cursor| cursor.index().is_some())
            && below().any(|cursor| cursor.index() == Some(0) || cursor.rest()[0].bracketed)
    }

    fn leaf(&self) -> Result<Offer<'a>, Clue> {
        let Some(slot) = self.slot() else { return Ok(Offer::Table) };
        let text = match if self.stray { self.peek().and_then(Result::ok) } else { self.text() } {
            // Empty texts may share an address, and a complaint is traced by its address.
            Some(Cow::Borrowed("")) if self.part.is_none() => &slot.entry.key[..0],
            Some(Cow::Borrowed(text)) => text,
            _ if self.stray => &slot.entry.value,
            _ => return Err(Clue::Stop),
        };
        let knowledge = self.knowledge();
        if let Some(search) = &knowledge.search
            && self.path.starts_with(&search.root)
            && !search.passed.iter().any(|(path, _)| *path == self.path)
        {
            return Ok(Offer::Probe(self.pass().probe(Probe::Suspect(self.path.clone()))));
        }
        let value = knowledge.guess(&self.path, self.position).convert(text).unwrap_or(Converted::Text(text));
        self.pass().leaves.push(Leaf {
            path: self.path.clone(),
            position: self.position,
            slot,
            text,
            given: value.seen(),
        });
        Ok(Offer::Value(value))
    }

    /// The members of something that may be a struct or a map.
    pub(super) fn table(&self) -> Vec<Member<'a, 'b>> {
        let mut this = self.clone();
        this.wanted.extend(self.knowledge().wanted.get(&self.path).into_iter().flatten());
        let (names, keys) = {
            let position = self.position();
            (position.names.clone(), position.keys)
        };
        let (mut members, others) = this.known_fields(&names);
        let is_open = matches!(keys, Keys::Open { .. });
        let probing = self.pass().probing;
        let strays =
            cursor::entries(
                &others,
                |cursor| if keys == (Keys::Open { plain: true }) { cursor.rest().len() } else { 1 },
            );
        self.pass().tables.push(Table {
            path: self.path.clone(),
            position: self.position,
            size: members.len() + strays.len(),
            strays: strays
                .iter()
                .map(|(name, cursors)| (name.clone(), cursors[0].slot, cursors[0].depth - 1))
                .collect(),
        });

        let mut probes = Vec::new();
        if probing && keys == Keys::Unknown && self.has_children() {
            let number = self.pass().probe(Probe::Open(self.position));
            probes.push(Member::Probe(clue::probe_key(number), number));
            // A variable that one field has taken may still spell a longer name.
            let variables = self.cursors.iter().filter(|cursor| cursor.is_variable());
            let mut tried: HashSet<_> = names.iter().cloned().collect();
            let spellings =
                others.iter().chain(variables).flat_map(spellings).filter(|name| tried.insert(name.clone()));
            probes.extend(spellings.map(|name| self.name_probe(name)));
        } else if probing && keys == Keys::Single {
            probes.extend(strays.iter().map(|(name, _)| self.name_probe(key::words(name).join("_"))));
        } else {
            for (name, cursors) in strays {
                if is_open || cursors.iter().any(|cursor| !cursor.is_variable()) {
                    let value = Node { stray: self.stray || !is_open, ..this.entry(&name, cursors) };
                    if !value.is_left_out() && value.is_set() {
                        members.push(Member::Field(name, value));
                    }
                }
            }
        }
        if !probing && !is_open && !self.stray {
            self.binder.store.structs.note(&self.cursors, names.iter().map(String::as_str), true);
        }
        this.add_wanted(&mut members, &mut probes);
        probes.append(&mut members);
        probes
    }

    fn name_probe(&self, name: String) -> Member<'a, 'b> {
        Member::Probe(name.clone(), self.pass().probe(Probe::Name(self.position, name)))
    }

    /// The members for the names that are known, and the cursors that none of them takes.
    fn known_fields(&self, names: &[String]) -> (Vec<Member<'a, 'b>>, Vec<Cursor<'a>>) {
        // Longest first, so that `MAX_IDLE` goes to `max_idle` and not under `max`.
        let mut names: Vec<_> = names.iter().collect();
        names.order_by_key(|name| std::cmp::Reverse(name.len()));
        let mut others: Vec<_> = self.cursors.iter().copied().filter(|cursor| !cursor.is_value()).collect();
        let mut members = Vec::new();
        for name in names {
            let cursors = cursor::enter(&others, name);
            let taken: HashSet<_> = cursors.iter().map(|cursor| cursor.slot.id).collect();
            others.retain(|cursor| !taken.contains(&cursor.slot.id));
            let field = self.field_from(name, cursors);
            if !field.is_left_out() && field.is_set() {
                members.push(Member::Field(name.clone(), field));
            }
        }
        (members, others)
    }

    /// Serde does not say which of the structs in a buffer lacks a field, so each of them is asked.
    fn add_wanted(&self, members: &mut Vec<Member<'a, 'b>>, probes: &mut Vec<Member<'a, 'b>>) {
        for &name in &self.wanted {
            let has_name = |member: &Member<'_, '_>| match member {
                Member::Field(other, _) | Member::Probe(other, _) => other == name,
                _ => false,
            };
            if members.iter().chain(&*probes).any(has_name) {
                continue;
            }
            let field = self.field(name);
            if self.knowledge().lacking.contains_key(&field.path) {
                if !field.is_left_out() || field.has_stand_in_left() {
                    members.push(Member::Field(name.to_owned(), field));
                }
            } else if self.pass().probing && (self.position().keys == Keys::Unknown || self.may_lack(name)) {
                probes.push(Member::Probe(name.to_owned(), self.pass().probe(Probe::Lacking(field.path))));
            }
        }
    }

    /// A map inside the buffer would take any name, so it is not asked.
    fn may_lack(&self, name: &'static str) -> bool {
        let mut knowledge = self.knowledge();
        let position = &mut knowledge.positions[self.position];
        let declares = position.keys == Keys::Strict && position.names.iter().any(|known| known == name);
        declares || knowledge.wanted.get(&self.path).is_some_and(|wanted| wanted.contains(&name))
    }
}

/// The names that a field may have which the next part of this key is meant for.
fn spellings(cursor: &Cursor<'_>) -> Vec<String> {
    let rest = cursor.rest();
    let Some(next) = rest.first() else { return Vec::new() };
    let mut phrases = vec![key::words(&next.text)];
    if cursor.is_variable() {
        phrases
            .extend((2..=rest.len()).map(|length| rest[..length].iter().map(|part| part.text.to_string()).collect()));
    }
    if let [word] = &phrases[0].clone()[..]
        && word.is_ascii()
        && word.len() <= SPLIT_LENGTH
    {
        for first in 1..word.len() {
            phrases.push(vec![word[..first].into(), word[first..].into()]);
            // Variables leave the dashes out as a rule, files only by exception.
            for second in (first + 2..word.len() - 1).filter(|_| cursor.is_variable()) {
                phrases.push(vec![word[..first].into(), word[first..second].into(), word[second..].into()]);
            }
        }
    }
    let capitalized = |word: &String| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    let camel = |words: &[String]| words.iter().take(1).cloned().chain(words.iter().skip(1).map(capitalized)).collect();
    let styled = phrases.iter().flat_map(|words| [words.join("_"), words.join("-"), camel(words)]);
    [next.text.to_string()].into_iter().chain(styled).collect()
}
