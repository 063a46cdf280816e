//! References and highlights.

use jam_analysis::index::{
    Access, Callee, Mention, MentionKind, Place, ScopeKind, SourceFile, Term, mentions, properties,
};
use jam_syntax::TextSize;
use rustc_hash::FxHashSet;
use tower_lsp::lsp_types::{DocumentHighlight, DocumentHighlightKind, Location};

use super::subject::{self, Subject, class_word};
use super::{View, relations, within};

/// A use of a name: its place, and whether it defines or assigns the name.
type Use = (Place, bool);

pub(crate) fn references(
    view: &View,
    offset: TextSize,
    with_definitions: bool,
) -> Option<Vec<Location>> {
    let files: Vec<&SourceFile> = view.analysis.index.files().collect();
    let subject = subject::at(view, offset)?;
    let users = match &subject {
        Subject::Word(word, call) => relations::user_places(view, word, *call),
        _ => Vec::new(),
    };
    let mut uses = uses(view, subject, &files);
    // A statement that names the target is listed already, by the word that does so.
    let statement = |place: &Place| {
        let call = view.analysis.index.file(&place.path)?.outline.call_at(place.range.start())?;
        Some((place.path.clone(), call.range))
    };
    let mut listed: FxHashSet<_> = uses.iter().filter_map(|(place, _)| statement(place)).collect();
    let is_new = |place: &Place| statement(place).is_some_and(|it| listed.insert(it));
    uses.extend(users.into_iter().filter(is_new).map(|place| (place, false)));
    let wanted = uses.iter().filter(|&&(_, defines)| with_definitions || !defines);
    Some(wanted.filter_map(|(place, _)| view.location(place)).collect())
}

pub(crate) fn highlights(view: &View, offset: TextSize) -> Option<Vec<DocumentHighlight>> {
    let uses = uses(view, subject::at(view, offset)?, &[view.file]).into_iter();
    let highlights =
        uses.filter(|(place, _)| place.path == view.file.path).map(|(place, defines)| {
            DocumentHighlight {
                range: view.range(place.range),
                kind: Some(if defines {
                    DocumentHighlightKind::WRITE
                } else {
                    DocumentHighlightKind::READ
                }),
            }
        });
    Some(highlights.collect())
}

/// The uses of `subject`. They include all those in `files`, and may include some in other files.
fn uses<'a>(view: &View<'a>, subject: Subject<'a>, files: &[&'a SourceFile]) -> Vec<Use> {
    let (analysis, file) = (&view.analysis, view.file);
    let holding = |text: &str| {
        files.iter().copied().filter(|file| file.text.contains(text)).collect::<Vec<_>>()
    };
    let mut uses: Vec<Use> = match subject {
        Subject::Variable(variable) => {
            let uses = analysis.uses_of((file, variable)).into_iter();
            uses.map(|(file, it)| (file.place(it.name.range), it.access != Access::Read)).collect()
        }
        Subject::Rule(mention) => {
            let (callees, name) = rule_definitions(view, &mention);
            let found = holding(&name).into_iter().flat_map(|file| {
                let found: Vec<_> = analysis.mentions_in(file, &callees, &[&name]).collect();
                found.into_iter().map(move |mention| (file, mention))
            });
            found
                .map(|(file, it)| {
                    (
                        file.place(it.name_range(file, &name)),
                        matches!(it.kind, MentionKind::Definition(_)),
                    )
                })
                .collect()
        }
        Subject::Import(import) => {
            import.module_name().map(|name| module_uses(&holding(name), name)).unwrap_or_default()
        }
        Subject::Module(name, _) => module_uses(&holding(name), name),
        Subject::Class(name, _) => {
            holding(name).into_iter().flat_map(|file| class_uses(file, name)).collect()
        }
        Subject::Feature(property) | Subject::FeatureValue(property) => {
            let declared = analysis
                .feature(property.feature)
                .and_then(|it| it.place)
                .map(|place| (place, true));
            let uses = holding(&format!("<{}>", property.feature)).into_iter().flat_map(|file| {
                let all = words(file).flat_map(|word| properties(&file.text, word.range));
                all.filter(|it| it.feature == property.feature)
                    .map(|it| (file.place(it.feature_range), false))
            });
            uses.chain(declared).collect()
        }
        Subject::Word(word, _) => target_uses(view, &word, files),
        Subject::Include(_) | Subject::Syntax(_) => Vec::new(),
    };
    uses.sort_by(|(one, _), (other, _)| {
        (&one.path, one.range.start()).cmp(&(&other.path, other.range.start()))
    });
    uses.dedup_by(|(one, _), (other, _)| one == other);
    uses
}

/// All the definitions that `mention` may refer to, and their name.
pub(super) fn rule_definitions<'a>(
    view: &View<'a>,
    mention: &Mention<'a>,
) -> (Vec<Callee<'a>>, String) {
    let callees = view.analysis.mentioned(view.file, mention);
    let name = callees.first().map(|callee| callee.name()).filter(|name| mention.may_name(name));
    (callees, name.unwrap_or(mention.word.suffix()).to_owned())
}

fn words(file: &SourceFile) -> impl Iterator<Item = &Term> {
    file.outline.calls.iter().flat_map(|call| call.arguments()).chain(&file.outline.values)
}

fn module_uses(files: &[&SourceFile], name: &str) -> Vec<Use> {
    let uses = files.iter().flat_map(|file| {
        let imports =
            file.outline.declarations.imports.iter().filter(|it| it.module_name() == Some(name));
        let is_qualified = |mention: &Mention| {
            file.text[mention.word.range]
                .strip_prefix(name)
                .is_some_and(|rest| rest.starts_with('.'))
        };
        let calls = mentions(file)
            .filter(is_qualified)
            .map(|mention| within(mention.word.range, 0, name.len()));
        imports
            .map(|import| import.module.range)
            .chain(calls)
            .map(|range| (file.place(range), false))
            .collect::<Vec<_>>()
    });
    uses.collect()
}

fn class_uses(file: &SourceFile, class: &str) -> Vec<Use> {
    let declared = file.outline.scopes.iter().flat_map(|scope| match &scope.kind {
        ScopeKind::Class { name, bases } => {
            bases.iter().map(|base| (base, false)).chain([(name, true)]).collect()
        }
        _ => Vec::new(),
    });
    let made = file.outline.calls.iter().filter_map(class_word).map(|word| (word, false));
    declared
        .chain(made)
        .filter(|(word, _)| word.is(class))
        .map(|(word, defines)| (file.place(word.range), defines))
        .collect()
}

fn target_uses<'a>(view: &View<'a>, word: &Term, files: &[&'a SourceFile]) -> Vec<Use> {
    let analysis = &view.analysis;
    let mut uses: Vec<Use> = Vec::new();
    let declared =
        word.literal().map(|name| analysis.main_target_places(view.file, name)).unwrap_or_default();
    if let Some(name) = declared
        .first()
        .and_then(|place| Some(&analysis.index.file(&place.path)?.text[place.range]))
    {
        for &file in files.iter().filter(|file| file.text.contains(name)) {
            let is_use = |word: &&Term| {
                word.text().contains(name)
                    && analysis.main_target_places(file, word.text()) == declared
            };
            uses.extend(
                words(file)
                    .filter(is_use)
                    .map(|word| file.place(word.range))
                    .map(|it| (it.clone(), declared.contains(&it))),
            );
        }
    } else if let [only] = files {
        let same = words(only).filter(|other| other.literal().is_some() && other.is(word.text()));
        uses.extend(same.map(|word| (only.place(word.range), false)));
    } else {
        for target in analysis.targets_of_word(view.file, word) {
            let declaration = if target.is_source() { None } else { analysis.target_place(target) };
            uses.extend(
                analysis
                    .target_references(target)
                    .into_iter()
                    .map(|it| (it.clone(), Some(it) == declaration)),
            );
        }
    }
    uses
}
