//! The rules that match patterns.

use super::{Builtin, JAMP, K8, PERFORCE, rule};
use crate::eval::{Evaluator, ProblemKind, Result};
use crate::pattern::glob_matches;
use crate::values::{List, Sym};

pub(crate) const MATCH: &str =
    "Returns the `( )` groups of each regular expression, for each string that it matches.";

pub(super) const RULES: &[Builtin] = &[
    rule(PERFORCE, &["Match", "MATCH"], "patterns * : strings *", match_groups, MATCH).pure(),
    rule(
        K8,
        &["Match", "MATCH"],
        "patterns * : strings * : flags *",
        match_with_flags,
        "Returns the `( )` groups of each pattern, or the text matched if it has none. \
         Flags: `regexp` (the default) or `glob`, and `ignore-case`.",
    ).pure(),
    rule(
        JAMP,
        &["Match"],
        "patterns * : strings *",
        find_all,
        "Returns the groups that are not empty of every match of each Python pattern, or the matches if it has none.",
    ).pure(),
    rule(
        K8,
        &["HaveRule", "HAVERULE"],
        "names * : flags *",
        |eval| have(eval, false),
        "Returns `1` if every name is that of a rule. Flags: `glob`, `regexp`, `ignore-case`.",
    ),
    rule(
        K8,
        &["HaveActions", "HAVEACTIONS"],
        "names * : flags *",
        |eval| have(eval, true),
        "Returns `1` if every name is that of some actions. Flags: `glob`, `regexp`, `ignore-case`.",
    ),
];

/// How K8Jam's rules compare a name with a pattern.
#[derive(Clone, Copy)]
pub(super) struct Comparison {
    kind: &'static str,
    ignores_case: bool,
}

impl Evaluator {
    /// Reads K8Jam's flags from a field, and warns of those that are not among these or `others`.
    pub(super) fn comparison(
        &self,
        field: usize,
        usual: &'static str,
        others: &[&str],
    ) -> Comparison {
        let (kinds, cases) = (["glob", "regexp", "plain"], ["ignore-case", "case-insensitive"]);
        for &flag in self.field(field).iter() {
            let flag = self.strings.text(flag);
            if ![&kinds[..], &cases, others].concat().contains(&&*flag) {
                self.warn(ProblemKind::Arguments, format!("unknown flag `{flag}`"));
            }
        }
        Comparison {
            kind: self.last_option(field, &kinds).unwrap_or(usual),
            ignores_case: self.has_option(field, &cases),
        }
    }

    pub(super) fn compares(&mut self, how: Comparison, pattern: Sym, name: Sym) -> bool {
        if how.kind == "regexp" {
            let pattern = self.pattern_with_case(pattern, how.ignores_case);
            return pattern.is_some_and(|pattern| pattern.find(&self.strings[name], 0).is_some());
        }
        let fold = |text: Sym| {
            if how.ignores_case {
                self.strings[text].to_ascii_lowercase()
            } else {
                self.strings[text].to_vec()
            }
        };
        if how.kind == "glob" {
            glob_matches(&fold(pattern), &fold(name))
        } else {
            fold(pattern) == fold(name)
        }
    }
}

/// Joins the results for each pattern and each string.
#[inline]
fn for_each_pair(
    eval: &mut Evaluator,
    mut find: impl FnMut(&mut Evaluator, Sym, Sym) -> Result<List>,
) -> Result<List> {
    let (patterns, texts) = (eval.field(0), eval.field(1));
    let mut results = List::EMPTY;
    for &pattern in patterns.iter() {
        for (text, derivation) in texts.with_derivations() {
            results.append(find(eval, pattern, text)?.derived_from(derivation));
            eval.check_length(results.len())?;
        }
    }
    eval.check_size(0).map(|()| results)
}

pub(crate) fn match_groups(eval: &mut Evaluator) -> Result<List> {
    for_each_pair(eval, Evaluator::groups)
}

fn match_with_flags(eval: &mut Evaluator) -> Result<List> {
    let how = eval.comparison(2, "regexp", &[]);
    for_each_pair(eval, |eval, pattern, text| {
        if how.kind != "regexp" {
            return Ok(eval.compares(how, pattern, text).then_some(text).into_iter().collect());
        }
        let pattern = eval.pattern_with_case(pattern, how.ignores_case);
        Ok(match pattern.and_then(|pattern| pattern.find(&eval.strings[text], 0)) {
            Some(groups) if groups.len() == 1 => {
                eval.strings.part(text, groups[0].clone().unwrap_or_default()).into()
            }
            Some(groups) => eval.group_texts(text, &groups),
            None => List::EMPTY,
        })
    })
}

fn find_all(eval: &mut Evaluator) -> Result<List> {
    let mut results = Vec::new();
    for &text in eval.field(1).iter() {
        for &source in eval.field(0).iter() {
            let Some(pattern) = eval.pattern(source) else { continue };
            let mut start = 0;
            while start <= eval.strings[text].len()
                && let Some(groups) = pattern.find(&eval.strings[text], start)
            {
                let wanted = groups.iter().skip(usize::from(groups.len() > 1)).flatten();
                results.extend(
                    wanted
                        .filter(|group| !group.is_empty())
                        .map(|group| eval.strings.part(text, group.clone())),
                );
                eval.check_length(results.len())?;
                let whole = groups[0].clone().unwrap_or_default();
                start = whole.end + usize::from(whole.is_empty());
            }
        }
    }
    Ok(results.into())
}

fn have(eval: &mut Evaluator, wants_actions: bool) -> Result<List> {
    let how = eval.comparison(1, "plain", &[]);
    let mut defined = eval.state.modules[eval.stack.frame.module].rules();
    defined.retain(|&(rule, _)| {
        if wants_actions {
            eval.state.rules[rule].actions.is_some()
        } else {
            eval.state.rules[rule].procedure.is_some()
        }
    });
    let names = eval.field(0);
    let has_all = names
        .iter()
        .all(|&pattern| defined.iter().any(|&(_, name)| eval.compares(how, pattern, name)));
    eval.boolean(has_all && !names.is_empty())
}
