//! Works out from a Jamfile's text alone where its sources are looked for.
//!
//! This serves the statements that no evaluation has run. It takes every branch, so it may give more
//! folders than any one build would search.

use std::path::{Path, PathBuf};

use jam_syntax::Parse;
use jam_syntax::ast::{self, AstNode};
use rustc_hash::FxHashMap;

use crate::approximation::{ANY, Effects, Values};
use crate::files::unify;

#[derive(Debug)]
pub(crate) struct SearchPaths {
    /// The file's own folder, and then those of `SEARCH_SOURCE`.
    pub(crate) folders: Vec<PathBuf>,
    /// The folders that `SEARCH on` gives to single sources, by the name of the source.
    pub(crate) of_sources: FxHashMap<String, Vec<PathBuf>>,
}

impl SearchPaths {
    pub(crate) fn of(parse: &Parse, folder: &Path) -> SearchPaths {
        let known = [("DOT", "."), ("DOTDOT", ".."), ("SUBDIR", &folder.to_string_lossy())];
        let known = known.map(|(name, value)| (name.to_owned(), Values::text(value)));
        let calls = parse.syntax().descendants().filter_map(ast::Call::cast);
        let tops = calls.filter_map(|call| top_of(&call, folder));
        let mut variables: FxHashMap<_, _> = known.into_iter().chain(tops).collect();
        let mut paths =
            SearchPaths { folders: vec![folder.into()], of_sources: FxHashMap::default() };
        for assignment in Effects::of(&parse.syntax(), parse.dialect(), &mut variables).assignments
        {
            // A relative folder starts where Jam is run, which the text does not tell.
            let texts = assignment.values.texts.iter().filter(|text| !text.contains(ANY));
            let folders = texts.map(Path::new).filter(|it| it.is_absolute()).map(unify);
            match (assignment.name.as_str(), assignment.targets) {
                ("SEARCH", Some(sources)) => {
                    for source in sources {
                        paths.of_sources.entry(source).or_default().extend(folders.clone());
                    }
                }
                ("SEARCH_SOURCE", None) => paths.folders.extend(folders),
                _ => {}
            }
        }
        paths
    }

    /// The paths at which the source `name` is looked for, in order.
    pub(crate) fn candidates(&self, name: &str) -> impl Iterator<Item = PathBuf> {
        let folders = self.of_sources.get(name).into_iter().flatten().chain(&self.folders);
        folders.map(move |folder| unify(&folder.join(name)))
    }
}

/// The variable for the tree's top, which `SubDir TOP a b` shows to be two folders above `folder`.
fn top_of(call: &ast::Call, folder: &Path) -> Option<(String, Values)> {
    let tokens = call.syntax().descendants_with_tokens().filter_map(ast::Word::cast);
    let mut words = tokens.map(|word| word.token().text().replace('"', ""));
    if words.next()? != "SubDir" {
        return None;
    }
    let (name, inner) = (words.next()?, words.collect::<PathBuf>());
    let top = folder.ancestors().nth(inner.components().count())?;
    folder.ends_with(&inner).then(|| (name, Values::text(&top.to_string_lossy())))
}
