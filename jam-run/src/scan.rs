//! Header scanning: finds the names that `HDRSCAN` matches in a file, and hands them to `HDRRULE`.

use std::path::Path;

use bstr::ByteSlice;
use jam_analysis::eval::{Evaluator, Result};
use jam_analysis::files::{Disk, FileKind, Files, Metadata};
use jam_analysis::graph::TargetId;
use jam_analysis::pattern::Pattern;
use jam_analysis::values::{List, Sym};
use jam_syntax::{Engine, PatternSyntax};
use memchr::memmem::Finder;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::report::Report;
use crate::state::{ScanCache, Stamp, StateFolder};

/// Finds the macro in `#include MACRO`, for those that `HDRMACRO` has read.
const MACRO_PATTERN: &str = "#[ \t]*include[ \t]*([A-Za-z][A-Za-z0-9_]*)";

/// Starts a name that is a macro's. No path holds it.
const MACRO_MARK: u8 = 0;

pub(crate) struct Scanner {
    cache: ScanCache,
    folder_hash: u64,
    /// Many targets with different grist may be one file.
    in_this_run: FxHashMap<(Sym, usize), (Stamp, List)>,
    searches: Vec<Search>,
    search_numbers: FxHashMap<(List, bool), usize>,
    variables: Option<[Sym; 2]>,
    pub(crate) is_off: bool,
}

/// The patterns of one value of `HDRSCAN`.
struct Search {
    patterns: Vec<LinePattern>,
    /// Of all that the results depend on, but the file.
    hash: u64,
    keeps_line_ends: bool,
}

struct LinePattern {
    pattern: std::sync::Arc<Pattern>,
    /// Finds the lines that are worth matching.
    finder: Finder<'static>,
    finds_macros: bool,
}

impl Scanner {
    pub(crate) fn new(state: Option<StateFolder>, folder: &Path) -> Self {
        let (in_this_run, searches, search_numbers) = Default::default();
        let folder_hash = xxh3_64(folder.as_os_str().as_encoded_bytes());
        Self {
            cache: ScanCache::new(state),
            folder_hash,
            in_this_run,
            searches,
            search_numbers,
            variables: None,
            is_off: false,
        }
    }

    pub(crate) fn save(&mut self) {
        self.cache.save();
    }

    /// The patterns and the rule for a target, if it is to be scanned.
    pub(crate) fn settings(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
    ) -> Option<(List, Sym)> {
        let [patterns, rule] = *self
            .variables
            .get_or_insert_with(|| ["HDRSCAN", "HDRRULE"].map(|it| evaluator.intern(it)));
        let patterns = Some(evaluator.variable_on(target, patterns))
            .filter(|it| !it.is_empty() && !self.is_off)?;
        Some((patterns.clone(), *evaluator.variable_on(target, rule).first()?))
    }

    /// Scans a bound target, if it asks for that and its file is there.
    pub(crate) fn scan(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        report: &Report,
    ) -> Result<()> {
        let Some((patterns, rule)) = self.settings(evaluator, target) else { return Ok(()) };
        let (name, path) = (evaluator.graph()[target].name, evaluator.path_of(target));
        let Some(metadata) = evaluator.metadata(path).filter(|it| it.kind == FileKind::File) else {
            return Ok(());
        };
        let search = self.search_for(evaluator, patterns);
        let mut names = self.names_in(evaluator, path, &metadata, search, report);
        if evaluator.has_header_macros() {
            let resolve = |&name: &Sym| match &evaluator.strings()[name] {
                [MACRO_MARK, name @ ..] => evaluator.header_macro(name),
                _ => Some(name),
            };
            names = names.iter().filter_map(resolve).collect();
        }
        report.scanned(evaluator, name, &names);
        if !names.is_empty() {
            let fields = [name.into(), names, path.into()];
            let count = if evaluator.dialect().engine == Engine::Boost { 3 } else { 2 };
            evaluator.call_on_target(target, rule, &fields[..count])?;
        }
        Ok(())
    }

    fn search_for(&mut self, evaluator: &mut Evaluator, sources: List) -> usize {
        let key = (sources, evaluator.has_header_macros());
        if let Some(&known) = self.search_numbers.get(&key) {
            return known;
        }
        let for_macros = key.1.then(|| (evaluator.intern(MACRO_PATTERN), true));
        let syntax = evaluator.dialect().pattern_syntax;
        let keeps_line_ends = syntax == PatternSyntax::Spencer;
        let mut search = Search {
            patterns: Vec::new(),
            hash: self.folder_hash ^ syntax as u64,
            keeps_line_ends,
        };
        for (source, finds_macros) in key.0.iter().map(|&source| (source, false)).chain(for_macros)
        {
            let Some(pattern) = evaluator.pattern(source) else { continue };
            search.hash = xxh3_64_with_seed(
                &evaluator.strings()[source],
                search.hash ^ u64::from(finds_macros),
            );
            let finder = Finder::new(pattern.required_text().trim_ascii()).into_owned();
            search.patterns.push(LinePattern { pattern, finder, finds_macros });
        }
        self.searches.push(search);
        *self.search_numbers.entry(key).or_insert(self.searches.len() - 1)
    }

    fn names_in(
        &mut self,
        evaluator: &mut Evaluator,
        path: Sym,
        metadata: &Metadata,
        search: usize,
        report: &Report,
    ) -> List {
        let stamp = Stamp::of(metadata);
        if let Some((_, names)) =
            self.in_this_run.get(&(path, search)).filter(|known| known.0 == stamp)
        {
            return names.clone();
        }
        report.scanning(self.in_this_run.len() + 1);
        let key = xxh3_64_with_seed(&evaluator.strings()[path], self.searches[search].hash);
        let names: List = match self
            .cache
            .get(key, stamp)
            .map(|names| names.map(|name| evaluator.intern(name)).collect())
        {
            Some(names) => names,
            None => {
                // What cannot be read has no includes, for now; the compiler will say more.
                let Ok(text) = Disk.read(&evaluator.strings().path(path)) else {
                    return List::EMPTY;
                };
                let names = self.searches[search].names_in(&text);
                self.cache.insert(key, metadata, &names);
                names.iter().map(|name| evaluator.intern(name)).collect()
            }
        };
        self.in_this_run.insert((path, search), (stamp, names.clone()));
        names
    }
}

impl Search {
    /// At most one name for each line and pattern, in that order.
    fn names_in(&self, text: &[u8]) -> Vec<Vec<u8>> {
        let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
        let mut found: Vec<(usize, Vec<u8>)> = Vec::new();
        let mut line = Vec::new();
        for LinePattern { pattern, finder, finds_macros } in &self.patterns {
            let mut end = 0;
            while let Some(offset) = finder.find(&text[end..]).filter(|_| end < text.len()) {
                let start = text[..end + offset].rfind_byte(b'\n').map_or(0, |before| before + 1);
                end =
                    text[start..].find_byte(b'\n').map_or(text.len(), |length| start + length + 1);
                line.clear();
                line.extend_from_slice(text[start..end].lines().next().unwrap_or_default());
                line.extend(
                    (self.keeps_line_ends && text[..end].ends_with(b"\n")).then_some(b'\n'),
                );
                if let Some([_, Some(name), ..]) = pattern.find(&line, 0).as_deref() {
                    let mark: &[u8] = if *finds_macros { &[MACRO_MARK] } else { &[] };
                    found.push((start, [mark, &line[name.clone()]].concat()));
                }
            }
        }
        found.sort_by_key(|&(line_start, _)| line_start);
        found.into_iter().map(|(_, name)| name).collect()
    }
}
