//! The rules that print, and those that work on strings and numbers.

use bstr::ByteSlice;
use jam_syntax::BuiltinSet;

use super::{ALL, BOOST, Builtin, K8, rule};
use crate::eval::{Evaluator, Problem, ProblemKind, Result, Stop};
use crate::platform::pathname;
use crate::values::{List, Sym, leading_integer};

const NOT_BOOST: &[BuiltinSet] =
    &[BuiltinSet::Perforce, BuiltinSet::Haiku, BuiltinSet::K8, BuiltinSet::Jamp];

pub(super) const RULES: &[Builtin] = &[
    rule(ALL, &["Echo", "ECHO", "echo"], "words *", echo, "Prints the words on one line.")
        .unchecked(),
    rule(
        NOT_BOOST,
        &["Exit", "EXIT", "exit"],
        "words *",
        |it| exit(it, 1),
        "Prints the words, and ends the run with status 1.",
    ),
    rule(
        BOOST,
        &["Exit", "EXIT", "exit"],
        "message * : result-value ?",
        |it| exit(it, it.first_number(1).map_or(1, |status| status as i32)),
        "Prints the message, and ends the run with that status, or with 1.",
    ),
    rule(BOOST, &["SORT"], "sequence *", sort, "Returns the strings in byte order."),
    rule(K8, &["Sort", "SORT"], "strings *", sort, "Returns the strings in byte order."),
    rule(BOOST, &["CALC"], "args *", calculate, "Returns `a + b` or `a - b`, for whole numbers."),
    rule(
        K8,
        &["ExprI1", "EXPRI1"],
        "left operator right",
        expression,
        "Works out `+`, `-`, `*`, `/` or `%` for whole numbers. A comparison gives `1` or nothing.",
    ),
    rule(
        BOOST,
        &["SPLIT_BY_CHARACTERS"],
        "string : delimiters",
        split_by_characters,
        "Returns the pieces of the string between any of the delimiting characters, without empty ones.",
    ),
    rule(
        K8,
        &["Split", "SPLIT"],
        "strings * : delimiters *",
        split,
        "Returns the pieces between any of the delimiting characters, or with none, each character.",
    ),
    rule(
        BOOST,
        &["PAD"],
        "string : width",
        pad,
        "Returns the string, filled up with spaces to that width.",
    ),
    rule(BOOST, &["MD5"], "string", md5, "Returns the string's MD5 hash, in hexadecimal."),
    rule(
        BOOST,
        &["NORMALIZE_PATH"],
        "path_parts *",
        normalize_path,
        "Joins the parts with `/`, and removes `.`, `..` and doubled slashes without looking at the disk.",
    ),
];

fn echo(it: &mut Evaluator) -> Result<List> {
    let words = it.field(0);
    it.check_size(words.iter().map(|&word| it.strings[word].len()).sum())?;
    let mut line = it.strings.join(&words, " ");
    if !words.is_empty() && it.dialect.ends_lists_with_space {
        line.push(b' ');
    }
    line.push(b'\n');
    it.host.print(&line);
    Ok(List::EMPTY)
}

fn exit(it: &mut Evaluator, status: i32) -> Result<List> {
    echo(it)?;
    let message = it.strings.join(&it.field(0), " ").to_str_lossy().into_owned();
    let problem = Problem { was_printed: true, ..it.problem(ProblemKind::Exit, message) };
    Err(Box::new(Stop::Exit { status, problem }))
}

fn sort(it: &mut Evaluator) -> Result<List> {
    Ok(it.sorted(&it.field(0)).into())
}

fn calculate(it: &mut Evaluator) -> Result<List> {
    let [left, operator, right, ..] = *it.field(0) else { return Ok(List::EMPTY) };
    let [left, right] = [left, right].map(|number| leading_integer(&it.strings[number]));
    match &it.strings[operator] {
        b"+" => it.one(left.saturating_add(right).to_string()),
        b"-" => it.one(left.saturating_sub(right).to_string()),
        _ => Ok(List::EMPTY),
    }
}

fn expression(it: &mut Evaluator) -> Result<List> {
    let [left, operator, right] = *it.field(0) else {
        return it
            .fail(ProblemKind::Arguments, "`ExprI1` takes a number, an operator and a number");
    };
    let number = |text: Sym| {
        let text = it.strings.text(text);
        text.parse::<i64>()
            .or_else(|_| it.fail(ProblemKind::Arguments, format!("`{text}` is not a whole number")))
    };
    let (left, right) = (number(left)?, number(right)?);
    let value = match &*it.strings.text(operator) {
        "/" | "%" if right == 0 => return it.fail(ProblemKind::Arguments, "division by zero"),
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "*" => left.wrapping_mul(right),
        "/" => left.wrapping_div(right),
        "%" => left.wrapping_rem(right),
        "<" => return it.truth(left < right),
        "<=" => return it.truth(left <= right),
        ">" => return it.truth(left > right),
        ">=" => return it.truth(left >= right),
        "=" | "==" => return it.truth(left == right),
        "!=" => return it.truth(left != right),
        other => {
            return it
                .fail(ProblemKind::Arguments, format!("`{other}` is not an operator of `ExprI1`"));
        }
    };
    it.one(value.to_string())
}

fn split_by_characters(it: &mut Evaluator) -> Result<List> {
    let (text, delimiters) =
        (it.strings[it.first_or_empty(0)].to_vec(), it.strings[it.first_or_empty(1)].to_vec());
    it.split_at(&text, |byte| delimiters.contains(&byte))
}

fn split(it: &mut Evaluator) -> Result<List> {
    let delimiters = it.strings.join(&it.field(1), "");
    let mut pieces = List::EMPTY;
    for &text in it.field(0).iter() {
        let text = it.strings[text].to_vec();
        let mut piece = Vec::new();
        for character in characters(&text) {
            let is_delimiter = characters(&delimiters).any(|other| other == character);
            piece.extend(character.iter().filter(|_| !is_delimiter));
            if (is_delimiter || delimiters.is_empty()) && !piece.is_empty() {
                pieces.append(it.one(std::mem::take(&mut piece))?);
            }
        }
        pieces.append(it.list_of((!piece.is_empty()).then_some(piece)));
        it.check_length(pieces.len())?;
    }
    Ok(pieces)
}

/// Those of UTF-8, and single bytes where the text is in another encoding.
fn characters(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.utf8_chunks().flat_map(|chunk| {
        let valid = chunk.valid().split_inclusive(|_| true).map(str::as_bytes);
        valid.chain(chunk.invalid().chunks(1))
    })
}

fn pad(it: &mut Evaluator) -> Result<List> {
    let mut text = it.strings[it.first_or_empty(0)].to_vec();
    let width = usize::try_from(it.first_number(1).unwrap_or(0)).unwrap_or(0).max(text.len());
    it.check_size(width)?;
    text.resize(width, b' ');
    it.one(text)
}

fn md5(it: &mut Evaluator) -> Result<List> {
    it.one(format!("{:x}", md5::compute(&it.strings[it.first_or_empty(0)])))
}

fn normalize_path(it: &mut Evaluator) -> Result<List> {
    let parts = it.field(0).without(&[Sym::EMPTY]);
    it.check_size(parts.iter().map(|&part| it.strings[part].len()).sum())?;
    let path = pathname::normalize(&it.strings.join(&parts, "/"));
    Ok(it.list_of(path))
}

impl Evaluator {
    /// The pieces of `text` that are not empty.
    pub(super) fn split_at(
        &mut self,
        text: &[u8],
        is_delimiter: impl Fn(u8) -> bool,
    ) -> Result<List> {
        let pieces =
            self.list_of(text.split(|&byte| is_delimiter(byte)).filter(|piece| !piece.is_empty()));
        self.check_length(pieces.len()).map(|()| pieces)
    }
}
