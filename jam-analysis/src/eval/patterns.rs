//! Matching regular expressions, with a cache of compiled patterns and recent results.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Evaluator, Problem, ProblemKind, Result};
use crate::pattern::{Groups, Pattern};
use crate::values::{List, Sym};

const CACHED_MATCHES: usize = 1 << 14;
const CACHED_PATTERNS: usize = 2000;

/// Compiled patterns, and recent results. Boost's library asks the same questions over and over.
#[derive(Default)]
pub(super) struct PatternCache {
    /// The patterns, by their text and whether case is ignored. `None` marks one that is invalid.
    compiled: FxHashMap<(Sym, bool), Option<Arc<Pattern>>>,
    /// A pattern, a string and their groups, at the place that their hash gives.
    matches: Vec<Option<(Sym, Sym, List)>>,
}

impl PatternCache {
    /// A cache that shares the compiled patterns, and has no results.
    pub(super) fn fork(&self) -> PatternCache {
        PatternCache { compiled: self.compiled.clone(), matches: Vec::new() }
    }
}

fn is_for_options(pattern: &[u8]) -> bool {
    memchr::memmem::find(pattern, b"--").is_some()
}

impl Evaluator {
    /// The compiled regular expression. A bad one is reported on its first use.
    pub fn pattern(&mut self, source: Sym) -> Option<Arc<Pattern>> {
        self.pattern_with_case(source, false)
    }

    /// The patterns used so far that may look for a long option on the command line.
    #[doc(hidden)]
    pub fn option_patterns(&self) -> impl Iterator<Item = &Pattern> {
        let compiled = self.patterns.compiled.iter();
        let wanted = compiled.filter(|((source, _), _)| is_for_options(&self.strings[*source]));
        wanted.filter_map(|(_, pattern)| pattern.as_deref())
    }

    /// Like [`Self::pattern`], except that a bad pattern ends the run where the engine says so.
    pub(crate) fn checked_pattern(&mut self, source: Sym) -> Result<Option<Arc<Pattern>>> {
        if self.state.quirks.bad_pattern_is_fatal
            && self.patterns.compiled.get(&(source, false)).is_none_or(Option::is_none)
            && let Err(fault) = Pattern::check(&self.strings[source])
        {
            let message = format!("bad pattern `{}`: {fault}", self.strings.text(source));
            self.hooks.print_fatal_pattern(self, &fault);
            return self.fail_printed(ProblemKind::BadPattern, message);
        }
        Ok(self.pattern(source))
    }

    pub(crate) fn pattern_with_case(
        &mut self,
        source: Sym,
        ignores_case: bool,
    ) -> Option<Arc<Pattern>> {
        if let Some(known) = self.patterns.compiled.get(&(source, ignores_case)) {
            return known.clone();
        }
        let pattern =
            Pattern::new(&self.strings[source], self.dialect.pattern_syntax, ignores_case);
        let pattern = pattern.map(Arc::new).map_err(|fault| {
            self.note_side_effect();
            self.host.print(format!("re error {fault}\n").as_bytes());
            let message = format!("bad pattern `{}`: {fault}", self.strings.text(source));
            self.host.warn(
                self,
                Problem { was_printed: true, ..self.problem(ProblemKind::BadPattern, message) },
            );
        });
        let compiled = &mut self.patterns.compiled;
        if compiled.len() == CACHED_PATTERNS {
            compiled.retain(|&(source, _), _| is_for_options(&self.strings[source]));
        }
        compiled.entry((source, ignores_case)).or_insert(pattern.ok()).clone()
    }

    /// The groups of the first match, up to the last one that took part.
    pub(crate) fn groups(&mut self, source: Sym, text: Sym) -> Result<List> {
        let slot = FxBuildHasher.hash_one((source, text)) as usize % CACHED_MATCHES;
        if let Some(Some((known_source, known_text, groups))) = self.patterns.matches.get(slot)
            && (*known_source, *known_text) == (source, text)
        {
            return Ok(groups.clone());
        }
        let Some(pattern) = self.checked_pattern(source)? else {
            self.note_side_effect();
            self.host.print(b"re error NULL parameter\n");
            return Ok(List::EMPTY);
        };
        let found = self.first_match(&pattern, text);
        let groups = found.map(|found| self.group_texts(text, &found)).unwrap_or_default();
        let matches = &mut self.patterns.matches;
        matches.resize(CACHED_MATCHES, None);
        matches[slot] = Some((source, text, groups.clone()));
        Ok(groups)
    }

    /// The first match. To some engines, a match of no characters is no match.
    pub(crate) fn first_match(&self, pattern: &Pattern, text: Sym) -> Option<Groups> {
        let is_empty = |groups: &Groups| groups[0].as_ref().is_none_or(|whole| whole.is_empty());
        pattern
            .find(&self.strings[text], 0)
            .filter(|groups| !(self.state.quirks.empty_match_fails && is_empty(groups)))
    }

    pub(crate) fn group_texts(&mut self, text: Sym, groups: &Groups) -> List {
        let end = groups.iter().rposition(Option::is_some).unwrap_or(0);
        groups[1..=end]
            .iter()
            .map(|group| self.strings.part(text, group.clone().unwrap_or_default()))
            .collect()
    }
}
