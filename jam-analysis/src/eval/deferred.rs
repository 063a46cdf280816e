//! Reads each of the Jambase's rules only when it is first called.
//!
//! Reading them all would be most of the time of a small run, which calls few of them.

use super::{Evaluator, ModuleId, Procedure, Result, RuleId};
use crate::lower::program::StatementKind;

impl Evaluator {
    /// Defines the rules of an embedded text whose braces stand alone in the first column, and
    /// returns the rest of it.
    pub(crate) fn defer_rules(&mut self, mut text: &'static str) -> String {
        let mut rest = String::new();
        while let Some((line, later)) = text.split_once('\n') {
            let name = line
                .strip_prefix("rule ")
                .filter(|name| !name.contains(' ') && later.starts_with("{\n"));
            if let Some((name, end)) = name.and_then(|name| Some((name, text.find("\n}\n")? + 3))) {
                let name = self.strings.intern(name);
                self.state.define_procedure(
                    ModuleId::ROOT,
                    name,
                    Procedure::Deferred(&text[..end]),
                    true,
                );
                text = &text[end..];
            } else {
                if !line.starts_with('#') {
                    rest.extend([line, "\n"]);
                }
                text = later;
            }
        }
        rest + text
    }

    #[cold]
    #[inline(never)]
    pub(super) fn read_deferred(&mut self, rule: RuleId, text: &str) -> Result<()> {
        let (_, block) = self.load(self.state.rules[rule].name, text.as_bytes(), true)?;
        if let Some(StatementKind::Rule(definition)) =
            block.first().map(|statement| &statement.kind)
        {
            self.state.rules[rule].procedure = Some(Procedure::Jam(definition.clone()));
        }
        Ok(())
    }
}
