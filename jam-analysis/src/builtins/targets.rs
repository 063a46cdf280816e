//! The rules that shape the graph.

use jam_syntax::BuiltinSet;

use super::{ALL, BOOST, Builtin, JAMP, K8, rule};
use crate::eval::{Evaluator, ProblemKind, Result, UpdateRequest};
use crate::graph::{Flags, Graph};
use crate::values::{List, Sym};

const WITH_HEADER_MACROS: &[BuiltinSet] =
    &[BuiltinSet::Perforce, BuiltinSet::K8, BuiltinSet::Jamp, BuiltinSet::Boost];

pub(super) const RULES: &[Builtin] = &[
    rule(ALL, &["Depends", "DEPENDS"], "targets * : sources *", |it| edges(it, Graph::add_depends),
        "Makes each target depend on each source, so that it is remade when one is newer or is remade.").unchecked(),
    rule(ALL, &["Includes", "INCLUDES"], "targets * : included *", |it| edges(it, Graph::add_includes),
        "Makes whatever depends on one of the targets depend on the included ones too, as `#include` does.").unchecked(),
    rule(BOOST, &["REBUILDS"], "targets * : targets-to-rebuild *", |it| edges(it, Graph::add_rebuilds),
        "Has the second list remade whenever one of the first is."),
    rule(ALL, &["Always", "ALWAYS"], "targets *", |it| mark(it, Flags::ALWAYS),
        "Has the targets remade in every run that reaches them.").unchecked(),
    rule(ALL, &["Leaves", "LEAVES"], "targets *", |it| mark(it, Flags::LEAVES),
        "Has the targets remade only for their original sources, not for what is built from those.").unchecked(),
    rule(ALL, &["NoCare", "NOCARE"], "targets *", |it| mark(it, Flags::NO_CARE),
        "Lets the targets be missing, if nothing makes them. An `include` of one becomes optional.").unchecked(),
    rule(K8, &["ForceCare", "FORCECARE"], "targets *", |it| mark(it, Flags::FORCE_CARE),
        "Cancels `NoCare` for the targets, whichever is called first."),
    rule(ALL, &["NotFile", "NOTFILE", "NOTIME"], "targets *", |it| mark(it, Flags::NOT_FILE),
        "Marks pseudo-targets. They have no file, and their actions run when a dependency is remade.").unchecked(),
    rule(ALL, &["NoUpdate", "NOUPDATE"], "targets *", |it| mark(it, Flags::NO_UPDATE),
        "Ignores the targets' times: each is made only if it is missing, and never outdates another.").unchecked(),
    rule(ALL, &["Temporary", "TEMPORARY"], "targets *", |it| mark(it, Flags::TEMPORARY),
        "Lets the targets be deleted once used. A missing one takes the time of its user.").unchecked(),
    rule(BOOST, &["ISFILE"], "targets *", |it| mark(it, Flags::IS_FILE),
        "Keeps `SEARCH` from binding the targets to folders.").unchecked(),
    rule(BOOST, &["FAIL_EXPECTED"], "targets *", |it| mark(it, Flags::FAIL_EXPECTED),
        "Swaps success and failure for the targets' actions.").unchecked(),
    rule(BOOST, &["RMOLD"], "targets *", |it| mark(it, Flags::REMOVE_OLD),
        "Has the targets deleted when something that they depend on fails.").unchecked(),
    rule(BOOST, &["PRECIOUS"], "targets *", |it| mark(it, Flags::PRECIOUS),
        "Keeps the targets' files when their actions fail."),
    rule(JAMP, &["Generated"], "targets *", |it| mark(it, Flags::GENERATED),
        "Has Ninja keep the targets when it cleans, and when their command changes."),
    rule(JAMP, &["Restat"], "targets *", |it| mark(it, Flags::RESTAT),
        "Has Ninja spare the users of a target whose action left it untouched."),
    rule(K8, &["DependsList", "DEPENDSLIST"], "targets *", depends_list,
        "Returns what the targets depend on directly."),
    rule(WITH_HEADER_MACROS, &["HdrMacro", "HDRMACRO"], "headers *", header_macros,
        "Reads the headers' `#define NAME <file>` lines, so that scanning can follow `#include NAME`.").unchecked(),
    rule(BOOST, &["UPDATE"], "targets *", update,
        "Replaces the targets that are updated once all files are read, and returns the old ones."),
    rule(BOOST, &["UPDATE_NOW"], "targets * : log ? : ignore-minus-n ? : ignore-minus-q ?", update_now,
        "Updates the targets at once, and returns `ok` if that worked. `log` is a result of `FILE_OPEN`."),
];

#[inline]
fn edges(it: &mut Evaluator, add: impl Fn(&mut Graph, Sym, &[Sym])) -> Result<List> {
    let (targets, sources) = (it.field(0), it.field(1));
    if targets.len() > 1 {
        it.check_size(targets.len().saturating_mul(sources.len()).saturating_mul(4))?;
    }
    targets.iter().for_each(|&target| add(&mut it.graph, target, &sources));
    Ok(List::EMPTY)
}

fn mark(it: &mut Evaluator, flag: Flags) -> Result<List> {
    for &name in it.field(0).iter() {
        let target = it.graph.target(name);
        let flags = &mut it.graph[target].flags;
        *flags |= flag;
        if flags.contains(Flags::FORCE_CARE) {
            flags.remove(Flags::NO_CARE);
        }
    }
    Ok(List::EMPTY)
}

fn depends_list(it: &mut Evaluator) -> Result<List> {
    let names = it.field(0);
    let targets = || {
        names
            .iter()
            .filter_map(|&name| it.graph.find(name))
            .map(|target| it.graph[target].depends())
    };
    it.check_length(targets().map(<[_]>::len).sum())?;
    Ok(targets().flatten().map(|&source| it.graph[source].name).collect())
}

fn header_macros(it: &mut Evaluator) -> Result<List> {
    let definition =
        it.intern("^[ \t]*#[ \t]*define[ \t]*([A-Za-z][A-Za-z0-9_]*)[ \t]*[<\"]([^\">]*)[\">]");
    let Some(pattern) = it.pattern(definition) else { return Ok(List::EMPTY) };
    for &name in it.field(0).iter() {
        let target = it.graph.target(name);
        let path = it.path_of(target);
        let text = it.host.read(&it.strings.path(path)).unwrap_or_else(|error| {
            let reason = crate::eval::describe(&error);
            it.warn(
                ProblemKind::UnreadableFile,
                format!("cannot read {}: {reason}", it.strings.text(path)),
            );
            Vec::new()
        });
        for line in text.split(|&byte| byte == b'\n') {
            if let Some([_, Some(name), Some(file)]) = pattern.find(line, 0).as_deref() {
                let (name, file) = (it.intern(&line[name.clone()]), it.intern(&line[file.clone()]));
                it.builtins.header_macros.entry(name).or_insert(file);
            }
        }
    }
    Ok(List::EMPTY)
}

fn update(it: &mut Evaluator) -> Result<List> {
    let targets = it.field(0);
    Ok(std::mem::replace(&mut it.builtins.requested_targets, targets))
}

fn update_now(it: &mut Evaluator) -> Result<List> {
    let request = UpdateRequest {
        targets: it.field(0),
        log: it.first_number(1),
        ignores_dry_run: it.first(2).is_some(),
        keeps_going: it.first(3).is_some(),
    };
    if it.host.clone().update_now(it, request)? { it.one("ok") } else { Ok(List::EMPTY) }
}

impl Evaluator {
    pub fn has_header_macros(&self) -> bool {
        !self.builtins.header_macros.is_empty()
    }

    /// The file that `HDRMACRO` found a macro to name.
    pub fn header_macro(&self, name: &[u8]) -> Option<Sym> {
        self.builtins.header_macros.get(&self.strings.find(name)?).copied()
    }
}
