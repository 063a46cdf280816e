//! Our versions of the originals' usage and version texts, and the links that take their names.

use std::io;
use std::path::Path;

use jam_analysis::eval::Evaluator;
use jam_analysis::platform::{HOST, real_path};
use jam_syntax::{BuiltinSet, Dialect};

use crate::platform;
use crate::report::Console;

const COMMON_OPTIONS: &str = "\
-a      Remake every target, current or not.
-fx     Start from file x instead of the built-in rules.
-g      Take the targets with the newest sources first.
-jx     Run x commands at once.
-n      Print the commands instead of running them.
-q      Stop at the first failure.
-sx=y   Set variable x to y, whatever the environment says.
-tx     Remake target x, current or not.
-v      Print the version.
";

const JAM_OPTIONS: &str = "\
-dx     Show (a)ctions, (c)auses, (d)ependencies, the (m)ake tree, commands (x), or levels 0 to 9.
-ox     Write the commands to file x instead of running them.
";

const BOOST_OPTIONS: &str = "\
-dx     Show debug levels 1 to x, or with -d+x that level alone (0 to 13).
-lx     Stop any command that takes more than x seconds.
-mx     Keep at most x KiB of a command's output.
-ox     Copy all output to file x.
-px     Show commands' output: 0 merged, 1 standard output, 2 standard error, 3 both apart.
--x     Left for the library; see --help.
";

pub(crate) fn usage(dialect: Dialect, program: &str) -> String {
    let own = match dialect.builtins {
        BuiltinSet::Boost => BOOST_OPTIONS.to_owned(),
        BuiltinSet::Haiku => {
            format!("{JAM_OPTIONS}-c      List the compiles in compile_commands.json.\n")
        }
        BuiltinSet::K8 => {
            format!("{JAM_OPTIONS}-Z      Define the built-in rules in capitals too.\n")
        }
        BuiltinSet::Perforce | BuiltinSet::Jamp => JAM_OPTIONS.to_owned(),
    };
    format!("\nusage: {program} [ options ] targets...\n\n{COMMON_OPTIONS}{own}\n")
}

/// The text for `-v`. Scripts read the version from its start, so that part is the original's.
pub(crate) fn version(evaluator: &Evaluator, b2_version: Option<[u32; 3]>) -> String {
    let strings = evaluator.strings();
    let value = |name| {
        strings
            .find(name)
            .and_then(|name| evaluator.global(name).first())
            .map(|&it| strings.text(it))
    };
    let [version, system, platform] =
        ["JAMVERSION", "OS", "OSPLAT"].map(|name| value(name).unwrap_or_default());
    let ours = concat!("Provided by jam-run ", env!("CARGO_PKG_VERSION"), ".");
    if let Some([major, minor, patch]) = b2_version.filter(|version| version[0] >= 5) {
        let jobs = platform::local_cores();
        return format!("B2 {major}.{minor}.{patch} (OS={system}, jobs={jobs})\n  {ours}\n");
    }
    match evaluator.dialect().builtins {
        BuiltinSet::Boost => format!("B2 Version {version}. OS={system}.\n  {ours}\n"),
        BuiltinSet::Haiku => format!("Jam {version}. OS={system}. {ours}\n"),
        BuiltinSet::Perforce | BuiltinSet::K8 | BuiltinSet::Jamp => {
            format!("Jam {version}. OS={system}. OSPLAT={platform}. {ours}\n")
        }
    }
}

/// Links each original's name in `folder` to this program. Returns whether all the names now lead
/// to it.
pub(crate) fn install_links(folder: &Path, console: &Console) -> io::Result<bool> {
    let program = real_path(std::env::current_exe()?)?;
    std::fs::create_dir_all(folder)?;
    let mut names: Vec<&str> =
        Dialect::ALL.iter().flat_map(|dialect| dialect.programs).copied().collect();
    names.dedup();
    let mut is_complete = true;
    for link in names.into_iter().map(|name| folder.join([name, HOST.program_suffix].concat())) {
        match platform::link(&program, &link) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error),
            Err(_) if !platform::leads_to(&link, &program) => {
                console.print_message(format!(
                    "{} is something else, and was left as it is",
                    link.display()
                ));
                is_complete = false;
            }
            _ => console.print(format!("{} -> {}\n", link.display(), program.display())),
        }
    }
    Ok(is_complete)
}
