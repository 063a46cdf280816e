//! Making an entry from the accesses of a command that has just succeeded.

use std::collections::BTreeSet;

use bstr::{BString, ByteSlice};
use rustc_hash::FxHashSet;

use super::entry::{Condition, Entry, Left, Way};
use super::environment::{self, Scope};
use super::tree::{Place, below};
use super::{Local, Request, Run};
use crate::platform::{
    Access, Before, Digest, Escape, FileStatus, Uses, attributes_of, entry_at, file_mode_mask,
    file_name, mode_of,
};
use crate::state::is_background;

/// The programs of a toolchain, by the last word of their names. The shell only starts them.
const TOOLCHAIN: &[&str] = &[
    "sh", "dash", "bash", "cc", "c++", "gcc", "g++", "clang", "clang++", "cc1", "cc1plus",
    "cc1obj", "as", "nasm", "yasm", "collect2", "ld", "ld.bfd", "ld.gold", "ld.lld", "lld", "mold",
    "lto1",
];

/// The marks of compressed data, in which a path cannot be seen: gzip, zip, xz, zstd, bzip2, Haiku's
/// packages and LLVM's bitcode.
const COMPRESSED: &[&[u8]] = &[
    b"\x1f\x8b\x08",
    b"PK\x03\x04",
    b"\xfd7zXZ",
    b"\x28\xb5\x2f\xfd",
    b"BZh",
    b"hpkg",
    b"BC\xc0\xde",
];

/// The names of sections that are always compressed.
const COMPRESSED_SECTIONS: &[&str] = &[".zdebug_", ".gnu.lto_"];

/// A larger input is not searched for paths and variables, and is taken to hold the root's path.
const MAX_SEARCHED_SIZE: u64 = 64 << 20;

pub(super) struct Gatherer<'a> {
    cache: &'a Local,
    request: &'a Request,
    /// Whether no program has run but compilers and linkers.
    is_toolchain: bool,
    depends_on_root: bool,
    named_variables: BTreeSet<BString>,
    conditions: Vec<(Place, Condition)>,
    results: Vec<(Place, Left)>,
}

impl<'a> Gatherer<'a> {
    pub(super) fn new(cache: &'a Local, request: &'a Request) -> Self {
        Self {
            cache,
            request,
            is_toolchain: false,
            depends_on_root: false,
            named_variables: BTreeSet::new(),
            conditions: Vec::new(),
            results: Vec::new(),
        }
    }

    /// The entry, whose files are then in the store, or else the reason why there can be none.
    pub(super) fn entry(
        mut self,
        Run { accesses, printed, took }: Run<'_>,
    ) -> Result<Entry, String> {
        if let Some(escape) = &accesses.escape {
            return Err(describe(escape));
        }
        if let Some(path) = path_named_by_inode(&accesses.paths) {
            return Err(format!("the name of {path} has the number of an inode in it"));
        }
        self.is_toolchain =
            self.request.has_only_compilers && accesses.programs().all(is_in_toolchain);
        let tree = &self.cache.tree;
        self.depends_on_root = accesses.left_folders.iter().any(|folder| *folder == tree.root())
            || !Place(tree.working_place()).is_in_tree()
            || printed.iter().any(|piece| self.may_hold_root(&piece.text));
        for text in &self.request.parts {
            self.search_script(text);
        }
        for access in accesses.paths.iter().filter(|access| !is_background(&access.path)) {
            let (place, now) = (self.cache.tree.place(&access.path), entry_at(&access.path));
            if access.is_written() {
                self.add_write(access, place, now)?;
            } else {
                self.add_read(access, place, &now)?;
            }
        }
        self.results.sort_by(|one, other| one.0.cmp(&other.0));
        // The files of the tree differ most often, so they are compared first.
        self.conditions.sort_by_key(|(place, _)| !place.is_in_tree());
        let scope =
            if self.is_toolchain { Scope::OfCompilers } else { Scope::All(self.named_variables) };
        Ok(Entry {
            environment: self.cache.variables.select(scope),
            root: self.depends_on_root.then(|| self.cache.tree.digest_of_root()),
            conditions: self.conditions,
            results: self.results,
            printed,
            streams: self.request.streams,
            took,
        })
    }

    fn add_read(&mut self, access: &Access, place: Place, now: &Before) -> Result<(), String> {
        let changed = || format!("{place} changed while it ran");
        let matters_in_full = access.uses.intersects(Uses::READ | Uses::TESTED);
        let condition = match (&access.before, now) {
            (Before::File(_), Before::File(_)) if !matters_in_full && self.is_toolchain => {
                Condition::File
            }
            (before, now) if before != now => return Err(changed()),
            (Before::Missing, _) => Condition::Absent,
            (Before::Folder, _) if let Some(listing) = &access.listing => {
                Condition::Listing(listing.clone())
            }
            // Every checkout has the folders above it.
            (Before::Folder, _) if below(self.cache.tree.root(), &access.path).is_some() => {
                return Ok(());
            }
            (Before::Folder, _) => Condition::Folder,
            (Before::Link(text), _) => {
                self.depends_on_root |= self.cache.tree.is_mentioned_in(text);
                Condition::Link(text.clone())
            }
            (&Before::File(status), _) => {
                self.search_input(access, &place, status);
                let digest = self.cache.disk.digest(&access.path, status).ok_or_else(changed)?;
                Condition::Contents { digest, is_executable: status.is_executable() }
            }
            (Before::Special, _) => return Ok(()),
        };
        self.conditions.push((place, condition));
        Ok(())
    }

    fn add_write(&mut self, access: &Access, place: Place, now: Before) -> Result<(), String> {
        let is_declared = self.request.outputs.contains(&access.path);
        let is_temporary = access.before == Before::Missing && now == Before::Missing;
        if !is_declared && !self.cache.tree.is_for_results(&place) {
            let is_as_it_was =
                is_temporary || (access.before == Before::Folder && now == Before::Folder);
            return if is_as_it_was {
                Ok(())
            } else {
                Err(format!("it wrote {place}, outside the tree"))
            };
        }
        if let Some(condition) =
            self.condition_of_write(access, &place, is_declared, is_temporary)?
        {
            self.conditions.push((place.clone(), condition));
        }
        let left = match now {
            Before::Missing if is_temporary => return Ok(()),
            Before::Missing => Left::Nothing,
            Before::Folder => Left::Folder { mode: mode_of(&access.path).unwrap_or(0o755) },
            Before::Link(text) => {
                self.depends_on_root |= self.may_hold_root(&text);
                Left::Link(text)
            }
            Before::File(status) => self.store_file(access, &place, status)?,
            Before::Special => return Err(format!("it made {place}, which is no ordinary file")),
        };
        self.results.push((place, left));
        Ok(())
    }

    /// What must be at a path that the command writes. A declared output that was made from nothing
    /// serves whatever is there, since a clean build would make the same.
    fn condition_of_write(
        &self,
        access: &Access,
        place: &Place,
        is_declared: bool,
        is_temporary: bool,
    ) -> Result<Option<Condition>, String> {
        let has = |uses| access.uses.intersects(uses);
        Ok(match &access.before {
            Before::Missing if is_temporary && has(Uses::EXCLUSIVE) => None,
            Before::Missing if is_temporary || has(Uses::READ) || access.listing.is_some() => {
                Some(Condition::Absent)
            }
            Before::Missing
                if has(Uses::TESTED)
                    && !is_declared
                    && entry_at(&access.path) != Before::Folder =>
            {
                Some(Condition::Absent)
            }
            Before::Missing => None,
            Before::File(status) if has(Uses::READ) => {
                let digest =
                    access.former_digest.ok_or_else(|| format!("{place} could not be read"))?;
                Some(Condition::Contents { digest, is_executable: status.is_executable() })
            }
            Before::File(status)
                if has(Uses::TRUNCATED) && status.mode != 0o666 & !file_mode_mask() =>
            {
                Some(Condition::Mode(status.mode))
            }
            Before::File(_) => has(Uses::TESTED).then_some(Condition::File),
            Before::Folder => {
                Some(access.listing.clone().map_or(Condition::Folder, Condition::Listing))
            }
            Before::Link(text) => {
                has(Uses::TESTED | Uses::READ).then(|| Condition::Link(text.clone()))
            }
            Before::Special => return Err(format!("it wrote {place}, which is no ordinary file")),
        })
    }

    fn store_file(
        &mut self,
        access: &Access,
        place: &Place,
        status: FileStatus,
    ) -> Result<Left, String> {
        let failed = |error| format!("{place} cannot be stored: {error}");
        if status.size > self.cache.store.largest_file() {
            return Err(format!("{place} is too large for the cache"));
        }
        let bytes = std::fs::read(access.path.to_path_lossy()).map_err(failed)?;
        let attributes = attributes_of(&access.path);
        if entry_at(&access.path) != Before::File(status) {
            return Err(format!("{place} changed after it ran"));
        }
        let is_compressed = COMPRESSED.iter().any(|mark| bytes.starts_with(mark))
            || COMPRESSED_SECTIONS.iter().any(|name| bytes.contains_str(name));
        self.depends_on_root |= is_compressed
            || self.may_hold_root(&bytes)
            || attributes.iter().any(|(_, value)| self.may_hold_root(value))
            || has_compressed_section(&bytes);
        let way = match access.before {
            Before::File(old) if old.inode == status.inode && access.uses.contains(Uses::READ) => {
                let is_same = (old.modified, old.size) == (status.modified, status.size)
                    && access.former_digest == Some(Digest::of(&bytes));
                if is_same { Way::Adjusted } else { Way::Edited }
            }
            _ => Way::Made,
        };
        let blob = self.cache.store.add_blob(&bytes).map_err(failed)?;
        Ok(Left::File { blob, mode: status.mode, attributes, way })
    }

    /// A compiler writes whole paths. Any other program may have taken only the name of the top folder.
    fn may_hold_root(&self, text: &[u8]) -> bool {
        let tree = &self.cache.tree;
        let is_text = || !text[..text.len().min(1024)].contains(&0);
        let name = file_name(tree.root());
        let is_apart = |at: Option<usize>| {
            !at.and_then(|at| text.get(at)).is_some_and(u8::is_ascii_alphanumeric)
        };
        let is_word =
            |start: usize| is_apart(start.checked_sub(1)) && is_apart(Some(start + name.len()));
        tree.is_mentioned_in(text)
            || (!self.is_toolchain && is_text() && text.find_iter(name).any(is_word))
    }

    /// An input that holds the root's path may lead a command in another checkout back to this one.
    fn search_input(&mut self, access: &Access, place: &Place, status: FileStatus) {
        let is_searched = access.uses.contains(Uses::READ)
            && (place.is_in_tree() || (!self.is_toolchain && starts_like_script(&access.path)));
        if !is_searched {
            return;
        }
        let text =
            (status.size <= MAX_SEARCHED_SIZE).then(|| std::fs::read(access.path.to_path_lossy()));
        let Some(Ok(text)) = text else { return self.depends_on_root = true };
        self.depends_on_root |= self.cache.tree.is_mentioned_in(&text);
        if !self.is_toolchain && !text.contains(&0) {
            self.search_script(&text);
        }
    }

    /// A script can turn its folder or a variable into a result in which neither can be seen.
    fn search_script(&mut self, text: &[u8]) {
        if self.is_toolchain {
            return;
        }
        let tells_folder =
            |word: &[u8]| matches!(word, b"pwd" | b"PWD" | b"getcwd" | b"realpath" | b"abspath");
        self.depends_on_root |= environment::words(text).any(tells_folder);
        self.named_variables.extend(environment::named_in(text).filter(|name| name != "PWD"));
    }
}

fn describe(escape: &Escape) -> String {
    match escape {
        Escape::Socket => "it used a socket".to_owned(),
        Escape::StandardInput => "it read the build's standard input".to_owned(),
        Escape::Device(path) => format!("it used {path}"),
        Escape::UnknownCall => "it made a call that cannot be followed".to_owned(),
        Escape::LeftProcess => "it left a process running".to_owned(),
        Escape::MovedFolder(path) => format!("it moved the folder {path}"),
        Escape::NotObserved => "it ran a launcher".to_owned(),
    }
}

fn starts_like_script(path: &[u8]) -> bool {
    let mut start = [0; 2];
    let file = std::fs::File::open(path.to_path_lossy());
    file.and_then(|mut file| std::io::Read::read_exact(&mut file, &mut start)).is_ok()
        && start == *b"#!"
}

fn is_in_toolchain(program: &[u8]) -> bool {
    let is_version = |part: &&[u8]| part.first().is_some_and(u8::is_ascii_digit);
    let name = file_name(program).rsplit_str("-").find(|part| !is_version(part));
    TOOLCHAIN.iter().any(|it| name == Some(it.as_bytes())) && !starts_like_script(program)
}

/// Whether an ELF file, or one in an archive, has a section with `SHF_COMPRESSED`.
fn has_compressed_section(bytes: &[u8]) -> bool {
    bytes.find_iter(b"\x7fELF").any(|start| {
        let file = &bytes[start..];
        let number = |at: usize, size: usize| {
            let digits = file.get(at..at.checked_add(size)?)?.iter().map(|&it| usize::from(it));
            let join = |sum: usize, digit| sum << 8 | digit;
            Some(if file[5] == 2 { digits.fold(0, join) } else { digits.rev().fold(0, join) })
        };
        let compressed = || {
            let word = if *file.get(4)? == 2 { 8 } else { 4 };
            let table = number(24 + 2 * word, word)?;
            let (size, count) = (number(34 + 3 * word, 2)?, number(36 + 3 * word, 2)?);
            let flags = |index: usize| number(table.checked_add(index * size + 8)?, word);
            Some((0..count).any(|index| flags(index).is_some_and(|it| it & 0x800 != 0)))
        };
        compressed() == Some(true)
    })
}

/// Where a file system has no attributes, Haiku's build keeps them in a folder that is named after the
/// file's inode. A restored file would have another.
fn path_named_by_inode(accesses: &[Access]) -> Option<&BString> {
    let number = |name: &[u8]| name.to_str().ok()?.parse::<u64>().ok().filter(|&it| it > 999);
    let numbers = |access: &'_ Access| -> Vec<u64> {
        access.path.split_str("/").filter_map(number).collect()
    };
    if accesses.iter().all(|access| numbers(access).is_empty()) {
        return None;
    }
    let states = accesses.iter().flat_map(|access| [access.before.clone(), entry_at(&access.path)]);
    let inodes: FxHashSet<u64> = states
        .filter_map(|it| if let Before::File(status) = it { Some(status.inode) } else { None })
        .collect();
    let named = accesses.iter().find(|access| numbers(access).iter().any(|it| inodes.contains(it)));
    named.map(|access| &access.path)
}
