//! Tells which uses of a name mean the same variable.

use jam_syntax::TextSize;

use super::analysis::Analysis;
use super::constants::constants;
use super::inheritance::ModulePart;
use crate::index::source::{Place, SourceFile};
use crate::index::tables::IndexKey;
use crate::index::text::{Access, Name, ScopeKind, VariableUse, field_number};

/// One use of a variable, with its file.
pub type Variable<'a> = (&'a SourceFile, &'a VariableUse);

impl<'a> Analysis<'a> {
    /// Every use of the same variable, as far as the text tells.
    pub fn uses_of(&self, (file, variable): Variable<'a>) -> Vec<Variable<'a>> {
        let name = variable.name.text();
        let in_file = |file: &'a SourceFile| {
            file.outline
                .variables
                .iter()
                .filter(move |it| it.name.is(name))
                .map(move |it| (file, it))
        };
        if variable.name.literal().is_none() {
            return vec![(file, variable)];
        }
        if variable.binding.is_some() {
            return in_file(file).filter(|(_, other)| other.binding == variable.binding).collect();
        }
        if field_number(name).is_some() {
            return in_file(file)
                .filter(|(_, it)| it.context.rule == variable.context.rule)
                .collect();
        }
        let setters = self.index.files_with(IndexKey::SetsVariable, name);
        let mut files: Vec<_> =
            setters.chain(self.index.files_with(IndexKey::ReadsVariable, name)).collect();
        files.sort_by_key(|file| (file.origin, file.path.as_os_str()));
        files.dedup_by(|one, other| std::ptr::eq(*one, *other));
        let uses = files.into_iter().flat_map(in_file).filter(|(_, other)| other.binding.is_none());
        uses.filter(|&other| self.share_module((file, variable), other)).collect()
    }

    /// Whether two uses of a name are in modules that share their variables.
    pub(super) fn share_module(&self, one: Variable<'a>, other: Variable<'a>) -> bool {
        if !self.dialect().has_modules {
            return true;
        }
        let part =
            |(file, variable): Variable<'a>| ModulePart { file, scope: variable.context.scope };
        let reaches = |from: Variable<'a>, to: Variable<'a>| {
            let (user, owner) = (part(from), part(to));
            match (user.kind(), owner.kind()) {
                (ScopeKind::Class { .. }, ScopeKind::Class { .. }) => {
                    self.resolution_order(user).iter().any(|base| base.is(owner))
                }
                _ if owner.file.is_jamfile() && owner.scope == 0 => {
                    user.is(owner)
                        || (is_constant(owner.file, to.1.name.text())
                            && user.file.is_jamfile()
                            && user.file.path.starts_with(owner.file.folder()))
                }
                _ => {
                    user.is(owner)
                        || user.module_name().is_some_and(|it| owner.module_name() == Some(it))
                }
            }
        };
        reaches(one, other) || reaches(other, one)
    }

    /// Whether a variable called `name` exists that `variable` would be confused with.
    pub fn is_name_taken(&self, (file, variable): Variable<'a>, name: &str) -> bool {
        if let Some(binding) = variable.binding {
            let reach = file.outline.variables[binding].extent;
            return file
                .outline
                .variables
                .iter()
                .any(|it| it.name.is(name) && reach.contains_range(it.name.range));
        }
        let keys = [IndexKey::SetsVariable, IndexKey::ReadsVariable, IndexKey::DeclaresLocal];
        let mut files = keys.into_iter().flat_map(|key| self.index.files_with(key, name));
        files.any(|other| !self.dialect().has_modules || std::ptr::eq(other, file))
    }

    /// Where the variable gets its value, the most relevant place first.
    pub fn variable_definitions(&self, (file, variable): Variable<'a>) -> Vec<Place> {
        if let Some(binding) = variable.binding {
            return vec![file.place(file.outline.variables[binding].name.range)];
        }
        if let Some(place) = self.constant_declaration(file, variable) {
            return vec![place];
        }
        let samples = self.values_of(file, variable).unwrap_or_default();
        let mut places: Vec<Place> = Vec::new();
        for origin in samples.samples.iter().flat_map(|sample| sample.origins.iter()) {
            let place = self.assigned_name(origin, variable.name.text());
            if !places.contains(&place) {
                places.push(place);
            }
        }
        if !places.is_empty() {
            return places;
        }
        let mut writes = self.uses_of((file, variable));
        writes.retain(|(_, other)| other.access != Access::Read);
        writes.sort_by_key(|(owner, write)| {
            (!std::ptr::eq(*owner, file), write.access == Access::AssignOnTarget)
        });
        writes.into_iter().map(|(owner, write)| owner.place(write.name.range)).collect()
    }

    /// Narrows the place of a statement to the name that it assigns.
    fn assigned_name(&self, statement: &Place, name: &str) -> Place {
        let variables =
            self.index.file(&statement.path).into_iter().flat_map(|it| &it.outline.variables);
        let mut writes = variables.filter(|it| it.access != Access::Read && it.name.may_be(name));
        let write = writes.find(|write| statement.range.contains_range(write.name.range));
        Place {
            range: write.map_or(statement.range, |write| write.name.range),
            ..statement.clone()
        }
    }

    /// The locals and parameters that are visible at `offset`.
    pub fn locals_at(
        file: &'a SourceFile,
        offset: TextSize,
    ) -> impl Iterator<Item = &'a VariableUse> {
        file.declarations()
            .filter(move |it| it.extent.contains_inclusive(offset) && it.name.range.end() < offset)
    }

    /// The names of the variables that are set for a scope of `file`, other than as locals.
    pub fn variable_names(&self, file: &'a SourceFile, scope: usize) -> Vec<Name> {
        if !self.dialect().has_modules {
            return self.index.names(IndexKey::SetsVariable).cloned().collect();
        }
        let start = ModulePart { file, scope };
        let writes = self.resolution_order(start).into_iter().flat_map(|part| {
            let is_inherited = move |name: &str| {
                !part.file.is_jamfile() || part.is(start) || is_constant(part.file, name)
            };
            part.file.outline.variables.iter().filter(move |it| {
                it.context.scope == part.scope
                    && it.binding.is_none()
                    && it.access != Access::Read
                    && is_inherited(it.name.text())
            })
        });
        writes.filter_map(|write| write.name.literal().map(Name::new)).collect()
    }
}

/// Whether a project declares `name` for the projects below it too.
fn is_constant(file: &SourceFile, name: &str) -> bool {
    constants(file).any(|word| word.is(name))
}
