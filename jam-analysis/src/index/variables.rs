//! Tells which uses of a name mean the same variable.

use jam_syntax::TextSize;

use super::modules::Part;
use super::tables::Topic;
use super::{
    Access, Analysis, Callee, Name, Place, ScopeKind, SourceFile, Term, VariableUse, field_number,
};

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
        let setters = self.index.files_with(Topic::SetsVariable, name);
        let mut files: Vec<_> =
            setters.chain(self.index.files_with(Topic::ReadsVariable, name)).collect();
        files.sort_by_key(|file| (file.origin, file.path.as_os_str()));
        files.dedup_by(|one, other| std::ptr::eq(*one, *other));
        let uses = files.into_iter().flat_map(in_file).filter(|(_, other)| other.binding.is_none());
        uses.filter(|&other| self.share_module((file, variable), other)).collect()
    }

    fn share_module(&self, one: Variable<'a>, other: Variable<'a>) -> bool {
        if !self.dialect().has_modules {
            return true;
        }
        let part = |(file, variable): Variable<'a>| Part { file, scope: variable.context.scope };
        let reaches = |from: Variable<'a>, to: Variable<'a>| {
            let (user, owner) = (part(from), part(to));
            match (user.kind(), owner.kind()) {
                (ScopeKind::Class { .. }, ScopeKind::Class { .. }) => {
                    self.lineage(user).iter().any(|base| base.is(owner))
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
        let topics = [Topic::SetsVariable, Topic::ReadsVariable, Topic::DeclaresLocal];
        let mut files = topics.into_iter().flat_map(|topic| self.index.files_with(topic, name));
        files.any(|other| !self.dialect().has_modules || std::ptr::eq(other, file))
    }

    /// A use that the text does not tie to `variable`, but that dynamic scope may: one is a local,
    /// and the other is free in a rule that is called within its reach.
    /// `name` is the one that `variable` has, or is to get.
    pub fn dynamic_partner(
        &self,
        (file, variable): Variable<'a>,
        name: &str,
    ) -> Option<Variable<'a>> {
        let all = |topic| {
            let files = self.index.files_with(topic, name);
            files.flat_map(|file| {
                file.outline
                    .variables
                    .iter()
                    .filter(|it| it.name.is(name))
                    .map(move |it| (file, it))
            })
        };
        let free = all(Topic::ReadsVariable).chain(all(Topic::SetsVariable));
        let free: Vec<Variable> = free
            .filter(|&other| {
                other.1.binding.is_none() && self.share_module((file, variable), other)
            })
            .collect();
        match variable.binding {
            Some(binding) => self.reached_from((file, &file.outline.variables[binding]), &free),
            None => {
                all(Topic::DeclaresLocal).filter(|it| it.1.access.is_declaration()).find(|&local| {
                    self.share_module((file, variable), local)
                        && self.reached_from(local, &free).is_some()
                })
            }
        }
    }

    /// The first of `uses` in a rule or a file that may run while `local` lasts.
    pub fn reached_from(
        &self,
        (file, local): Variable<'a>,
        uses: &[Variable<'a>],
    ) -> Option<Variable<'a>> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = if uses.is_empty() {
            Vec::new()
        } else {
            vec![(file, local.extent, local.context.rule)]
        };
        while let Some((file, range, rule)) = pending.pop() {
            let calls = file
                .outline
                .calls
                .iter()
                .filter(|it| it.context.rule == rule && range.contains_range(it.range));
            // A computed call may go to any rule that its name fits, whatever it went to this time.
            let computed = calls.clone().filter(|call| call.name.literal().is_none());
            for call in computed.filter(|_| !self.dialect().has_modules) {
                let is_in_callee = |(owner, it): &&Variable| {
                    let rule = it.context.rule.map(|rule| &owner.outline.rules[rule]);
                    rule.is_some_and(|rule| !rule.is_actions && call.name.may_be(rule.name.text()))
                };
                if let Some(&found) = uses.iter().find(is_in_callee) {
                    return Some(found);
                }
            }
            let callees =
                calls.flat_map(|call| self.callees(file, call)).filter_map(|callee| match callee {
                    Callee::Rule(owner, rule) if !rule.is_actions => Some((
                        owner,
                        rule.range,
                        owner.outline.context_at(rule.name.range.start()).rule,
                    )),
                    _ => None,
                });
            let includes = file
                .outline
                .includes
                .iter()
                .filter(|it| it.context.rule == rule && range.contains_range(it.range));
            let included = includes
                .flat_map(|it| self.included_files(file, it))
                .map(|it| (it, it.outline.scopes[0].range, None));
            for (owner, range, rule) in
                callees.chain(included).filter(|it| seen.insert((it.0.path.clone(), it.1)))
            {
                if let Some(&found) = uses
                    .iter()
                    .find(|(file, it)| file.path == owner.path && it.context.rule == rule)
                {
                    return Some(found);
                }
                pending.push((owner, range, rule));
            }
        }
        None
    }

    /// Where the variable gets its value, the most relevant place first.
    pub fn variable_definitions(&self, (file, variable): Variable<'a>) -> Vec<Place> {
        if let Some(binding) = variable.binding {
            return vec![file.place(file.outline.variables[binding].name.range)];
        }
        if self.dialect().has_modules {
            let owners = self.lineage(Part { file, scope: variable.context.scope }).into_iter();
            let mut constants = owners.filter_map(|part| {
                Some(part.file.place(constant(part.file, variable.name.text())?.range))
            });
            let is_assigned = (file.outline.variables.iter()).any(|it| {
                matches!(it.access, Access::Assign(_)) && it.name.is(variable.name.text())
            });
            if let Some(place) = constants.next().filter(|_| !is_assigned) {
                return vec![place];
            }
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

    /// The locals and parameters whose reach holds `offset`.
    pub fn locals_at(
        file: &'a SourceFile,
        offset: TextSize,
    ) -> impl Iterator<Item = &'a VariableUse> {
        file.outline.variables.iter().filter(move |it| {
            it.access.is_declaration()
                && it.extent.contains_inclusive(offset)
                && it.name.range.end() < offset
        })
    }

    /// The names of the variables that are set for a scope of `file`, other than as locals.
    pub fn variable_names(&self, file: &'a SourceFile, scope: usize) -> Vec<Name> {
        if !self.dialect().has_modules {
            return self.index.names(Topic::SetsVariable).cloned().collect();
        }
        let start = Part { file, scope };
        let writes = self.lineage(start).into_iter().flat_map(|part| {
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
    constant(file, name).is_some()
}

fn constant<'a>(file: &'a SourceFile, name: &str) -> Option<&'a Term> {
    let calls = file.outline.calls.iter();
    let constants = calls.filter(|call| call.name.is("constant") || call.name.is("path-constant"));
    constants.flat_map(|call| call.field(0)).find(|word| word.is(name))
}
