//! The rules that match patterns.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{BOOST, Builtin, JAMP, K8, PERFORCE, rule};
use crate::eval::{Evaluator, Problem, ProblemKind, Result};
use crate::pattern::{Groups, Pattern, glob_matches};
use crate::values::{List, Sym};

const MATCH: &str =
    "Returns the `( )` groups of each regular expression, for each string that it matches.";

pub(super) const RULES: &[Builtin] = &[
    rule(PERFORCE, &["Match", "MATCH"], "patterns * : strings *", match_groups, MATCH),
    rule(BOOST, &["Match", "MATCH"], "patterns * : strings *", match_groups, MATCH).unchecked(),
    rule(
        K8,
        &["Match", "MATCH"],
        "patterns * : strings * : flags *",
        match_with_flags,
        "Returns the `( )` groups of each pattern, or the text matched if it has none. \
         Flags: `regexp` (the default) or `glob`, and `ignore-case`.",
    ),
    rule(
        JAMP,
        &["Match"],
        "patterns * : strings *",
        find_all,
        "Returns the groups that are not empty of every match of each Python pattern, or the matches if it has none.",
    ),
    rule(
        BOOST,
        &["SUBST", "subst"],
        "string pattern replacements +",
        substitute,
        "If the pattern matches the string, returns each replacement with `$1` or `\\1` made its first group, and so on.",
    ),
    rule(
        K8,
        &["HaveRule", "HAVERULE"],
        "names * : flags *",
        |it| have(it, false),
        "Returns `1` if every name is that of a rule. Flags: `glob`, `regexp`, `ignore-case`.",
    ),
    rule(
        K8,
        &["HaveActions", "HAVEACTIONS"],
        "names * : flags *",
        |it| have(it, true),
        "Returns `1` if every name is that of some actions. Flags: `glob`, `regexp`, `ignore-case`.",
    ),
];

const REMEMBERED_MATCHES: usize = 1 << 14;
const REMEMBERED_PATTERNS: usize = 2000;

/// Compiled patterns, and recent results. Boost's library asks the same questions over and over.
#[derive(Default)]
pub(super) struct Patterns {
    /// By the text and whether case is ignored. `None` for one that does not compile.
    compiled: FxHashMap<(Sym, bool), Option<Arc<Pattern>>>,
    /// A pattern, a string and their groups, at the place that their hash gives.
    matches: Vec<Option<(Sym, Sym, List)>>,
}

/// How K8Jam's rules compare a name with a pattern.
#[derive(Clone, Copy)]
pub(super) struct Comparison {
    kind: &'static str,
    ignores_case: bool,
}

impl Evaluator {
    /// The compiled regular expression. A bad one is reported on its first use.
    pub fn pattern(&mut self, source: Sym) -> Option<Arc<Pattern>> {
        self.pattern_with_case(source, false)
    }

    /// The same, except that from B2 5.5 on a bad one ends the run.
    pub(crate) fn checked_pattern(&mut self, source: Sym) -> Result<Option<Arc<Pattern>>> {
        if self.labels_messages()
            && self.builtins.patterns.compiled.get(&(source, false)).is_none_or(Option::is_none)
            && let Err(fault) = Pattern::check(&self.strings[source])
        {
            let message = format!("bad pattern `{}`: {fault}", self.strings.text(source));
            let text = self.labelled("error", &[&self.call_text(), "bad regex", &fault]);
            return self.fail_like_b2(ProblemKind::BadPattern, message, &text);
        }
        Ok(self.pattern(source))
    }

    fn pattern_with_case(&mut self, source: Sym, ignores_case: bool) -> Option<Arc<Pattern>> {
        if let Some(known) = self.builtins.patterns.compiled.get(&(source, ignores_case)) {
            return known.clone();
        }
        let pattern =
            Pattern::new(&self.strings[source], self.dialect.pattern_syntax, ignores_case);
        let pattern = pattern.map(Arc::new).map_err(|fault| {
            self.host.print(format!("re error {fault}\n").as_bytes());
            let message = format!("bad pattern `{}`: {fault}", self.strings.text(source));
            self.host.warn(
                self,
                Problem { was_printed: true, ..self.problem(ProblemKind::BadPattern, message) },
            );
        });
        let compiled = &mut self.builtins.patterns.compiled;
        if compiled.len() == REMEMBERED_PATTERNS {
            compiled.clear();
        }
        compiled.entry((source, ignores_case)).or_insert(pattern.ok()).clone()
    }

    /// The groups of the first match, up to the last one that took part.
    pub(crate) fn groups(&mut self, source: Sym, text: Sym) -> Result<List> {
        let slot = FxBuildHasher.hash_one((source, text)) as usize % REMEMBERED_MATCHES;
        if let Some(Some((known_source, known_text, groups))) =
            self.builtins.patterns.matches.get(slot)
            && (*known_source, *known_text) == (source, text)
        {
            return Ok(groups.clone());
        }
        let Some(pattern) = self.checked_pattern(source)? else {
            self.host.print(b"re error NULL parameter\n");
            return Ok(List::EMPTY);
        };
        let found = self.first_match(&pattern, text);
        let groups = found.map(|found| self.group_texts(text, &found)).unwrap_or_default();
        let matches = &mut self.builtins.patterns.matches;
        matches.resize(REMEMBERED_MATCHES, None);
        matches[slot] = Some((source, text, groups.clone()));
        Ok(groups)
    }

    /// To B2 5, a match of no characters is no match.
    pub(super) fn first_match(&self, pattern: &Pattern, text: Sym) -> Option<Groups> {
        let is_empty = |groups: &Groups| groups[0].as_ref().is_none_or(|whole| whole.is_empty());
        pattern
            .find(&self.strings[text], 0)
            .filter(|groups| !(self.is_b2_from(5, 0) && is_empty(groups)))
    }

    fn group_texts(&mut self, text: Sym, groups: &Groups) -> List {
        let end = groups.iter().rposition(Option::is_some).unwrap_or(0);
        groups[1..=end]
            .iter()
            .map(|group| self.strings.part(text, group.clone().unwrap_or_default()))
            .collect()
    }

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
    it: &mut Evaluator,
    mut find: impl FnMut(&mut Evaluator, Sym, Sym) -> Result<List>,
) -> Result<List> {
    let (patterns, texts) = (it.field(0), it.field(1));
    let mut results = List::EMPTY;
    for &pattern in patterns.iter() {
        for &text in texts.iter() {
            results.append(find(it, pattern, text)?);
            it.check_length(results.len())?;
        }
    }
    it.check_size(0).map(|()| results)
}

fn match_groups(it: &mut Evaluator) -> Result<List> {
    for_each_pair(it, Evaluator::groups)
}

fn match_with_flags(it: &mut Evaluator) -> Result<List> {
    let how = it.comparison(2, "regexp", &[]);
    for_each_pair(it, |it, pattern, text| {
        if how.kind != "regexp" {
            return Ok(it.compares(how, pattern, text).then_some(text).into_iter().collect());
        }
        let pattern = it.pattern_with_case(pattern, how.ignores_case);
        Ok(match pattern.and_then(|pattern| pattern.find(&it.strings[text], 0)) {
            Some(groups) if groups.len() == 1 => {
                it.strings.part(text, groups[0].clone().unwrap_or_default()).into()
            }
            Some(groups) => it.group_texts(text, &groups),
            None => List::EMPTY,
        })
    })
}

fn find_all(it: &mut Evaluator) -> Result<List> {
    let mut results = Vec::new();
    for &text in it.field(1).iter() {
        for &source in it.field(0).iter() {
            let Some(pattern) = it.pattern(source) else { continue };
            let mut start = 0;
            while start <= it.strings[text].len()
                && let Some(groups) = pattern.find(&it.strings[text], start)
            {
                let wanted = groups.iter().skip(usize::from(groups.len() > 1)).flatten();
                results.extend(
                    wanted
                        .filter(|it| !it.is_empty())
                        .map(|group| it.strings.part(text, group.clone())),
                );
                it.check_length(results.len())?;
                let whole = groups[0].clone().unwrap_or_default();
                start = whole.end + usize::from(whole.is_empty());
            }
        }
    }
    Ok(results.into())
}

fn substitute(it: &mut Evaluator) -> Result<List> {
    let arguments = it.field(0);
    let [text, source, ref replacements @ ..] = *arguments else { return Ok(List::EMPTY) };
    let Some(groups) =
        it.checked_pattern(source)?.and_then(|pattern| it.first_match(&pattern, text))
    else {
        return Ok(List::EMPTY);
    };
    let mut results = Vec::new();
    for &replacement in replacements {
        let mut result = Vec::new();
        let mut bytes = it.strings[replacement].iter().copied().peekable();
        while let Some(byte) = bytes.next() {
            // From B2 5.5 on, a mark that no digit follows is plain text.
            let is_mark = matches!(byte, b'\\' | b'$')
                && (!it.is_b2_from(5, 5) || bytes.peek().is_some_and(u8::is_ascii_digit));
            match is_mark.then(|| bytes.next()) {
                Some(Some(digit @ b'0'..=b'9')) => {
                    let group = groups.get(usize::from(digit - b'0')).cloned().flatten();
                    result.extend_from_slice(&it.strings[text][group.unwrap_or_default()]);
                    it.check_size(result.len())?;
                }
                Some(escaped) => result.extend(escaped),
                None => result.push(byte),
            }
        }
        results.push(it.intern(result));
    }
    Ok(results.into())
}

fn have(it: &mut Evaluator, wants_actions: bool) -> Result<List> {
    let how = it.comparison(1, "plain", &[]);
    let mut defined = it.modules[it.frame.module].rules();
    defined.retain(|&(rule, _)| {
        if wants_actions {
            it.rules[rule].actions.is_some()
        } else {
            it.rules[rule].procedure.is_some()
        }
    });
    let names = it.field(0);
    let has_all = names
        .iter()
        .all(|&pattern| defined.iter().any(|&(_, name)| it.compares(how, pattern, name)));
    it.truth(has_all && !names.is_empty())
}
