//! Finds the uses of a variable that only dynamic scope ties to a local.

use super::analysis::Analysis;
use super::callee::Callee;
use super::variables::Variable;
use crate::index::tables::IndexKey;
use crate::index::text::CallSite;

impl<'a> Analysis<'a> {
    /// A use that the text does not tie to `variable`, but that dynamic scope may: one is a local,
    /// and the other is free in a rule that is called within its reach.
    /// `name` is the one that `variable` has, or is to get.
    pub fn dynamically_bound_use(
        &self,
        (file, variable): Variable<'a>,
        name: &str,
    ) -> Option<Variable<'a>> {
        let all = |key| {
            let files = self.index.files_with(key, name);
            files.flat_map(|file| {
                file.outline
                    .variables
                    .iter()
                    .filter(|it| it.name.is(name))
                    .map(move |it| (file, it))
            })
        };
        let free = all(IndexKey::ReadsVariable).chain(all(IndexKey::SetsVariable));
        let free: Vec<Variable> = free
            .filter(|&other| {
                other.1.binding.is_none() && self.share_module((file, variable), other)
            })
            .collect();
        match variable.binding {
            Some(binding) => self.reached_from((file, &file.outline.variables[binding]), &free),
            None => all(IndexKey::DeclaresLocal).filter(|it| it.1.access.is_declaration()).find(
                |&local| {
                    self.share_module((file, variable), local)
                        && self.reached_from(local, &free).is_some()
                },
            ),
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
            // Where names are qualified, a computed call is a method call, which `callees`
            // resolves.
            let may_reach_any_rule = |call: &&CallSite| {
                call.name.literal().is_none() && !self.dialect().has_qualified_names
            };
            for call in calls.clone().filter(may_reach_any_rule) {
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
}
