//! Deciding conditions.

use std::cmp::Ordering;

use jam_syntax::SyntaxKind;

use super::{Evaluator, Result};
use crate::lower::program::{Condition, Term};
use crate::values::{List, Sym};

impl Evaluator {
    #[inline(always)]
    pub(super) fn holds(&mut self, condition: &Condition) -> Result<bool> {
        let (is_negated, condition) = match condition {
            Condition::Not(inner) => (true, &**inner),
            _ => (false, condition),
        };
        let holds = self
            .evaluate_simple(condition)
            .map_or_else(|| self.evaluate_compound(condition), Ok)?;
        Ok(holds != is_negated)
    }

    /// The fast path for the commonest conditions, whose words need no expansion.
    #[inline(always)]
    fn evaluate_simple(&self, condition: &Condition) -> Option<bool> {
        match condition {
            Condition::Operand(word) => {
                Some(self.peek(&word.term)?.iter().any(|&item| item != Sym::EMPTY))
            }
            Condition::Membership(members, set) => match (self.peek(&members.term)?, &*set.words) {
                ([member], [set]) => Some(self.peek(&set.term)?.contains(member)),
                _ => None,
            },
            _ => None,
        }
    }

    #[inline(never)]
    fn evaluate_compound(&mut self, condition: &Condition) -> Result<bool> {
        Ok(match condition {
            Condition::Operand(word) => self.word(word)?.is_true(),
            Condition::Not(inner) => !self.holds(inner)?,
            Condition::Comparison(operator, sides) => {
                if let [Condition::Operand(left), Condition::Operand(right)] = &**sides
                    && let (Some(left), Some(right)) =
                        (self.peek(&left.term), self.peek(&right.term))
                {
                    return Ok(self.compare(*operator, left, right));
                }
                let (left, right) =
                    (self.compared_value(&sides[0])?, self.compared_value(&sides[1])?);
                self.compare(*operator, &left, &right)
            }
            Condition::Membership(members, set) => {
                let members = self.word(members)?;
                if let [word] = &*set.words
                    && let Some(set) = self.peek(&word.term)
                {
                    return Ok(is_subset(&members, set));
                }
                is_subset(&members, &self.list(set)?)
            }
            Condition::All(conditions) => !self.any_evaluates_to(conditions, false)?,
            Condition::Any(conditions) => self.any_evaluates_to(conditions, true)?,
        })
    }

    /// The dialect's value for a condition that holds.
    pub(crate) fn true_value(&self) -> Sym {
        if self.dialect.true_value == "true" { Sym::TRUE } else { Sym::ONE }
    }

    fn any_evaluates_to(&mut self, conditions: &[Condition], outcome: bool) -> Result<bool> {
        for condition in conditions {
            if self.holds(condition)? == outcome {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The value of a term that needs no expansion, without a copy. An observed run never peeks.
    #[inline(always)]
    pub(super) fn peek<'a>(&'a self, term: &'a Term) -> Option<&'a [Sym]> {
        match term {
            _ if self.is_observed() => None,
            Term::Text(text) => Some(std::slice::from_ref(text)),
            Term::Variable(name, _) => Some(self.variable(self.stack.frame.module, *name)),
            Term::Field(index, _) => {
                Some(self.fields().get(usize::from(*index)).map_or(&[], |field| field))
            }
            _ => None,
        }
    }

    /// One side of a comparison. It may itself be a condition, since `! a = b` is `( ! a ) = b`.
    #[inline]
    fn compared_value(&mut self, side: &Condition) -> Result<List> {
        match side {
            Condition::Operand(word) => self.word(word),
            _ if !self.holds(side)? => Ok(List::EMPTY),
            _ => Ok(List::from(self.true_value())),
        }
    }

    /// Compares two lists, where the first difference decides. The shorter list is padded with empty strings.
    fn compare(&self, operator: SyntaxKind, left: &[Sym], right: &[Sym]) -> bool {
        let padded = |list: &[Sym], index: usize| list.get(index).copied().unwrap_or(Sym::EMPTY);
        let mut pairs = (0..left.len().max(right.len()))
            .map(|index| (padded(left, index), padded(right, index)));
        let difference = pairs.find(|(left, right)| left != right);
        let order = || {
            difference.map_or(Ordering::Equal, |(left, right)| {
                self.strings[left].cmp(&self.strings[right])
            })
        };
        match operator {
            SyntaxKind::NotEquals => difference.is_some(),
            SyntaxKind::Less => order().is_lt(),
            SyntaxKind::LessEquals => order().is_le(),
            SyntaxKind::Greater => order().is_gt(),
            SyntaxKind::GreaterEquals => order().is_ge(),
            _ => difference.is_none(),
        }
    }
}

fn is_subset(members: &[Sym], set: &[Sym]) -> bool {
    let contains = List::membership_test(set, members.len());
    members.iter().all(|&member| contains(member))
}
