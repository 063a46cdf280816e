//! What the statements outside a file's rules did to the graph of targets.

use std::path::PathBuf;

use jam_syntax::TextRange;
use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::callee::Callee;
use super::target::Target;
use crate::files::unify;
use crate::graph::TargetId;
use crate::index::source::{Place, SourceFile};
use crate::index::text::CallSite;
use crate::sandbox::{Evaluation, Span};
use crate::values::{List, Sym};

/// The Jambase's actions that compile a source with a folder's flags.
const COMPILE_ACTIONS: [&str; 3] = ["Cc", "C++", "As"];

/// A target that gets the same actions from an earlier statement too.
pub(crate) struct RepeatedDeclaration {
    pub(crate) word: TextRange,
    pub(crate) target: String,
    pub(crate) action: String,
    pub(crate) first: Place,
}

impl<'a> Analysis<'a> {
    /// The evaluation that a user's build of `file` agrees with.
    pub(crate) fn entry_evaluation_of(&self, file: &SourceFile) -> Option<&'a Evaluation> {
        self.evaluation_of(file).filter(|evaluation| evaluation.start().is_entry)
    }

    /// The position of a statement among those that named targets, in the order that they ran.
    fn mention_index(&self, file: &SourceFile, statement: TextRange) -> Option<usize> {
        let evaluation = self.entry_evaluation_of(file)?;
        let span = evaluation.unchanged_span(&file.path, &file.text, statement)?;
        Some(*evaluation.recording.mention_numbers.get(&span)? as usize - 1)
    }

    /// The targets that a statement gave dependencies or actions to, or used in them.
    pub(crate) fn targets_named_by(
        &self,
        file: &SourceFile,
        statement: TextRange,
    ) -> Vec<Target<'a>> {
        let (Some(evaluation), Some(index)) =
            (self.entry_evaluation_of(file), self.mention_index(file, statement))
        else {
            return Vec::new();
        };
        let evaluator = evaluation.evaluator.borrow();
        let names = evaluation.recording.mentions[index].targets.iter();
        let ids = names.filter_map(|&name| evaluator.graph().find(name));
        ids.map(|id| Target { evaluation, id }).collect()
    }

    /// The objects that a statement names and that a compiler makes.
    pub(crate) fn objects_of(&self, file: &SourceFile, statement: TextRange) -> Vec<Target<'a>> {
        let mut targets = self.targets_named_by(file, statement);
        targets.retain(|target| is_compiled(target.evaluation, target.id));
        targets
    }

    /// Whether any file of the project names an object after the statement has run.
    pub(crate) fn compiles_after(&self, file: &SourceFile, statement: TextRange) -> bool {
        let (Some(evaluation), Some(index)) =
            (self.entry_evaluation_of(file), self.mention_index(file, statement))
        else {
            return true;
        };
        let mut names =
            evaluation.recording.mentions[index + 1..].iter().flat_map(|it| &it.targets);
        names.any(|&name| {
            let id = evaluation.evaluator.borrow().graph().find(name);
            id.is_some_and(|id| is_compiled(evaluation, id))
        })
    }

    /// The header folders of the sources and objects that `file` declares, and those that all
    /// sources get. The folders that the build makes are left out.
    pub(crate) fn header_folders(&self, file: &SourceFile) -> Vec<PathBuf> {
        let Some(evaluation) = self.entry_evaluation_of(file) else { return Vec::new() };
        let calls = file.outline.calls.iter().filter(|call| call.context.rule.is_none());
        let targets: Vec<_> = calls.flat_map(|it| self.targets_named_by(file, it.range)).collect();
        let evaluator = evaluation.evaluator.borrow();
        let (strings, graph) = (evaluator.strings(), evaluator.graph());
        let mut folders: Vec<Sym> = Vec::new();
        let mut seen = FxHashSet::default();
        for variable in ["HDRS", "HDRSEARCH"].into_iter().filter_map(|name| strings.find(name)) {
            let own = targets.iter().filter_map(|target| graph[target.id].setting(variable));
            let all = own.chain([evaluator.global(variable)]).flat_map(|list| list.iter());
            folders.extend(all.filter(|&&folder| seen.insert(folder)));
        }
        let is_made = |&folder: &Sym| {
            let text = strings.text(folder);
            let names = [Some(folder), strings.find(format!("<dir>{text}"))];
            let mut targets = names.into_iter().flatten().filter_map(|name| graph.find(name));
            targets.any(|id| !graph[id].actions().is_empty())
        };
        let existing = folders.into_iter().filter(|folder| !is_made(folder));
        existing.map(|it| unify(&evaluation.directory().join(strings.path(it)))).collect()
    }

    /// The targets in the first field of `call` that it gives actions which they already have.
    pub(crate) fn repeated_declarations(
        &self,
        file: &'a SourceFile,
        call: &CallSite,
    ) -> Vec<RepeatedDeclaration> {
        let Some(index) = self.mention_index(file, call.range) else { return Vec::new() };
        if call.field(1).is_empty() || self.is_builtin_call(file, call) {
            return Vec::new();
        }
        let mut repeats = Vec::new();
        for word in call.field(0) {
            for target in self.targets_of_word(file, word) {
                if let Some((action, first)) = self.earlier_declaration(target, index) {
                    let target = target.name();
                    repeats.push(RepeatedDeclaration { word: word.range, target, action, first });
                }
            }
        }
        repeats
    }

    /// The name of the actions that the statement number `index` gave `target` again, and the word
    /// of the statement that gave them first. An action does not record its statement, which is
    /// therefore found by the sources that it named.
    fn earlier_declaration(&self, target: Target<'a>, index: usize) -> Option<(String, Place)> {
        let (evaluation, name) = (target.evaluation, target.symbol());
        let mentions = &evaluation.recording.mentions;
        let actions = separate_actions(evaluation, target.id);
        let names_all = |names: &[Sym], sources: &List| {
            names.contains(&name) && sources.iter().all(|source| names.contains(source))
        };
        actions.iter().enumerate().find_map(|(position, (action, sources))| {
            let (_, first) = actions[..position].iter().find(|(earlier, _)| earlier == action)?;
            if !names_all(&mentions[index].targets, sources) {
                return None;
            }
            let mut earlier = mentions[..index].iter().filter(|it| names_all(&it.targets, first));
            let place = earlier.find_map(|it| self.declaring_word(target, it.statement))?;
            Some((action.clone(), place))
        })
    }

    /// The word in the first field of `statement` that stands for `target`.
    fn declaring_word(&self, target: Target<'a>, statement: Span) -> Option<Place> {
        let (file, range) = self.current_location(target.evaluation, statement)?;
        let call = file.outline.calls.iter().find(|call| call.range == range)?;
        if self.is_builtin_call(file, call) {
            return None;
        }
        let mut words = call.field(0).iter();
        let word =
            words.find(|it| self.targets_of_word(file, it).iter().any(|it| it.id == target.id))?;
        Some(file.place(word.range))
    }

    fn is_builtin_call(&self, file: &'a SourceFile, call: &CallSite) -> bool {
        let callees = self.rules_named(file, call.context.scope, call.name.text());
        matches!(callees.first(), Some(Callee::Builtin(_)))
    }
}

/// The name and the sources of each of a target's actions that has sources and runs by itself.
fn separate_actions(evaluation: &Evaluation, id: TargetId) -> Vec<(String, List)> {
    let evaluator = evaluation.evaluator.borrow();
    if evaluator.graph()[id].actions().len() < 2 {
        return Vec::new();
    }
    let steps = evaluator.steps(id, |_| false);
    let separate = steps.iter().filter(|it| !it.modifiers.together && !it.sources.is_empty());
    let name = |rule| evaluator.strings().text(evaluator.rule_name(rule)).into_owned();
    separate.map(|step| (name(step.rule), step.sources.clone())).collect()
}

fn is_compiled(evaluation: &Evaluation, id: TargetId) -> bool {
    let evaluator = evaluation.evaluator.borrow();
    let graph = evaluator.graph();
    // A pseudo-target such as `clean` has an action for each file of the project.
    let is_file = !graph[id].flags.contains(crate::graph::Flags::NOT_FILE);
    is_file
        && graph[id].actions().iter().any(|&action| {
            let name = evaluator.strings().text(evaluator.rule_name(graph[action].rule));
            COMPILE_ACTIONS.contains(&&*name)
        })
}
