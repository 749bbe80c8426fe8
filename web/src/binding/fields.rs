//! Binds named values to any type, with nested and indexed names such as `items[0].name`.
//!
//! Serde stops at the first error, and tells a field's type only by asking for it. So a value that does not fit is
//! recorded and replaced by a made-up one, and where that cannot be done, binding starts again with what it has learnt.

use super::text::{self, Mismatch, Text, each_integer};
use super::{Upload, Values, upload};
use crate::FieldErrors;
use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use std::any::type_name;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};

/// Parts of a name beyond these are not told apart.
const MAX_DEPTH: usize = 16;
/// Each error that cannot be passed over takes another pass, so no more of them are looked for.
const MAX_REFUSED: usize = 16;

#[derive(Default)]
struct Node<'a> {
    /// `None` is not UTF-8.
    texts: Vec<Option<&'a str>>,
    files: Vec<&'a Upload>,
    children: BTreeMap<&'a str, Node<'a>>,
}

fn parts(name: &str) -> impl Iterator<Item = &str> {
    let mut rest = name;
    let next = move || {
        rest = rest.trim_start_matches('.');
        let bracketed = rest.strip_prefix('[').and_then(|inner| inner.split_once(']'));
        let end = || rest.char_indices().skip(1).find(|(_, c)| matches!(c, '.' | '[')).map_or(rest.len(), |(at, _)| at);
        let (part, after) = bracketed.or_else(|| (!rest.is_empty()).then(|| rest.split_at(end())))?;
        rest = after;
        Some(part)
    };
    // `tags[]` is `tags`.
    std::iter::from_fn(next).filter(|part| !part.is_empty()).take(MAX_DEPTH)
}

/// One spelling for all that bind alike, such as `admin`, `.admin` and `admin[]`.
pub(super) fn canonical(name: &str) -> String {
    let spell = |(position, part): (usize, &str)| match position {
        _ if part.contains(['.', '[']) || (position > 0 && part.bytes().all(|byte| byte.is_ascii_digit())) => {
            format!("[{part}]")
        }
        0 => part.to_owned(),
        _ => format!(".{part}"),
    };
    parts(name).enumerate().map(spell).collect()
}

impl<'a> Node<'a> {
    /// With `flat`, each whole name is one child.
    fn new(values: &'a Values, files: &'a [(String, Upload)], flat: bool) -> Self {
        let mut root = Self::default();
        values.iter().for_each(|(name, text)| root.entry(name, flat).texts.push(text.as_deref()));
        files.iter().filter(|_| !flat).for_each(|(name, file)| root.entry(name, flat).files.push(file));
        root
    }

    fn entry(&mut self, name: &'a str, flat: bool) -> &mut Self {
        if flat {
            return self.children.entry(name).or_default();
        }
        parts(name).fold(self, |node, part| node.children.entry(part).or_default())
    }

    fn find(&self, name: &str) -> Option<&Self> {
        parts(name).try_fold(self, |node, part| node.children.get(part))
    }

    /// What a browser sends for fields that were left empty.
    fn is_blank(&self) -> bool {
        self.files.is_empty()
            && self.texts.iter().all(|text| text.is_some_and(|text| text.trim().is_empty()))
            && self.children.values().all(Self::is_blank)
    }
}

/// A field of a type: the type's name, and the field's.
type Field = (&'static str, &'static str);

#[derive(Default)]
struct Learnt {
    /// Fields without a default, which are offered even if they are absent.
    required: HashSet<Field>,
    /// Fields that take no empty value, which then counts as absent.
    not_text: HashSet<Field>,
    /// Fields that are an `Option`, so that in a list an empty one keeps its place.
    optional: HashSet<Field>,
    /// Values that their types refused in an earlier pass, and that are left out.
    refused: FieldErrors,
    errors: FieldErrors,
}

struct Binding<'a> {
    values: &'a Values,
    root: Node<'a>,
    is_form: bool,
    learnt: RefCell<Learnt>,
}

pub(super) fn bind<T: DeserializeOwned>(
    values: &Values,
    files: &[(String, Upload)],
    name: &str,
    is_form: bool,
) -> Result<T, FieldErrors> {
    const ARGUMENT: Field = ("", "");
    let binding = Binding { values, root: Node::new(values, files, false), is_form, learnt: RefCell::default() };
    let outcome = loop {
        binding.learnt.borrow_mut().errors = FieldErrors::default();
        let argument = At { role: Role::Argument, ..binding.at(binding.root.find(name), name.to_owned(), ARGUMENT) };
        match T::deserialize(argument.clone()) {
            Err(Mismatch::Nothing) => break text::none(),
            Err(mismatch) => {
                if !matches!(argument.blame(mismatch), Mismatch::Again) {
                    break None;
                }
            }
            Ok(value) => break Some(value),
        }
    };
    let Learnt { mut refused, errors, .. } = binding.learnt.into_inner();
    errors.iter().for_each(|error| refused.add(&error.field, &error.message));
    outcome
        .filter(|_| refused.is_empty())
        .ok_or_else(|| if refused.is_empty() { FieldErrors::one(name, "is not valid") } else { refused })
}

impl<'a> Binding<'a> {
    fn at(&'a self, node: Option<&'a Node<'a>>, path: String, field: Field) -> At<'a> {
        let learnt = self.learnt.borrow();
        let is_refused = learnt.refused.of(&path).is_some();
        let node = node.filter(|node| !(is_refused || (learnt.not_text.contains(&field) && node.is_blank())));
        At { binding: self, node, path, field, is_refused, role: Role::Member }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// A handler's argument. As a struct or a map, it takes all values and not those below its name.
    Argument,
    /// An argument that is an `Option`, and whose own name is absent.
    Optional,
    Member,
}

/// The values at one name.
#[derive(Clone)]
struct At<'a> {
    binding: &'a Binding<'a>,
    node: Option<&'a Node<'a>>,
    path: String,
    field: Field,
    /// Its error is known already.
    is_refused: bool,
    role: Role,
}

impl<'a> At<'a> {
    fn report(&self, message: impl Into<String>) {
        if !self.is_refused {
            self.binding.learnt.borrow_mut().errors.add(&self.path, message);
        }
    }

    /// Learns that an empty value is none here, if this is one.
    fn pass_over_blank(&self) -> Result<(), Mismatch> {
        let is_news =
            self.node.is_some_and(Node::is_blank) && self.binding.learnt.borrow_mut().not_text.insert(self.field);
        if is_news { Err(Mismatch::Again) } else { Ok(()) }
    }

    /// Deals with what a type has said against this value.
    fn blame(&self, mismatch: Mismatch) -> Mismatch {
        if let Mismatch::Again | Mismatch::Done = mismatch {
            return mismatch;
        }
        if let Err(again) = self.pass_over_blank() {
            return again;
        }
        let mut learnt = self.binding.learnt.borrow_mut();
        if self.is_refused || learnt.errors.of(&self.path).is_some() || learnt.refused.len() == MAX_REFUSED {
            return Mismatch::Done;
        }
        learnt.refused.add(&self.path, mismatch.to_string());
        Mismatch::Again
    }

    /// The first value, or `None` after reporting why there is none.
    fn text(&self) -> Result<Option<&'a str>, Mismatch> {
        match self.node.map(|node| (node.texts.first(), &node.files)) {
            _ if self.role == Role::Optional => return Err(Mismatch::Nothing),
            Some((Some(Some(text)), _)) => return Ok(Some(text)),
            Some((Some(None), _)) => self.report("must be UTF-8 text"),
            Some((None, files)) if !files.is_empty() => self.report("must be text, and not a file"),
            _ => self.report("is missing"),
        }
        Ok(None)
    }

    fn plain<T: Default>(&self, parse: impl FnOnce(&str) -> Result<T, Mismatch>) -> Result<T, Mismatch> {
        self.pass_over_blank()?;
        let parsed = self.text()?.map(parse).transpose();
        Ok(parsed.map_err(|mismatch| self.report(mismatch.to_string())).ok().flatten().unwrap_or_default())
    }

    /// Where the members of a struct or a map are, and the path that theirs begin with.
    fn holder(&self) -> (Option<&'a Node<'a>>, String) {
        match self.role {
            Role::Member => (self.node, format!("{}.", self.path)),
            _ => (Some(&self.binding.root), String::new()),
        }
    }

    fn members<'de, V: Visitor<'de>>(&self, members: Vec<(&'a str, At<'a>)>, visitor: V) -> Result<V::Value, Mismatch> {
        if self.role == Role::Optional && members.iter().all(|(_, member)| member.node.is_none()) {
            return Err(Mismatch::Nothing);
        }
        visitor.visit_map(Members(members.into_iter(), None))
    }
}

macro_rules! integers {
    ($($method:ident $visit:ident $integer:ty;)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
            visitor.$visit(self.plain(|text| text::integer(text, <$integer>::MIN, <$integer>::MAX))?)
        }
    )*};
}

impl<'de> Deserializer<'de> for At<'_> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match self.node {
            Some(node) if node.texts.is_empty() && !node.children.is_empty() => self.deserialize_map(visitor),
            _ => self.deserialize_str(visitor),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_str(self.text()?.unwrap_or_default())
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        self.deserialize_str(visitor)
    }

    each_integer!(integers);

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_f32(self.plain(text::float)?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_f64(self.plain(text::float)?)
    }

    /// A checkbox sends nothing unless it is ticked, and some pages put a hidden `false` before it.
    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        let is_ticked =
            |node: &Node<'_>| node.texts.iter().flatten().any(|text| matches!(text::boolean(text), Ok(true)));
        visitor.visit_bool(match (self.node, self.role) {
            (None, Role::Member) => false,
            (None, Role::Argument) if self.binding.is_form => false,
            (Some(node), _) if self.binding.is_form && is_ticked(node) => true,
            _ => self.plain(text::boolean)?,
        })
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        self.binding.learnt.borrow_mut().optional.insert(self.field);
        match (self.node, self.role) {
            (None, Role::Member) => visitor.visit_none(),
            (None, _) => visitor.visit_some(Self { role: Role::Optional, ..self }),
            (Some(node), role) => {
                // A field that was left empty, which a browser sends all the same, or a group of such.
                if self.binding.is_form || (role == Role::Member && node.texts.is_empty()) {
                    self.pass_over_blank()?;
                }
                visitor.visit_some(self)
            }
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &'static str, visitor: V) -> Result<V::Value, Mismatch> {
        if name != upload::MARKER {
            return visitor.visit_newtype_struct(self);
        }
        self.pass_over_blank()?;
        let file = self.node.and_then(|node| node.files.first().copied());
        match (file, self.node) {
            _ if self.role == Role::Optional => return Err(Mismatch::Nothing),
            (Some(_), _) => {}
            (None, Some(_)) => self.report("must be a file, sent as multipart/form-data"),
            (None, None) => self.report("is missing"),
        }
        upload::hand_over(file.cloned(), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        self.pass_over_blank()?;
        Text(self.text()?.or(variants.first().copied()).unwrap_or_default()).deserialize_enum(name, variants, visitor)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        if self.role == Role::Optional {
            return Err(Mismatch::Nothing);
        }
        let empty = Node::default();
        let node = self.node.unwrap_or(&empty);
        // The inputs of a table's column, which must stay in line with the other columns.
        let is_column = self.binding.is_form && node.texts.len() > 1;
        // Commas divide only a value that stands alone, so that repeating the name can carry any text.
        let texts: Vec<_> = match node.texts[..] {
            [Some(only)] if !self.binding.is_form => only.split(',').map(|item| Some(item.trim())).collect(),
            _ => node.texts.clone(),
        };
        let texts = texts
            .into_iter()
            .filter(|text| is_column || *text != Some(""))
            .map(|text| Node { texts: vec![text], ..Node::default() });
        let plain: Vec<_> =
            texts.chain(node.files.iter().map(|file| Node { files: vec![file], ..Node::default() })).collect();
        // Gaps close up, so a large index costs nothing.
        let mut indexed: Vec<_> =
            node.children.iter().filter_map(|(index, item)| Some((index.parse::<u64>().ok()?, item))).collect();
        indexed.sort_by_key(|(index, _)| *index);
        let field = (type_name::<V::Value>(), "");
        let items = (0..).zip(&plain).chain(indexed);
        let items = items.map(|(index, item)| self.binding.at(Some(item), format!("{}[{index}]", self.path), field));
        let is_optional = self.binding.learnt.borrow().optional.contains(&field);
        visitor.visit_seq(Items(Vec::from_iter(items.filter(|item| is_optional || item.node.is_some())).into_iter()))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        let (of, (holder, prefix)) = (type_name::<V::Value>(), self.holder());
        if prefix.matches('.').count() > MAX_DEPTH {
            return Err(Mismatch::Done);
        }
        let member = |name: &'static str| {
            let member =
                self.binding.at(holder.and_then(|holder| holder.find(name)), format!("{prefix}{name}"), (of, name));
            let is_offered = member.node.is_some() || self.binding.learnt.borrow().required.contains(&(of, name));
            is_offered.then_some((name, At { is_refused: member.is_refused || self.is_refused, ..member }))
        };
        let mut members: Vec<_> = fields.iter().copied().filter_map(member).collect();
        // A missing field may end the pass, so the others have their turn first.
        members.sort_by_key(|(_, member)| member.node.is_none());
        match self.members(members, visitor) {
            Err(Mismatch::Missing(name)) if self.binding.learnt.borrow_mut().required.insert((of, name)) => {
                Err(Mismatch::Again)
            }
            outcome => outcome,
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        let flat = (self.role != Role::Member).then(|| Node::new(self.binding.values, &[], true));
        let (field, prefix) = ((type_name::<V::Value>(), ""), self.holder().1);
        let entries = flat.as_ref().or(self.node).into_iter().flat_map(|node| &node.children);
        let members =
            entries.map(|(name, node)| (*name, self.binding.at(Some(node), format!("{prefix}{name}"), field)));
        self.members(members.filter(|(_, member)| member.node.is_some()).collect(), visitor)
    }

    serde::forward_to_deserialize_any! {
        char bytes byte_buf unit unit_struct tuple tuple_struct identifier ignored_any
    }
}

struct Items<'a>(std::vec::IntoIter<At<'a>>);

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Mismatch;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Mismatch> {
        self.0.next().map(|item| seed.deserialize(item.clone()).map_err(|mismatch| item.blame(mismatch))).transpose()
    }
}

struct Members<'a>(std::vec::IntoIter<(&'a str, At<'a>)>, Option<At<'a>>);

impl<'de> MapAccess<'de> for Members<'_> {
    type Error = Mismatch;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Mismatch> {
        let Some((name, member)) = self.0.next() else { return Ok(None) };
        let member = self.1.insert(member);
        seed.deserialize(Text(name)).map(Some).map_err(|mismatch| member.blame(mismatch))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Mismatch> {
        match self.1.take() {
            Some(member) => seed.deserialize(member.clone()).map_err(|mismatch| member.blame(mismatch)),
            None => seed.deserialize(().into_deserializer()),
        }
    }
}
