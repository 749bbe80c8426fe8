//! Answering a type that says what it wants.

use std::{borrow::Cow, time::Duration};

use serde::de::{Deserializer, Expected, Visitor, value::SeqDeserializer};

use super::{
    access::{Items, Member, Members, Variant},
    buffered::Offer,
    clue::{self, Clue},
    guess::Converted,
    knowledge::{Names, Shape},
    node::{Node, STAND_INS},
    report, scalar,
};
use crate::{cursor::Cursor, duration, key::Segment, secret};

impl<'a, 'b> Node<'a, 'b> {
    fn scalar<T>(&self, parse: fn(&str) -> Option<T>, expected: &dyn Fn() -> String, stand_in: T) -> Result<T, Clue> {
        if !self.expect(Shape::Scalar)? {
            self.report_unset(&expected());
        } else if let Some(text) = self.text() {
            match parse(&text) {
                Some(value) => return Ok(value),
                None => self.report_invalid(&text, &expected()),
            }
        }
        Ok(stand_in)
    }

    fn string(&self, expected: &dyn Expected) -> Result<Cow<'a, str>, Clue> {
        let is_set = self.expect(Shape::Text)?;
        if !is_set {
            let lacking = self.knowledge().lacking.get(&self.path).map(|(_, expected)| expected.clone());
            self.report_unset(&lacking.unwrap_or_else(|| expected.to_string()));
        }
        let tags = self.position().tags;
        Ok(match is_set.then(|| self.text()).flatten() {
            Some(text) if !tags.is_empty() => scalar::variant(&text, tags).map_or(text, Into::into),
            Some(text) if self.position().parses_text => text.trim().to_owned().into(),
            Some(text) => text,
            None => STAND_INS[self.stand_in.unwrap_or(0) % STAND_INS.len()].into(),
        })
    }

    fn map(&self, expected: &dyn Expected) -> Result<Vec<Member<'a, 'b>>, Clue> {
        let flattened = expected.to_string().starts_with("struct ");
        let is_set = self.expect(if flattened { Shape::Flattened } else { Shape::Map })?;
        if !self.has_children() && self.has_text_for_keys() {
            self.report_unset(report::KEYS_BELOW);
            return Err(Clue::Stop);
        }
        if flattened {
            return Ok(self.table());
        }
        if !is_set && !self.may_be_empty() {
            self.report_unset(report::KEYS_BELOW);
        }
        self.is_blank();
        Ok(self.entries())
    }

    fn record(&self, fields: Names) -> Result<Vec<Member<'a, 'b>>, Clue> {
        self.expect(Shape::Struct(fields))?;
        if self.has_text_for_fields() && !fields.iter().any(|name| self.field(name).is_set()) {
            let example =
                fields.first().map(|name| format!(", such as '{}'", self.field(name).path)).unwrap_or_default();
            self.report_unset(&format!("{}{example}", report::KEYS_BELOW));
            return Err(Clue::Stop);
        }
        Ok(self.fields(fields))
    }

    /// The variant's name, and the same again if keys under it chose it.
    fn variant(&self, variants: Names) -> Result<(Cow<'a, str>, Option<&'static str>), Clue> {
        if !self.expect(Shape::Enum(variants))? {
            self.report_unset(&scalar::one_of(variants));
            return Ok((variants.first().copied().unwrap_or_default().into(), None));
        }
        let named = self.slot().filter(|_| self.has_text());
        let by_keys = self.variant_with_keys(variants).filter(|_| self.part.is_none());
        let is_untried = |name| !self.position().data_variants.contains(&name);
        let wins = |&(rank, name): &(usize, _)| named.is_none_or(|slot| rank < slot.rank) || is_untried(name);
        if let Some((rank, name)) = by_keys.filter(wins) {
            if !is_untried(name) {
                self.mark_read(|cursor| cursor.is_value() || is_overridden(cursor, rank, Some(name)));
            }
            return Ok((name.into(), Some(name)));
        }
        let text = self.text().ok_or(Clue::Stop)?;
        let chosen = scalar::variant(&text, variants);
        self.mark_read(|cursor| named.is_some_and(|slot| is_overridden(cursor, slot.rank, chosen)));
        // An unknown name goes to the type as it is, which may have `#[serde(other)]`.
        Ok((chosen.map_or(text, Into::into), None))
    }

    fn hide(&self) {
        self.position().is_secret = true;
        self.cursors.iter().for_each(|cursor| self.binder.store.conceal(cursor.slot));
    }
}

/// Whether a key belongs to another variant than the one that a higher source has chosen.
fn is_overridden(cursor: &Cursor<'_>, rank: usize, chosen: Option<&str>) -> bool {
    cursor.slot.rank > rank && chosen.is_none_or(|name| cursor.enter(&Segment::new(name)).is_none())
}

fn visit_duration<'a, V: Visitor<'a>>(duration: Duration, visitor: V) -> Result<V::Value, Clue> {
    visitor.visit_seq(SeqDeserializer::new([duration.as_secs(), duration.subsec_nanos().into()].into_iter()))
}

macro_rules! integers {
    ($($method:ident $visit:ident $type:ty;)*) => {$(
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
            visitor.$visit(self.scalar(scalar::integer, &|| scalar::whole_number(<$type>::MIN, <$type>::MAX), 1)?)
        }
    )*};
}

macro_rules! strings {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
            let text = self.string(&visitor)?;
            visitor.visit_str(&text)
        }
    )*};
}

impl<'a> Deserializer<'a> for &Node<'a, '_> {
    type Error = Clue;

    integers! {
        deserialize_i8 visit_i8 i8;
        deserialize_i16 visit_i16 i16;
        deserialize_i32 visit_i32 i32;
        deserialize_i64 visit_i64 i64;
        deserialize_i128 visit_i128 i128;
        deserialize_u8 visit_u8 u8;
        deserialize_u16 visit_u16 u16;
        deserialize_u32 visit_u32 u32;
        deserialize_u64 visit_u64 u64;
        deserialize_u128 visit_u128 u128;
    }

    strings!(deserialize_char deserialize_str deserialize_string deserialize_identifier);

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        match self.offer()? {
            Offer::Value(Converted::Text(text)) => visitor.visit_borrowed_str(text),
            Offer::Value(Converted::Bool(value)) => visitor.visit_bool(value),
            Offer::Value(Converted::Integer(value)) => match u64::try_from(value) {
                Ok(value) => visitor.visit_u64(value),
                Err(_) => visitor.visit_i64(value.try_into().unwrap_or(i64::MIN)),
            },
            Offer::Value(Converted::Float(value)) => visitor.visit_f64(value),
            Offer::Value(Converted::Duration(value)) => visit_duration(value, visitor),
            Offer::Value(Converted::List) => visitor.visit_seq(Items(self.items(None).into_iter())),
            Offer::Key(name) => visitor.visit_string(name),
            Offer::Table => visitor.visit_map(Members::new(self.table())),
            Offer::Probe(number) => visitor.visit_bytes(&clue::probe_value(number)),
        }
    }

    fn deserialize_bool<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        visitor.visit_bool(self.scalar(scalar::boolean, &|| scalar::BOOLEAN.into(), false)?)
    }

    fn deserialize_f32<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        let narrow = |text: &str| scalar::float(text).filter(|wide| wide.is_infinite() == (*wide as f32).is_infinite());
        visitor.visit_f32(self.scalar(narrow, &|| scalar::NUMBER.into(), 1.0)? as f32)
    }

    fn deserialize_f64<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        visitor.visit_f64(self.scalar(scalar::float, &|| scalar::NUMBER.into(), 1.0)?)
    }

    fn deserialize_bytes<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        let text = self.string(&visitor)?;
        visitor.visit_bytes(text.as_bytes())
    }

    fn deserialize_byte_buf<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        if self.is_set() { visitor.visit_some(self) } else { visitor.visit_none() }
    }

    fn deserialize_unit<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        self.mark_read(Cursor::is_value);
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'a>>(self, _: &'static str, visitor: V) -> Result<V::Value, Clue> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(self, name: &'static str, visitor: V) -> Result<V::Value, Clue> {
        if name != secret::MARKER {
            return visitor.visit_newtype_struct(self);
        }
        clue::place_secret();
        // Before, for the faults; and after, when it is known what the placeholders drew on.
        self.hide();
        let result = visitor.visit_newtype_struct(self);
        self.hide();
        result
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        self.expect(Shape::List)?;
        visitor.visit_seq(Items(self.items(None).into_iter()))
    }

    fn deserialize_tuple<V: Visitor<'a>>(self, length: usize, visitor: V) -> Result<V::Value, Clue> {
        self.expect(Shape::List)?;
        visitor.visit_seq(Items(self.items(Some(length)).into_iter()))
    }

    fn deserialize_tuple_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Clue> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_map<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        let members = self.map(&visitor)?;
        visitor.visit_map(Members::new(members))
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        name: &'static str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value, Clue> {
        if duration::is_std(name, fields) {
            return visit_duration(
                self.scalar(duration::parse, &|| duration::EXPECTED.into(), Duration::from_secs(1))?,
                visitor,
            );
        }
        visitor.visit_map(Members::new(self.record(fields)?))
    }

    fn deserialize_enum<V: Visitor<'a>>(self, _: &'static str, variants: Names, visitor: V) -> Result<V::Value, Clue> {
        let (name, by_keys) = self.variant(variants)?;
        visitor.visit_enum(Variant { of: self, name: &name, by_keys })
    }

    fn deserialize_ignored_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Clue> {
        self.mark_read(|_| true);
        visitor.visit_unit()
    }
}
