//! The condition on an expression over properties.

mod syntax;

use super::{Condition, ConditionContext, Outcome};
use crate::{Environment, Fault, FaultKind};
use std::cmp::Ordering;
use syntax::Expression;
use vesna_config::boolean;

/// Holds if an expression over properties is true, such as `${pool.size:4} > 8 && ${pool.kind} != 'fixed'`.
///
/// Operands are placeholders, numbers, quoted text, `true` and `false`. The operators are `==`, `!=`, `<`, `<=`, `>`,
/// `>=`, then `!` or `not`, `&&` or `and`, and `||` or `or`; parentheses nest up to 64 deep. Two numbers compare as
/// numbers, and anything else as text. A property's value is always one operand: it is never read as syntax.
pub fn expression(source: impl Into<String>) -> impl Condition {
    OnExpressionCondition(source.into())
}

struct OnExpressionCondition(String);

impl Condition for OnExpressionCondition {
    fn describe(&self, schema: &mut vesna_config::Schema) {
        schema.template(&self.0, vesna_config::Shape::of::<serde::de::IgnoredAny>(), "");
    }

    fn evaluate(&self, context: &ConditionContext<'_>) -> Result<Outcome, Fault> {
        let source = &self.0;
        let expression = syntax::parse(source).map_err(|problem| {
            Fault::new(
                FaultKind::Condition,
                format!("The expression \"{source}\" is malformed: {problem}."),
                "Write it like \"${pool.size:4} > 8 && ${pool.kind} != 'fixed'\".",
            )
        })?;
        let matched = Evaluator { environment: context.environment(), source }.truth(&expression)?;
        Ok(Outcome::new(matched, format!("expression \"{source}\" is {matched}")))
    }
}

struct Evaluator<'a> {
    environment: &'a Environment,
    source: &'a str,
}

impl Evaluator<'_> {
    fn truth(&self, expression: &Expression<'_>) -> Result<bool, Fault> {
        match expression {
            Expression::Not(inner) => Ok(!self.truth(inner)?),
            Expression::Junction { settled_by, parts } => {
                for part in parts {
                    if self.truth(part)? == *settled_by {
                        return Ok(*settled_by);
                    }
                }
                Ok(!settled_by)
            }
            Expression::Comparison(operator, sides) => self.compare(operator, &sides[0], &sides[1]),
            Expression::Operand { text, .. } => {
                boolean(&self.environment.resolve(text)?).ok_or_else(|| self.mistyped(text, "true or false"))
            }
        }
    }

    fn compare(&self, operator: &str, left: &Expression<'_>, right: &Expression<'_>) -> Result<bool, Fault> {
        let (one, other) = (self.text(left)?, self.text(right)?);
        let quoted = [left, right].iter().any(|side| matches!(side, Expression::Operand { quoted: true, .. }));
        let is_flag = |side: &&Expression<'_>| !matches!(side, Expression::Operand { text, .. } if !matches!(*text, "true" | "false"));
        let ordering = match (compare_numbers(&one, &other), boolean(&one).zip(boolean(&other))) {
            (_, Some((one, other))) if !quoted && [left, right].iter().any(is_flag) => one.cmp(&other),
            (Some(ordering), _) if !quoted => ordering,
            _ if quoted || matches!(operator, "==" | "!=") => one.cmp(&other),
            _ => {
                let culprit = if compare_numbers(&one, "0").is_none() { left } else { right };
                let text =
                    if let Expression::Operand { text, .. } = culprit { text } else { "a side of the comparison" };
                return Err(self.mistyped(text, "a number"));
            }
        };
        Ok(match operator {
            "==" => ordering.is_eq(),
            "!=" => ordering.is_ne(),
            "<" => ordering.is_lt(),
            "<=" => ordering.is_le(),
            ">" => ordering.is_gt(),
            _ => ordering.is_ge(),
        })
    }

    fn text(&self, expression: &Expression<'_>) -> Result<String, Fault> {
        match expression {
            Expression::Operand { text, .. } => self.environment.resolve(text),
            other => self.truth(other).map(|truth| truth.to_string()),
        }
    }

    /// It names the operand rather than its value, which may be a secret.
    fn mistyped(&self, operand: &str, expected: &str) -> Fault {
        Fault::new(
            FaultKind::Condition,
            format!("In the expression \"{}\", the value of {operand} is not {expected}.", self.source),
            format!("Set it to {expected}, or compare it with quoted text."),
        )
    }
}

fn compare_numbers(one: &str, other: &str) -> Option<Ordering> {
    let (one, other) = (one.trim(), other.trim());
    // Whole numbers first, since a float cannot tell large ones apart.
    if let (Ok(one), Ok(other)) = (one.parse::<i128>(), other.parse::<i128>()) {
        return Some(one.cmp(&other));
    }
    let number = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
    number(one)?.partial_cmp(&number(other)?)
}
