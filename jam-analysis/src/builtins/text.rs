//! The rules that print, and those that work on strings and numbers.

use bstr::ByteSlice;
use jam_syntax::BuiltinSet;

use super::{ALL, Builtin, K8, rule};
use crate::eval::{Evaluator, Problem, ProblemKind, Result, Stop};

use crate::values::{List, Sym};

const NOT_BOOST: &[BuiltinSet] =
    &[BuiltinSet::Perforce, BuiltinSet::Haiku, BuiltinSet::K8, BuiltinSet::Jamp];

pub(super) const RULES: &[Builtin] = &[
    rule(ALL, &["Echo", "ECHO", "echo"], "words *", echo, "Prints the words on one line.")
        .unchecked(),
    rule(
        NOT_BOOST,
        &["Exit", "EXIT", "exit"],
        "words *",
        |eval| exit(eval, 1),
        "Prints the words, and ends the run with status 1.",
    ),
    rule(K8, &["Sort", "SORT"], "strings *", sort, "Returns the strings in byte order.").pure(),
    rule(
        K8,
        &["ExprI1", "EXPRI1"],
        "left operator right",
        expression,
        "Works out `+`, `-`, `*`, `/` or `%` for whole numbers. A comparison gives `1` or nothing.",
    ),
    rule(
        K8,
        &["Split", "SPLIT"],
        "strings * : delimiters *",
        split,
        "Returns the pieces between any of the delimiting characters, or with none, each character.",
    ).pure(),
];

fn echo(eval: &mut Evaluator) -> Result<List> {
    let words = eval.field(0);
    eval.check_size(words.iter().map(|&word| eval.strings[word].len()).sum())?;
    let mut line = eval.strings.join(&words, " ");
    if !words.is_empty() && eval.dialect.ends_lists_with_space {
        line.push(b' ');
    }
    line.push(b'\n');
    eval.host.print(&line);
    Ok(List::EMPTY)
}

pub(crate) fn exit(eval: &mut Evaluator, status: i32) -> Result<List> {
    echo(eval)?;
    let message = eval.strings.join(&eval.field(0), " ").to_str_lossy().into_owned();
    let problem = Problem { was_printed: true, ..eval.problem(ProblemKind::Exit, message) };
    Err(Box::new(Stop::Exit { status, problem }))
}

pub(crate) fn sort(eval: &mut Evaluator) -> Result<List> {
    Ok(eval.sorted(&eval.field(0)).into())
}

fn expression(eval: &mut Evaluator) -> Result<List> {
    let [left, operator, right] = *eval.field(0) else {
        return eval
            .fail(ProblemKind::Arguments, "`ExprI1` takes a number, an operator and a number");
    };
    let number = |text: Sym| {
        let text = eval.strings.text(text);
        text.parse::<i64>().or_else(|_| {
            eval.fail(ProblemKind::Arguments, format!("`{text}` is not a whole number"))
        })
    };
    let (left, right) = (number(left)?, number(right)?);
    let value = match &*eval.strings.text(operator) {
        "/" | "%" if right == 0 => return eval.fail(ProblemKind::Arguments, "division by zero"),
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "*" => left.wrapping_mul(right),
        "/" => left.wrapping_div(right),
        "%" => left.wrapping_rem(right),
        "<" => return eval.boolean(left < right),
        "<=" => return eval.boolean(left <= right),
        ">" => return eval.boolean(left > right),
        ">=" => return eval.boolean(left >= right),
        "=" | "==" => return eval.boolean(left == right),
        "!=" => return eval.boolean(left != right),
        other => {
            return eval
                .fail(ProblemKind::Arguments, format!("`{other}` is not an operator of `ExprI1`"));
        }
    };
    eval.single(value.to_string())
}

fn split(eval: &mut Evaluator) -> Result<List> {
    let delimiters = eval.strings.join(&eval.field(1), "");
    let mut pieces = List::EMPTY;
    for &text in eval.field(0).iter() {
        let text = eval.strings[text].to_vec();
        let mut piece = Vec::new();
        for character in characters(&text) {
            let is_delimiter = characters(&delimiters).any(|other| other == character);
            if !is_delimiter {
                piece.extend(character);
            }
            if (is_delimiter || delimiters.is_empty()) && !piece.is_empty() {
                pieces.append(eval.single(std::mem::take(&mut piece))?);
            }
        }
        pieces.append(eval.list_of((!piece.is_empty()).then_some(piece)));
        eval.check_length(pieces.len())?;
    }
    Ok(pieces)
}

/// The characters of a text: those of UTF-8, or single bytes where the text is in another encoding.
fn characters(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.utf8_chunks().flat_map(|chunk| {
        let valid = chunk.valid().split_inclusive(|_| true).map(str::as_bytes);
        valid.chain(chunk.invalid().chunks(1))
    })
}
