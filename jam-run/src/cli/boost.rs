//! B2's command line, which depends on the version of the library that the run will find.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::eval::{Host, Invocation, Library};
use jam_analysis::files::{Disk, Files, Metadata};

/// From this version on, B2 complains of its options on standard output and shows no usage.
pub(crate) const TERSE_VERSION: [u32; 3] = [5, 3, 0];

/// The version of the library that the run will load, or zeros if there is none. `complete` adds to
/// an invocation what is not on the command line.
pub(crate) fn library_version(
    arguments: &[Vec<u8>],
    folder: &Path,
    complete: impl Fn(&mut Invocation),
) -> [u32; 3] {
    // Only `-s` and `-f` matter here, and a fault in another option must not hide them.
    let is_relevant = |word: &[u8]| word.starts_with(b"-s") || word.starts_with(b"-f");
    let read = |words| Invocation::parse_for_b2(TERSE_VERSION, words).ok();
    let invocation = read(arguments.to_vec()).or_else(|| {
        let relevant = arguments.iter().skip(1).filter(|word| is_relevant(word));
        read(arguments.first().into_iter().chain(relevant).cloned().collect())
    });
    let library = invocation.and_then(|mut invocation| {
        complete(&mut invocation);
        Library::find(Arc::new(SilentHost(folder.to_owned())), &invocation)
    });
    library.map_or([0; 3], |library| library.version)
}

/// A host that reads the disk and prints nothing, for evaluating `boost-build.jam` in advance.
struct SilentHost(PathBuf);

impl Files for SilentHost {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        Disk.read(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        Disk.list(folder)
    }

    fn stat(&self, path: &Path) -> Option<Metadata> {
        Disk.stat(path)
    }
}

impl Host for SilentHost {
    fn working_directory(&self) -> PathBuf {
        self.0.clone()
    }

    fn print(&self, _: &[u8]) {}
}
