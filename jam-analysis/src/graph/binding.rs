//! Finding the file that a target stands for, by `LOCATE` and `SEARCH`.

use jam_syntax::Dialect;
use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_64;

use super::{FileCache, Flags, Graph, TargetId};
use crate::files::{FileKind, Files, Metadata};
use crate::platform::Platform;
use crate::platform::pathname::{PathName, split_grist};
use crate::values::{List, Strings, Sym};

#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Binding {
    pub path: Sym,
    /// What is at the path, or `None` if the file is missing.
    pub metadata: Option<Metadata>,
    /// The target whose `LOCATE` puts it where this one was searched for.
    pub same_as: Option<TargetId>,
}

/// All that binding reads and changes, borrowed from an evaluation.
pub(crate) struct Binder<'a> {
    pub(crate) dialect: Dialect,
    pub(crate) platform: &'static Platform,
    pub(crate) graph: &'a mut Graph,
    pub(crate) strings: &'a mut Strings,
    pub(crate) cache: &'a mut FileCache,
    pub(crate) disk: &'a dyn Files,
    /// The global `LOCATE` and `SEARCH`, which serve a target that has none of its own.
    pub(crate) global_locate: &'a List,
    pub(crate) global_search: &'a List,
    /// Room for the path being built.
    pub(crate) buffer: &'a mut Vec<u8>,
}

impl Graph {
    /// The first folder of a target's own `LOCATE` or `SEARCH`.
    pub(crate) fn likely_folder(&self, target: TargetId) -> Option<Sym> {
        let target = &self[target];
        target.setting(Sym::LOCATE).or_else(|| target.setting(Sym::SEARCH))?.first().copied()
    }
}

impl Binder<'_> {
    /// Settles the path of a target that is a file.
    pub(crate) fn bind(&mut self, target: TargetId) -> Binding {
        let (path, same_as) = self.search(target);
        self.graph[target].path = Some(path);
        let metadata = self.cache.metadata(path, self.strings, self.disk);
        let key = self.key(path);
        let is_made_again = !self.graph[target].actions().is_empty()
            && self.graph.folders_made_early.contains(&key);
        Binding { path, metadata: if is_made_again { None } else { metadata }, same_as }
    }

    /// The path that a target has, or would get now. That of a pseudo-target is its name.
    pub(crate) fn path_of(&mut self, target: TargetId) -> Sym {
        match self.graph[target].path {
            Some(path) => path,
            None if self.graph[target].flags.contains(Flags::NOT_FILE) => self.graph[target].name,
            None => self.search(target).0,
        }
    }

    /// Where a target that has its own `LOCATE` or `SEARCH` is looked for first. This asks the disk
    /// nothing.
    pub(crate) fn likely_path(&mut self, target: TargetId) -> Option<Sym> {
        Some(self.path_in(self.graph.likely_folder(target)?, self.graph[target].name))
    }

    /// Lets `SEARCH` find the targets that have a `LOCATE` now, though their files are yet to be made.
    pub(crate) fn note_located_targets(&mut self) {
        for target in self.graph.targets() {
            let Some(&folder) = self.graph[target].setting(Sym::LOCATE).and_then(|it| it.first())
            else {
                continue;
            };
            let name = self.graph[target].name;
            let (path, last_part) = (self.path_in(folder, name), self.last_part(name));
            let key = self.key(path);
            self.graph.located.entry(key).or_insert(target);
            self.graph.located_names.insert(last_part);
        }
    }

    /// The path of a target, and the other target whose `LOCATE` puts that one at the same path.
    pub(crate) fn search(&mut self, target: TargetId) -> (Sym, Option<TargetId>) {
        let name = self.graph[target].name;
        if let Some(&folder) =
            self.graph[target].setting(Sym::LOCATE).unwrap_or(self.global_locate).first()
        {
            return (self.path_in(folder, name), None);
        }
        let folders = self.graph[target].setting(Sym::SEARCH).unwrap_or(self.global_search).clone();
        if folders.is_empty() {
            return (self.path_in(Sym::EMPTY, name), None);
        }
        let first_part = self.first_part(name);
        let last_part = (!self.graph.located.is_empty()).then(|| self.last_part(name));
        let may_be_located = last_part.is_some_and(|part| self.graph.located_names.contains(&part));
        for &folder in folders.iter() {
            if may_be_located {
                let path = self.path_in(folder, name);
                let key = self.key(path);
                if let Some(&other) = self.graph.located.get(&key) {
                    return (path, Some(other));
                }
            }
            if let Some(path) = self.look_in(folder, target, first_part) {
                return (path, None);
            }
        }
        (self.path_in(Sym::EMPTY, name), None)
    }

    /// The path of the file that has the name of `target` in `folder`, if there is one.
    pub(crate) fn find_in(&mut self, folder: Sym, target: TargetId) -> Option<Sym> {
        let first_part = self.first_part(self.graph[target].name);
        self.look_in(folder, target, first_part)
    }

    #[inline]
    fn look_in(&mut self, folder: Sym, target: TargetId, first_part: Option<u64>) -> Option<Sym> {
        if first_part.is_some_and(|it| !self.cache.may_contain(folder, it, self.strings, self.disk))
        {
            return None;
        }
        let path = self.path_in(folder, self.graph[target].name);
        let wants_file = self.graph[target].flags.contains(Flags::IS_FILE);
        let found = self.cache.metadata(path, self.strings, self.disk);
        if found.is_some_and(|found| found.kind == FileKind::File || !wants_file) {
            return Some(path);
        }
        self.cache.record_miss(folder, self.strings, self.disk);
        None
    }

    /// The name without its grist, in `folder` unless it is absolute.
    fn path_in(&mut self, folder: Sym, name: Sym) -> Sym {
        self.buffer.clear();
        let parts = PathName {
            grist: b"",
            root: &self.strings[folder],
            ..PathName::parse(&self.strings[name], self.platform)
        };
        parts.write(self.dialect, self.platform, self.buffer);
        self.strings.intern(&*self.buffer)
    }

    /// The hash of the entry that a folder must have if `name` is to be found there, where that is certain.
    fn first_part(&self, name: Sym) -> Option<u64> {
        let part = self.parts_of(name).next()?;
        // No listing has a drive, or a short name such as `PROGRA~1`.
        let is_unlisted = self.platform.has_drives && part.iter().any(|byte| b":~".contains(byte));
        let is_plain = !matches!(part, b"" | b"." | b"..") && !part.ends_with(b")") && !is_unlisted;
        is_plain.then(|| xxh3_64(&self.platform.listing_key(part)))
    }

    fn last_part(&mut self, name: Sym) -> Sym {
        let part = self.parts_of(name).next_back().unwrap_or_default();
        let part = SmallVec::<[u8; 64]>::from_slice(&self.platform.fold(part));
        self.strings.intern(part)
    }

    fn parts_of(&self, name: Sym) -> impl DoubleEndedIterator<Item = &[u8]> {
        split_grist(&self.strings[name]).1.split(|&byte| self.platform.is_separator(byte))
    }

    /// The form of `path` under which the graph's tables hold it.
    pub(crate) fn key(&mut self, path: Sym) -> Sym {
        if !self.platform.ignores_case {
            return path;
        }
        let folded = self.platform.fold(&self.strings[path]).into_owned();
        self.strings.intern(folded)
    }
}
