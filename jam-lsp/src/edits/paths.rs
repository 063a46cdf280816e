//! Respells the paths that lead into something that moves, or out of it.
//!
//! A path starts at a known folder, and goes on in one word, as `$(TOP)/a/b` does, or in several, as
//! `SubDir TOP a b` does. If that folder moves too, whatever gives it is respelled in its own place.

use std::path::{Path, PathBuf};

use jam_analysis::files::{normalize, unify};
use jam_analysis::index::{Access, CallSite, SourceFile, Term};
use jam_analysis::project::is_sub_include;
use jam_syntax::TextRange;

use super::overlay::Moves;
use super::patch::Patch;
use super::words::{self, name_of, relative, spelled};
use crate::features::{Snapshot, View, folders};

/// The rules of Boost.Build whose words are paths even without a slash.
const PATH_RULES: [&str; 4] = ["build-project", "use-project", "project", "path-constant"];

#[derive(Default)]
pub(super) struct Respelled<'a> {
    pub(super) patch: Patch,
    /// The words that are a part of a respelled path.
    pub(super) covered: Vec<(&'a Path, TextRange)>,
    /// The further replacements if a word without a slash is taken for the folder of that name.
    pub(super) guesses: Patch,
}

pub(super) fn respell<'a>(snapshot: &Snapshot<'a>, moves: &Moves) -> Result<Respelled<'a>, String> {
    let analysis = &snapshot.analysis;
    let is_concerned = |file: &&SourceFile| {
        moves.takes(&file.path) || moves.0.iter().any(|(from, _)| file.text.contains(name_of(from)))
    };
    let mut result = Respelled::default();
    for file in words::project_files(analysis).filter(is_concerned) {
        let mut speller = Speller { view: View { snapshot: *snapshot, file }, moves, result };
        if !analysis.dialect().has_project_hierarchy {
            file.outline.calls.iter().try_for_each(|call| speller.call(call))?;
        }
        let (bases, after_on) = (words::bases(analysis, file), words::after_on(file));
        let all = words::of_file(file).map(|(_, word, call)| (word, call));
        for (word, call) in all.chain(after_on.iter().map(|word| (word, None))) {
            if !speller.result.covered.contains(&(&file.path, word.range)) {
                speller.word(word, call, &bases)?;
            }
        }
        result = speller.result;
    }
    Ok(result)
}

struct Speller<'a, 'm> {
    view: View<'a>,
    moves: &'m Moves,
    result: Respelled<'a>,
}

impl Speller<'_, '_> {
    /// Whether something is at `path`, or at the part of it before a wildcard.
    fn exists(&self, path: &Path) -> bool {
        let is_plain = |it: &&Path| !it.to_string_lossy().contains(['*', '?']);
        path.ancestors()
            .find(is_plain)
            .is_some_and(|it| self.view.analysis.files.stat(it).is_some())
    }

    /// What `path` must become to lead from `base` to the same thing, if that is something else.
    fn new_path(&self, base: &Path, path: &str) -> Result<Option<String>, String> {
        let named = unify(&base.join(path));
        let (new_base, new_named) = (self.moves.after(base), self.moves.after(&named));
        let is_real = self.moves.takes(&named) || self.exists(&named);
        if !is_real || path.starts_with('/') || normalize(&new_base.join(path)) == new_named {
            return Ok(None);
        }
        relative(&new_named, &new_base).map(Some)
    }

    fn call(&mut self, call: &CallSite) -> Result<(), String> {
        for (field, all) in call.fields.iter().enumerate() {
            let Some((mut base, skipped)) = self.start_of(call, field) else { continue };
            let mut rest = &all[skipped..];
            while !rest.is_empty() {
                let parts: Vec<&str> = rest.iter().map_while(|word| self.part(word)).collect();
                let (run, later) = rest.split_at(parts.len());
                let path = parts.join("/");
                if let (Some(new), false) = (self.new_path(&base, &path)?, run.is_empty()) {
                    self.replace_words(run, &new)?;
                }
                let computed = later.first().and_then(|it| folders::elements(&self.view, it.range));
                let Some(computed) = computed else { break };
                base = unify(&base.join(path).join(computed.iter().collect::<PathBuf>()));
                rest = &later[1..];
            }
        }
        Ok(())
    }

    /// The folder from which the words of a field spell a path, and how many of them give it.
    fn start_of(&self, call: &CallSite, field: usize) -> Option<(PathBuf, usize)> {
        let (analysis, file) = (&self.view.analysis, self.view.file);
        let first = call.field(field).first()?;
        let Some(part) = self.part(first) else {
            return Some((folders::of_reference(&self.view, first.range)?, 1));
        };
        let has_it = |base: &PathBuf| analysis.files.is_folder(&base.join(part));
        let own = Some(file.folder().to_owned()).filter(has_it);
        let base = match call.name.literal()? {
            _ if field > 0 => None,
            "FGrist" => Some(analysis.project.root.clone()),
            "FDirName" => {
                let mut outer = file.outline.calls.iter().filter_map(|outer| {
                    let has_call =
                        |words: &Vec<Term>| words.iter().any(|it| it.range == call.range);
                    folders::base_of_field(
                        &self.view,
                        outer,
                        outer.fields.iter().position(has_call)?,
                    )
                });
                outer.find(has_it).or(own)
            }
            rule if is_sub_include(rule) && rule != "SubInclude" && own.is_some() => own,
            _ => match analysis.folder_of_tokens(file, call, 1) {
                Some(top) => return Some((top, 1)),
                // A rule of the project may take the words of `SubDir` without their top.
                None => {
                    let inner = Path::new(part).join(call.field(0).get(1)?.literal()?);
                    Some(analysis.project.root.clone())
                        .filter(|it| analysis.files.is_folder(&it.join(inner)))
                }
            },
        };
        Some((base?, 0))
    }

    /// The part of a path that `word` is, unless it is computed.
    fn part<'w>(&self, word: &'w Term) -> Option<&'w str> {
        match &self.view.file.text[word.range] {
            "$(DOTDOT)" => Some(".."),
            "$(DOT)" => Some("."),
            _ => word.literal(),
        }
    }

    /// Has `run` spell the path `new`, and changes as few of its words as possible.
    fn replace_words(&mut self, mut run: &[Term], new: &str) -> Result<(), String> {
        let file = self.view.file;
        self.result.covered.extend(run.iter().map(|word| (&*file.path, word.range)));
        let mut new = new;
        while let [first, rest @ ..] = run
            && let Some(later) =
                self.part(first).and_then(|it| new.strip_prefix(it)?.strip_prefix('/'))
            && !rest.is_empty()
        {
            (run, new) = (rest, later);
        }
        while let [rest @ .., last] = run
            && let Some(start) =
                self.part(last).and_then(|it| new.strip_suffix(it)?.strip_suffix('/'))
            && !rest.is_empty()
        {
            (run, new) = (rest, start);
        }
        let text = match run {
            [word] if word.text().contains('/') => spelled(new)?,
            _ => tokens(new)?,
        };
        self.result.patch.replace(file, run[0].range.cover(run[run.len() - 1].range), text);
        Ok(())
    }

    fn word(
        &mut self,
        word: &Term,
        call: Option<&CallSite>,
        bases: &[PathBuf],
    ) -> Result<(), String> {
        let file = self.view.file;
        let written = &file.text[word.range];
        if written.starts_with('[') {
            return Ok(());
        }
        let mut new = written.to_owned();
        let mut is_guess = false;
        if let Some((base, old, is_doubtful)) = self.path_in(word, call, bases)
            && let Some(path) = self.new_path(&base, old)?
            && let Some(start) = start_of_path(written, old)
        {
            new = match word.literal().zip(start_of_path(word.text(), old)) {
                Some((text, start)) if text == old => spelled(&path)? + &text[start + old.len()..],
                // A keyword needs no quotes inside a word, as in `<include>include`.
                _ if start > 0 && words::is_keyword(&path) => {
                    [&written[..start], &path, &written[start + old.len()..]].concat()
                }
                _ if written[..start].matches('"').count() % 2 == 1 => [
                    &written[..start],
                    spelled(&path)?.trim_matches('"'),
                    &written[start + old.len()..],
                ]
                .concat(),
                _ => [&written[..start], &spelled(&path)?, &written[start + old.len()..]].concat(),
            };
            is_guess = is_doubtful;
            self.result.covered.push((&file.path, word.range));
        }
        let patch = if is_guess { &mut self.result.guesses } else { &mut self.result.patch };
        patch.replace(
            file,
            word.range,
            with_new_grist(new, &self.view.analysis.project.root, self.moves),
        );
        Ok(())
    }

    /// The written part of a path in `word`, with the folder that it starts from. The flag says whether
    /// it is only a guess that the word is a path.
    fn path_in<'w>(
        &self,
        word: &'w Term,
        call: Option<&CallSite>,
        bases: &[PathBuf],
    ) -> Option<(PathBuf, &'w str, bool)> {
        let (analysis, file) = (&self.view.analysis, self.view.file);
        // A reference to a Boost target may end with the target's name and with properties.
        let text = word.text().split("/<").next()?.split("//").next()?;
        let text = words::path_part(text);
        let mut pieces = text.split('\0');
        let (start, after_reference) = (pieces.next()?, pieces.next());
        if let (Some(rest), "" | "-I" | "-L") = (after_reference, start) {
            let is_read = |it: &&jam_analysis::index::VariableUse| {
                it.access == Access::Read && word.range.contains_range(it.extent)
            };
            let reads = file.outline.variables.iter().filter(is_read);
            let reference = reads.min_by_key(|it| it.extent.start())?;
            let path = rest.strip_prefix('/')?;
            let path = if pieces.next().is_some() { path.rsplit_once('/')?.0 } else { path };
            let root =
                || Some(analysis.project.root.clone()).filter(|it| self.exists(&it.join(path)));
            let base = folders::of_reference(&self.view, reference.extent);
            let is_doubtful = base.is_none();
            return Some((base.or_else(root)?, path, is_doubtful));
        }
        let path = if after_reference.is_some() { start.rsplit_once('/')?.0 } else { start };
        let is_option = path.starts_with("-I") || path.starts_with("-L");
        let path = if is_option { &path[2..] } else { path };
        let field = call.and_then(|call| {
            let has_word = |words: &Vec<Term>| words.iter().any(|it| it.range == word.range);
            folders::base_of_field(&self.view, call, call.fields.iter().position(has_word)?)
        });
        let directory = analysis.evaluation_of(file).map(|it| it.directory().to_owned());
        let is_source = word.text() == path && !analysis.files.is_folder(&file.folder().join(path));
        let own =
            (!is_source && analysis.dialect().has_main_targets).then(|| file.folder().to_owned());
        let mut all = field.iter().chain(&own).chain(bases).chain(&directory);
        let base = all.find(|base| !path.is_empty() && self.exists(&base.join(path)))?;
        // The words that name a moved file itself depend on the search path.
        let named = unify(&base.join(path));
        if self.moves.0.iter().any(|(from, _)| *from == named) && analysis.files.is_file(&named) {
            return None;
        }
        let is_sure = word.text() != path
            || path.contains('/')
            || field.as_ref() == Some(base)
            || call.is_some_and(|call| PATH_RULES.contains(&call.name.text().as_str()));
        Some((base.clone(), path, !is_sure))
    }
}

/// Where `path` starts in `word`, after any grist, feature or reference.
fn start_of_path(word: &str, path: &str) -> Option<usize> {
    let starts = word.match_indices(path).map(|(start, _)| start);
    starts.into_iter().find(|&start| {
        let before = word[..start].trim_end_matches('"');
        before.is_empty() || [">", ")/", "-I", "-L"].iter().any(|it| before.ends_with(it))
    })
}

/// `path` as one word for each of its parts.
pub(super) fn tokens(path: &str) -> Result<String, String> {
    let token = |part| if part == ".." { Ok("$(DOTDOT)".to_owned()) } else { spelled(part) };
    Ok(path.split('/').map(token).collect::<Result<Vec<_>, _>>()?.join(" "))
}

/// `word`, in which the grist that `SubDir` makes for a moved folder, as in `<src!net>tcp.o`, is that
/// of its new place.
fn with_new_grist(word: String, root: &Path, moves: &Moves) -> String {
    let grist = |path| Some(relative(path, root).ok()?.replace('/', "!"));
    let respelled = moves.0.iter().find_map(|(from, to)| {
        let rest = word.strip_prefix('<')?.strip_prefix(&grist(from)?)?;
        rest.starts_with(['!', '>']).then(|| Some(format!("<{}{rest}", grist(to)?)))?
    });
    respelled.unwrap_or(word)
}
