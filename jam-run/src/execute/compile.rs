//! Recognises the compiles in a command by their words, and inserts launchers and options.
//!
//! Words are all there is to go by, since projects bring their own actions and rule names.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use jam_analysis::platform::shell::Shell;
use jam_analysis::platform::{HOST, Platform};

use super::shell::{self, Word};

pub(super) const LAUNCHERS: &[&str] = &["ccache", "sccache", "distcc", "icecc", "buildcache"];
/// The variables that ask GCC for a depfile. An option of ours would override them.
pub(super) const DEPFILE_VARIABLES: &[&str] = &["DEPENDENCIES_OUTPUT", "SUNPRO_DEPENDENCIES"];
const KEYWORDS: &[&str] = &["if", "then", "else", "elif", "do", "while", "until", "!", "{"];
/// Programs that run, on this machine, the command that follows their own arguments.
const WRAPPERS: &[&str] = &[
    "time", "exec", "env", "nice", "command", "nohup", "timeout", "ionice", "chrt", "taskset",
    "stdbuf", "xcrun", "call",
];
/// Programs whose arguments may look like a compile, although they run none.
const NON_COMPILERS: &[&str] = &["echo", "printf", ":", "true", "test", "[", "install"];
/// Compilers that take GCC's options. A name may have a target before it and a version after it.
const COMPILERS: &[&str] =
    &["cc", "c++", "gcc", "g++", "clang", "clang++", "icc", "icpc", "icx", "icpx", "emcc", "em++"];
/// Linkers and assemblers. A name may have a target before it.
const LINKERS: &[&str] = &["ld", "ld.bfd", "ld.gold", "ld.lld", "mold", "as", "nasm", "yasm"];
/// Compilers that take the options of MSVC, which may start with a slash.
const MSVC_COMPILERS: &[&str] = &["cl", "clang-cl", "icl"];
const SOURCE_SUFFIXES: &[&str] = &[
    "c", "C", "cc", "cp", "cpp", "cxx", "c++", "CPP", "m", "mm", "M", "s", "S", "sx", "cu", "cppm",
    "ixx",
];
const OPTIONS_WITH_VALUES: &[&str] = &[
    "-o",
    "-x",
    "-I",
    "-D",
    "-U",
    "-L",
    "-MF",
    "-MT",
    "-MQ",
    "-include",
    "-imacros",
    "-isystem",
    "-iquote",
    "-idirafter",
    "-isysroot",
    "-Xlinker",
    "-Xclang",
    "-Xpreprocessor",
    "-Xassembler",
    "-T",
    "-B",
    "-F",
    "-l",
    "-u",
    "-z",
    "-arch",
    "-target",
    "-framework",
    "-include-pch",
    "--param",
    "--sysroot",
];

#[derive(Debug)]
pub(crate) struct Compile {
    /// The compiler, then its arguments.
    pub(crate) words: Vec<Word>,
    pub(crate) sources: Vec<PathBuf>,
    /// The compile's working folder, relative to the build's. It is `None` after a `cd` to a
    /// computed path.
    pub(crate) folder: Option<PathBuf>,
    pub(crate) takes_gcc_options: bool,
    takes_msvc_options: bool,
    pub(crate) has_launcher: bool,
    /// Whether a variable can be set before the compiler, because only others stand there.
    pub(super) takes_variables: bool,
    /// Whether the command sets a variable that asks GCC for a depfile.
    sets_depfile_variable: bool,
}

/// How to get the list of headers from a compile.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Depfile {
    /// The command already writes a depfile at this path.
    Own(PathBuf),
    /// The compiler takes the options that ask for a depfile.
    Wanted,
    /// An option might change what the command does, since it has words that we cannot see or
    /// that concern depfiles.
    Unsafe,
    /// The program is unknown, though it may run a compiler that can write a depfile.
    Unknown,
    Impossible,
}

/// One simple command of a script.
pub(super) struct Invocation {
    /// The program, then its arguments.
    pub(super) words: Vec<Word>,
    pub(super) has_launcher: bool,
}

pub(super) fn invocations(script: &[u8]) -> Vec<Invocation> {
    let invocation = |mut words: Vec<Word>| {
        let prefixes: Vec<Word> = words.drain(..prefix_length(&words, HOST)).collect();
        let has_launcher =
            prefixes.iter().any(|it| is_one_of(&HOST.program_name(&it.text), LAUNCHERS));
        (!words.is_empty()).then_some(Invocation { words, has_launcher })
    };
    shell::simple_commands(script).into_iter().filter_map(invocation).collect()
}

impl Invocation {
    pub(super) fn has_compilers_name(&self) -> bool {
        let name = HOST.program_name(&self.words[0].text);
        is_compiler(&name) || name.rsplit_str("-").next().is_some_and(|it| is_one_of(it, LINKERS))
    }

    /// A program of any name counts if it makes something from objects, or compiles to one.
    pub(super) fn is_compiler_or_linker(&self) -> bool {
        let has = |option: &str| self.words.iter().any(|word| word.text == option.as_bytes());
        let has_object = self.words.iter().any(|word| word.text.ends_with(b".o"));
        self.has_compilers_name()
            || (has("-o") && has_object && !is_one_of(&self.words[0].text, NON_COMPILERS))
    }

    /// The words before the first option, which may be an interpreter and its script.
    pub(super) fn program_words(&self) -> &[Word] {
        let first_option = self.words.iter().position(|word| word.text.starts_with(b"-"));
        let count = if self.has_compilers_name() { 1 } else { first_option.unwrap_or(1) };
        &self.words[..count.clamp(1, 2)]
    }
}

pub(crate) fn compiles(script: &[u8]) -> Vec<Compile> {
    compiles_on(HOST, script)
}

fn compiles_on(platform: &Platform, script: &[u8]) -> Vec<Compile> {
    let name = |word: &Word| platform.program_name(&word.text).into_owned();
    let mut folder = Some(PathBuf::new());
    let (mut found, mut outer_folders) = (Vec::new(), Vec::new());
    for mut words in shell::simple_commands_for(platform.shell, script) {
        let prefixes: Vec<Word> = words.drain(..prefix_length(&words, platform)).collect();
        let Some((program, arguments)) = words.split_first() else { continue };
        match &*platform.fold(&program.text) {
            b"(" => outer_folders.push(folder.clone()),
            b")" => folder = outer_folders.pop().unwrap_or(folder),
            b"cd" => {
                let changes_drive =
                    |word: &&Word| platform.has_drives && word.text.eq_ignore_ascii_case(b"/d");
                let place = arguments.iter().find(|word| !changes_drive(word));
                let place = place.filter(|place| !place.is_computed && place.text != b"-");
                folder = folder
                    .zip(place)
                    .map(|(folder, place)| folder.join(place.text.to_path_lossy()));
            }
            _ => {}
        }
        let is_wrappers_argument = matches!(program.text.first(), Some(b'-' | b'0'..=b'9'));
        if is_wrappers_argument || is_one_of(&name(program), NON_COMPILERS) {
            continue;
        }
        let has = |option: &str| arguments.iter().any(|word| word.text == option.as_bytes());
        let takes_gcc_options = is_compiler(&name(program));
        let takes_msvc_options = platform.has_drives && is_one_of(&name(program), MSVC_COMPILERS);
        let only_preprocesses = has("-E") || has("-M") || has("-MM");
        let mut sources = sources(arguments, has("-x"));
        if takes_msvc_options {
            sources.retain(|source| !source.as_os_str().as_encoded_bytes().starts_with(b"/"));
        }
        if !sources.is_empty()
            && !only_preprocesses
            && (takes_gcc_options || takes_msvc_options || (has("-c") && has("-o")))
        {
            let has_launcher = prefixes.iter().any(|word| is_one_of(&name(word), LAUNCHERS));
            found.push(Compile {
                words,
                sources,
                folder: folder.clone(),
                takes_gcc_options,
                takes_msvc_options,
                has_launcher,
                takes_variables: platform.shell == Shell::Posix
                    && prefixes
                        .iter()
                        .all(|word| is_assignment(word) || is_one_of(&word.text, KEYWORDS)),
                sets_depfile_variable: prefixes.iter().any(sets_depfile_variable),
            });
        }
    }
    found
}

/// How many words stand before the program.
fn prefix_length(words: &[Word], platform: &Platform) -> usize {
    let name = |word: &Word| platform.program_name(&word.text).into_owned();
    let is_launcher = |word: &Word| is_one_of(&name(word), LAUNCHERS);
    let mut length = 0;
    while let Some(word) = words.get(length) {
        if is_one_of(&name(word), WRAPPERS) {
            let is_known = |word: &Word| is_launcher(word) || is_compiler(&name(word));
            length += words[length..].iter().position(is_known).unwrap_or(1);
        } else if is_assignment(word) || is_launcher(word) || is_one_of(&word.text, KEYWORDS) {
            length += 1;
        } else {
            break;
        }
    }
    length
}

/// Whether a word may itself ask for dependencies, or have the compiler show or keep its options.
fn may_clash_with_depfile_option(word: &Word) -> bool {
    const PREFIXES: &[&str] = &[
        "@",
        "-M",
        "-Wp,-M",
        "-Xpreprocessor",
        "-Xclang",
        "--dependencies",
        "--user-dependencies",
        "--preprocess",
        "-specs",
        "--specs",
        "--config",
        "-frecord-",
        "-grecord-command-line",
        "-fverbose-asm",
        "-fpreprocessed",
    ];
    word.is_computed
        || is_one_of(&word.text, &["--", "-v", "--verbose", "-###"])
        || PREFIXES.iter().any(|prefix| word.text.starts_with(prefix.as_bytes()))
}

fn is_assignment(word: &Word) -> bool {
    word.text.split_once_str("=").is_some_and(|(name, _)| !name.contains(&b'/'))
}

fn sets_depfile_variable(word: &Word) -> bool {
    word.text.split_once_str("=").is_some_and(|(name, _)| is_one_of(name, DEPFILE_VARIABLES))
}

pub(super) fn is_one_of(text: &[u8], names: &[&str]) -> bool {
    names.iter().any(|name| name.as_bytes() == text)
}

fn is_compiler(name: &[u8]) -> bool {
    let is_version = |part: &&[u8]| {
        part.first().is_some_and(u8::is_ascii_digit) || is_one_of(part, &["posix", "win32", "mp"])
    };
    name.rsplit_str("-")
        .find(|part| !is_version(part))
        .is_some_and(|part| is_one_of(part, COMPILERS))
}

/// The source files among the arguments. With `-x`, a file of any name is compiled.
fn sources(arguments: &[Word], names_language: bool) -> Vec<PathBuf> {
    let mut sources = Vec::new();
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        let suffix = word.text.rsplit_once_str(".").unwrap_or_default().1;
        let is_source = is_one_of(suffix, SOURCE_SUFFIXES)
            || (names_language
                && !is_one_of(suffix, &["o", "a", "so"])
                && !word.text.starts_with(b"@"));
        if is_one_of(&word.text, OPTIONS_WITH_VALUES) {
            words.next();
        } else if is_source && !word.text.starts_with(b"-") && !word.is_computed {
            sources.push(word.text.to_path_lossy().into_owned());
        }
    }
    sources
}

impl Compile {
    pub(crate) fn has(&self, option: &str) -> bool {
        self.words.iter().any(|word| word.text == option.as_bytes())
    }

    /// Whether the command makes an object, and links nothing.
    pub(crate) fn only_compiles(&self) -> bool {
        self.has("-c") || (self.takes_msvc_options && self.has("/c"))
    }

    pub(crate) fn output(&self) -> Option<&[u8]> {
        if self.takes_msvc_options {
            self.value("/Fo").or(self.value("-Fo"))
        } else {
            self.value("-o")
        }
    }

    /// The value of an option, whether it is joined to it or follows it.
    pub(crate) fn value(&self, option: &str) -> Option<&[u8]> {
        let index = self.words.iter().rposition(|word| word.text.starts_with(option.as_bytes()))?;
        let (word, skip) = if self.words[index].text.len() == option.len() {
            (self.words.get(index + 1)?, 0)
        } else {
            (&self.words[index], option.len())
        };
        (!word.is_computed).then(|| &word.text[skip..])
    }

    /// Whether the sources are preprocessed. Plain assembly is not, and so has no headers.
    fn is_preprocessed(&self) -> bool {
        self.value("-x").is_some_and(|language| {
            is_one_of(language, &["c", "c++", "objective-c", "objective-c++", "assembler-with-cpp"])
                || language.ends_with(b"-header")
        }) || (self.value("-x").is_none()
            && self.sources.iter().all(|it| it.extension().is_some_and(|suffix| suffix != "s")))
    }

    pub(crate) fn depfile(&self) -> Depfile {
        let Some(folder) = &self.folder else { return Depfile::Impossible };
        let is_refused = self.sets_depfile_variable || self.takes_msvc_options;
        if self.sources.len() != 1 || !self.is_preprocessed() || is_refused {
            return Depfile::Impossible;
        }
        let own = |path: Option<PathBuf>| {
            path.map_or(Depfile::Impossible, |path| Depfile::Own(folder.join(path)))
        };
        let path = |option| self.value(option).map(|path| path.to_path_lossy().into_owned());
        if let Some(path) = path("-Wp,-MD,").or(path("-Wp,-MMD,")) {
            // Further options for the preprocessor may follow the path.
            own(path.to_str().and_then(|it| it.split(',').next()).map(PathBuf::from))
        } else if ["-MD", "-MMD", "--write-dependencies", "--write-user-dependencies"]
            .iter()
            .any(|it| self.has(it))
        {
            own(path("-MF").or(path("-o").map(|object| object.with_extension("d"))))
        } else if self.words[1..].iter().any(may_clash_with_depfile_option) {
            Depfile::Unsafe
        } else if self.takes_gcc_options {
            Depfile::Wanted
        } else {
            Depfile::Unknown
        }
    }

    /// The options that make the compiler list its headers in `path`. Compilers as old as GCC 2
    /// know `-Wp,-MMD`, while launchers need `-MMD -MF`.
    pub(crate) fn depfile_options(&self, path: &Path, is_launched: bool) -> Vec<u8> {
        let path = path.as_os_str().as_encoded_bytes();
        let options: &[u8] = if is_launched || self.has_launcher || path.contains(&b',') {
            b" -MMD -MF "
        } else {
            b" -Wp,-MMD,"
        };
        [options, &HOST.shell.quote(path)].concat()
    }
}

/// An offset in a script, and text to put there.
pub(crate) type Insertion = (usize, Vec<u8>);

/// Puts `launcher` before each compile that does not link.
pub(crate) fn launcher_insertions(compiles: &[Compile], launcher: Option<&str>) -> Vec<Insertion> {
    let wanted = compiles.iter().filter(|compile| compile.only_compiles() && !compile.has_launcher);
    wanted
        .filter_map(|compile| {
            Some((compile.words[0].range.start, format!("{} ", launcher?).into_bytes()))
        })
        .collect()
}

pub(crate) fn insert(script: &[u8], mut insertions: Vec<Insertion>) -> Vec<u8> {
    insertions.sort_by_key(|&(offset, _)| offset);
    let (mut result, mut copied) = (Vec::with_capacity(script.len() + 64), 0);
    for (offset, text) in insertions {
        result.extend_from_slice(&script[copied..offset]);
        result.extend(text);
        copied = offset;
    }
    result.extend_from_slice(&script[copied..]);
    result
}

#[cfg(test)]
mod tests {
    use jam_analysis::platform::{UNIX, WINDOWS};

    use super::*;

    fn sources_of(script: &str) -> Vec<PathBuf> {
        let in_folder =
            |compile: Compile| compile.folder.unwrap_or("?".into()).join(&compile.sources[0]);
        compiles_on(UNIX, script.as_bytes()).into_iter().map(in_folder).collect()
    }

    #[test]
    fn compiles_are_known_by_their_words() {
        for (script, source) in [
            ("cc -c -o x.o x.c", "x.c"),
            (
                "LC_ALL=C ccache \"/opt/bin/arm-none-eabi-g++-12\" -include pre.c -c 'a b.cpp'",
                "a b.cpp",
            ),
            ("rm -f x.o; cd sub && ./own-compiler -c x.c -o x.o", "sub/x.c"),
            ("nice -n 5 env -u X gcc -c x.c -o x.o", "x.c"),
            ("echo gcc -c x.c -o x.o; ( cd sub && ls ); gcc -c x.c", "x.c"),
            ("gcc -x c -arch arm64 -c x.inc -o x.o", "x.inc"),
            ("cd $HOME; clang x.c", "?/x.c"),
        ] {
            assert_eq!(sources_of(script), [PathBuf::from(source)], "{script}");
        }
        for script in [
            "cc -o app x.o",
            "install -c x.c dir",
            "echo cc -c x.c",
            "nice -n 5 ./own-compiler -c x.c -o x.o",
            "timeout 60 ./own-compiler -c x.c -o x.o",
            "gcc -E x.c",
            "yacc -o y.c y.y",
            "gcc-ar r x.c",
        ] {
            assert_eq!(sources_of(script), [] as [PathBuf; 0], "{script}");
        }
    }

    #[test]
    fn compiles_are_known_in_a_batch_file() {
        let compile = |script: &str| compiles_on(WINDOWS, script.as_bytes()).pop().unwrap();
        let gcc = compile(r#"cd /D sub & call "C:\a b\G++.exe" -c -o x.o "src\a b.cpp""#);
        assert_eq!((gcc.depfile(), gcc.folder.unwrap()), (Depfile::Wanted, "sub".into()));
        assert_eq!(gcc.sources, [PathBuf::from(r"src\a b.cpp")]);
        let cl = compile(r#"@cl /nologo /c /FIpre.c /Fo"out\x.obj" x.c"#);
        assert_eq!((cl.depfile(), cl.output()), (Depfile::Impossible, Some(&br"out\x.obj"[..])));
        assert_eq!((cl.only_compiles(), cl.sources), (true, vec!["x.c".into()]));
    }

    #[test]
    fn a_projects_own_depfile_is_used() {
        let depfile = |script: &str| compiles_on(UNIX, script.as_bytes())[0].depfile();
        assert_eq!(depfile("cc -MD -c x.c -o out/x.o"), Depfile::Own("out/x.d".into()));
        assert_eq!(depfile("cc -MMD -MF deps -c x.c"), Depfile::Own("deps".into()));
        assert_eq!(depfile("cc -c x.c"), Depfile::Wanted);
        assert_eq!(depfile("./wrapper -c x.c -o x.o"), Depfile::Unknown);
        assert_eq!(depfile("cc -Wp,-MD,deps,-MT,x.o -c x.c"), Depfile::Own("deps".into()));
        assert_eq!(depfile("DEPENDENCIES_OUTPUT=deps cc -c x.c"), Depfile::Impossible);
        for options in ["$FLAGS", "`cat flags`", "@flags.rsp", "-Wp,-MM", "-v", "--"] {
            assert_eq!(depfile(&format!("cc -c {options} x.c")), Depfile::Unsafe, "{options}");
        }
        assert_eq!(depfile("cc -x cpp-output -c x.c"), Depfile::Impossible);
        assert_eq!(depfile("cc -c x.c y.c"), Depfile::Impossible);
    }
}
