//! The targets that words stand for.

use jam_syntax::TextRange;

use super::analysis::Analysis;
use super::target::Target;
use crate::graph::{Flags, TargetId};
use crate::index::source::{Origin, Place, SourceFile};
use crate::index::text::{CallSite, Term};
use crate::sandbox::{Evaluation, Span};
use crate::spelling::without_grist;
use crate::values::Sym;

const MAX_TARGETS_PER_WORD: usize = 4;

impl<'a> Analysis<'a> {
    /// The targets that a word names or is turned into, the nearest in name first.
    pub fn targets_of_word(&self, file: &SourceFile, word: &Term) -> Vec<Target<'a>> {
        let Some(evaluation) = self.evaluation_of(file) else { return Vec::new() };
        let values = match word.literal() {
            Some(text) => vec![text.to_owned()],
            None => self.elements_of_word(file, word.range),
        };
        let statement = file.outermost_call(word.range);
        let statement = statement.and_then(|range| evaluation.span(&file.path, &file.text, range));
        let recording = &evaluation.recording;
        let number = statement.and_then(|statement| recording.mention_numbers.get(&statement));
        let mentioned =
            number.map_or(&[][..], |&number| &recording.mentions[number as usize - 1].targets);
        let evaluator = evaluation.evaluator.borrow();
        let (strings, graph) = (evaluator.strings(), evaluator.graph());
        let mut found: Vec<TargetId> = Vec::new();
        for value in values.iter().take(MAX_TARGETS_PER_WORD) {
            let name_distance =
                |&name: &Sym| Some((name_distance(&strings.text(name), value)?, graph.find(name)?));
            let mut near: Vec<(u8, TargetId)> =
                mentioned.iter().filter_map(name_distance).collect();
            if near.is_empty()
                && let Some(span) = evaluation.span(&file.path, &file.text, word.range)
            {
                near = linked_targets(evaluation, span, value);
            }
            // `Main app` makes `app.exe` and a pseudo-target `app`. The file tells the user more.
            let rank = |&(name_distance, id): &(u8, TargetId)| {
                (graph[id].flags.contains(Flags::NOT_FILE), name_distance)
            };
            near.sort_by_key(rank);
            let best = near.first().map(rank);
            for &(_, id) in near.iter().take_while(|it| Some(rank(it)) == best) {
                if !found.contains(&id) {
                    found.push(id);
                }
            }
        }
        found.into_iter().take(MAX_TARGETS_PER_WORD).map(|id| Target { evaluation, id }).collect()
    }

    /// The files that Boost.Build makes for the main target `name` of the project of `file`.
    pub fn products_of(&self, file: &SourceFile, name: &str) -> Vec<Target<'a>> {
        let Some(evaluation) =
            self.evaluation_of(file).filter(|it| it.start().directory == file.folder())
        else {
            return Vec::new();
        };
        let evaluator = evaluation.evaluator.borrow();
        let is_product = |&id: &TargetId| {
            let target = &evaluator.graph()[id];
            !target.actions().is_empty() && {
                let own = evaluator.strings().text(target.name);
                let own = without_grist(&own);
                let suffix =
                    own.strip_prefix(name).or_else(|| own.strip_prefix("lib")?.strip_prefix(name));
                suffix.is_some_and(|it| {
                    it.is_empty() || (it.starts_with('.') && !matches!(it, ".o" | ".obj"))
                })
            }
        };
        evaluator
            .graph()
            .targets()
            .filter(is_product)
            .take(MAX_TARGETS_PER_WORD)
            .map(|id| Target { evaluation, id })
            .collect()
    }

    /// The word that declares a target.
    pub fn target_place(&self, target: Target<'a>) -> Option<Place> {
        let (file, statement) = self.declaration(target)?;
        Some(file.place(self.word_for(file, statement, &target.name())))
    }

    fn declaration(&self, target: Target<'a>) -> Option<(&'a SourceFile, TextRange)> {
        self.current_location(
            target.evaluation,
            target.evaluation.recording.declaration(target.symbol())?,
        )
    }

    /// Whether `statement` is the one that first gave `target` actions, or else named it.
    pub(crate) fn is_declared_by(
        &self,
        target: Target<'a>,
        file: &SourceFile,
        statement: TextRange,
    ) -> bool {
        self.declaration(target)
            .is_some_and(|(owner, range)| owner.path == file.path && range == statement)
    }

    /// The targets that a statement names in its first field and declares, each with that word.
    pub fn declared_targets(&self, file: &'a SourceFile) -> Vec<(&'a Term, Target<'a>)> {
        if self.dialect().has_main_targets || file.origin != Origin::Project {
            return Vec::new();
        }
        let calls = file.outline.calls.iter().filter(|call| call.context.rule.is_none());
        let mut declared = Vec::new();
        for (call, word) in
            calls.flat_map(|call| call.field(0).iter().map(move |word| (call, word)))
        {
            let is_declared_here = |target: &Target<'a>| {
                !target.is_source() && self.is_declared_by(*target, file, call.range)
            };
            declared.extend(
                self.targets_of_word(file, word)
                    .into_iter()
                    .flat_map(|target| self.files_for_folder(file, call, target))
                    .filter(is_declared_here)
                    .map(|target| (word, target)),
            );
        }
        declared
    }

    /// `target`, unless it is a folder that `call` puts files into, as `InstallBin` does. Then those.
    fn files_for_folder(
        &self,
        file: &SourceFile,
        call: &CallSite,
        target: Target<'a>,
    ) -> Vec<Target<'a>> {
        let evaluation = target.evaluation;
        let is_folder =
            evaluation.evaluator.borrow().graph()[target.id].flags.contains(Flags::NO_UPDATE);
        let statement = evaluation.span(&file.path, &file.text, call.range);
        let number = statement.and_then(|it| evaluation.recording.mention_numbers.get(&it));
        let (true, Some(&number)) = (is_folder, number) else { return vec![target] };
        let names = &evaluation.recording.mentions[number as usize - 1].targets;
        let ids: Vec<TargetId> = names
            .iter()
            .filter_map(|&name| evaluation.evaluator.borrow().graph().find(name))
            .collect();
        let folder = target.path();
        let is_inside = |it: &Target| {
            it.has_actions() && it.path().is_some_and(|path| path.parent() == folder.as_deref())
        };
        let files: Vec<_> =
            ids.into_iter().map(|id| Target { evaluation, id }).filter(is_inside).collect();
        if files.is_empty() { vec![target] } else { files }
    }

    /// The calls of `file` that declare a target whose name is `wanted`, each with that word.
    /// Where there is no evaluation, a call such as `Rule name : sources ;` counts.
    pub fn target_declarations(
        &self,
        file: &'a SourceFile,
        wanted: &dyn Fn(&Term) -> bool,
    ) -> Vec<(&'a Term, &'a CallSite)> {
        let calls = file.outline.calls.iter().filter(|call| call.context.rule.is_none());
        let named = calls.filter_map(|call| match call.field(0) {
            [name] if name.literal().is_some() && wanted(name) => Some((name, call)),
            _ => None,
        });
        let mut seen = rustc_hash::FxHashSet::default();
        let declares = |&(name, call): &(&'a Term, &'a CallSite)| {
            if self.dialect().has_main_targets {
                return self.main_target_fields(file, call).is_some();
            }
            let Some(&target) = self.targets_of_word(file, name).first() else {
                return self.evaluation_of(file).is_none()
                    && has_sources(call)
                    && seen.insert(name.text());
            };
            let is_this_call = |(owner, range): (&SourceFile, TextRange)| {
                owner.path == file.path && range == call.range
            };
            !target.is_source() && self.declaration(target).is_some_and(is_this_call)
        };
        named.filter(declares).collect()
    }

    /// Where a target of this name seems to be declared, in a project that has no evaluation.
    pub fn likely_declarations(&self, word: &Term) -> Vec<Place> {
        if self.dialect().has_main_targets {
            return Vec::new();
        }
        let Some(name) = word.literal() else {
            return Vec::new();
        };
        let files = self
            .index
            .files()
            .filter(|file| file.text.contains(name) && self.evaluation_of(file).is_none());
        let places = files.flat_map(|file| {
            self.target_declarations(file, &|it| it.is(name))
                .into_iter()
                .map(|(it, _)| file.place(it.range))
        });
        places.collect()
    }

    /// The words of the project that end up naming a target, and the statements that name it
    /// without such a word.
    pub fn target_references(&self, target: Target<'a>) -> Vec<Place> {
        let (evaluation, symbol, name) = (target.evaluation, target.symbol(), target.name());
        let recording = &evaluation.recording;
        let (words, computed): (Vec<Span>, Vec<Span>) =
            evaluation.words_naming(symbol).into_iter().partition(|&word| {
                naming_distance(&name, recording.text(word).trim_matches('"')).is_some()
            });
        let statements = recording.mentions.iter().filter(|it| it.targets.contains(&symbol));
        // A rule that packs or cleans all there is does not refer to each target.
        let others = statements.map(|mentions| mentions.statement).filter(|statement| {
            let has_one_of = |words: &[Span]| words.iter().any(|&word| statement.contains(word));
            !has_one_of(&words) && (words.is_empty() || has_one_of(&computed))
        });
        let others = others.filter_map(|statement| self.current_location(evaluation, statement));
        let others =
            others.map(|(file, statement)| file.place(self.word_for(file, statement, &name)));
        words.iter().filter_map(|&word| self.place_of(evaluation, word)).chain(others).collect()
    }

    /// Up to `count` names that start with `prefix`, of targets that a user would ask to build.
    pub fn target_names(&self, file: &SourceFile, prefix: &str, count: usize) -> Vec<String> {
        let Some(evaluation) = self.evaluation_of(file).or(self.evaluations.first()) else {
            return Vec::new();
        };
        let evaluator = evaluation.evaluator.borrow();
        let (strings, graph) = (evaluator.strings(), evaluator.graph());
        let is_offered = |&id: &TargetId| {
            let (target, name) = (&graph[id], &strings[graph[id].name]);
            name.starts_with(prefix.as_bytes())
                && (!name.starts_with(b"<") || !prefix.is_empty())
                && !name.contains(&b'(')
                && (target.flags.contains(Flags::NOT_FILE)
                    || !target.actions().is_empty() && !target.flags.contains(Flags::NO_UPDATE))
        };
        graph
            .targets()
            .filter(is_offered)
            .take(count)
            .map(|id| strings.text(graph[id].name).into_owned())
            .collect()
    }
}

/// The targets that the word at `span` stands for, though its own statement gives them no
/// dependency or action, each with its [`name_distance`]. An equal name alone is no link.
fn linked_targets(evaluation: &Evaluation, span: Span, word: &str) -> Vec<(u8, TargetId)> {
    let (evaluator, recording) = (evaluation.evaluator.borrow(), &evaluation.recording);
    let (strings, graph) = (evaluator.strings(), evaluator.graph());
    let named = evaluation.names_made_from(span).into_iter();
    let named = named
        .filter_map(|name| Some((naming_distance(&strings.text(name), word)?, graph.find(name)?)));
    let mut named: Vec<_> = named.collect();
    if named.is_empty() && word.starts_with('<') {
        named.extend(strings.find(word).and_then(|name| graph.find(name)).map(|id| (0, id)));
    }
    if !named.is_empty() {
        return named;
    }
    // The name of a file means the same throughout one Jamfile.
    if !word.contains('.') {
        return Vec::new();
    }
    let own = recording.mentions.iter().filter(|it| it.statement.file == span.file);
    let namesakes = own
        .flat_map(|it| &it.targets)
        .filter(|&&name| strings[name].ends_with(word.as_bytes()))
        .filter_map(|&name| Some((name_distance(&strings.text(name), word)?, graph.find(name)?)));
    namesakes.collect()
}

/// Like [`name_distance`], for a word that is known to have gone into the name. Rules may also have
/// dropped a part of it, as they drop the architecture of `name@x86`.
fn naming_distance(target: &str, word: &str) -> Option<u8> {
    name_distance(target, word).or_else(|| {
        let parts = word.split(|it: char| !it.is_alphanumeric() && !"_.-+/".contains(it));
        Some(parts.filter_map(|part| name_distance(target, part)).min()? + 4)
    })
}

fn has_sources(call: &CallSite) -> bool {
    call.field(1).iter().any(|word| word.literal().is_none_or(|name| name.contains('.')))
        && !call.name.is("Depends")
        && !call.name.is("Includes")
}

/// How much a rule has changed `word` to get `target`: 0 for not at all, 1 for grist, 2 for the
/// suffix of a program or a library, and 3 for another suffix.
fn name_distance(target: &str, word: &str) -> Option<u8> {
    if target == word {
        return Some(0);
    }
    let (target, word) = (without_grist(target), without_grist(word));
    let suffix =
        target.strip_prefix(word).or_else(|| target.strip_prefix("lib")?.strip_prefix(word))?;
    match suffix {
        "" => Some(1),
        _ if !suffix.starts_with('.') || suffix.contains(['(', '/']) => None,
        ".a" | ".so" | ".exe" | ".lib" | ".dll" => Some(2),
        _ => Some(3),
    }
}
