//! The conditions on one field. Their bounds let the compiler check a method's parameters against the entity.

use sea_orm::sea_query::{BinOper, Expr, ExprTrait, Func};
use sea_orm::{EntityTrait, Value};
use std::marker::PhantomData;

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Equal,
    NotEqual,
    Greater,
    AtLeast,
    Less,
    AtMost,
    Between,
    In,
    NotIn,
    Null,
    NotNull,
    True,
    False,
    Containing,
    NotContaining,
    StartingWith,
    EndingWith,
}

#[diagnostic::on_unimplemented(
    message = "a parameter of type `{Self}` cannot be compared with a field of type `{F}`",
    note = "the parameters follow the fields in the method's name, in order"
)]
pub trait Fits<F> {
    fn value(self) -> Value;
}

macro_rules! fits {
    ($([$($generics:tt)*] $parameter:ty => $field:ty, |$own:ident| $value:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Fits<$field> for $parameter {
            fn value(self) -> Value {
                let $own = self;
                $value.into()
            }
        }
    )*};
}

fits! {
    [T: Into<Value>] T => T, |own| own;
    [T: Into<Value>] T => Option<T>, |own| own;
    [T: Into<Value> + Clone] &T => T, |own| own.clone();
    [T: Into<Value> + Clone] &T => Option<T>, |own| own.clone();
    [] &str => String, |own| own;
    [] &str => Option<String>, |own| own;
    [] &&str => String, |own| *own;
    [] &&str => Option<String>, |own| *own;
    [] Option<&str> => Option<String>, |own| own.map(str::to_owned);
    [] &[u8] => Vec<u8>, |own| own;
    [] &[u8] => Option<Vec<u8>>, |own| own;
}

#[diagnostic::on_unimplemented(message = "this word of the method's name needs a field of text, not `{Self}`")]
pub trait Text {}

impl Text for String {}
impl Text for Option<String> {}

#[diagnostic::on_unimplemented(message = "`is_true` and `is_false` need a `bool` field, not `{Self}`")]
pub trait Truth {}

impl Truth for bool {}
impl Truth for Option<bool> {}

/// Not a backslash, which MySQL's strings take for an escape of their own.
const ESCAPE: char = '!';

pub struct Field<E: EntityTrait, F> {
    pub(super) column: E::Column,
    ignores_case: bool,
    of: PhantomData<fn() -> F>,
}

impl<E: EntityTrait, F> Field<E, F> {
    pub fn new(column: E::Column, _: fn(&E::Model) -> &F) -> Self {
        Self { column, ignores_case: false, of: PhantomData }
    }

    pub fn ignoring_case(self) -> Self
    where
        F: Text,
    {
        Self { ignores_case: true, ..self }
    }

    fn cased(&self, expression: Expr) -> Expr {
        if self.ignores_case { Func::lower(expression).into() } else { expression }
    }

    fn left(&self) -> Expr {
        self.cased(Expr::col(sea_orm::ColumnTrait::as_column_ref(&self.column)))
    }

    fn right(&self, value: Value) -> Expr {
        self.cased(sea_orm::ColumnTrait::save_as(&self.column, Expr::val(value)))
    }

    pub fn compare(self, operator: Operator, value: impl Fits<F>) -> Expr {
        let value = value.value();
        let operator = match operator {
            Operator::Equal if !value.is_some() => return self.left().is_null(),
            Operator::NotEqual if !value.is_some() => return self.left().is_not_null(),
            Operator::NotEqual => BinOper::NotEqual,
            Operator::Greater => BinOper::GreaterThan,
            Operator::AtLeast => BinOper::GreaterThanOrEqual,
            Operator::Less => BinOper::SmallerThan,
            Operator::AtMost => BinOper::SmallerThanOrEqual,
            _ => BinOper::Equal,
        };
        self.left().binary(operator, self.right(value))
    }

    pub fn between(self, _: Operator, low: impl Fits<F>, high: impl Fits<F>) -> Expr {
        self.left().between(self.right(low.value()), self.right(high.value()))
    }

    pub fn among(self, operator: Operator, values: impl IntoIterator<Item: Fits<F>>) -> Expr {
        let values = values.into_iter().map(|value| self.right(value.value()));
        if operator == Operator::In { self.left().is_in(values) } else { self.left().is_not_in(values) }
    }

    pub fn null(self, operator: Operator) -> Expr {
        if operator == Operator::Null { self.left().is_null() } else { self.left().is_not_null() }
    }

    pub fn truth(self, operator: Operator) -> Expr
    where
        F: Truth,
    {
        self.left().binary(BinOper::Equal, operator == Operator::True)
    }

    pub fn text(self, operator: Operator, text: impl AsRef<str>) -> Expr
    where
        F: Text,
    {
        let escaped = |c| matches!(c, '%' | '_' | ESCAPE).then_some(ESCAPE).into_iter().chain([c]);
        let text: String = text.as_ref().chars().flat_map(escaped).collect();
        let pattern = match operator {
            Operator::StartingWith => format!("{text}%"),
            Operator::EndingWith => format!("%{text}"),
            _ => format!("%{text}%"),
        };
        let pattern = self.cased(Expr::val(pattern)).binary(BinOper::Escape, Expr::Constant(ESCAPE.into()));
        self.left().binary(if operator == Operator::NotContaining { BinOper::NotLike } else { BinOper::Like }, pattern)
    }
}
