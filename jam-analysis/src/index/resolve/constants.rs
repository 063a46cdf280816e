//! The constants of Boost.Build's projects, which no assignment in a Jamfile sets.

use super::analysis::Analysis;
use super::inheritance::ModulePart;
use crate::index::boost;
use crate::index::source::{Place, SourceFile};
use crate::index::text::{Access, Term, VariableUse};

impl<'a> Analysis<'a> {
    /// The name in the `constant` or `path-constant` that gives `variable` its value: the nearest
    /// in the file or in the projects above it. A file may also assign the name itself.
    pub(super) fn constant_declaration(
        &self,
        file: &SourceFile,
        variable: &VariableUse,
    ) -> Option<Place> {
        let name = variable.name.literal()?;
        let is_project = self.dialect().has_project_hierarchy && file.is_project_file();
        if !is_project || variable.binding.is_some() {
            return None;
        }
        let file = &**self.index.file(&file.path)?;
        let is_assigned = file.outline.variables.iter().any(|it| {
            matches!(it.access, Access::Assign(_))
                && it.binding.is_none()
                && it.name.is(name)
                && !constants(file).any(|word| word.range == it.name.range)
        });
        if is_assigned {
            return None;
        }
        let parts = self.resolution_order(ModulePart { file, scope: variable.context.scope });
        parts.into_iter().find_map(|part| {
            let is_in_force = |word: &&Term| {
                part.file.path != file.path
                    || variable.context.rule.is_some()
                    || word.range.start() <= variable.name.range.start()
            };
            let word = constants(part.file).filter(|it| it.is(name)).filter(is_in_force).last()?;
            Some(part.file.place(word.range))
        })
    }

    /// The value that the project of `file` was left with for the constant `name`.
    pub(super) fn constant_value(&self, file: &SourceFile, name: &str) -> Option<Vec<String>> {
        let evaluation = self.evaluation_of(file)?;
        let evaluator = evaluation.evaluator.borrow();
        let strings = evaluator.strings();
        let module = strings.find(format!("Jamfile<{}>", file.folder().display()))?;
        let value = evaluator.variable(evaluator.find_module(module)?, strings.find(name)?);
        Some(evaluation.texts(value)).filter(|value| !value.is_empty())
    }
}

/// The names that `file` declares for its project and for the projects below it.
pub(super) fn constants(file: &SourceFile) -> impl Iterator<Item = &Term> {
    file.outline.calls.iter().flat_map(boost::declared_constants)
}
