//! Finding the file that a target stands for, by `LOCATE` and `SEARCH`.

use smallvec::SmallVec;

use super::{Flags, TargetId};
use crate::eval::{Evaluator, Result};
use crate::files::{FileKind, Metadata};
use crate::platform::pathname::PathName;
use crate::values::Sym;

#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Binding {
    pub path: Sym,
    /// `None` if the file is missing.
    pub metadata: Option<Metadata>,
    /// The target whose `LOCATE` puts it where this one was searched for.
    pub same_as: Option<TargetId>,
}

impl Evaluator {
    /// Settles the path of a target that is a file, and tells `BINDRULE`.
    pub fn bind(&mut self, target: TargetId) -> Result<Binding> {
        let (path, same_as) = self.search(target);
        self.graph[target].path = Some(path);
        let is_made_again = !self.graph[target].actions().is_empty()
            && self.graph.folders_made_early.contains(&path);
        let metadata = self.metadata(path).filter(|_| !is_made_again);
        self.call_bind_rule(target, path)?;
        Ok(Binding { path, metadata, same_as })
    }

    /// The path that a target has, or would get now. That of a pseudo-target is its name.
    pub fn path_of(&mut self, target: TargetId) -> Sym {
        match self.graph[target].path {
            Some(path) => path,
            None if self.graph[target].flags.contains(Flags::NOT_FILE) => self.graph[target].name,
            None => self.search(target).0,
        }
    }

    /// Where a target that has its own `LOCATE` or `SEARCH` is looked for first. This asks the disk
    /// nothing.
    pub fn likely_path(&mut self, target: TargetId) -> Option<Sym> {
        Some(self.path_in(self.likely_folder(target)?, self.graph[target].name))
    }

    pub(super) fn likely_folder(&self, target: TargetId) -> Option<Sym> {
        let target = &self.graph[target];
        target.setting(Sym::LOCATE).or_else(|| target.setting(Sym::SEARCH))?.first().copied()
    }

    /// The path of a file to include, and whether it is there.
    pub(crate) fn locate_include(&mut self, target: TargetId) -> Result<(Sym, bool)> {
        let path = self.search(target).0;
        self.call_bind_rule(target, path)?;
        Ok((path, self.metadata(path).is_some()))
    }

    /// Lets `SEARCH` find the targets that have a `LOCATE` now, though their files are yet to be made.
    pub fn note_located_targets(&mut self) {
        for target in self.graph.targets() {
            let Some(&folder) = self.graph[target].setting(Sym::LOCATE).and_then(|it| it.first())
            else {
                continue;
            };
            let name = self.graph[target].name;
            let (path, key) = (self.path_in(folder, name), self.last_part(name));
            self.graph.located.entry(path).or_insert(target);
            self.graph.located_names.insert(key);
        }
    }

    fn call_bind_rule(&mut self, target: TargetId, path: Sym) -> Result<()> {
        if self.dialect.has_modules
            && let Some(&rule) = self.variable_on(target, Sym::BINDRULE).first()
        {
            self.call_on_target(target, rule, &[self.graph[target].name.into(), path.into()])?;
        }
        Ok(())
    }

    fn search(&mut self, target: TargetId) -> (Sym, Option<TargetId>) {
        let name = self.graph[target].name;
        if let Some(&folder) = self.variable_on(target, Sym::LOCATE).first() {
            return (self.path_in(folder, name), None);
        }
        let folders = self.variable_on(target, Sym::SEARCH).clone();
        if folders.is_empty() {
            return (self.path_in(Sym::EMPTY, name), None);
        }
        let first_part = self.first_part(name);
        let last_part = (!self.graph.located.is_empty()).then(|| self.last_part(name));
        let may_be_located = last_part.is_some_and(|part| self.graph.located_names.contains(&part));
        for &folder in folders.iter() {
            if may_be_located {
                let path = self.path_in(folder, name);
                if let Some(&other) = self.graph.located.get(&path) {
                    return (path, Some(other));
                }
            }
            if first_part.is_some_and(|part| !self.may_hold(folder, part)) {
                continue;
            }
            let path = self.path_in(folder, name);
            match self.metadata(path) {
                Some(found)
                    if found.kind == FileKind::File
                        || !self.graph[target].flags.contains(Flags::IS_FILE) =>
                {
                    return (path, None);
                }
                _ => self.note_miss(folder),
            }
        }
        (self.path_in(Sym::EMPTY, name), None)
    }

    /// The name without its grist, in `folder` unless it is absolute.
    fn path_in(&mut self, folder: Sym, name: Sym) -> Sym {
        self.buffer.clear();
        let parts = PathName {
            grist: b"",
            root: &self.strings[folder],
            ..PathName::parse(&self.strings[name])
        };
        parts.write(self.dialect, &mut self.buffer);
        self.strings.intern(&self.buffer)
    }

    /// The entry that a folder must have if `name` is to be found there, where that is certain.
    fn first_part(&mut self, name: Sym) -> Option<Sym> {
        let part = self.parts_of(name).next()?;
        let is_plain = !matches!(part, b"" | b"." | b"..") && !part.ends_with(b")");
        let part = is_plain.then(|| SmallVec::<[u8; 64]>::from_slice(part))?;
        Some(self.intern(part))
    }

    fn last_part(&mut self, name: Sym) -> Sym {
        let part =
            SmallVec::<[u8; 64]>::from_slice(self.parts_of(name).next_back().unwrap_or_default());
        self.intern(part)
    }

    fn parts_of(&self, name: Sym) -> impl DoubleEndedIterator<Item = &[u8]> {
        let text = &self.strings[name];
        text[PathName::parse(text).grist.len()..].split(|&byte| byte == b'/')
    }
}
