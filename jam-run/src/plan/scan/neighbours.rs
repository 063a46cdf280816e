//! Headers that lie beside the file that includes them.
//!
//! The compiler looks there first. The Jambase has one target for each name, which its search binds
//! once, whichever file includes it.

use jam_analysis::eval::{Evaluator, ModuleId};
use jam_analysis::files::FileKind;
use jam_analysis::graph::TargetId;
use jam_analysis::platform::HOST;
use jam_analysis::values::{List, Sym};

use super::Scanner;
use crate::error::Result;
use crate::state::Tracker;

impl Scanner {
    /// Has `file` also include, by its whole path, each neighbour that has the name of one of its
    /// headers and is another file. The headers from the position `first` on must be bound.
    pub(in crate::plan) fn include_hidden_neighbours(
        &mut self,
        evaluator: &mut Evaluator,
        file: TargetId,
        first: usize,
        tracker: &mut Tracker,
    ) -> Result<()> {
        let Some(path) = evaluator.graph()[file].path() else { return Ok(()) };
        let text = &evaluator.strings()[path];
        let folder = text[..HOST.name_start(text).saturating_sub(1)].to_vec();
        let folder = evaluator.intern(folder);
        let mut hidden = Vec::new();
        for index in first..evaluator.graph()[file].includes().len() {
            let header = evaluator.graph()[file].includes()[index];
            if let Some(bound) = evaluator.graph()[header].path()
                && !is_found_in(evaluator, header, bound, folder)
                && let Some(neighbour) = evaluator.find_in(folder, header)
                && neighbour != bound
                && evaluator.metadata(neighbour).is_some_and(|it| it.kind == FileKind::File)
                && !tracker.is_same_file(evaluator, neighbour, bound)
            {
                hidden.push(neighbour);
            }
        }
        if hidden.is_empty() || is_system_folder(evaluator, folder) {
            return Ok(());
        }
        let Some((_, rule)) = self.settings(evaluator, file) else { return Ok(()) };
        if is_in_jambase(evaluator, rule) {
            let hidden: List = hidden.iter().map(|&it| tracker.absolute(evaluator, it)).collect();
            let name = evaluator.graph()[file].name;
            evaluator.call_on_target(file, rule, &[name.into(), hidden])?;
        }
        Ok(())
    }
}

/// Whether `path` is the name of a target in `folder`, which saves most headers a search.
fn is_found_in(evaluator: &Evaluator, target: TargetId, path: Sym, folder: Sym) -> bool {
    let strings = evaluator.strings();
    let name = &strings[evaluator.graph()[target].name];
    let rest = strings[path].strip_prefix(&strings[folder]).and_then(|it| it.strip_prefix(b"/"));
    rest.is_some_and(|rest| {
        name.strip_suffix(rest).is_some_and(|grist| matches!(grist, [] | [b'<', .., b'>']))
    })
}

fn is_system_folder(evaluator: &mut Evaluator, folder: Sym) -> bool {
    let variable = evaluator.intern("STDHDRS");
    let (strings, system) = (evaluator.strings(), evaluator.variable(ModuleId::ROOT, variable));
    system.iter().any(|&top| !strings[top].is_empty() && strings[folder].starts_with(&strings[top]))
}

/// A project's own rule may do anything, so it is called only where the originals call it.
fn is_in_jambase(evaluator: &Evaluator, rule: Sym) -> bool {
    let rule = evaluator.find_rule(ModuleId::ROOT, &evaluator.strings()[rule]);
    let place = rule.and_then(|rule| evaluator.procedure_place(rule));
    place.is_some_and(|place| evaluator.source(place.file).is_embedded)
}
