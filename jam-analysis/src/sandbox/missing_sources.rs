//! Finds the sources that do not exist, and the slip behind each.
//!
//! One slip, such as a wrong `SubDir`, may lose many sources. It gets one finding.

use std::path::{Path, PathBuf};

use jam_syntax::ast::{self, AstNode};
use rustc_hash::{FxHashMap, FxHashSet};

use super::blame::Blame;
use super::findings::{Finding, FindingKind};
use super::host::SandboxHost;
use super::recorder::Recorded;
use super::recording::SiteKind;
use super::span::Span;
use super::trees::WrittenWord;
use crate::eval::Evaluator;
use crate::files::{Files, unify, with_slashes};
use crate::graph::{Flags, TargetId};
use crate::platform::HOST;
use crate::spelling::{near_misses, without_grist};
use crate::values::{Derivation, Sym};

/// The most missing sources that are traced to their words. Further ones go unreported.
const MAX_SOURCES: usize = 5000;

/// The most statements of one file, and the most sources of one statement, that are explained.
/// Each explanation searches the whole project, and nobody reads that many messages.
const MAX_STATEMENTS_PER_FILE: usize = 100;
const MAX_SOURCES_PER_STATEMENT: usize = 50;

/// So many missing sources in one statement are taken to have one cause.
const MANY_SOURCES: usize = 4;

struct Missing {
    target: TargetId,
    /// The target's name, without grist.
    name: String,
    /// The absolute folders that were searched. A target with no `SEARCH` has none.
    folders: Vec<PathBuf>,
    /// Where the file was looked for first.
    path: PathBuf,
    /// The statement that first named the target.
    statement: Span,
    /// How the name was made where the target was first needed.
    derivation: Derivation,
    is_needed: bool,
}

/// `is_needed` says of each target whether the requested build reaches it.
pub(super) fn check(
    evaluator: &mut Evaluator,
    recorded: &mut Recorded,
    host: &SandboxHost,
    is_needed: &[bool],
    outputs: &FxHashSet<PathBuf>,
) -> Vec<Finding> {
    let mut missing = find_missing(evaluator, recorded, host, is_needed, outputs);
    missing.sort_by_key(|it| (!it.is_needed, it.statement.file));
    missing.truncate(MAX_SOURCES);
    missing.sort_by_key(|it| (it.statement.file, it.statement.range.start()));
    let has_lost_statements = host.has_met_syntax_errors()
        || recorded.unknowns.may_load_files
        || recorded.findings.iter().any(|it| it.kind == FindingKind::MissingInclude);
    let blame = Blame { recording: &recorded.recording, evaluator, trees: &mut recorded.trees };
    let unused = unused_products(evaluator);
    let mut explainer = Explainer { evaluator, host, blame, unused, has_lost_statements };
    let mut findings: Vec<Finding> = Vec::new();
    for of_file in missing.chunk_by(|a, b| a.statement.file == b.statement.file) {
        if let Some(finding) = explainer.wrong_subdir(of_file) {
            findings.push(finding);
            continue;
        }
        let first = findings.len();
        let mut of_statements: Vec<_> =
            of_file.chunk_by(|a, b| a.statement == b.statement).collect();
        if of_statements.len() > MAX_STATEMENTS_PER_FILE {
            of_statements.sort_by_key(|sources| !sources.iter().any(|it| it.is_needed));
            of_statements.truncate(MAX_STATEMENTS_PER_FILE);
        }
        for finding in
            of_statements.into_iter().flat_map(|sources| explainer.explain_together(sources))
        {
            match findings[first..].iter_mut().find(|old| old.culprit == finding.culprit) {
                Some(old) => old.affects_build |= finding.affects_build,
                None => findings.push(finding),
            }
        }
    }
    findings
}

fn find_missing(
    evaluator: &mut Evaluator,
    recorded: &Recorded,
    host: &SandboxHost,
    is_needed: &[bool],
    outputs: &FxHashSet<PathBuf>,
) -> Vec<Missing> {
    let output_names: FxHashSet<_> = outputs.iter().filter_map(|path| path.file_name()).collect();
    let (graph, unknowns) = (evaluator.graph(), &recorded.unknowns);
    let mut sources: FxHashSet<TargetId> =
        graph.targets().flat_map(|target| graph[target].depends()).copied().collect();
    let included: Vec<TargetId> =
        sources.iter().flat_map(|&it| graph[it].includes()).copied().collect();
    sources.extend(included);
    let mut missing = Vec::new();
    for target in graph.targets().filter(|target| sources.contains(target)) {
        let own = &evaluator.graph()[target];
        let is_required =
            own.flags.requires_file(!own.actions().is_empty(), !own.depends().is_empty());
        // A missing temporary takes the time of its user, once that has been built.
        if !is_required
            || own.flags.contains(Flags::TEMPORARY)
            || unknowns.targets.contains(&own.name)
        {
            continue;
        }
        let recording = &recorded.recording;
        let as_source = recording.numbers_of(own.name).as_source;
        let declaration = recording.declaration(own.name).map(|statement| (statement, as_source));
        let inclusion = || recording.inclusions.get(&own.name).copied();
        let Some((statement, derivation)) = declaration.or_else(inclusion) else {
            continue;
        };
        let bound = evaluator.path_of(target);
        if evaluator.metadata(bound).is_some() {
            continue;
        }
        let (own, strings) = (&evaluator.graph()[target], evaluator.strings());
        let absolute = |path: Sym| unify(&host.start.directory.join(strings.path(path)));
        let name = without_grist(&strings.text(own.name)).to_owned();
        let search = own.setting(Sym::SEARCH).into_iter().flat_map(|folders| folders.iter());
        let folders: Vec<PathBuf> = search.map(|&folder| absolute(folder)).collect();
        let candidates: Vec<PathBuf> = folders
            .iter()
            .map(|folder| unify(&folder.join(&name)))
            .chain([absolute(bound)])
            .collect();
        let is_needed = is_needed[target.index()];
        // Another configuration may put an output where this one does not.
        let is_made = candidates.iter().any(|path| outputs.contains(path))
            || (!is_needed
                && (!folders.is_empty() || strings[own.name].starts_with(b"<"))
                && candidates[0].file_name().is_some_and(|it| output_names.contains(it)));
        if !is_made && !unknowns.covers(statement) && !unknowns.may_exist(&name) {
            let path = candidates[0].clone();
            missing.push(Missing { target, name, folders, path, statement, derivation, is_needed });
        }
    }
    missing
}

/// The targets that have actions and that only pseudo-targets use, by their names without grist.
/// A misspelled declaration leaves one of these.
fn unused_products(evaluator: &Evaluator) -> FxHashMap<String, Sym> {
    let graph = evaluator.graph();
    let files = graph.targets().filter(|&it| !graph[it].flags.contains(Flags::NOT_FILE));
    let used: FxHashSet<TargetId> = files.flat_map(|it| graph[it].depends()).copied().collect();
    let unused =
        graph.targets().filter(|it| !graph[*it].actions().is_empty() && !used.contains(it));
    let bare = |name: Sym| without_grist(&evaluator.strings().text(name)).to_owned();
    unused.map(|target| (bare(graph[target].name), graph[target].name)).collect()
}

/// The names that `typed` may be a misspelling of. `tcp.h` and `tcp.o` are none for `tcp.c`.
fn misspellings<S: AsRef<str>>(typed: &str, names: impl Iterator<Item = S>) -> Vec<String> {
    let mut similar = near_misses(typed, names);
    similar.retain(|name| Path::new(name).file_stem() != Path::new(typed).file_stem());
    similar
}

struct Explainer<'a> {
    evaluator: &'a Evaluator,
    host: &'a SandboxHost,
    blame: Blame<'a>,
    unused: FxHashMap<String, Sym>,
    /// Whether some statements that a real build may run were not run.
    has_lost_statements: bool,
}

impl Explainer<'_> {
    /// Explains the sources of one statement. Where many are lost and none is misspelled, the slip
    /// is in the folders that are searched, so only the first is shown.
    fn explain_together(&mut self, sources: &[Missing]) -> Vec<Finding> {
        let (explained, others) = sources.split_at(sources.len().min(MAX_SOURCES_PER_STATEMENT));
        let mut findings: Vec<Finding> = explained.iter().flat_map(|it| self.explain(it)).collect();
        let words: FxHashSet<_> = findings.iter().map(|finding| finding.culprit).collect();
        if words.len() >= MANY_SOURCES && findings.iter().all(|it| it.suggestion.is_none()) {
            findings[0].affects_build = findings.iter().any(|finding| finding.affects_build);
            let count = words.len() - 1 + others.len();
            findings[0].message +=
                &format!("; {count} more sources of the same statement are missing");
            findings.truncate(1);
        }
        findings
    }

    fn explain(&mut self, source: &Missing) -> Vec<Finding> {
        if let Some(finding) = self.misspelled_folder(source) {
            return vec![finding];
        }
        let message = format!("`{}` does not exist, and nothing makes it", source.name);
        let mut finding = Finding::new(FindingKind::MissingSource, message, vec![source.statement]);
        finding.subject = source.path.display().to_string();
        finding.affects_build = source.is_needed;
        let (mut findings, mut is_grist_lost) = (Vec::new(), false);
        if source.folders.is_empty() {
            let name = self.evaluator.graph()[source.target].name;
            let meant = self.similar_targets(name);
            findings.extend(self.misspelled_declaration(source, &meant));
            finding.suggest(&source.name, meant);
            if let Some(gristed) = self.with_grist(name) {
                finding.message += &format!("; the build makes `{gristed}`");
                is_grist_lost = true;
            }
        }
        if finding.suggestion.is_none() {
            let file_name = HOST.file_name_str(&source.name);
            finding.suggest(file_name, self.similar_files(source, file_name));
        }
        // A target with no `SEARCH` may be one that only another configuration makes.
        let may_be_made_elsewhere =
            !is_grist_lost && (!source.is_needed || self.has_lost_statements);
        if source.folders.is_empty() && finding.suggestion.is_none() && may_be_made_elsewhere {
            return findings;
        }
        let word = self.blame.word_for(source.derivation, &source.name);
        finding.culprit = Some(word.unwrap_or(source.statement));
        if word.is_some_and(|word| !source.statement.contains(word)) {
            finding.related.push((source.statement, "used by this statement".to_owned()));
        }
        findings.push(finding);
        findings
    }

    /// The names, without grist, of the targets that have the grist of `name` and nearly its name.
    fn similar_targets(&self, name: Sym) -> Vec<String> {
        let (graph, strings) = (self.evaluator.graph(), self.evaluator.strings());
        let text = strings.text(name);
        let bare = without_grist(&text);
        let grist = &text.as_bytes()[..text.len() - bare.len()];
        let made = graph.targets().map(|it| &graph[it]).filter(|it| !it.actions().is_empty());
        let names =
            made.filter_map(|it| str::from_utf8(strings[it.name].strip_prefix(grist)?).ok());
        misspellings(bare, names)
    }

    /// The first target with actions that is `name` with some grist.
    fn with_grist(&self, name: Sym) -> Option<String> {
        let (graph, strings) = (self.evaluator.graph(), self.evaluator.strings());
        let end = [b">", &strings[name]].concat();
        let mut made = graph.targets().map(|it| &graph[it]).filter(|it| !it.actions().is_empty());
        Some(strings.text(made.find(|it| strings[it.name].ends_with(&end))?.name).into_owned())
    }

    fn similar_files(&self, source: &Missing, file_name: &str) -> Vec<String> {
        let paths = source.folders.iter().map(|folder| folder.join(&source.name));
        let listings =
            paths.chain([source.path.clone()]).filter_map(|it| self.host.list(it.parent()?).ok());
        let names = listings.flatten().filter_map(|name| name.into_string().ok());
        misspellings(file_name, names.filter(|name| !name.contains([' ', '"', '\\', '$', '\n'])))
    }

    /// Where a target that nothing uses has nearly the missing name, the slip may be in its
    /// declaration, and that may be in another file.
    fn misspelled_declaration(&mut self, source: &Missing, meant: &[String]) -> Option<Finding> {
        let [declared] = meant else { return None };
        let (recording, name) = (self.blame.recording, *self.unused.get(declared)?);
        let statement = recording.declaration(name)?;
        if statement.file == source.statement.file {
            return None;
        }
        let word = self.blame.word_for(recording.numbers_of(name).as_product, declared)?;
        let message =
            format!("nothing uses `{declared}`, while `{}` is used and never made", source.name);
        let mut finding = Finding::new(FindingKind::MissingSource, message, vec![statement]);
        (finding.culprit, finding.affects_build) = (Some(word), source.is_needed);
        finding.subject = source.path.display().to_string();
        finding.related.push((source.statement, format!("this statement needs `{}`", source.name)));
        finding.suggest(declared, vec![source.name.clone()]);
        Some(finding)
    }

    /// Finds a searched folder that does not exist, beside one of nearly its name that has the file.
    fn misspelled_folder(&mut self, source: &Missing) -> Option<Finding> {
        let host = self.host;
        let (index, folder, typed, meant) =
            source.folders.iter().enumerate().find_map(|(index, folder)| {
                let absent = folder.ancestors().take_while(|it| !host.is_folder(it)).last()?;
                let (parent, typed) = (absent.parent()?, absent.file_name()?.to_str()?);
                let inner = folder.strip_prefix(absent).ok()?.join(&source.name);
                let names =
                    host.list(parent).ok()?.into_iter().filter_map(|it| it.into_string().ok());
                let mut meant = near_misses(typed, names);
                meant.retain(|name| host.is_file(&unify(&parent.join(name).join(&inner))));
                (!meant.is_empty()).then_some((index, absent, typed, meant))
            })?;
        let search = self.evaluator.graph()[source.target].setting(Sym::SEARCH)?;
        let word = self.blame.word_for_folder(search.derivation(index), typed)?;
        let message =
            format!("the folder `{typed}` does not exist, so `{}` is not found", source.name);
        let mut finding = Finding::new(FindingKind::MissingSource, message, vec![source.statement]);
        (finding.culprit, finding.affects_build) = (Some(word), source.is_needed);
        finding.subject = folder.display().to_string();
        finding.suggest(typed, meant);
        Some(finding)
    }

    /// Finds a `SubDir` that leads away from the Jamfile's own folder, where the sources are.
    fn wrong_subdir(&mut self, sources: &[Missing]) -> Option<Finding> {
        let file = sources[0].statement.file;
        let own_folder = self.blame.recording.files[file as usize].path.as_deref()?.parent()?;
        let (statement, words) = self.subdir_call(sources[0].statement)?;
        let (top, tokens) = words.split_first()?;
        let strings = self.evaluator.strings();
        let top_value = *self.evaluator.global(strings.find(&top.text)?).first()?;
        let top_folder = unify(&self.host.start.directory.join(strings.path(top_value)));
        let named = unify(&tokens.iter().fold(top_folder.clone(), |path, it| path.join(&it.text)));
        let is_beside = |source: &&Missing| {
            let inner = source.folders.iter().filter_map(|folder| folder.strip_prefix(&named).ok());
            inner
                .into_iter()
                .any(|inner| self.host.is_file(&unify(&own_folder.join(inner).join(&source.name))))
        };
        let lost: Vec<&Missing> = sources.iter().filter(is_beside).collect();
        let first = lost.first()?;
        let others = match lost.len() {
            1 => " is".to_owned(),
            2 => " and one more source are".to_owned(),
            count => format!(" and {} more sources are", count - 1),
        };
        let shown =
            |folder: &Path| with_slashes(folder.strip_prefix(&top_folder).unwrap_or(folder));
        let message = format!(
            "`SubDir` names the folder `{}`, but this file is in `{}`, so `{}`{others} not found",
            shown(&named),
            shown(own_folder),
            first.name
        );
        let mut finding = Finding::new(FindingKind::WrongSubDir, message, vec![statement]);
        finding.affects_build = lost.iter().any(|source| source.is_needed);
        finding.subject = first.path.display().to_string();
        let own_tokens: Vec<_> =
            own_folder.strip_prefix(&top_folder).map(|it| it.iter().collect()).unwrap_or_default();
        let is_right =
            |index: usize| own_tokens.get(index).is_some_and(|own| **own == *tokens[index].text);
        let wrong: Vec<usize> = (0..tokens.len()).filter(|&index| !is_right(index)).collect();
        finding.culprit = Some(match wrong[..] {
            _ if own_folder.ends_with(tokens.iter().map(|it| &it.text).collect::<PathBuf>())
                && tokens.len() >= own_tokens.len() =>
            {
                top.span
            }
            [index] if own_tokens.len() == tokens.len() => {
                finding.suggest(
                    &tokens[index].text,
                    vec![own_tokens[index].to_string_lossy().into_owned()],
                );
                tokens[index].span
            }
            _ => statement,
        });
        Some(finding)
    }

    /// The elements that a word expanded to, each with the word's place, if they were always the same.
    fn expanded(&self, word: WrittenWord) -> Option<Vec<WrittenWord>> {
        if !word.text.contains('$') {
            return Some(vec![word]);
        }
        let mut sites = [SiteKind::Word, SiteKind::Read].into_iter();
        let site = sites.find_map(|kind| self.blame.recording.site(kind, word.span))?;
        let [sample] = &site.samples[..] else { return None };
        let element = |&element| WrittenWord {
            span: word.span,
            text: self.evaluator.strings().text(element).into_owned(),
        };
        Some(sample.first_elements.iter().map(element).collect())
    }

    /// The last `SubDir` that ran before `statement` in its file, and its expanded words.
    fn subdir_call(&mut self, statement: Span) -> Option<(Span, Vec<WrittenWord>)> {
        let (recording, trees) = (self.blame.recording, &mut *self.blame.trees);
        let calls = trees.root(recording, statement.file).descendants().filter_map(ast::Call::cast);
        let subdirs = calls
            .take_while(|call| call.range().start() < statement.range.start())
            .filter_map(|call| {
                let ast::Argument::Word(name) = call.name()? else { return None };
                let words = trees.words(statement.file, call.fields()?.lists().next()?.syntax());
                let has_run = recording.has_expanded(words.first()?.span);
                (name.token().text() == "SubDir" && has_run)
                    .then(|| (Span { range: call.range(), ..statement }, words))
            });
        let (statement, words) = subdirs.last()?;
        let expanded: Option<Vec<_>> = words.into_iter().map(|word| self.expanded(word)).collect();
        Some((statement, expanded?.concat()))
    }
}
