//! Boost.Jam's rules that shape the graph, or update it early.

use crate::boost::rule;
use crate::builtins::Builtin;
use crate::builtins::targets::{edges, mark};
use crate::eval::{Evaluator, Result, UpdateRequest};
use crate::graph::{Flags, Graph};
use crate::values::List;

pub(super) const RULES: &[Builtin] = &[
    rule(
        &["REBUILDS"],
        "targets * : targets-to-rebuild *",
        |eval| edges(eval, Graph::add_rebuilds),
        "Has the second list remade whenever one of the first is.",
    ),
    rule(
        &["ISFILE"],
        "targets *",
        |eval| mark(eval, Flags::IS_FILE),
        "Keeps `SEARCH` from binding the targets to folders.",
    )
    .unchecked(),
    rule(
        &["FAIL_EXPECTED"],
        "targets *",
        |eval| mark(eval, Flags::FAIL_EXPECTED),
        "Swaps success and failure for the targets' actions.",
    )
    .unchecked(),
    rule(
        &["RMOLD"],
        "targets *",
        |eval| mark(eval, Flags::REMOVE_OLD),
        "Has the targets deleted when something that they depend on fails.",
    )
    .unchecked(),
    rule(
        &["PRECIOUS"],
        "targets *",
        |eval| mark(eval, Flags::PRECIOUS),
        "Keeps the targets' files when their actions fail.",
    ),
    rule(
        &["UPDATE"],
        "targets *",
        update,
        "Replaces the targets that are updated once all files are read, and returns the old ones.",
    ),
    rule(
        &["UPDATE_NOW"],
        "targets * : log ? : ignore-minus-n ? : ignore-minus-q ?",
        update_now,
        "Updates the targets at once, and returns `ok` if that worked. `log` is a result of `FILE_OPEN`.",
    ),
];

fn update(eval: &mut Evaluator) -> Result<List> {
    let targets = eval.field(0);
    Ok(std::mem::replace(&mut eval.state.requested_targets, targets))
}

fn update_now(eval: &mut Evaluator) -> Result<List> {
    let request = UpdateRequest {
        targets: eval.field(0),
        log: eval.first_number(1),
        ignores_dry_run: eval.first(2).is_some(),
        keeps_going: eval.first(3).is_some(),
    };
    if eval.host.clone().update_now(eval, request)? { eval.single("ok") } else { Ok(List::EMPTY) }
}
