//! The paths that one command has used, each with what was there when it first did.
//!
//! A call is seen only before it is made. The ledger therefore follows its path as the kernel is about
//! to, and so learns both whether the file is there and which links lead to it.

use bstr::{BString, ByteSlice};
use rustc_hash::FxHashMap;

use crate::platform::accesses::{Access, Accesses, Before, Escape, Hindrance, Listing, Uses};
use crate::platform::contents::{digest_of_file, digest_of_listing, entry_at};

/// The kernel gives up after this many links in one path.
const MAX_LINKS: usize = 40;

/// The devices, and the files about the machine, that no result is taken to depend on.
const HARMLESS: &[&str] = &[
    "/dev/null",
    "/dev/zero",
    "/dev/full",
    "/dev/random",
    "/dev/urandom",
    "/dev/stdout",
    "/dev/stderr",
    "/dev/fd/",
    "/dev/pts/",
    "/proc/self/",
    "/proc/thread-self/",
    "/proc/sys/",
    "/proc/meminfo",
    "/proc/stat",
    "/proc/filesystems",
    "/proc/mounts",
    "/sys/",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Examine,
    /// An examination whose answer the program may act on.
    Test,
    Read,
    Run,
    List,
    /// A change that keeps what the file holds, such as an append or `chmod`.
    Adjust,
    Truncate,
    /// Makes a folder or a link, unless something is there.
    Make,
    MakeExclusively,
    /// Removes what is there.
    Replace,
    MoveAway,
    MoveHere,
}

#[derive(Default)]
pub(super) struct Ledger {
    accesses: Accesses,
    numbers: FxHashMap<BString, usize>,
    /// The entries to which something has been moved, which may be a whole folder.
    destinations: Vec<usize>,
}

impl Ledger {
    pub(super) fn escape(&mut self, escape: Escape) {
        self.accesses.escape.get_or_insert(escape);
    }

    pub(super) fn hinder(&mut self, hindrance: Hindrance) {
        self.accesses.hindrance.get_or_insert(hindrance);
    }

    /// Notes an operation on an absolute path. With `follows`, a link at its end is followed too.
    pub(super) fn note(&mut self, path: &[u8], operation: Operation, follows: bool) {
        if !path.starts_with(b"/") {
            return;
        }
        let real = self.resolve(path, follows);
        if is_virtual(&real) {
            return self.note_virtual(real, operation);
        }
        let number = self.number(&real);
        if operation == Operation::List {
            return self.note_listing(number);
        }
        if operation == Operation::MoveHere {
            self.destinations.push(number);
        }
        let access = &mut self.accesses.paths[number];
        let is_untouched = !access.is_written();
        let (looks, changes) = match operation {
            Operation::Examine | Operation::List => (Uses::EXAMINED, Uses::empty()),
            Operation::Test => (Uses::EXAMINED | Uses::TESTED, Uses::empty()),
            Operation::Read => (Uses::READ | Uses::CONSUMED, Uses::empty()),
            Operation::Run => (Uses::READ | Uses::RUN, Uses::empty()),
            Operation::Adjust | Operation::MoveAway => (Uses::READ, Uses::WRITTEN),
            Operation::Truncate => (Uses::TRUNCATED, Uses::WRITTEN),
            // The call is going to fail, as it does for `mkdir -p`.
            Operation::Make | Operation::MakeExclusively if access.before != Before::Missing => {
                (Uses::EXAMINED, Uses::empty())
            }
            Operation::MakeExclusively => (Uses::EXCLUSIVE, Uses::WRITTEN),
            Operation::Make | Operation::Replace | Operation::MoveHere => {
                (Uses::empty(), Uses::WRITTEN)
            }
        };
        if !is_untouched {
            return;
        }
        access.uses |= looks | changes;
        match access.before {
            Before::File(_) if access.uses.contains(Uses::READ | Uses::WRITTEN) => {
                access.former_digest = digest_of_file(&real).ok();
            }
            Before::File(status) if operation == Operation::Run && status.mode & 0o6000 != 0 => {
                self.hinder(Hindrance::Privileges(real.into()));
            }
            Before::Folder if operation == Operation::MoveAway => {
                self.escape(Escape::MovedFolder(real.into()));
            }
            Before::Special if access.uses.contains(Uses::READ) => {
                self.escape(Escape::Device(real.into()));
            }
            _ => {}
        }
    }

    fn note_virtual(&mut self, path: Vec<u8>, operation: Operation) {
        let is_own_process = path
            .strip_prefix(b"/proc/")
            .is_some_and(|it| it.first().is_some_and(u8::is_ascii_digit));
        let is_harmless = is_own_process || HARMLESS.iter().any(|it| path.starts_with_str(it));
        let leads_to_files = ["/cwd/", "/root/", "/fd/"].iter().any(|link| {
            path.split_once_str(link)
                .is_some_and(|(_, rest)| *link != "/fd/" || rest.contains(&b'/'))
        });
        let only_looks = matches!(operation, Operation::Examine | Operation::Test);
        if leads_to_files || !(is_harmless || only_looks) {
            self.escape(Escape::Device(path.into()));
        }
    }

    fn note_listing(&mut self, number: usize) {
        let paths = &mut self.accesses.paths;
        if paths[number].listing.is_some() {
            return;
        }
        let prefix = [&paths[number].path[..], b"/"].concat();
        let written = paths.iter().filter(|access| access.is_written());
        let names = written.filter_map(|access| access.path.strip_prefix(&prefix[..]));
        let own: Vec<_> = names.filter(|name| !name.contains(&b'/')).map(BString::from).collect();
        match digest_of_listing(&prefix, &own) {
            Ok(digest) => paths[number].listing = Some(Listing { digest, own }),
            Err(_) => self.escape(Escape::UnknownCall),
        }
    }

    fn number(&mut self, path: &[u8]) -> usize {
        if let Some(&number) = self.numbers.get(path.as_bstr()) {
            return number;
        }
        // Whatever is below a folder that the command has made or moved here is its own work.
        let parent = path.rsplit_once_str("/").and_then(|it| self.numbers.get(it.0.as_bstr()));
        let parent = parent.map(|&number| &self.accesses.paths[number]);
        let is_in_new_folder =
            parent.is_some_and(|it| it.is_written() && it.before != Before::Folder);
        let mut access = Access { path: path.into(), before: entry_at(path), ..Access::default() };
        if is_in_new_folder && !self.destinations.is_empty() && access.before != Before::Missing {
            (access.before, access.uses) = (Before::Missing, Uses::WRITTEN);
        }
        self.accesses.paths.push(access);
        self.numbers.insert(path.into(), self.accesses.paths.len() - 1);
        self.accesses.paths.len() - 1
    }

    /// The path without links, `.` and `..`, as far as its folders exist.
    fn resolve(&mut self, path: &[u8], follows: bool) -> Vec<u8> {
        let (mut real, mut rest, mut start, mut links) = (Vec::new(), path.to_vec(), 0, 0);
        while start < rest.len() {
            let end = rest[start..].find_byte(b'/').map_or(rest.len(), |length| start + length);
            let (name, parent_length) = (&rest[start..end], real.len());
            start = end + 1;
            match name {
                b"" | b"." => continue,
                b".." => {
                    if !self.accesses.left_folders.iter().any(|folder| *folder == real) {
                        self.accesses.left_folders.push(real.clone().into());
                    }
                    real.truncate(real.rfind_byte(b'/').unwrap_or(0));
                    continue;
                }
                _ => real.extend([b"/", name].concat()),
            }
            let is_last = end == rest.len();
            if is_virtual(&real) || (is_last && !follows) {
                real.extend(&rest[end..]);
                break;
            }
            let number = self.number(&real);
            let access = &mut self.accesses.paths[number];
            let now = access.is_written().then(|| entry_at(&real));
            match now.as_ref().unwrap_or(&access.before) {
                Before::Link(text) if links < MAX_LINKS => {
                    real.truncate(if text.starts_with(b"/") { 0 } else { parent_length });
                    (rest, start, links) = ([&text[..], &rest[end..]].concat(), 0, links + 1);
                    if now.is_none() {
                        access.uses |= Uses::EXAMINED | Uses::TESTED;
                    }
                }
                Before::Folder => {}
                _ => {
                    let names = rest[end..].split_str("/").filter(|it| !matches!(*it, b"" | b"."));
                    names.for_each(|name| real.extend([b"/", name].concat()));
                    break;
                }
            }
        }
        if real.is_empty() { b"/".to_vec() } else { real }
    }

    /// Returns the accesses, with all that is in the folders which were moved into place.
    pub(super) fn finish(&mut self) -> Accesses {
        let paths = &self.accesses.paths;
        let mut folders: Vec<_> =
            self.destinations.iter().map(|&it| paths[it].path.clone()).collect();
        while let Some(folder) = folders.pop() {
            if entry_at(&folder) != Before::Folder {
                continue;
            }
            for entry in folder.to_path_lossy().read_dir().into_iter().flatten().flatten() {
                let path = BString::from(entry.path().as_os_str().as_encoded_bytes());
                let number = self.number(&path);
                let access = &mut self.accesses.paths[number];
                if !access.is_written() {
                    (access.before, access.uses) = (Before::Missing, Uses::WRITTEN);
                }
                folders.push(path);
            }
        }
        self.accesses.paths.retain(|access| !access.uses.is_empty() || access.listing.is_some());
        std::mem::take(&mut self.accesses)
    }
}

/// Whether a path is in a file system whose entries are no files, and differ between processes.
fn is_virtual(path: &[u8]) -> bool {
    let is_below =
        |top: &str| path.strip_prefix(top.as_bytes()).is_some_and(|it| it.starts_with(b"/"));
    is_below("/proc") || is_below("/sys") || (is_below("/dev") && !path.starts_with(b"/dev/shm"))
}
