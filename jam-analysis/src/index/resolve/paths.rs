//! Finds the files and folders that words name.

use std::path::{Path, PathBuf};

use super::analysis::Analysis;
use crate::files::unify;
use crate::index::boost::is_jamroot;
use crate::index::source::SourceFile;
use crate::index::tables::IndexKey;
use crate::index::text::{CallSite, IncludeSite, Term};
use crate::project::is_sub_include;
use crate::sandbox::PROJECT_FILES;
use crate::spelling::without_grist;

impl<'a> Analysis<'a> {
    /// The files that `include` reads: as evaluated, else those whose paths end as it does.
    pub fn included_files(&self, file: &SourceFile, include: &IncludeSite) -> Vec<&'a SourceFile> {
        let seen = self.recorded_includes(file, include.range);
        if !seen.is_empty() {
            return seen;
        }
        let Some(tail) = include.known_tail() else { return Vec::new() };
        let mut folders = [file.folder(), &self.project.root].into_iter();
        if let Some(found) = folders.find_map(|it| self.index.file(&unify(&it.join(tail)))) {
            return vec![found];
        }
        let tail = Path::new(tail.trim_start_matches("../").trim_start_matches("./"));
        let stem = tail.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
        let same_stem = self.index.files_with(IndexKey::IsModule, stem);
        let fitting: Vec<_> = same_stem.filter(|other| other.path.ends_with(tail)).collect();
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
            if file.folder().ends_with(&inner) {
                file.folder().ancestors().nth(depth)
            } else {
                None
            }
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
        let is_top = is_sub_include(call.name.suffix()) || call.name.is("SubDir");
        let top = self.top_folder(file, top).or(is_top.then_some(&self.project.root))?;
        let inner: PathBuf = tokens.iter().map(Term::literal).collect::<Option<_>>()?;
        Some(unify(&top.join(inner)))
    }

    pub fn project_files_in(&self, folder: &Path) -> impl Iterator<Item = &'a SourceFile> {
        PROJECT_FILES
            .iter()
            .filter_map(move |name| self.index.file(&folder.join(name)).map(|it| &**it))
    }

    /// Whether `folder` has the top file of a Boost.Build project, indexed or not.
    pub(crate) fn has_jamroot(&self, folder: &Path) -> bool {
        let mut roots = PROJECT_FILES.iter().filter(|it| is_jamroot(it.trim_end_matches(".jam")));
        roots.any(|name| self.files.is_file(&folder.join(name)))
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
        if !self.dialect().has_project_hierarchy
            && let Some(position @ 1..) = position
        {
            let is_last = position + 1 == call.field(0).len();
            if is_last
                && is_sub_include(call.name.suffix())
                && let [included, ..] = self.recorded_includes(file, call.range)[..]
            {
                return Some(included.path.to_path_buf());
            }
            if let Some(folder) = self.folder_of_tokens(file, call, position + 1) {
                return self.jamfile_in(&folder);
            }
        }
        if let Some(path) = self.source_of_word(file, word) {
            return Some(path);
        }
        let name = without_grist(word.literal()?);
        let names_project = self.dialect().has_project_hierarchy && name == word.text();
        if !names_project {
            return None;
        }
        self.jamfile_in(&self.project_folder(file, name)?)
    }

    /// The file that `word` names in one of the folders where `file` has its sources.
    pub fn source_of_word(&self, file: &SourceFile, word: &Term) -> Option<PathBuf> {
        let name = without_grist(word.literal()?);
        let own = unify(&self.source_folder(file)?.join(name));
        let is_file = |path: &PathBuf| self.files.is_file(path);
        if self.dialect().has_project_hierarchy || !name.contains('.') {
            return Some(own).filter(is_file);
        }
        let evaluated = || self.source_folders(file).into_iter().map(|it| unify(&it.join(name)));
        file.search_paths().candidates(name).find(is_file).or_else(|| evaluated().find(is_file))
    }

    /// The folder of the sources of `file`, or `None` if its `source-location` is not one plain
    /// word.
    pub fn source_folder(&self, file: &SourceFile) -> Option<PathBuf> {
        if !self.dialect().has_project_hierarchy {
            return Some(file.folder().to_owned());
        }
        let projects = file.outline.calls.iter().filter(|call| call.name.is("project"));
        let mut fields = projects.flat_map(|call| &call.fields);
        match fields.find(|field| field.first().is_some_and(|first| first.is("source-location"))) {
            Some(field) if field.len() == 2 => Some(file.folder().join(field[1].literal()?)),
            Some(_) => None,
            None => Some(file.folder().to_owned()),
        }
    }
}
