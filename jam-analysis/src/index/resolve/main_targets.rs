//! Finds Boost.Build's projects and main targets.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use super::callee::Callee;
use crate::files::unify;
use crate::index::boost::target_reference;
use crate::index::source::{Place, SourceFile};
use crate::index::tables::IndexKey;
use crate::index::text::{CallSite, Name, Term};

impl<'a> Analysis<'a> {
    /// The folder of the project that `file` refers to by a path or by an id such as `/boost`.
    pub fn project_folder(&self, file: &SourceFile, reference: &str) -> Option<PathBuf> {
        let Some(id) = reference.strip_prefix('/') else {
            return Some(unify(&file.folder().join(reference)));
        };
        let by_id = self.index.files_with(IndexKey::NamesProject, id).find_map(|owner| {
            let mut ids = owner.outline.declarations.project_ids.iter();
            match ids.find(|(name, _)| name.text().trim_start_matches('/') == id)? {
                (_, Some(folder)) => Some(unify(&owner.folder().join(folder.literal()?))),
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
        let calls: &[CallSite] =
            if self.dialect().has_main_targets { &file.outline.calls } else { &[] };
        // A long Jamfile calls the same few rules again and again.
        let mut known = FxHashMap::default();
        calls.iter().filter_map(move |call| {
            let [name] = call.field(0) else { return None };
            let declares = || self.main_target_fields(file, call).is_some();
            let rule = (call.context.scope, call.name.literal()?);
            known.entry(rule).or_insert_with(declares).then_some((name, call))
        })
    }

    /// The tests that `file` declares by calling the module `testing` itself. Each has its name, the
    /// word that gives that name, and its call.
    pub fn written_tests(&self, file: &'a SourceFile) -> Vec<(String, &'a Term, &'a CallSite)> {
        let test = |call: &'a CallSite| {
            let name_field = match call.name.literal()?.trim_start_matches("testing.") {
                "run" | "run-fail" => 4,
                "compile" | "compile-fail" | "link" | "link-fail" => 2,
                _ => return None,
            };
            let Callee::Rule(owner, _) = *self.callees(file, call).first()? else { return None };
            let (name, word) = match call.field(name_field).first() {
                Some(word) => (word.literal()?, word),
                None => {
                    let source = call.field(0).first()?;
                    (Path::new(source.literal()?).file_stem()?.to_str()?, source)
                }
            };
            owner.path.ends_with("testing.jam").then(|| (name.to_owned(), word, call))
        };
        file.outline
            .calls
            .iter()
            .filter(|call| call.context.rule.is_none())
            .filter_map(test)
            .collect()
    }

    /// The names of the fields of `call`, if it declares a main target that its first field names.
    pub(crate) fn main_target_fields(
        &self,
        file: &'a SourceFile,
        call: &CallSite,
    ) -> Option<Vec<Name>> {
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
        if !self.dialect().has_main_targets {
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
