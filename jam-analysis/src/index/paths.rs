//! Finds the files, folders and Boost.Build targets that words name.

use std::path::{Path, PathBuf};

use super::tables::Topic;
use super::{Analysis, CallSite, Callee, IncludeSite, Place, SourceFile, Term};
use crate::files::normalize;
use crate::spelling::without_grist;

/// The names of a Boost.Build project's file, in the order that they are looked for.
pub(super) const PROJECT_FILES: [&str; 11] = [
    "build.jam",
    "Jamfile.v2",
    "Jamfile",
    "jamfile",
    "Jamfile.jam",
    "jamfile.jam",
    "Jamroot",
    "jamroot",
    "Jamroot.jam",
    "jamroot.jam",
    "project-root.jam",
];

impl<'a> Analysis<'a> {
    /// The files that `include` reads: as evaluated, else those whose paths end as it does.
    pub fn included_files(&self, file: &SourceFile, include: &IncludeSite) -> Vec<&'a SourceFile> {
        let seen = self.recorded_includes(file, include.range);
        let Some(tail) = include.known_tail().filter(|_| seen.is_empty()) else { return seen };
        let mut folders = [file.folder(), &self.project.root].into_iter();
        if let Some(found) = folders.find_map(|it| self.index.file(&normalize(&it.join(tail)))) {
            return vec![found];
        }
        let tail = Path::new(tail.trim_start_matches("../").trim_start_matches("./"));
        let stem = tail.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
        let namesakes = self.index.files_with(Topic::IsModule, stem);
        let fitting: Vec<_> = namesakes.filter(|other| other.path.ends_with(tail)).collect();
        if fitting.len() == 1 { fitting } else { Vec::new() }
    }

    /// The folder that the variable `top` stands for, as the file's own `SubDir` shows.
    pub(crate) fn top_folder(&self, file: &'a SourceFile, top: &Term) -> Option<&'a Path> {
        let top = top.literal()?;
        let mut calls = file.outline.calls.iter().filter(|call| call.name.is("SubDir"));
        calls.find_map(|call| {
            let (_, tokens) = call.field(0).split_first().filter(|(first, _)| first.is(top))?;
            let inner: PathBuf = tokens.iter().map(Term::literal).collect::<Option<_>>()?;
            let depth = inner.components().count();
            file.folder().ancestors().nth(depth).filter(|_| file.folder().ends_with(&inner))
        })
    }

    /// The folder that the first `count` words of `Rule TOP a b` name.
    pub fn folder_of_tokens(
        &self,
        file: &'a SourceFile,
        call: &CallSite,
        count: usize,
    ) -> Option<PathBuf> {
        let (top, tokens) = call.field(0).get(..count)?.split_first()?;
        let is_top = call.name.suffix().ends_with("SubInclude") || call.name.is("SubDir");
        let top = self.top_folder(file, top).or(is_top.then_some(&self.project.root))?;
        let inner: PathBuf = tokens.iter().map(Term::literal).collect::<Option<_>>()?;
        Some(normalize(&top.join(inner)))
    }

    pub fn project_files_in(&self, folder: &Path) -> impl Iterator<Item = &'a SourceFile> {
        PROJECT_FILES
            .iter()
            .filter_map(move |name| self.index.file(&folder.join(name)).map(|it| &**it))
    }

    /// The build file of `folder`.
    pub fn jamfile_in(&self, folder: &Path) -> Option<PathBuf> {
        PROJECT_FILES.iter().map(|name| folder.join(name)).find(|path| self.files.is_file(path))
    }

    /// The file that a word of `call` names, or the Jamfile of the folder that it names.
    pub fn file_of_word(
        &self,
        file: &'a SourceFile,
        call: &CallSite,
        word: &Term,
    ) -> Option<PathBuf> {
        let position = call.field(0).iter().position(|other| other.range == word.range);
        if let Some(position) = position.filter(|&it| it > 0 && !self.dialect().has_modules) {
            let is_last = position + 1 == call.field(0).len();
            if is_last
                && call.name.suffix().ends_with("SubInclude")
                && let [included, ..] = self.recorded_includes(file, call.range)[..]
            {
                return Some(included.path.to_path_buf());
            }
            if let Some(folder) = self.folder_of_tokens(file, call, position + 1) {
                return self.jamfile_in(&folder);
            }
        }
        let name = without_grist(word.literal()?);
        let path = normalize(&self.source_folder(file)?.join(name));
        if self.files.is_file(&path) {
            return Some(path);
        }
        let names_project = self.dialect().has_modules && name == word.text();
        names_project.then(|| self.jamfile_in(&self.project_folder(file, name)?)).flatten()
    }

    /// Where the sources of `file` are. Unknown if its `source-location` is not one plain word.
    pub fn source_folder(&self, file: &SourceFile) -> Option<PathBuf> {
        let projects = file.outline.calls.iter().filter(|call| call.name.is("project"));
        let mut fields = projects.flat_map(|call| &call.fields);
        match fields.find(|field| field.first().is_some_and(|first| first.is("source-location"))) {
            Some(field) if field.len() == 2 => Some(file.folder().join(field[1].literal()?)),
            Some(_) => None,
            None => Some(file.folder().to_owned()),
        }
    }

    /// The folder of the project that `file` refers to by a path or by an id such as `/boost`.
    pub fn project_folder(&self, file: &SourceFile, reference: &str) -> Option<PathBuf> {
        let Some(id) = reference.strip_prefix('/') else {
            return Some(normalize(&file.folder().join(reference)));
        };
        let by_id = self.index.files_with(Topic::NamesProject, id).find_map(|owner| {
            let mut ids = owner.outline.declarations.project_ids.iter();
            match ids.find(|(name, _)| name.text().trim_start_matches('/') == id)? {
                (_, Some(folder)) => Some(normalize(&owner.folder().join(folder.literal()?))),
                (_, None) => Some(owner.folder().to_owned()),
            }
        });
        by_id.or_else(|| Some(PathBuf::from(reference)))
    }

    /// The calls of `file` that declare a Boost.Build main target, with its name.
    pub fn main_targets(
        &self,
        file: &'a SourceFile,
    ) -> impl Iterator<Item = (&'a Term, &'a CallSite)> {
        let calls = file.outline.calls.iter().filter(move |_| self.dialect().has_modules);
        calls.filter_map(move |call| match call.field(0) {
            [name] if self.main_target_fields(file, call).is_some() => Some((name, call)),
            _ => None,
        })
    }

    /// The names of the fields of `call`, if it declares a main target that its first field names.
    pub(crate) fn main_target_fields(
        &self,
        file: &'a SourceFile,
        call: &CallSite,
    ) -> Option<Vec<super::Name>> {
        let callee = *self.rules_named(file, call.context.scope, call.name.literal()?).first()?;
        let signature = match callee {
            Callee::Rule(_, rule) if !rule.signature.is_checked => return None,
            _ => self.signature(callee),
        };
        let names: Vec<_> =
            signature.fields.iter().filter_map(|field| Some(field.first()?.name.clone())).collect();
        let has_name = names
            .first()
            .is_some_and(|first| matches!(first.as_str(), "name" | "names" | "target-name"));
        let is_main = has_name && names.iter().any(|name| name == "requirements");
        (is_main || matches!(callee, Callee::TargetType(..))).then_some(names)
    }

    /// The declarations of the main target in `name`, `dir//name` or `/id//name`.
    pub fn main_target_places(&self, file: &'a SourceFile, word: &str) -> Vec<Place> {
        if !self.dialect().has_modules {
            return Vec::new();
        }
        let reference = target_reference(word);
        let (owners, name): (Vec<_>, _) = match reference.split_once("//") {
            Some((project, name)) => {
                let folder = self.project_folder(file, project).unwrap_or_default();
                (self.project_files_in(&folder).collect(), name)
            }
            None => (vec![file], reference),
        };
        let places = owners.into_iter().flat_map(|owner| {
            let calls = owner.outline.calls.iter();
            let named = calls.filter(|call| call.field(0).iter().any(|first| first.is(name)));
            let declaring = named.filter(|call| self.main_target_fields(owner, call).is_some());
            declaring
                .flat_map(|call| call.field(0))
                .filter(|it| it.is(name))
                .map(|it| owner.place(it.range))
        });
        places.collect()
    }
}

/// The target in `<library>dir//name/<link>static`.
pub(crate) fn target_reference(word: &str) -> &str {
    let unconditional =
        word.rsplit_once(":<").map_or(word, |(condition, _)| &word[condition.len() + 1..]);
    let reference = without_grist(unconditional);
    reference.split_once("/<").map_or(reference, |(target, _)| target)
}
