//! Boost.Jam's rules that work on strings and numbers.

use crate::boost::rule;
use crate::boost::versions;
use crate::builtins::Builtin;
use crate::builtins::matching::{MATCH, match_groups};
use crate::builtins::text::{exit, sort};
use crate::eval::{Evaluator, Result};
use crate::platform::pathname;
use crate::values::{List, Sym, leading_integer};

pub(super) const RULES: &[Builtin] = &[
    rule(
        &["Exit", "EXIT", "exit"],
        "message * : result-value ?",
        |eval| exit(eval, eval.first_number(1).map_or(1, |status| status as i32)),
        "Prints the message, and ends the run with that status, or with 1.",
    ),
    rule(&["SORT"], "sequence *", sort, "Returns the strings in byte order.").pure(),
    rule(&["CALC"], "args *", calculate, "Returns `a + b` or `a - b`, for whole numbers.").pure(),
    rule(
        &["SPLIT_BY_CHARACTERS"],
        "string : delimiters",
        split_by_characters,
        "Returns the pieces of the string between any of the delimiting characters, without empty ones.",
    ).pure(),
    rule(
        &["PAD"],
        "string : width",
        pad,
        "Returns the string, filled up with spaces to that width.",
    ).pure(),
    rule(&["MD5"], "string", md5, "Returns the string's MD5 hash, in hexadecimal.").pure(),
    rule(
        &["NORMALIZE_PATH"],
        "path_parts *",
        normalize_path,
        "Joins the parts with `/`, and removes `.`, `..` and doubled slashes without looking at the disk.",
    ).pure(),
    rule(&["Match", "MATCH"], "patterns * : strings *", match_groups, MATCH).pure().unchecked(),
    rule(
        &["SUBST", "subst"],
        "string pattern replacements +",
        substitute,
        "If the pattern matches the string, returns each replacement with `$1` or `\\1` made its first group, and so on.",
    ).pure(),
];

fn calculate(eval: &mut Evaluator) -> Result<List> {
    let [left, operator, right, ..] = *eval.field(0) else { return Ok(List::EMPTY) };
    let [left, right] = [left, right].map(|number| leading_integer(&eval.strings[number]));
    match &eval.strings[operator] {
        b"+" => eval.single(left.saturating_add(right).to_string()),
        b"-" => eval.single(left.saturating_sub(right).to_string()),
        _ => Ok(List::EMPTY),
    }
}

fn split_by_characters(eval: &mut Evaluator) -> Result<List> {
    let (text, delimiters) = (
        eval.strings[eval.first_or_empty(0)].to_vec(),
        eval.strings[eval.first_or_empty(1)].to_vec(),
    );
    eval.split_at(&text, |byte| delimiters.contains(&byte))
}

fn pad(eval: &mut Evaluator) -> Result<List> {
    let mut text = eval.strings[eval.first_or_empty(0)].to_vec();
    let width = usize::try_from(eval.first_number(1).unwrap_or(0)).unwrap_or(0).max(text.len());
    eval.check_size(width)?;
    text.resize(width, b' ');
    eval.single(text)
}

fn md5(eval: &mut Evaluator) -> Result<List> {
    eval.single(format!("{:x}", md5::compute(&eval.strings[eval.first_or_empty(0)])))
}

fn normalize_path(eval: &mut Evaluator) -> Result<List> {
    let parts = eval.field(0).without(&[Sym::EMPTY]);
    eval.check_size(parts.iter().map(|&part| eval.strings[part].len()).sum())?;
    let path = pathname::normalize(&eval.strings.join(&parts, "/"));
    Ok(eval.list_of(path))
}

fn substitute(eval: &mut Evaluator) -> Result<List> {
    let arguments = eval.field(0);
    let [text, source, ref replacements @ ..] = *arguments else { return Ok(List::EMPTY) };
    let Some(groups) =
        eval.checked_pattern(source)?.and_then(|pattern| eval.first_match(&pattern, text))
    else {
        return Ok(List::EMPTY);
    };
    let mut results = Vec::new();
    for &replacement in replacements {
        let mut result = Vec::new();
        let mut bytes = eval.strings[replacement].iter().copied().peekable();
        while let Some(byte) = bytes.next() {
            let is_mark = matches!(byte, b'\\' | b'$')
                && (!eval.b2_has(versions::LITERAL_SUBST_MARKS)
                    || bytes.peek().is_some_and(u8::is_ascii_digit));
            match is_mark.then(|| bytes.next()) {
                Some(Some(digit @ b'0'..=b'9')) => {
                    let group = groups.get(usize::from(digit - b'0')).cloned().flatten();
                    result.extend_from_slice(&eval.strings[text][group.unwrap_or_default()]);
                    eval.check_size(result.len())?;
                }
                Some(escaped) => result.extend(escaped),
                None => result.push(byte),
            }
        }
        results.push(eval.intern(result));
    }
    Ok(results.into())
}
