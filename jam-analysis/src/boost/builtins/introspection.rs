//! The rules that tell a program about itself.

use crate::boost::rule;
use crate::boost::tests::note_declaration;
use crate::builtins::Builtin;
use crate::eval::{Evaluator, Frame, Result};
use crate::values::{List, Sym};

pub(super) const RULES: &[Builtin] = &[
    rule(
        &["RULENAMES"],
        "module ?",
        rule_names,
        "Returns the names of a module's rules that are not local.",
    ),
    rule(&["VARNAMES"], "module ?", variable_names, "Returns the names of a module's variables."),
    rule(
        &["IMPORTED_MODULES"],
        "module ?",
        imported_modules,
        "Returns the modules that a module has imported.",
    ),
    rule(
        &["CALLER_MODULE"],
        "levels ?",
        caller_module,
        "Returns the module that called the current rule, or that of a call so many levels further out.",
    ),
    rule(
        &["BACKTRACE"],
        "levels ?",
        backtrace,
        "Returns the file, line, module and rule of each call in progress, innermost first.",
    ),
    rule(
        &["NEAREST_USER_LOCATION"],
        "",
        nearest_user_location,
        "Returns the file and line of the innermost call made in a user's module.",
    ),
];

fn rule_names(eval: &mut Evaluator) -> Result<List> {
    let module = eval.module_in(0);
    let rules = eval.state.modules[module].rules().into_iter();
    Ok(rules
        .filter(|&(rule, _)| eval.state.rules[rule].is_exported)
        .map(|(_, name)| name)
        .collect())
}

fn variable_names(eval: &mut Evaluator) -> Result<List> {
    let module = eval.module_in(0);
    Ok(eval.variable_names(module).into())
}

fn imported_modules(eval: &mut Evaluator) -> Result<List> {
    let module = eval.module_in(0);
    Ok(eval.state.modules[module].imports().into_iter().map(|(name, _)| name).collect())
}

fn caller_module(eval: &mut Evaluator) -> Result<List> {
    let frames_out =
        usize::try_from(eval.first_number(0).unwrap_or(0).saturating_add(2)).unwrap_or(0);
    let frame = eval.visible_frames().take(frames_out + 1).last();
    Ok(frame.and_then(|frame| eval.module_name(frame.module)).into_iter().collect())
}

fn backtrace(eval: &mut Evaluator) -> Result<List> {
    let levels =
        eval.first_number(0).and_then(|levels| usize::try_from(levels).ok()).unwrap_or(usize::MAX);
    let frames: Vec<Frame> = eval.visible_frames().skip(1).take(levels).collect();
    let mut results = Vec::new();
    for frame in frames {
        results.extend(file_and_line(eval, &frame));
        results.push(
            eval.module_name(frame.module)
                .map_or(Sym::EMPTY, |name| eval.qualified_name(name, Sym::EMPTY)),
        );
        let name = eval.frame_name(&frame).into_owned();
        results.push(eval.intern(name));
    }
    Ok(results.into())
}

fn nearest_user_location(eval: &mut Evaluator) -> Result<List> {
    note_declaration(eval);
    let frame = eval.visible_frames().find(|frame| eval.state.modules[frame.module].is_user_module);
    Ok(frame.into_iter().flat_map(|frame| file_and_line(eval, &frame)).collect())
}

fn file_and_line(eval: &mut Evaluator, frame: &Frame) -> [Sym; 2] {
    match frame.place() {
        Some(place) => {
            [eval.source(place.file).name, eval.intern(eval.last_line(place).to_string())]
        }
        None => [eval.intern("(builtin)"), eval.intern("-1")],
    }
}
