//! The members of structs, maps, lists and enums.

use std::{collections::HashSet, vec};

use serde::de::{self, DeserializeSeed, Deserializer, IntoDeserializer, Unexpected, Visitor, value::StrDeserializer};

use super::{
    Unset,
    clue::{self, Clue},
    knowledge::{Names, Shape, Step},
    node::Node,
    report,
};
use crate::{
    cursor::{self, Cursor, List},
    key::{self, Segment},
    limits,
};

pub(super) enum Member<'a, 'b> {
    Field(String, Node<'a, 'b>),
    /// The key has a type of its own.
    Entry(Box<Node<'a, 'b>>, Node<'a, 'b>),
    /// Offered only so that `deny_unknown_fields` can refuse it.
    Unknown(String),
    Probe(String, usize),
}

impl<'a, 'b> Node<'a, 'b> {
    pub(super) fn fields(&self, fields: Names) -> Vec<Member<'a, 'b>> {
        let required = self.position().required.clone();
        if self.cursors.is_empty() && required.is_empty() && self.knowledge().spoiled.is_empty() {
            return Vec::new();
        }
        let (mut members, mut names, mut taken) = (Vec::new(), HashSet::new(), HashSet::new());
        // Aliases are among the names, and may differ from them in spelling alone.
        for name in fields.iter().filter(|name| names.insert(key::relax(name))) {
            let cursors = cursor::enter(&self.cursors, name);
            taken.extend(cursors.iter().map(|cursor| cursor.slot.id));
            let field = self.field_from(name, cursors);
            let is_required = required.iter().any(|required| key::relax(required) == key::relax(name));
            if (!field.is_left_out() && field.is_set()) || (is_required && field.has_stand_in_left()) {
                members.push(Member::Field((*name).to_owned(), field));
            }
        }
        let knowledge = self.knowledge();
        let others = self.cursors.iter().filter(|cursor| !cursor.is_variable() && !taken.contains(&cursor.slot.id));
        for name in others.filter_map(|cursor| cursor.rest().first()) {
            if !knowledge.spoiled.contains_key(&key::join(&self.path, &name.text)) {
                members.push(Member::Unknown(name.text.to_string()));
            }
        }
        members
    }

    pub(super) fn entries(&self) -> Vec<Member<'a, 'b>> {
        let position = self.knowledge().child(self.position, Step::MapValue);
        let (shape, units) = {
            let position = &self.knowledge().positions[position];
            (position.shape, position.unit_variants.clone())
        };
        // A key runs up to where its value's own structure begins.
        let until = |rest: &[Segment], begins: &dyn Fn(&Segment) -> bool| {
            rest.iter().skip(1).position(begins).map_or(rest.len(), |at| at + 1)
        };
        let has_field_after = |cursor: &Cursor<'_>, length: usize| {
            let is_next =
                |name: &&str| length < cursor.rest().len() && cursor.skip(length).enter(&Segment::new(name)).is_some();
            matches!(shape, Some(Shape::Struct(fields)) if fields.iter().any(is_next))
        };
        // `ACME_PROXY_PORT` is a stray beside the entry `acme`, and otherwise the `port` of `acme.proxy`.
        let short = self.cursors.iter().filter(|cursor| !cursor.is_variable() || has_field_after(cursor, 1));
        let short: HashSet<_> = short.filter_map(|cursor| Some(&cursor.rest().first()?.relaxed)).collect();
        let key_length = |cursor: &Cursor<'_>| match (shape, cursor.rest()) {
            (Some(Shape::Text | Shape::Scalar), rest) => rest.len(),
            (Some(Shape::Struct(_)), rest) if !short.contains(&rest[0].relaxed) => {
                (1..rest.len()).find(|length| has_field_after(cursor, *length)).unwrap_or(1)
            }
            (Some(Shape::List), rest) => until(rest, &|segment| segment.index().is_some()),
            (Some(Shape::Enum(variants)), rest) => until(rest, &|segment| {
                variants.iter().any(|name| !units.contains(name) && key::relax(name) == segment.relaxed)
            }),
            _ => 1,
        };
        let entry = |(name, cursors): (String, Vec<Cursor<'a>>)| {
            let first = cursors[..1].to_vec();
            let value = self.entry(&name, cursors);
            (!value.is_left_out() && value.is_set()).then(|| {
                let key = Node { part: Some(name.into()), ..self.child(Step::MapKey, value.path.clone(), first) };
                Member::Entry(Box::new(key), value)
            })
        };
        cursor::entries(&self.cursors, key_length).into_iter().filter_map(entry).collect()
    }

    pub(super) fn entry(&self, name: &str, cursors: Vec<Cursor<'a>>) -> Self {
        let plain = name.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_'));
        let path = if plain { key::join(&self.path, name) } else { format!("{}[{name}]", self.path) };
        self.child(Step::MapValue, path, cursors)
    }

    /// The items of a list, or of a tuple of the given length.
    pub(super) fn items(&self, length: Option<usize>) -> Vec<Self> {
        // The items of lower sources are overridden, not misspelt.
        let rank = self.cursors.iter().find(|cursor| cursor::is_list_part(cursor)).map(|cursor| cursor.slot.rank);
        self.mark_read(|cursor| cursor::is_list_part(cursor) && Some(cursor.slot.rank) != rank);
        let item = |index, cursors| {
            self.child(length.map_or(Step::Item, |_| Step::Place(index)), format!("{}[{index}]", self.path), cursors)
        };
        let list = match &self.part {
            Some(_) => Ok(self.slot().map(List::Text)),
            None => cursor::list(&self.cursors, &self.path),
        };
        let mut items: Vec<_> = match list {
            Ok(Some(List::Items(items))) => {
                items.into_iter().enumerate().map(|(index, cursors)| item(index, cursors)).collect()
            }
            Ok(Some(List::Text(_))) if self.text().is_some_and(|text| text.matches(',').count() >= limits::KEYS) => {
                self.report_unset(&format!("a list of at most {} items", limits::KEYS));
                Vec::new()
            }
            Ok(Some(List::Text(slot))) => {
                let parts: Vec<_> = match self.text().unwrap_or_default() {
                    std::borrow::Cow::Borrowed(text) => {
                        cursor::split_commas(text).into_iter().map(Into::into).collect()
                    }
                    owned => vec![owned],
                };
                let value = Cursor { slot, depth: slot.entry.segments.len() };
                parts
                    .into_iter()
                    .enumerate()
                    .map(|(index, part)| Node { part: Some(part), ..item(index, vec![value]) })
                    .collect()
            }
            Ok(None) if self.may_be_empty() && length.is_none() => Vec::new(),
            Ok(None) => {
                self.report_unset("a list");
                Vec::new()
            }
            Err(fault) => {
                self.report(fault);
                Vec::new()
            }
        };
        if let Some(length) = length.filter(|&length| length != items.len()) {
            let problem = format!("expected {length} items, not {}", items.len());
            self.report(report::group(self.binder.store, &self.path, &self.cursors, &problem));
        }
        items.retain(|item| !item.is_left_out());
        items
    }

    pub(super) fn may_be_empty(&self) -> bool {
        self.depth == 0 && self.binder.unset == Unset::IsEmpty
    }
}

pub(super) struct Members<'a, 'b> {
    all: Vec<Member<'a, 'b>>,
    /// How many keys have been given.
    given: usize,
}

impl<'a, 'b> Members<'a, 'b> {
    pub(super) fn new(all: Vec<Member<'a, 'b>>) -> Self {
        Self { all, given: 0 }
    }
}

impl<'a> de::MapAccess<'a> for Members<'a, '_> {
    type Error = Clue;

    fn next_key_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<Option<S::Value>, Clue> {
        self.given += 1;
        match self.all.get(self.given - 1) {
            None => Ok(None),
            Some(Member::Entry(key, _)) => key.bind(seed).map(Some),
            Some(Member::Field(name, _) | Member::Unknown(name) | Member::Probe(name, _)) => {
                seed.deserialize(StrDeserializer::new(name)).map(Some)
            }
        }
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value, Clue> {
        match self.all.get(self.given.wrapping_sub(1)) {
            Some(Member::Field(_, value) | Member::Entry(_, value)) => value.bind(seed),
            Some(Member::Probe(_, number)) => seed.deserialize(ProbeValue(*number)),
            Some(Member::Unknown(_)) | None => seed.deserialize(().into_deserializer()),
        }
    }
}

struct ProbeValue(usize);

impl<'a> Deserializer<'a> for ProbeValue {
    type Error = Clue;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        visitor.visit_bytes(&clue::probe_value(self.0))
    }

    /// The tag of an enum with `#[serde(other)]` takes anything without a complaint.
    fn deserialize_identifier<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        let bytes = clue::probe_value(self.0);
        visitor.visit_bytes::<Clue>(&bytes)?;
        Err(de::Error::invalid_type(Unexpected::Bytes(&bytes), &"a string"))
    }

    serde::forward_to_deserialize_any! {
        <W: Visitor<'a>>
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map struct enum ignored_any
    }
}

pub(super) struct Items<'a, 'b>(pub(super) vec::IntoIter<Node<'a, 'b>>);

impl<'a> de::SeqAccess<'a> for Items<'a, '_> {
    type Error = Clue;

    fn next_element_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<Option<S::Value>, Clue> {
        self.0.next().map(|item| item.bind(seed)).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

pub(super) struct Variant<'n, 'a, 'b> {
    pub(super) of: &'n Node<'a, 'b>,
    pub(super) name: &'n str,
    /// Set if the variant was chosen because keys lie under its name.
    pub(super) by_keys: Option<&'static str>,
}

impl<'a, 'b> Variant<'_, 'a, 'b> {
    fn content(&self) -> Result<Node<'a, 'b>, Clue> {
        // A made-up variant must not draw faults about its fields.
        if self.by_keys.is_none() && !self.of.has_text() {
            return Err(Clue::Stop);
        }
        if let Some(name) = self.by_keys.filter(|name| !self.of.position().data_variants.contains(name)) {
            self.of.position().data_variants.push(name);
            return Err(self.of.start_over());
        }
        Ok(self.of.field(self.name))
    }
}

impl<'a> de::EnumAccess<'a> for Variant<'_, 'a, '_> {
    type Error = Clue;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> Result<(S::Value, Self), Clue> {
        Ok((seed.deserialize(StrDeserializer::<Clue>::new(self.name))?, self))
    }
}

impl<'a> de::VariantAccess<'a> for Variant<'_, 'a, '_> {
    type Error = Clue;

    fn unit_variant(self) -> Result<(), Clue> {
        let Some(name) = self.by_keys else { return Ok(()) };
        // In `level.app.error=debug`, `error` is part of the map's key after all.
        self.of.position().unit_variants.push(name);
        Err(self.of.start_over())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'a>>(self, seed: S) -> Result<S::Value, Clue> {
        self.content()?.bind(seed)
    }

    fn tuple_variant<V: Visitor<'a>>(self, length: usize, visitor: V) -> Result<V::Value, Clue> {
        self.content()?.bind(Content::Tuple(length, visitor))
    }

    fn struct_variant<V: Visitor<'a>>(self, fields: Names, visitor: V) -> Result<V::Value, Clue> {
        self.content()?.bind(Content::Struct(fields, visitor))
    }
}

enum Content<V> {
    Tuple(usize, V),
    Struct(Names, V),
}

impl<'a, V: Visitor<'a>> DeserializeSeed<'a> for Content<V> {
    type Value = V::Value;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<V::Value, D::Error> {
        match self {
            Self::Tuple(length, visitor) => deserializer.deserialize_tuple(length, visitor),
            Self::Struct(fields, visitor) => deserializer.deserialize_struct("", fields, visitor),
        }
    }
}
