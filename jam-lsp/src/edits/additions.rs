//! Adds a source as its neighbours are.
//!
//! A neighbour is in a list, or has a statement of its own, as a test has. Each votes for its way, with
//! a weight that grows with its likeness to the new file.

mod likeness;
mod order;

use std::collections::BTreeMap;
use std::path::Path;

use jam_analysis::index::{Access, Analysis, CallSite, SourceFile};
use jam_analysis::queries;
use jam_syntax::TextRange;
use rustc_hash::FxHashSet;

use super::layout::{self, at_end_of_field, beside};
use super::moves::search_paths;
use super::patch::Patch;
use super::receivers::Receiver;
use super::words::{self, Naming, folder_of, name_of, relative, spelled, stem_of};
use crate::features::completion::is_source_path;
use likeness::Profile;

/// By this factor the best list must lead the next, or else the user has to choose.
const CLEAR_LEAD: f64 = 1.2;
/// The weight of a vote from a Jam file other than the source's own.
const FOREIGN_WEIGHT: f64 = 0.2;
/// The most forms of statement that are tried.
const MAX_FORMS: usize = 3;

/// The neighbours that are declared in one way, each with its vote.
struct Way<'a> {
    members: Vec<(Naming<'a>, f64)>,
    /// The form of their statements. It is empty for a list.
    form: String,
}

impl<'a> Way<'a> {
    fn is_statement(&self) -> bool {
        !self.form.is_empty()
    }

    fn votes(&self) -> f64 {
        self.members.iter().map(|(_, vote)| vote).sum()
    }

    fn namings(&self) -> Vec<&Naming<'a>> {
        self.members.iter().map(|(naming, _)| naming).collect()
    }

    fn paths(&self) -> FxHashSet<&Path> {
        self.members.iter().map(|(naming, _)| naming.path.as_path()).collect()
    }
}

/// The patches that may add the source at `path` to `receiver`, or else where its neighbours are.
pub(super) fn candidates<'a>(
    analysis: &Analysis<'a>,
    path: &Path,
    receiver: Option<&Receiver<'a>>,
) -> Result<Vec<Patch>, String> {
    let shown = analysis.display_path(path);
    if !analysis.files.is_file(path) {
        return Err(format!("there is no file {shown}"));
    }
    if let Some(receiver) = receiver {
        return for_receiver(analysis, path, receiver);
    }
    let namings = words::naming(analysis, path);
    if let Some(naming) = namings.iter().find(|it| it.implied_suffix.is_empty()) {
        let line = words::line_at(analysis, naming.file, naming.word.range);
        return Err(format!("{line}: {shown} is listed already"));
    }
    let profile = Profile::of(analysis.files, path);
    let ways = ways(analysis, &profile, path, neighbours(analysis, path));
    let Some((best, others)) = ways.split_first() else {
        return Err(format!("no list has a neighbour of {shown}; choose a target"));
    };
    if best.is_statement() {
        let all: Vec<&Naming> =
            ways.iter().filter(|it| it.is_statement()).flat_map(Way::namings).collect();
        let mut forms: Vec<&Way> = ways.iter().filter(|way| way.is_statement()).collect();
        let rule = |it: &Naming<'a>| it.call.map(|call| call.name.text());
        let rule_of = |way: &Way<'a>| rule(&way.members[0].0);
        // A test that is run differs from one that is only compiled in a few words, such as a checking macro.
        if let Some(second) = forms.iter().position(|way| rule_of(way) != rule_of(best)) {
            let [inside, outside] = [best, forms[second]].map(|way| {
                let users = all.iter().filter(|it| rule(it) == rule_of(way));
                Vec::from_iter(users.map(|it| Profile::of(analysis.files, &it.path)))
            });
            if profile.is_among(&inside, &outside) == Some(false) {
                forms.swap(0, second);
            }
        }
        return forms
            .into_iter()
            .take(MAX_FORMS)
            .map(|way| with_statement(way, &all, path))
            .collect();
    }
    let shares_members = |way: &Way| !way.paths().is_disjoint(&best.paths());
    let rival = others.iter().find(|way| !shares_members(way));
    if let Some(rival) = rival.filter(|rival| rival.votes() * CLEAR_LEAD > best.votes()) {
        let [one, other] = [best, rival].map(|way| {
            let first = &way.members[0].0;
            words::line_at(analysis, first.file, first.word.range)
        });
        return Err(format!("{shown} could join {one} as well as {other}; choose a target"));
    }
    let own = into_list(analysis, &best.namings(), path)?;
    let mut further = Patch::default();
    for way in others.iter().filter(|way| !way.is_statement() && shares_members(way)) {
        if is_companion(analysis, &profile, best, way) {
            further = further.with(&into_list(analysis, &way.namings(), path)?[0]);
        }
    }
    Ok(own.iter().map(|patch| patch.with(&further)).chain(own.clone()).collect())
}

/// The words that name files of the same kind beside `path`, or else in the nearest Jamfile above it.
fn neighbours<'a>(analysis: &Analysis<'a>, path: &Path) -> Vec<Naming<'a>> {
    let folder = folder_of(path);
    let is_alike = |name: &str| {
        let other = Path::new(name);
        name != name_of(path) && other.extension().is_some_and(|it| Some(it) == path.extension())
            || is_c(other) && is_c(path)
    };
    let listing = analysis.files.list(folder).unwrap_or_default();
    let names: FxHashSet<&str> =
        listing.iter().filter_map(|name| name.to_str()).filter(|name| is_alike(name)).collect();
    let is_near = |file: &&SourceFile| {
        path.starts_with(file.folder())
            || file.folder().starts_with(folder)
            || file.text.contains(name_of(folder))
    };
    let files = words::project_files(analysis).filter(is_near);
    let mut found: Vec<Naming> = files
        .flat_map(|file| words::namings_in(analysis, file, &|it| names.contains(it)))
        .collect();
    found.retain(|naming| folder_of(&naming.path) == folder && naming.path != path);
    if found.is_empty()
        && let Some(file) = folder.ancestors().flat_map(|it| analysis.project_files_in(it)).next()
    {
        found = words::namings_in(analysis, file, &is_alike);
    }
    found
}

/// Whether a compiler of the C family takes the file, so that it may be listed among others of those.
fn is_c(path: &Path) -> bool {
    is_source_path(path)
        && path.extension().is_some_and(|it| it.to_string_lossy().starts_with(['c', 'C', 's', 'S']))
}

/// The ways in which `neighbours` are declared, the one with the most votes first.
fn ways<'a>(
    analysis: &Analysis<'a>,
    profile: &Profile,
    path: &Path,
    neighbours: Vec<Naming<'a>>,
) -> Vec<Way<'a>> {
    let home = path.ancestors().find(|it| neighbours.iter().any(|own| own.file.folder() == *it));
    let mut profiles = BTreeMap::new();
    let mut ways: BTreeMap<(&Path, String), Way> = BTreeMap::new();
    for naming in &neighbours {
        let own = profiles
            .entry(&naming.path)
            .or_insert_with(|| Profile::of(analysis.files, &naming.path));
        let is_foreign = home.is_some_and(|home| naming.file.folder() != home);
        let mut vote = profile.vote_of(own) * if is_foreign { FOREIGN_WEIGHT } else { 1.0 };
        let form = form_of(analysis, naming, &neighbours);
        let key = match &form {
            Some(form) => {
                // A test that is run in many ways has one vote too.
                vote /= neighbours.iter().filter(|it| it.path == naming.path).count() as f64;
                let is_conditional = naming.call.is_some_and(|it| it.context.is_conditional);
                format!("{is_conditional} {}", Vec::from_iter(form.split_whitespace()).join(" "))
            }
            None => format!("{:?}", naming.list().1),
        };
        let new = || Way { members: Vec::new(), form: form.unwrap_or_default() };
        ways.entry((&naming.file.path, key))
            .or_insert_with(new)
            .members
            .push((naming.clone(), vote));
    }
    let mut ways: Vec<Way> = ways.into_values().collect();
    for way in ways.iter_mut().filter(|way| !way.is_statement() && profile.has_main) {
        // A list in which one source has `main` is a program, and takes no second one.
        let mains = way.members.iter().filter(|(it, _)| profiles[&it.path].has_main).count();
        if mains == 1 && way.members.len() > 1 {
            way.members.iter_mut().for_each(|(_, vote)| *vote *= likeness::MISMATCH);
        }
    }
    ways.sort_by(|one, other| other.votes().total_cmp(&one.votes()));
    ways
}

/// In a form, this stands for the word that names the source.
const SOURCE: &str = "\0";
/// In a form, this stands for the source's stem in other words.
const STEM: &str = "\u{1}";

/// The text of the call that declares a source by itself, as `run a.cpp ;` and `Main a : a.c ;` do.
fn form_of(analysis: &Analysis, naming: &Naming, all: &[Naming]) -> Option<String> {
    let call = naming.call.filter(|call| call.context.rule.is_none())?;
    let (file, stem) = (naming.file, stem_of(&naming.path));
    let uses =
        |path: &Path| all.iter().filter(|it| it.path == path && it.file.path == file.path).count();
    let is_in_call = |it: &&Naming| it.call.is_some_and(|own| std::ptr::eq(own, call));
    let mut others = all.iter().filter(is_in_call).filter(|it| it.path != naming.path);
    let first = call.field(0).first()?;
    // In a classic Jamfile, such a call about a source that is also listed only gives it flags.
    let starts_with_it = first.range == naming.word.range
        && (analysis.dialect().has_main_targets || uses(&naming.path) == 1);
    let is_named_after_it =
        first.range != naming.word.range && words::path_part(first.text()) == stem;
    if !(starts_with_it || is_named_after_it) || others.any(|it| uses(&it.path) == 1) {
        return None;
    }
    let mut form = file.text[call.range].to_owned();
    for word in call.arguments().collect::<Vec<_>>().into_iter().rev() {
        let range = std::ops::Range::<usize>::from(word.range - call.range.start());
        if word.range == naming.word.range {
            form.replace_range(range, SOURCE);
        } else if words::path_part(word.text()).starts_with(stem) && !word.text().contains('.') {
            form.replace_range(range, &file.text[word.range].replacen(stem, STEM, 1));
        }
    }
    Some(form)
}

/// Copies the statement of the likest member of `way`, and puts it in its place among `all`.
fn with_statement(way: &Way, all: &[&Naming], path: &Path) -> Result<Patch, String> {
    let (model, _) = way.members.iter().max_by(|a, b| a.1.total_cmp(&b.1)).ok_or("no neighbour")?;
    let range = |it: &Naming| it.call.map_or(it.word.range, |call: &CallSite| call.range);
    let parent = |it: &Naming| {
        let node = layout::nodes_around(it.file, range(it)).nth(1);
        (it.file.path.clone(), node.map(|node| node.text_range()))
    };
    let mut siblings: Vec<&Naming> =
        all.iter().copied().filter(|it| parent(it) == parent(model)).collect();
    siblings.sort_by_key(|it| it.word.range.start());
    let (neighbour, side) = order::position(&siblings, path);
    let form = way.form.replace(STEM, &spelled(stem_of(path))?);
    let statement = form.replace(SOURCE, &spelled(&model.text_for(path)?)?);
    Ok(beside(neighbour.file, range(neighbour), &statement, side))
}

/// Whether a source that joins the list `main` belongs in `other` too: that has nearly all the same
/// sources, is the same list in another branch, or has those with a trait that the new one has.
fn is_companion(analysis: &Analysis, profile: &Profile, main: &Way, other: &Way) -> bool {
    let (own, its) = (main.paths(), other.paths());
    let shared = own.intersection(&its).count();
    if shared * 10 >= own.len() * 9 && shared > 1
        || is_alternative(main.namings()[0], other.namings()[0])
    {
        return true;
    }
    let profile_of = |path: &&Path| Profile::of(analysis.files, path);
    let inside: Vec<Profile> = own.intersection(&its).map(profile_of).collect();
    let outside: Vec<Profile> = own.difference(&its).map(profile_of).collect();
    main.members[0].0.file.path == other.members[0].0.file.path
        && profile.is_among(&inside, &outside) == Some(true)
}

/// Whether two lists set the same variable or declare the same target, as in two branches.
fn is_alternative(one: &Naming, other: &Naming) -> bool {
    let head = |naming: &Naming| {
        let statement = layout::statements_around(naming.file, naming.word.range).next()?;
        let before = TextRange::new(statement.text_range().start(), naming.list().1.start());
        let words = naming.file.text[before].split_whitespace().filter(|&it| it != "local");
        Some(words.collect::<Vec<_>>().join(" ")).filter(|head| !head.contains("+="))
    };
    one.file.path == other.file.path && head(one).is_some() && head(one) == head(other)
}

/// The ways to put `path` into a list: by its path, or with a search path for its folder.
fn into_list(analysis: &Analysis, list: &[&Naming], path: &Path) -> Result<Vec<Patch>, String> {
    let beside_it: Vec<&Naming> =
        list.iter().copied().filter(|it| it.path.parent() == path.parent()).collect();
    let (neighbour, side) =
        order::position(if beside_it.is_empty() { list } else { &beside_it }, path);
    let put = |text: &str| beside(neighbour.file, neighbour.word.range, text, side);
    let mut patches = vec![put(&spelled(&neighbour.text_for(path)?)?)];
    if beside_it.is_empty() && !analysis.dialect().has_main_targets {
        let searched = Naming { base: folder_of(path).to_owned(), ..neighbour.clone() };
        let user = [(neighbour.file, [neighbour.word.range; 2])];
        let search = search_paths(analysis, &user, folder_of(path), false)?;
        patches.push(put(&spelled(&searched.text_for(path)?)?).with(&search));
        if search.0.is_empty() {
            patches.reverse();
        }
    }
    Ok(patches)
}

/// Tries the lists that serve `receiver`, and then its own call, since a list may serve others too.
fn for_receiver<'a>(
    analysis: &Analysis<'a>,
    path: &Path,
    receiver: &Receiver<'a>,
) -> Result<Vec<Patch>, String> {
    let Receiver { file, call, field, .. } = *receiver;
    let is_alike = |name: &str| {
        is_c(Path::new(name)) && is_c(path)
            || Path::new(name).extension() == path.extension() && name.contains('.')
    };
    let namings = words::namings_in(analysis, file, &is_alike);
    let inputs: FxHashSet<_> =
        queries::dependencies(&receiver.targets).iter().filter_map(|it| it.path()).collect();
    let is_input = |it: &Naming| match it.call {
        Some(own) if std::ptr::eq(own, call) => true,
        _ if analysis.dialect().has_main_targets => serves_only(it, call),
        Some(own) => inputs.contains(&it.path) && !file.text[own.range].ends_with(';'),
        None => inputs.contains(&it.path),
    };
    if let Some(naming) = namings.iter().find(|it| it.path == path && is_input(it)) {
        let line = words::line_at(analysis, file, naming.word.range);
        return Err(format!("{line}: `{}` has {} already", receiver.shown_name(), name_of(path)));
    }
    let lists = namings.chunk_by(|a, b| a.list() == b.list()).filter(|it| it.iter().any(is_input));
    let mut lists: Vec<Vec<&Naming>> = lists.map(|list| list.iter().collect()).collect();
    let beside_it =
        |list: &[&Naming]| list.iter().filter(|it| it.path.parent() == path.parent()).count();
    lists.sort_by_key(|list| std::cmp::Reverse((beside_it(list), list.len())));
    let mut patches = Vec::new();
    for list in lists.iter().take(2) {
        let Ok(own) = into_list(analysis, list, path) else { continue };
        let alternatives = lists
            .iter()
            .filter(|it| it[0].list() != list[0].list() && is_alternative(list[0], it[0]));
        let further = alternatives.filter_map(|it| into_list(analysis, it, path).ok());
        let further = further.fold(Patch::default(), |all, patches| all.with(&patches[0]));
        patches.extend(own.iter().map(|patch| patch.with(&further)));
    }
    let word = spelled(&relative(path, &words::bases(analysis, file)[0])?)?;
    patches.push(at_end_of_field(file, call, field, &word));
    if !analysis.dialect().has_main_targets {
        let search = search_paths(analysis, &[(file, [call.range; 2])], folder_of(path), false)?;
        patches.push(at_end_of_field(file, call, field, &spelled(name_of(path))?).with(&search));
    }
    Ok(patches)
}

/// Whether `naming` is a value of a variable that is read by `call` and nowhere else.
fn serves_only(naming: &Naming, call: &CallSite) -> bool {
    let variables = &naming.file.outline.variables;
    let statement = layout::statements_around(naming.file, naming.word.range).next();
    let written = variables.iter().find(|it| {
        it.access != Access::Read
            && statement.as_ref().is_some_and(|own| own.text_range().contains_range(it.name.range))
    });
    let is_read = |it: &&jam_analysis::index::VariableUse| {
        it.access == Access::Read && written.is_some_and(|own| own.name.text() == it.name.text())
    };
    let reads: Vec<_> = variables.iter().filter(is_read).collect();
    !reads.is_empty() && reads.iter().all(|it| call.range.contains_range(it.extent))
}
