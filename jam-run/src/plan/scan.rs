//! Header scanning: finds the names that `HDRSCAN` matches in a file, and hands them to `HDRRULE`.

mod ahead;
mod neighbours;
mod search;

use std::path::Path;
use std::sync::Arc;

use jam_analysis::eval::Evaluator;
use jam_analysis::files::{FileKind, Metadata};
use jam_analysis::graph::TargetId;
use jam_analysis::values::{List, Sym};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::observer::PlanObserver;
use crate::error::Result;
use crate::settings::Options;
use crate::state::{ScanCache, Stamp, StateFolder, Tracker};
use ahead::ScanAhead;
use search::{MACRO_MARK, Search};

/// After this many misses in the scan cache, many more are likely to follow.
const MISSES_BEFORE_SCANNING_AHEAD: usize = 100;

pub(crate) struct Scanner {
    cache: ScanCache,
    folder_hash: u64,
    /// The results of this run, by path and search. Targets with different grist may be one file.
    in_this_run: FxHashMap<(Sym, usize), (Stamp, List)>,
    ahead: Option<ScanAhead>,
    misses: usize,
    searches: Vec<Arc<Search>>,
    search_numbers: FxHashMap<(List, bool), usize>,
    /// The interned names `HDRSCAN` and `HDRRULE`.
    variables: Option<[Sym; 2]>,
    /// What each target's scan has found, if the build may be resumed.
    found: Option<FxHashMap<TargetId, List>>,
    /// Whether a file has had other names after it was made than the plan found in it.
    has_found_late_names: bool,
    is_off: bool,
    passes_path_to_header_rule: bool,
}

impl Scanner {
    pub(crate) fn new(state: Option<StateFolder>, folder: &Path, options: &Options) -> Self {
        let (in_this_run, searches, search_numbers) = Default::default();
        let folder_hash = xxh3_64(folder.as_os_str().as_encoded_bytes());
        Self {
            cache: ScanCache::new(if options.extras.caches_scans { state } else { None }),
            folder_hash,
            in_this_run,
            ahead: None,
            misses: 0,
            searches,
            search_numbers,
            variables: None,
            found: None,
            has_found_late_names: false,
            is_off: !options.extras.scans_headers,
            passes_path_to_header_rule: options.policy.passes_path_to_header_rule,
        }
    }

    pub(crate) fn save(&mut self) {
        self.cache.save();
    }

    pub(crate) fn remember_names(&mut self) {
        self.found = Some(FxHashMap::default());
    }

    pub(crate) fn has_found_late_names(&self) -> bool {
        self.has_found_late_names
    }

    /// Whether `HDRRULE` would be told the same of a bound target as it was.
    pub(crate) fn finds_same_names(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        tracker: &mut Tracker,
    ) -> bool {
        let path = evaluator.path_of(target);
        let names = self.find_names(evaluator, target, path, tracker, &()).map(|(names, _)| names);
        let known =
            self.found.as_ref().map(|found| found.get(&target).cloned().unwrap_or_default());
        known == Some(names.unwrap_or_default())
    }

    /// Scans a target that has just been made.
    pub(crate) fn scan_again(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        tracker: &mut Tracker,
        observer: &dyn PlanObserver,
    ) -> Result<()> {
        if self.found.is_some() && self.finds_same_names(evaluator, target, tracker) {
            return Ok(());
        }
        self.has_found_late_names = true;
        self.scan(evaluator, target, tracker, observer)
    }

    /// The patterns and the rule for a target, if it is to be scanned.
    fn settings(&mut self, evaluator: &mut Evaluator, target: TargetId) -> Option<(List, Sym)> {
        let [patterns, rule] = *self
            .variables
            .get_or_insert_with(|| ["HDRSCAN", "HDRRULE"].map(|it| evaluator.intern(it)));
        let patterns = evaluator.variable_on(target, patterns);
        if patterns.is_empty() || self.is_off {
            return None;
        }
        Some((patterns.clone(), *evaluator.variable_on(target, rule).first()?))
    }

    /// Scans a bound target, if it has `HDRSCAN` and `HDRRULE` and its file exists.
    pub(crate) fn scan(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        tracker: &mut Tracker,
        observer: &dyn PlanObserver,
    ) -> Result<()> {
        let path = evaluator.path_of(target);
        self.scan_from(evaluator, target, path, tracker, observer)
    }

    /// Scans a bound target as if it had the contents of `file`.
    pub(crate) fn scan_from(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        file: Sym,
        tracker: &mut Tracker,
        observer: &dyn PlanObserver,
    ) -> Result<()> {
        let Some((names, rule)) = self.find_names(evaluator, target, file, tracker, observer)
        else {
            return Ok(());
        };
        let (name, path) = (evaluator.graph()[target].name, evaluator.path_of(target));
        if let Some(found) = &mut self.found {
            found.insert(target, names.clone());
        }
        observer.scanned(evaluator, name, &names);
        if !names.is_empty() {
            let fields = [name.into(), names, path.into()];
            let count = if self.passes_path_to_header_rule { 3 } else { 2 };
            evaluator.call_on_target(target, rule, &fields[..count])?;
        }
        Ok(())
    }

    /// The names in `file`, and the rule to hand them to, if the target is scanned and the file exists.
    fn find_names(
        &mut self,
        evaluator: &mut Evaluator,
        target: TargetId,
        file: Sym,
        tracker: &mut Tracker,
        observer: &dyn PlanObserver,
    ) -> Option<(List, Sym)> {
        let (patterns, rule) = self.settings(evaluator, target)?;
        let metadata = evaluator.metadata(file).filter(|it| it.kind == FileKind::File)?;
        let search = self.search_for(evaluator, patterns);
        let mut names = self.names_in(evaluator, file, &metadata, search, tracker, observer);
        if evaluator.has_header_macros() {
            let resolve = |&name: &Sym| match &evaluator.strings()[name] {
                [MACRO_MARK, name @ ..] => evaluator.header_macro(name),
                _ => Some(name),
            };
            names = names.iter().filter_map(resolve).collect();
        }
        Some((names, rule))
    }

    fn search_for(&mut self, evaluator: &mut Evaluator, sources: List) -> usize {
        let key = (sources, evaluator.has_header_macros());
        if let Some(&known) = self.search_numbers.get(&key) {
            return known;
        }
        self.searches.push(Search::new(evaluator, &key.0, self.folder_hash).into());
        *self.search_numbers.entry(key).or_insert(self.searches.len() - 1)
    }

    fn names_in(
        &mut self,
        evaluator: &mut Evaluator,
        path: Sym,
        metadata: &Metadata,
        search: usize,
        tracker: &mut Tracker,
        observer: &dyn PlanObserver,
    ) -> List {
        let stamp = Stamp::of(metadata);
        if let Some((_, names)) =
            self.in_this_run.get(&(path, search)).filter(|known| known.0 == stamp)
        {
            return names.clone();
        }
        observer.scanning(self.in_this_run.len() + 1);
        let key = self.searches[search].key(&evaluator.strings()[path]);
        // Two files that were written together can have one stamp, and a link may lead to either.
        let cache_key = key ^ tracker.link_hash(evaluator, path);
        let names: List = match self
            .cache
            .get(cache_key, stamp)
            .map(|names| names.map(|name| evaluator.intern(name)).collect())
        {
            Some(names) => names,
            None => {
                self.misses += 1;
                if self.misses == MISSES_BEFORE_SCANNING_AHEAD {
                    self.start_scanning_ahead(evaluator, search);
                }
                // An unreadable file counts as having no includes. The compiler will report it.
                let Some(names) =
                    (self.ahead.as_mut()).and_then(|ahead| ahead.take(key, stamp)).or_else(|| {
                        self.searches[search].scan(&evaluator.strings().path(path), metadata)
                    })
                else {
                    return List::EMPTY;
                };
                self.cache.insert(cache_key, metadata, &names);
                names.iter().map(|name| evaluator.intern(name)).collect()
            }
        };
        if self.in_this_run.is_empty() {
            self.in_this_run.reserve(evaluator.graph().targets().len());
        }
        self.in_this_run.insert((path, search), (stamp, names.clone()));
        names
    }

    /// Scans in the background the sources that the walk has yet to reach, on the guess that they
    /// use the same patterns.
    fn start_scanning_ahead(&mut self, evaluator: &mut Evaluator, search: usize) {
        let mut sources = Vec::new();
        for target in evaluator.graph().targets() {
            if evaluator.graph()[target].path().is_none()
                && self.settings(evaluator, target).is_some()
                && let Some(path) = evaluator.likely_path(target)
            {
                sources.push(evaluator.strings()[path].to_vec());
            }
        }
        self.ahead = ScanAhead::start(self.searches[search].clone(), sources);
    }

    /// Ends the scanning thread, so that the commands have all cores.
    pub(super) fn stop_scanning_ahead(&mut self) {
        (self.ahead, self.misses) = (None, MISSES_BEFORE_SCANNING_AHEAD);
    }
}
