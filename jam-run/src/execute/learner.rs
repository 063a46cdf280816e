//! Asking a compile to list its headers, without changing anything else that it does.
//!
//! A compiler that is known by its name gets an option. An unknown program may not take that, so it
//! gets GCC's variable `DEPENDENCIES_OUTPUT`, which other programs ignore. ccache does not ignore
//! it: it then caches nothing, and version 4.7 succeeds without compiling. Where a launcher is in
//! play, the program is therefore tried on an empty source, and gets the option if it takes it.

use std::io::Read;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use jam_analysis::platform::HOST;
use rustc_hash::FxHashMap;

use super::compile::{Compile, DEPFILE_VARIABLES, Depfile, Insertion, LAUNCHERS};
use super::depfile::HeaderList;
use super::executor::Executor;
use super::shell::Word;

/// How much of a wrapper script is searched for the name of a launcher.
const MAX_SCRIPT_SIZE: u64 = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Option,
    Variable,
    None,
}

#[derive(Default)]
pub(super) struct HeaderLearner {
    /// The method for each unknown program, by its folder, its words, and whether it is launched.
    methods: FxHashMap<(PathBuf, Vec<u8>, bool), Method>,
}

impl HeaderLearner {
    /// The files in which the compiles of `script` will list their headers, and the text that asks
    /// for those. `adds_launcher` says whether the build puts a launcher before compiles.
    pub(super) fn arrange(
        &mut self,
        script: &[u8],
        compiles: &[Compile],
        adds_launcher: bool,
        executor: &dyn Executor,
    ) -> (Vec<HeaderList>, Vec<Insertion>) {
        let (mut lists, mut insertions) = (Vec::new(), Vec::new());
        for (index, compile) in compiles.iter().enumerate() {
            let (start, folder) =
                (compile.words[0].range.start, compile.folder.clone().unwrap_or_default());
            let list = |path, is_ours| HeaderList {
                path,
                folder,
                is_ours,
                preamble: script[..start].to_vec(),
            };
            let method = match compile.depfile() {
                Depfile::Own(path) => {
                    lists.push(list(path, false));
                    continue;
                }
                _ if DEPFILE_VARIABLES.iter().any(|name| std::env::var_os(name).is_some()) => {
                    continue;
                }
                Depfile::Wanted => Method::Option,
                // GCC ignores the variable if an option asks for dependencies.
                Depfile::Unsafe if !adds_launcher && !is_behind_launcher(compile) => {
                    Method::Variable
                }
                Depfile::Unknown => self.method_for(script, compile, adds_launcher, executor),
                Depfile::Unsafe | Depfile::Impossible => continue,
            };
            let Some(path) = executor.scratch_file(&format!("{index}.d")) else { continue };
            match method {
                Method::Option => {
                    // The options go last, since the first word may be a launcher that we do not know.
                    let end = compile.words.last().map_or(start, |word| word.range.end);
                    let is_launched = adds_launcher || !compile.takes_gcc_options;
                    insertions.push((end, compile.depfile_options(&path, is_launched)));
                }
                // GCC takes what follows a space in the variable for the name of a target.
                Method::Variable if compile.takes_variables && !bytes(&path).contains(&b' ') => {
                    // A ccache that is hidden too deep to be found must at least run the compiler.
                    let settings = [
                        b"CCACHE_DISABLE=1 DEPENDENCIES_OUTPUT=",
                        &HOST.shell.quote(bytes(&path))[..],
                        b" ",
                    ];
                    insertions.push((start, settings.concat()));
                }
                Method::Variable | Method::None => continue,
            }
            lists.push(list(path, true));
        }
        (lists, insertions)
    }

    fn method_for(
        &mut self,
        script: &[u8],
        compile: &Compile,
        adds_launcher: bool,
        executor: &dyn Executor,
    ) -> Method {
        let is_argument = |word: &Word| {
            word.text.starts_with(b"-") || compile.sources.iter().any(|it| bytes(it) == word.text)
        };
        let count = compile.words.iter().position(is_argument).unwrap_or(1).max(1);
        let words = &compile.words[..count];
        let program = &script[words[0].range.start..words[count - 1].range.end];
        let folder = compile.folder.clone().unwrap_or_default();
        let is_launched = adds_launcher || compile.has_launcher;
        *self.methods.entry((folder.clone(), program.to_vec(), is_launched)).or_insert_with(|| {
            if !is_launched && !hides_launcher(words, &folder) {
                Method::Variable
            } else if takes_option(program, compile, &folder, executor) == Some(true) {
                Method::Option
            } else {
                Method::None
            }
        })
    }
}

fn is_behind_launcher(compile: &Compile) -> bool {
    let folder = compile.folder.clone().unwrap_or_default();
    compile.has_launcher || hides_launcher(&compile.words[..1], &folder)
}

/// Whether a program is a launcher under another name, is a script that names one, or would find
/// one in place of the compiler.
pub(super) fn hides_launcher(words: &[Word], folder: &Path) -> bool {
    let is_launcher = |path: &Path| {
        path.canonicalize().is_ok_and(|real| LAUNCHERS.iter().any(|name| real.ends_with(name)))
    };
    let names_launcher = |path: &Path| {
        let mut text = Vec::new();
        let is_read = std::fs::File::open(path)
            .and_then(|it| it.take(MAX_SCRIPT_SIZE).read_to_end(&mut text));
        is_read.is_ok()
            && !text.contains(&0)
            && LAUNCHERS.iter().any(|name| text.contains_str(name))
    };
    let file_of = |word: &Word| {
        let name = word.text.to_path_lossy();
        Some(folder.join(&name)).filter(|path| path.is_file()).or_else(|| which::which(&*name).ok())
    };
    let mut compilers = ["cc", "gcc", "g++"].into_iter().filter_map(|name| which::which(name).ok());
    words.iter().filter_map(file_of).any(|path| is_launcher(&path) || names_launcher(&path))
        || compilers.any(|path| is_launcher(&path))
}

/// Whether `program` compiles an empty source and writes a depfile when it is given GCC's options.
fn takes_option(
    program: &[u8],
    compile: &Compile,
    folder: &Path,
    executor: &dyn Executor,
) -> Option<bool> {
    let suffix = compile.sources[0].extension().unwrap_or_default().to_str()?;
    let [source, object, depfile] =
        [suffix, "o", "d"].map(|suffix| executor.scratch_file(&format!("trial.{suffix}")));
    let (source, object, depfile) = (source?, object?, depfile?);
    std::fs::write(&source, "").ok()?;
    let quoted = |path: &Path| HOST.shell.quote(bytes(path));
    let script = [
        &b"cd"[..],
        &quoted(&Path::new(".").join(folder)),
        b"&&",
        program,
        b"-c -o",
        &quoted(&object),
        &quoted(&source),
        b"-MMD -MF",
        &quoted(&depfile),
    ];
    let has_succeeded = executor.try_script(&script.join(&b' '));
    Some(std::fs::remove_file(depfile).is_ok() && has_succeeded)
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}
