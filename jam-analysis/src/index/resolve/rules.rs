//! Finds the rule that a name stands for.

use jam_syntax::TextRange;

use super::analysis::Analysis;
use super::callee::Callee;
use crate::boost::{EngineModule, versions};
use crate::index::source::{Origin, SourceFile};
use crate::index::tables::IndexKey;
use crate::index::text::{CallSite, Name, RuleDefinition, Signature};
use crate::index::{engine, text};

impl<'a> Analysis<'a> {
    /// The definitions of the rule `name`, as seen from a scope of `file`. The one that wins comes
    /// first, and a `rule` before the `actions` of the same name.
    pub fn rules_named(&self, file: &'a SourceFile, scope: usize, name: &str) -> Vec<Callee<'a>> {
        if self.dialect().has_modules {
            return self.rules_in_modules(file, scope, name);
        }
        let mut rules: Vec<(&SourceFile, &RuleDefinition)> = self.definitions_of(name).collect();
        if rules.len() > 1 {
            // The Jambase's definitions for Windows lie inside rules, and count only if they ran.
            rules.retain(|&(owner, rule)| {
                owner.origin == Origin::Project
                    || rule.context.rule.is_none()
                    || self.definition_rank(owner, rule).is_some()
            });
            rules.sort_by_cached_key(|&(owner, rule)| {
                let recency = (self.definition_rank(owner, rule), std::ptr::eq(owner, file));
                let position = rule.range.start();
                (rule.is_actions, owner.origin, std::cmp::Reverse((recency, position)))
            });
        }
        let mut callees: Vec<_> =
            rules.iter().map(|&(file, rule)| Callee::Rule(file, rule)).collect();
        if self.dialect().builtins_ignore_case && callees.is_empty() {
            let spelled = engine::RULES_IN_JAM.iter().filter(|own| own.eq_ignore_ascii_case(name));
            callees.extend(
                spelled
                    .flat_map(|own| self.definitions_of(own))
                    .map(|(file, rule)| Callee::Rule(file, rule)),
            );
        }
        if let Some(builtin) = self.builtin(name) {
            let position = if self.dialect().builtins_ignore_case { 0 } else { callees.len() };
            callees.insert(position, builtin);
        }
        callees
    }

    /// The callees of `call`: first those that an evaluation saw, then those that the text
    /// suggests.
    pub fn callees(&self, file: &'a SourceFile, call: &CallSite) -> Vec<Callee<'a>> {
        let seen = self.recorded_callees(file, call);
        let mut callees = match call.name.literal() {
            Some(name) => self.rules_named(file, call.context.scope, name),
            None if seen.is_empty() => return self.methods_for(file, call),
            None => return seen,
        };
        // The evaluation sees one shared rule behind all target types, so the type is the better
        // answer.
        if matches!(callees.first(), Some(Callee::TargetType(..))) {
            return callees;
        }
        callees.retain(|callee| !seen.contains(callee));
        callees.splice(0..0, seen);
        callees
    }

    /// Every `rule` and `actions` of this name, in whatever module.
    pub(crate) fn definitions_of(
        &self,
        name: &str,
    ) -> impl Iterator<Item = (&'a SourceFile, &'a RuleDefinition)> {
        let files = self.index.files_with(IndexKey::DefinesRule, name);
        files.flat_map(move |file| file.rules_called(name).map(move |rule| (file, rule)))
    }

    pub(crate) fn builtin(&self, name: &str) -> Option<Callee<'a>> {
        let is_respelled = name == "GLOB_RECURSIVELY"
            && versions::GLOB_RECURSIVELY_ALIAS.is_in(self.library_version);
        let name = if is_respelled { "GLOB-RECURSIVELY" } else { name };
        engine::rule(self.dialect(), name).map(Callee::Builtin)
    }

    /// The names that can be called in a scope of `file`, sorted.
    pub fn callable_names(&self, file: &'a SourceFile, scope: usize) -> Vec<Name> {
        let mut names: Vec<Name> = if self.dialect().has_modules {
            self.names_in_modules(file, scope)
        } else {
            self.index.names(IndexKey::DefinesRule).cloned().collect()
        };
        names.extend(engine::rule_names(self.dialect()).map(Name::new));
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The fields of `callee`, named by its parameters, its first assignments or its comment.
    pub fn signature(&self, callee: Callee<'a>) -> Signature {
        match callee {
            Callee::Builtin(builtin) => {
                Signature::parse(builtin.signature, builtin.checks_arguments(self.dialect()))
            }
            Callee::TargetType(..) => {
                let shared = self
                    .definitions_of("main-target-rule")
                    .find(|(file, _)| file.module_name() == "type");
                shared.map(|(_, rule)| rule.signature.clone()).unwrap_or_default()
            }
            Callee::Rule(_, rule) => {
                let mut signature = rule.signature.clone();
                if !signature.is_declared
                    && let Some(text) = callee.documentation()
                {
                    text::name_fields(&mut signature, rule.name.text(), &text);
                }
                if rule.is_actions {
                    signature.name_field(0, "targets");
                    signature.name_field(1, "sources");
                }
                signature
            }
        }
    }

    /// Whether `callee` is in one of the engine's modules, in a version of B2 that lets any
    /// arguments through to them.
    pub(crate) fn accepts_extra_arguments(&self, callee: Callee<'a>) -> bool {
        let Callee::Builtin(builtin) = callee else { return false };
        let mut rules = EngineModule::of(self.library_version).flat_map(|module| {
            module.rules.iter().chain(module.class.into_iter().flat_map(|(_, methods)| methods))
        });
        !versions::ENGINE_CHECKS_ARGUMENTS.is_in(self.library_version)
            && rules.any(|rule| std::ptr::eq(rule, builtin))
    }

    /// The rule whose name is at `range` of `file`.
    pub fn rule_at(file: &'a SourceFile, range: TextRange) -> Option<Callee<'a>> {
        let rule = file.outline.rules.iter().find(|rule| rule.name.range == range)?;
        Some(Callee::Rule(file, rule))
    }
}
