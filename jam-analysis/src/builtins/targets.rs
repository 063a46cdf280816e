//! The rules that shape the graph.

use jam_syntax::BuiltinSet;

use super::{ALL, Builtin, JAMP, K8, rule};
use crate::eval::{Evaluator, ProblemKind, Result};
use crate::graph::{Flags, Graph};
use crate::values::{List, Sym};

const WITH_HEADER_MACROS: &[BuiltinSet] =
    &[BuiltinSet::Perforce, BuiltinSet::K8, BuiltinSet::Jamp, BuiltinSet::Boost];

pub(super) const RULES: &[Builtin] = &[
    rule(ALL, &["Depends", "DEPENDS"], "targets * : sources *", |eval| edges(eval, Graph::add_depends),
        "Makes each target depend on each source, so that it is remade when one is newer or is remade.").unchecked(),
    rule(ALL, &["Includes", "INCLUDES"], "targets * : included *", |eval| edges(eval, Graph::add_includes),
        "Makes whatever depends on one of the targets depend on the included ones too, as `#include` does.").unchecked(),
    rule(ALL, &["Always", "ALWAYS"], "targets *", |eval| mark(eval, Flags::ALWAYS),
        "Has the targets remade in every run that reaches them.").unchecked(),
    rule(ALL, &["Leaves", "LEAVES"], "targets *", |eval| mark(eval, Flags::LEAVES),
        "Has the targets remade only for their original sources, not for what is built from those.").unchecked(),
    rule(ALL, &["NoCare", "NOCARE"], "targets *", |eval| mark(eval, Flags::NO_CARE),
        "Lets the targets be missing, if nothing makes them. An `include` of one becomes optional.").unchecked(),
    rule(K8, &["ForceCare", "FORCECARE"], "targets *", |eval| mark(eval, Flags::FORCE_CARE),
        "Cancels `NoCare` for the targets, whichever is called first."),
    rule(ALL, &["NotFile", "NOTFILE", "NOTIME"], "targets *", |eval| mark(eval, Flags::NOT_FILE),
        "Marks pseudo-targets. They have no file, and their actions run when a dependency is remade.").unchecked(),
    rule(ALL, &["NoUpdate", "NOUPDATE"], "targets *", |eval| mark(eval, Flags::NO_UPDATE),
        "Ignores the targets' times: each is made only if it is missing, and never outdates another.").unchecked(),
    rule(ALL, &["Temporary", "TEMPORARY"], "targets *", |eval| mark(eval, Flags::TEMPORARY),
        "Lets the targets be deleted once used. A missing one takes the time of its user.").unchecked(),
    rule(JAMP, &["Generated"], "targets *", |eval| mark(eval, Flags::GENERATED),
        "Has Ninja keep the targets when it cleans, and when their command changes."),
    rule(JAMP, &["Restat"], "targets *", |eval| mark(eval, Flags::RESTAT),
        "Has Ninja spare the users of a target whose action left it untouched."),
    rule(K8, &["DependsList", "DEPENDSLIST"], "targets *", depends_list,
        "Returns what the targets depend on directly."),
    rule(WITH_HEADER_MACROS, &["HdrMacro", "HDRMACRO"], "headers *", header_macros,
        "Reads the headers' `#define NAME <file>` lines, so that scanning can follow `#include NAME`.").unchecked(),
];

#[inline]
pub(crate) fn edges(eval: &mut Evaluator, add: impl Fn(&mut Graph, Sym, &[Sym])) -> Result<List> {
    let (targets, sources) = (eval.field(0), eval.field(1));
    if targets.len() > 1 {
        eval.check_size(targets.len().saturating_mul(sources.len()).saturating_mul(4))?;
    }
    targets.iter().for_each(|&target| add(&mut eval.state.graph, target, &sources));
    Ok(List::EMPTY)
}

pub(crate) fn mark(eval: &mut Evaluator, flag: Flags) -> Result<List> {
    for &name in eval.field(0).iter() {
        let target = eval.state.graph.target(name);
        let flags = &mut eval.state.graph[target].flags;
        *flags |= flag;
        if flags.contains(Flags::FORCE_CARE) {
            flags.remove(Flags::NO_CARE);
        }
    }
    Ok(List::EMPTY)
}

fn depends_list(eval: &mut Evaluator) -> Result<List> {
    let names = eval.field(0);
    let targets = || {
        names
            .iter()
            .filter_map(|&name| eval.state.graph.find(name))
            .map(|target| eval.state.graph[target].depends())
    };
    eval.check_length(targets().map(<[_]>::len).sum())?;
    Ok(targets().flatten().map(|&source| eval.state.graph[source].name).collect())
}

fn header_macros(eval: &mut Evaluator) -> Result<List> {
    let definition =
        eval.intern("^[ \t]*#[ \t]*define[ \t]*([A-Za-z][A-Za-z0-9_]*)[ \t]*[<\"]([^\">]*)[\">]");
    let Some(pattern) = eval.pattern(definition) else { return Ok(List::EMPTY) };
    for &name in eval.field(0).iter() {
        let target = eval.state.graph.target(name);
        let path = eval.path_of(target);
        let text = eval.host.read(&eval.strings.path(path)).unwrap_or_else(|error| {
            let reason = crate::eval::describe(&error);
            eval.warn(
                ProblemKind::UnreadableFile,
                format!("cannot read {}: {reason}", eval.strings.text(path)),
            );
            Vec::new()
        });
        for line in text.split(|&byte| byte == b'\n') {
            if let Some([_, Some(name), Some(file)]) = pattern.find(line, 0).as_deref() {
                let (name, file) =
                    (eval.intern(&line[name.clone()]), eval.intern(&line[file.clone()]));
                eval.state.header_macros.entry(name).or_insert(file);
            }
        }
    }
    Ok(List::EMPTY)
}

impl Evaluator {
    pub fn has_header_macros(&self) -> bool {
        !self.state.header_macros.is_empty()
    }

    /// The file that `HDRMACRO` found a macro to name.
    pub fn header_macro(&self, name: &[u8]) -> Option<Sym> {
        self.state.header_macros.get(&self.strings.find(name)?).copied()
    }
}
