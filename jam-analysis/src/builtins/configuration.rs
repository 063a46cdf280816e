//! The private rules with which the K8 Jambase carries out the target `config`.

use bstr::ByteSlice;

use super::{Builtin, K8, rule};
use crate::eval::{Evaluator, ProblemKind, Result, Stop};
use crate::values::List;

pub(super) const RULES: &[Builtin] = &[
    rule(K8, &[".Warn"], "words *", warn, "Gives a warning at the project's call."),
    rule(K8, &[".Literal"], "strings *", literal, "Returns each string as a word of Jam."),
    rule(K8, &[".SaveLines"], "file : lines *", save_lines, "Writes a file if its text changes."),
    rule(K8, &[".Finish"], "", finish, "Ends the run with success, and builds nothing."),
];

fn warn(eval: &mut Evaluator) -> Result<List> {
    let message = eval.strings.join(&eval.field(0), " ").to_str_lossy().into_owned();
    eval.warn(ProblemKind::Other, message);
    Ok(List::EMPTY)
}

fn literal(eval: &mut Evaluator) -> Result<List> {
    let words: Vec<Vec<u8>> = eval.field(0).iter().map(|&it| quote(&eval.strings[it])).collect();
    Ok(eval.list_of(words))
}

fn quote(text: &[u8]) -> Vec<u8> {
    let mut word = vec![b'"'];
    for &byte in text {
        if matches!(byte, b'"' | b'\\' | b'$') {
            word.push(b'\\');
        }
        word.push(byte);
    }
    word.push(b'"');
    word
}

/// A file that would stay the same keeps its time, so that nothing is remade because of it.
fn save_lines(eval: &mut Evaluator) -> Result<List> {
    let Some(file) = eval.first(0) else { return Ok(List::EMPTY) };
    let path = eval.strings.path(file).to_path_buf();
    let mut text = eval.strings.join(&eval.field(1), "\n");
    text.push(b'\n');
    if eval.host.read(&path).is_ok_and(|old| old == text) {
        return Ok(List::EMPTY);
    }
    eval.forget_files();
    if let Err(error) = eval.host.write_file(&path, &text) {
        return eval.fail(ProblemKind::Other, format!("cannot write {}: {error}", path.display()));
    }
    Ok(List::EMPTY)
}

fn finish(eval: &mut Evaluator) -> Result<List> {
    let mut problem = eval.problem(ProblemKind::Exit, "`config` has finished");
    problem.was_printed = true;
    Err(Box::new(Stop::Exit { status: 0, problem }))
}
