//! Finds the files that could mend a compile which has failed without listing its headers.
//!
//! A compiler writes no depfile when a header is missing. With `-MG` it lists that header as the
//! source names it, so the failed compile is asked once more, for nothing but that list.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use jam_analysis::platform::HOST;

use super::compile::{Compile, compiles};
use super::depfile::prerequisites;
use super::executor::Executor;

const FOLDER_OPTIONS: [&str; 4] = ["-I", "-iquote", "-isystem", "-idirafter"];
/// The options that name an output of the compile in the next word.
const OUTPUT_OPTIONS: [&str; 5] = ["-o", "-MF", "-MT", "-MQ", "-MJ"];
/// The beginnings of the other words that ask for an output.
const OUTPUT_PREFIXES: [&str; 5] = ["-o", "-M", "-Wp,-M", "--write-", "-save-temps"];

/// The headers that the compiles of `script` read, and each place where they look for a missing one.
pub(super) fn wanted_by(script: &[u8], executor: &dyn Executor) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for compile in compiles(script) {
        let Some(folder) = &compile.folder else { continue };
        let headers = list_headers(script, &compile, folder, executor).unwrap_or_default();
        let (found, missing): (Vec<_>, Vec<_>) =
            headers.into_iter().partition(|header| folder.join(header).exists());
        let beside_includers = found.iter().filter_map(|file| file.parent());
        for place in beside_includers.chain(header_folders(&compile).iter().map(AsRef::as_ref)) {
            paths.extend(missing.iter().map(|header| folder.join(place).join(header)));
        }
        paths.extend(found.iter().map(|header| folder.join(header)));
    }
    paths
}

fn list_headers(
    script: &[u8],
    compile: &Compile,
    folder: &Path,
    executor: &dyn Executor,
) -> Option<Vec<PathBuf>> {
    let list = executor.scratch_file("missing.d")?;
    let quoted = |path: &Path| HOST.shell.quote(path.as_os_str().as_encoded_bytes()).to_vec();
    let mut query = vec![b"cd".to_vec(), quoted(&Path::new(".").join(folder)), b"&&".to_vec()];
    let mut words = compile.words.iter();
    while let Some(word) = words.next() {
        if OUTPUT_OPTIONS.iter().any(|option| word.text == option.as_bytes()) {
            words.next();
        } else if !OUTPUT_PREFIXES.iter().any(|prefix| word.text.starts_with_str(prefix)) {
            query.push(script[word.range.clone()].to_vec());
        }
    }
    query.extend([b"-MM -MG -MF".to_vec(), quoted(&list)]);
    // The list is written even if the sources have further errors.
    executor.try_script(&query.join(&b' '));
    let text = std::fs::read(&list).ok()?;
    std::fs::remove_file(&list).ok()?;
    Some(prerequisites(&text).iter().map(|path| path.to_path_lossy().into_owned()).collect())
}

fn header_folders(compile: &Compile) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    let mut words = compile.words.iter().map(|word| &word.text[..]);
    while let Some(word) = words.next() {
        let folder = match FOLDER_OPTIONS.iter().find_map(|it| word.strip_prefix(it.as_bytes())) {
            Some(b"") => words.next(),
            joined => joined,
        };
        folders.extend(folder.map(|folder| folder.to_path_lossy().into_owned()));
    }
    folders
}
