//! Scans files on another thread, for a run that finds few of them in the scan cache.
//!
//! Each result bears the stamp of the file that it was read from, and counts only while the file
//! has that stamp.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SendError, Sender, channel};

use bstr::ByteSlice;
use jam_analysis::files::{Disk, FileKind, Files};
use jam_analysis::platform::HOST;
use rustc_hash::{FxHashMap, FxHashSet};

use super::search::Search;
use crate::state::{Stamp, is_racy};

type Scan = (Stamp, Vec<Vec<u8>>);

/// The results of the scanning thread. Dropping this ends the thread.
pub(super) struct ScanAhead {
    arriving: Receiver<(u64, Scan)>,
    scans: FxHashMap<u64, Scan>,
}

impl ScanAhead {
    /// `sources` are paths, in the order in which they will probably be wanted.
    pub(super) fn start(search: Arc<Search>, sources: Vec<Vec<u8>>) -> Option<Self> {
        let (sender, arriving) = channel();
        std::thread::Builder::new().spawn(move || work(&search, &sources, &sender)).ok()?;
        Some(Self { arriving, scans: FxHashMap::default() })
    }

    /// The names in a file, if the thread has got that far.
    pub(super) fn take(&mut self, key: u64, stamp: Stamp) -> Option<Vec<Vec<u8>>> {
        self.scans.extend(self.arriving.try_iter());
        self.scans.remove(&key).filter(|scan| scan.0 == stamp).map(|scan| scan.1)
    }
}

/// Scans the sources, and then the headers beside them. The headers are taken in reverse order, so
/// that the thread meets the planner instead of racing it for each file.
fn work(
    search: &Search,
    sources: &[Vec<u8>],
    sender: &Sender<(u64, Scan)>,
) -> Result<(), SendError<(u64, Scan)>> {
    let (mut headers, mut seen) = (Vec::new(), FxHashSet::default());
    for source in sources {
        let Some(scan) = scan(search, source) else { continue };
        let folder = &source[..HOST.name_start(source)];
        let beside = scan.1.iter().map(|name| [folder, name].concat());
        headers.extend(beside.filter(|path| seen.insert(search.key(path))));
        sender.send((search.key(source), scan))?;
    }
    (headers.iter().rev())
        .filter_map(|header| Some((search.key(header), scan(search, header)?)))
        .try_for_each(|result| sender.send(result))
}

fn scan(search: &Search, path: &[u8]) -> Option<Scan> {
    let path = path.to_path_lossy();
    let metadata = Disk.stat(&path).filter(|it| it.kind == FileKind::File && !is_racy(it))?;
    Some((Stamp::of(&metadata), search.scan(&path, &metadata)?))
}
