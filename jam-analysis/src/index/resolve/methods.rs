//! Finds the methods that a call such as `$(object).method` may reach.

use super::analysis::Analysis;
use super::callee::Callee;
use super::inheritance::ModulePart;
use crate::index::boost;
use crate::index::boost::method_name;
use crate::index::source::SourceFile;
use crate::index::text::{Access, CallSite, Name, ScopeKind};

impl<'a> Analysis<'a> {
    /// The methods that `$(object).method` may call.
    pub(super) fn methods_for(&self, file: &'a SourceFile, call: &CallSite) -> Vec<Callee<'a>> {
        let Some(name) = method_name(&call.name) else { return Vec::new() };
        let class = self.class_of_receiver(file, call.name.range.start());
        let mut callees = class
            .map_or(Vec::new(), |class| self.qualified_rules(file, &format!("{class}.{name}")));
        if callees.is_empty() {
            callees = self.methods_named(name);
            let members =
                boost::engine_members(self.library_version).filter(|member| member.1 == name);
            callees.extend(members.map(|(.., rule)| Callee::Builtin(rule)));
        }
        callees
    }

    /// The methods of this name in every class.
    pub fn methods_named(&self, name: &str) -> Vec<Callee<'a>> {
        let methods = self.definitions_of(name).filter(|&(file, rule)| {
            matches!(ModulePart { file, scope: rule.context.scope }.kind(), ScopeKind::Class { .. })
        });
        methods.map(|(file, rule)| Callee::Rule(file, rule)).collect()
    }

    /// The names of the methods of every class.
    pub fn method_names(&self) -> Vec<Name> {
        let classes = self.index.files().flat_map(|file| {
            file.outline.class_names().map(move |(scope, _)| ModulePart { file, scope })
        });
        classes
            .flat_map(ModulePart::rules_outside_tests)
            .map(|method| method.name().into())
            .collect()
    }

    /// The class of the variable whose `$(` is at `start`, if it is set from `[ new class ]`.
    pub fn class_of_receiver(
        &self,
        file: &'a SourceFile,
        start: jam_syntax::TextSize,
    ) -> Option<&'a str> {
        let outline = &file.outline;
        let receiver = outline.variables.iter().find(|it| it.extent.start() == start)?;
        let mut writes = outline.variables.iter().rev().filter(|it| {
            it.access != Access::Read
                && it.binding == receiver.binding
                && it.name.is(receiver.name.text())
        });
        writes.find_map(|write| {
            let rest = &file.text[usize::from(write.name.range.end())..];
            let mut words = rest.split_whitespace();
            let is_new = [words.next()?, words.next()?] == ["=", "["]
                && matches!(words.next()?, "new" | "class.new");
            if is_new { words.next() } else { None }
        })
    }
}
