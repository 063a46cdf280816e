//! The rules that tell a program about itself.

use super::{BOOST, Builtin, rule};
use crate::eval::{Evaluator, Frame, Result};
use crate::values::{List, Sym};

pub(super) const RULES: &[Builtin] = &[
    rule(
        BOOST,
        &["RULENAMES"],
        "module ?",
        rule_names,
        "Returns the names of a module's rules that are not local.",
    ),
    rule(
        BOOST,
        &["VARNAMES"],
        "module ?",
        variable_names,
        "Returns the names of a module's variables.",
    ),
    rule(
        BOOST,
        &["IMPORTED_MODULES"],
        "module ?",
        imported_modules,
        "Returns the modules that a module has imported.",
    ),
    rule(
        BOOST,
        &["CALLER_MODULE"],
        "levels ?",
        caller_module,
        "Returns the module that called the current rule, or that of a call so many levels further out.",
    ),
    rule(
        BOOST,
        &["BACKTRACE"],
        "levels ?",
        backtrace,
        "Returns the file, line, module and rule of each call in progress, innermost first.",
    ),
    rule(
        BOOST,
        &["NEAREST_USER_LOCATION"],
        "",
        nearest_user_location,
        "Returns the file and line of the innermost call made in a user's module.",
    ),
];

fn rule_names(it: &mut Evaluator) -> Result<List> {
    let module = it.module_in(0);
    let rules = it.modules[module].rules().into_iter();
    Ok(rules.filter(|&(rule, _)| it.rules[rule].is_exported).map(|(_, name)| name).collect())
}

fn variable_names(it: &mut Evaluator) -> Result<List> {
    let module = it.module_in(0);
    Ok(it.variable_names(module).into())
}

fn imported_modules(it: &mut Evaluator) -> Result<List> {
    let module = it.module_in(0);
    Ok(it.modules[module].imports().into_iter().map(|(name, _)| name).collect())
}

fn caller_module(it: &mut Evaluator) -> Result<List> {
    let frames_out =
        usize::try_from(it.first_number(0).unwrap_or(0).saturating_add(2)).unwrap_or(0);
    let frame = it.visible_frames().take(frames_out + 1).last();
    Ok(frame.and_then(|frame| it.module_name(frame.module)).into_iter().collect())
}

fn backtrace(it: &mut Evaluator) -> Result<List> {
    let levels =
        it.first_number(0).and_then(|levels| usize::try_from(levels).ok()).unwrap_or(usize::MAX);
    let frames: Vec<Frame> = it.visible_frames().skip(1).take(levels).collect();
    let mut results = Vec::new();
    for frame in frames {
        results.extend(file_and_line(it, &frame));
        results.push(
            it.module_name(frame.module)
                .map_or(Sym::EMPTY, |name| it.qualified_name(name, Sym::EMPTY)),
        );
        let name = it.frame_name(&frame).into_owned();
        results.push(it.intern(name));
    }
    Ok(results.into())
}

fn nearest_user_location(it: &mut Evaluator) -> Result<List> {
    let frame = it.visible_frames().find(|frame| it.modules[frame.module].is_user_module);
    Ok(frame.into_iter().flat_map(|frame| file_and_line(it, &frame)).collect())
}

fn file_and_line(it: &mut Evaluator, frame: &Frame) -> [Sym; 2] {
    match frame.place() {
        Some(place) => [it.source(place.file).name, it.intern(it.last_line(place).to_string())],
        None => [it.intern("(builtin)"), it.intern("-1")],
    }
}
