//! The edits that an editor can offer at a place in a Jam file.

use std::path::{Path, PathBuf};

use jam_analysis::files::unify;
use jam_analysis::index::{Origin, Term};
use jam_analysis::lints::Diagnostic;
use jam_analysis::project::is_sub_include;
use jam_analysis::queries::MainTarget;
use jam_syntax::{TextRange, TextSize};
use tower_lsp::lsp_types::CodeActionKind as Kind;

use super::overlay::Moves;
use super::proof::{Expectation, Proposal};
use super::receivers::Receiver;
use super::request::Request;
use super::words::{self, Naming, name_of, path_part};
use super::{additions, libraries, names, refactorings, removals};
use crate::features::View;
use crate::features::completion::is_source_path;

/// The most targets that a source is offered to, the nearest first.
const MAX_RECEIVERS: usize = 6;

pub(crate) struct Offer<'a> {
    pub(crate) title: String,
    pub(crate) kind: Kind,
    pub(crate) propose: Box<dyn FnOnce() -> Result<Proposal, String> + 'a>,
}

fn offer<'a>(
    title: String,
    kind: Kind,
    propose: impl FnOnce() -> Result<Proposal, String> + 'a,
) -> Offer<'a> {
    Offer { title, kind, propose: Box::new(propose) }
}

/// The refactorings for `selection`. Those that take a search are left out unless `is_thorough`.
pub(crate) fn refactorings<'a>(
    view: &'a View<'a>,
    selection: TextRange,
    is_thorough: bool,
) -> Vec<Offer<'a>> {
    let (analysis, file) = (&view.analysis, view.file);
    if file.origin != Origin::Project || !file.parse.errors().is_empty() {
        return Vec::new();
    }
    let proposal = move |patch, expectation| Ok(Proposal::new(analysis, vec![patch], expectation));
    let mut all = Vec::new();
    if let Some((words, statement)) = refactorings::selected_words(file, selection) {
        all.push(offer("Extract into a variable".into(), Kind::REFACTOR_EXTRACT, move || {
            proposal(refactorings::extract_variable(view, words, &statement), Expectation::Same)
        }));
    }
    if let Some(statements) = refactorings::selected_statements(file, selection) {
        all.push(offer("Extract into a rule".into(), Kind::REFACTOR_EXTRACT, move || {
            proposal(refactorings::extract_rule(view, &statements)?, Expectation::Same)
        }));
    }
    if let Some(variable) = refactorings::variable_at(view, selection.start()) {
        all.push(offer(
            format!("Inline `{}`", variable.name.text()),
            Kind::REFACTOR_INLINE,
            move || proposal(refactorings::inline_variable(view, variable)?, Expectation::Same),
        ));
    }
    if let Some(patch) = refactorings::sorted_list(file, selection) {
        all.push(offer("Sort this list".into(), Kind::REFACTOR_REWRITE, move || {
            proposal(patch, Expectation::Reorder)
        }));
    }
    if let Some(source) = source_at(view, selection.start()).filter(|it| is_source_path(&it.path)) {
        for receiver in receivers_near(view, selection)
            .filter(|it| !it.call.range.contains_range(source.word.range))
        {
            let Ok(additions) = additions::candidates(analysis, &source.path, Some(&receiver))
            else {
                continue;
            };
            let title = format!("Move `{}` to `{}`", name_of(&source.path), receiver.shown_name());
            let source = source.clone();
            all.push(offer(title, Kind::REFACTOR_REWRITE, move || {
                let removal = removals::without(analysis, std::slice::from_ref(&source))?;
                let patches = additions.iter().map(|patch| removal.with(patch)).collect();
                Ok(Proposal::new(analysis, patches, Expectation::Transfer(source.path)))
            }));
        }
    }
    let declared = || {
        Receiver::all(analysis, file)
            .into_iter()
            .find(|it| it.name.range.contains_inclusive(selection.start()))
    };
    if is_thorough && let Some(receiver) = declared() {
        for library in libraries::unlinked(analysis, &receiver) {
            let title = format!("Link `{}`, which declares `{}`", library.word, library.header);
            let patch = libraries::link(analysis, &receiver, &library.word);
            all.push(offer(title, Kind::QUICKFIX, move || {
                proposal(patch, Expectation::Link(vec![library.path]))
            }));
        }
    }
    all
}

/// The ways to list the file that `diagnostic` finds unlisted: as its neighbours are, if those agree,
/// and otherwise in each target nearby.
pub(crate) fn listings<'a>(view: &'a View<'a>, diagnostic: &Diagnostic) -> Vec<Offer<'a>> {
    let Some(path) = &diagnostic.unlisted else { return Vec::new() };
    let add = |title: String, receiver: Option<&Receiver<'a>>| {
        let patches = additions::candidates(&view.analysis, path, receiver).ok()?;
        let receivers = receiver.map(Receiver::names).unwrap_or_default();
        let expectation = Expectation::Add { files: vec![path.clone()], receivers };
        Some(offer(title, Kind::QUICKFIX, move || {
            Ok(Proposal::new(&view.analysis, patches, expectation))
        }))
    };
    if let Some(offer) = add(format!("Add `{}`", name_of(path)), None) {
        return vec![offer];
    }
    let to = |it: Receiver<'a>| {
        add(format!("Add `{}` to `{}`", name_of(path), it.shown_name()), Some(&it))
    };
    receivers_near(view, diagnostic.range).filter_map(to).collect()
}

fn receivers_near<'a>(
    view: &View<'a>,
    range: TextRange,
) -> impl Iterator<Item = Receiver<'a>> + use<'a> {
    let mut all = Receiver::all(&view.analysis, view.file);
    all.sort_by_key(|it| u32::from(it.call.range.start()).abs_diff(range.start().into()));
    all.into_iter().take(MAX_RECEIVERS)
}

fn word_at<'a>(view: &View<'a>, offset: TextSize) -> Option<words::Word<'a>> {
    let around =
        words::of_file(view.file).filter(|(_, word, _)| word.range.contains_inclusive(offset));
    around.min_by_key(|(_, word, _)| word.range.len())
}

fn source_at<'a>(view: &View<'a>, offset: TextSize) -> Option<Naming<'a>> {
    let (_, word, _) = word_at(view, offset)?;
    let own = name_of(Path::new(path_part(word.suffix())));
    let namings = words::namings_in(&view.analysis, view.file, &|name| {
        name == own || words::stem_of(Path::new(name)) == own
    });
    namings.into_iter().find(|naming| naming.word.range == word.range)
}

/// The missing source or Jamfile that the word in `range` names, with the text that it can start with.
pub(crate) fn missing_file(view: &View, range: TextRange) -> Option<(PathBuf, String)> {
    let (analysis, file) = (&view.analysis, view.file);
    let call = file.outline.call_at(range.start());
    let parts: Option<PathBuf> =
        call.and_then(|it| it.field(0).iter().map(Term::literal).collect());
    let folder = match (call, parts) {
        (Some(call), _) if call.name.is("SubInclude") => {
            analysis.folder_of_tokens(file, call, call.field(0).len())
        }
        (Some(call), Some(parts))
            if is_sub_include(call.name.suffix()) || call.name.is("build-project") =>
        {
            Some(unify(&file.folder().join(parts)))
        }
        _ => None,
    };
    let (path, text) = match folder {
        Some(folder) if analysis.jamfile_in(&folder).is_some() => return None,
        Some(folder) => {
            let sub_dir = file.outline.calls.iter().find(|call| call.name.is("SubDir"));
            let text = sub_dir.and_then(|call| {
                let inner =
                    words::relative(&folder, &analysis.folder_of_tokens(file, call, 1)?).ok()?;
                let (top, parts) =
                    (call.field(0).first()?.literal()?, super::paths::tokens(&inner).ok()?);
                Some(format!("SubDir {top} {parts} ;{}", file.newline()))
            });
            (folder.join("Jamfile"), text.unwrap_or_default())
        }
        None => {
            let name = path_part(word_at(view, range.start())?.1.literal()?);
            let path = unify(&words::bases(analysis, file)[0].join(name));
            (Some(path).filter(|it| is_source_path(it))?, String::new())
        }
    };
    (path.starts_with(&analysis.project.root) && analysis.files.stat(&path).is_none())
        .then_some((path, text))
}

/// A word that can be renamed, with the range of the part that the user types over.
pub(crate) enum Renamed {
    Source { range: TextRange, path: PathBuf, base: PathBuf, implied_suffix: String },
    Target { range: TextRange, target: String, folder: PathBuf },
}

impl Renamed {
    pub(crate) fn at(view: &View, offset: TextSize) -> Option<Renamed> {
        let (analysis, file) = (&view.analysis, view.file);
        let (_, word, _) = word_at(view, offset)?;
        let target = || {
            let name = names::name_in(word.literal()?);
            let range = word.range_of_last(name, &file.text);
            if analysis.dialect().has_main_targets {
                let place = analysis.main_target_places(file, word.text()).into_iter().next();
                let declared = || {
                    MainTarget::declared_in(analysis, file).iter().any(|(it, _)| it.name() == name)
                };
                let home =
                    place.map(|it| it.path).or_else(|| declared().then(|| file.path.clone()))?;
                return Some(Renamed::Target {
                    range,
                    target: format!(".//{name}"),
                    folder: home.parent()?.into(),
                });
            }
            let found =
                analysis.targets_of_word(file, word).into_iter().find(|it| !it.is_source())?;
            let full = found.name();
            let target = [&full[..full.len() - path_part(&full).len()], name].concat();
            Some(Renamed::Target { range, target, folder: found.evaluation().directory().into() })
        };
        let source =
            source_at(view, offset).map(|Naming { word, path, base, implied_suffix, .. }| {
                let range = word
                    .range_of_last(path_part(word.suffix()).trim_start_matches('/'), &file.text);
                Renamed::Source { range, path, base, implied_suffix: implied_suffix.to_owned() }
            });
        // A target that has been built is a file too.
        target().or(source)
    }

    pub(crate) fn range(&self) -> TextRange {
        let (Renamed::Source { range, .. } | Renamed::Target { range, .. }) = self;
        *range
    }

    pub(crate) fn request(self, name: &str) -> Request {
        match self {
            Renamed::Source { path, base, implied_suffix, .. } => Request::Move(Moves(vec![(
                path,
                unify(&base.join(format!("{name}{implied_suffix}"))),
            )])),
            Renamed::Target { target, folder, .. } => {
                Request::Rename { target, name: name.to_owned(), folder }
            }
        }
    }
}
