//! Quicker ways to the results of the rules in which Boost.Build's library spends most time.
//!
//! One is taken only for a rule whose text is, word for word, the one that it was written for. An
//! observed evaluation takes none, so an editor or a trace sees every step.

use jam_syntax::ast::{self, AstNode};

use crate::eval::{Evaluator, Procedure, Result};
use crate::lower::program::{RuleDefinition, RuleName};
use crate::platform::pathname::PathName;
use crate::values::{List, Sym};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shortcut {
    /// `feature.split` depends on its argument alone, so its results are kept.
    SplitProperties,
    /// `toolset.find-property-subset` gives the first condition that some properties meet.
    FindCondition,
}

/// Each rule's name, and the MD5 hash of its words joined by spaces. They hold from 4.9 to 5.6.
const KNOWN_TEXTS: &[(&[u8], &str, Shortcut)] = &[
    (b"split", "4bd8752225e519dbc8d745263c381f40", Shortcut::SplitProperties),
    (b"find-property-subset", "4590c041f5d1c4195933695af3bb01be", Shortcut::FindCondition),
];

impl Shortcut {
    pub(crate) fn of(name: &[u8], rule: &ast::Rule) -> Option<Shortcut> {
        let &(_, hash, shortcut) = KNOWN_TEXTS.iter().find(|known| known.0 == name)?;
        let tokens =
            rule.syntax().descendants_with_tokens().filter_map(|element| element.into_token());
        let words: Vec<String> = tokens
            .filter(|token| !token.kind().is_trivia())
            .map(|token| token.text().to_owned())
            .collect();
        (format!("{:x}", md5::compute(words.join(" "))) == hash).then_some(shortcut)
    }
}

impl Evaluator {
    /// The value of the innermost call, whose arguments are bound.
    #[inline(never)]
    pub(crate) fn take_shortcut(
        &mut self,
        shortcut: Shortcut,
        definition: &RuleDefinition,
    ) -> Result<List> {
        match shortcut {
            Shortcut::SplitProperties
                if matches!(self.procedure_called("regex.split"), Some(Procedure::Builtin(..))) =>
            {
                let text = self.first_or_empty(0);
                if let Some(known) = self.builtins.split_properties.get(&text) {
                    return Ok(known.clone());
                }
                let pieces = self.body_value(&definition.body)?;
                self.builtins.split_properties.insert(text, pieces.clone());
                Ok(pieces)
            }
            Shortcut::FindCondition => match self.find_condition() {
                Some(found) => Ok(found),
                None => self.body_value(&definition.body),
            },
            Shortcut::SplitProperties => self.body_value(&definition.body),
        }
    }

    fn procedure_called(&mut self, name: &str) -> Option<&Procedure> {
        let name = RuleName::new(self.strings.intern(name), self.dialect, &mut self.strings);
        self.rules[self.resolve(name, self.frame.module)?.0].procedure.as_ref()
    }

    /// `None` if a condition has not been split before, or by another rule than the known one.
    fn find_condition(&mut self) -> Option<List> {
        let Procedure::Jam(split) = self.procedure_called("feature.split")? else { return None };
        split.shortcut.filter(|&shortcut| shortcut == Shortcut::SplitProperties)?;
        let properties = self.field(1);
        // A feature without a value is met where the properties do not have that feature.
        let is_met = |&wanted: &Sym| {
            let text = &self.strings[wanted];
            let has_feature = |&property: &Sym| self.strings[property].starts_with(text);
            properties.contains(&wanted)
                || (text.ends_with(b">")
                    && PathName::parse(text).grist == text
                    && !properties.iter().any(has_feature))
        };
        for &condition in self.field(0).iter() {
            let wanted = self
                .builtins
                .split_properties
                .get(&condition)
                .filter(|it| !it.contains(&Sym::EMPTY))?;
            if wanted.iter().all(is_met) {
                return Some(condition.into());
            }
        }
        Some(List::EMPTY)
    }
}
