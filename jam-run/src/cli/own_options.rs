//! The options of `jam-run` itself. The rest of a command line is the dialect's.

use std::ffi::OsString;
use std::path::PathBuf;

use bytesize::ByteSize;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{CommandFactory, Parser};
use jam_analysis::lints::formats::Format;
use jam_syntax::Dialect;

use super::tests::TestArguments;
use crate::export::GraphFormat;
use crate::settings::Secret;

const AFTER_HELP: &str = "\
The options of the project's dialect work too. The usual ones:
  -j N            run N commands at once         -n   print the commands, and run none
  -s NAME=VALUE   set a variable                 -a   remake everything
  -f FILE         read FILE, not the Jambase     -q   stop at the first failure

Examples:
  jam-run -j8              build everything
  jam-run --explain app    build app, and say why each target is remade
  jam-run --watch -j8      build, and again after each edit
  jam-run --compdb         write compile_commands.json for clangd
  jam-run release          in a Boost.Build project, build the release variant";

/// Builds a project written in any dialect of Jam.
#[derive(Debug, Default, Parser)]
#[command(name = "jam-run", version, after_help = AFTER_HELP, args_override_self = true)]
#[command(override_usage = "jam-run [OPTIONS] [TARGET]...")]
pub(crate) struct OwnOptions {
    /// Change to this folder first
    #[arg(short = 'C', value_name = "DIR")]
    pub(crate) folder: Option<PathBuf>,
    /// The dialect, if not the one that the project's files suggest
    #[arg(long, value_parser = PossibleValuesParser::new(Dialect::ALL.map(|it| it.name)).try_map(dialect_named))]
    pub(crate) dialect: Option<Dialect>,
    /// Say why each target is remade
    #[arg(long)]
    pub(crate) explain: bool,
    /// Build again whenever something that the build reads has changed
    #[arg(long, conflicts_with = "install_links")]
    pub(crate) watch: bool,
    /// Build, and report each race that the commands' reads and writes reveal
    #[arg(long, conflicts_with_all = ["ninja", "compdb", "graph"])]
    pub(crate) audit: bool,
    /// The form of that report [default: text]
    #[arg(long, value_name = "FORMAT", requires = "audit", value_parser = PossibleValuesParser::new(Format::NAMES).try_map(|it| it.parse::<Format>()))]
    pub(crate) audit_format: Option<Format>,
    /// Start ready commands in a random order, so that a missing dependency shows itself
    #[arg(long, value_name = "SEED", num_args = 0..=1, require_equals = true)]
    pub(crate) shuffle: Option<Option<u64>>,
    /// Restore the results of commands that have run before, and store new ones
    #[arg(long, value_name = "FOLDER", num_args = 0..=1, require_equals = true, overrides_with = "no_cache")]
    pub(crate) cache: Option<Option<PathBuf>>,
    /// Use no cache, whatever jam.toml says
    #[arg(long, overrides_with = "cache")]
    pub(crate) no_cache: bool,
    /// The most that the cache keeps [default: 10GiB]
    #[arg(long, value_name = "SIZE")]
    pub(crate) cache_size: Option<ByteSize>,
    /// Show the cache's folder and size, and build nothing
    #[arg(long, conflicts_with = "watch")]
    pub(crate) cache_info: bool,
    /// Empty the cache, and build nothing
    #[arg(long, conflicts_with = "watch")]
    pub(crate) cache_clear: bool,
    /// Also take results from a server of Bazel's remote API, at grpc[s]://HOST:PORT[/INSTANCE]
    #[arg(long, value_name = "URL")]
    pub(crate) remote_cache: Option<String>,
    /// Send results to that server too
    #[arg(long)]
    pub(crate) remote_upload: bool,
    /// Send this header to that server; a token is safer in JAM_REMOTE_TOKEN
    #[arg(long, value_name = "NAME=VALUE", value_parser = |text: &str| Ok::<_, String>(Secret(text.to_owned())))]
    pub(crate) remote_header: Vec<Secret<String>>,
    /// Debug the project's Jam files at a prompt
    #[arg(long, conflicts_with_all = ["watch", "install_links", "dap"])]
    pub(crate) debug: bool,
    /// Serve an editor's debugger, in the Debug Adapter Protocol on standard input and output
    #[arg(long, conflicts_with_all = ["watch", "install_links"])]
    pub(crate) dap: bool,
    /// Show the slowest rules and commands, and write a Chrome trace
    #[arg(long, value_name = "FILE", num_args = 0..=1, require_equals = true, default_missing_value = "jam-trace.json")]
    pub(crate) profile: Option<PathBuf>,
    /// Put this before each compile, such as ccache or distcc
    #[arg(long, value_name = "CMD")]
    pub(crate) launcher: Option<String>,
    /// Write build.ninja, and build nothing
    #[arg(long)]
    pub(crate) ninja: bool,
    /// Write compile_commands.json, and build nothing
    #[arg(long)]
    pub(crate) compdb: bool,
    /// Print the graph below the targets, and build nothing
    #[arg(long)]
    pub(crate) graph: bool,
    /// The form of the graph [default: dot]
    #[arg(long, value_name = "FORMAT", requires = "graph")]
    pub(crate) graph_format: Option<GraphFormat>,
    /// Leave headers out of the graph
    #[arg(long, requires = "graph")]
    pub(crate) no_headers: bool,
    /// Link jam, b2, bjam, k8jam and jamp in this folder to this program
    #[arg(long, value_name = "DIR")]
    pub(crate) install_links: Option<PathBuf>,
    /// Start no command whose recorded peak would take the total above this, such as 8GiB
    #[arg(long, value_name = "SIZE")]
    pub(crate) memory: Option<ByteSize>,
    #[command(flatten)]
    pub(crate) tests: TestArguments,
}

fn dialect_named(name: String) -> Result<Dialect, &'static str> {
    Dialect::named(&name).ok_or("there is no such dialect")
}

impl OwnOptions {
    /// Takes our options out of `arguments`, which start with the program's name.
    pub(crate) fn extract(arguments: &mut Vec<OsString>) -> Result<OwnOptions, clap::Error> {
        let may_be_own = |word: &OsString| {
            [&b"--"[..], b"-C", b"-h", b"-V"]
                .iter()
                .any(|it| word.as_encoded_bytes().starts_with(it))
        };
        if !arguments.iter().skip(1).any(may_be_own) {
            return Ok(OwnOptions::default());
        }
        let mut command = OwnOptions::command();
        command.build();
        let mut words = std::mem::take(arguments).into_iter();
        let mut own = vec![OsString::from("jam-run")];
        arguments.extend(words.next());
        while let Some(word) = words.next() {
            let text = word.to_string_lossy();
            let (option, is_joined) = match (text.strip_prefix("--"), text.strip_prefix('-')) {
                (Some(long), _) => {
                    let name = long.split('=').next();
                    (command.get_arguments().find(|it| it.get_long() == name), long.contains('='))
                }
                (None, Some(short)) => (
                    command
                        .get_arguments()
                        .find(|it| it.get_short().is_some_and(|it| short.starts_with(it))),
                    short.len() > 1,
                ),
                (None, None) => (None, false),
            };
            let Some(option) = option else {
                arguments.push(word);
                continue;
            };
            own.push(word);
            if option.get_action().takes_values() && !option.is_require_equals_set() && !is_joined {
                own.extend(words.next());
            }
        }
        OwnOptions::try_parse_from(own)
    }

    /// Rejects a long option that is left in `arguments`. Clap then suggests the nearest of ours.
    pub(crate) fn refuse_unknown(arguments: &[Vec<u8>]) -> Result<(), clap::Error> {
        let unknown =
            arguments.iter().skip(1).find(|word| word.starts_with(b"--") && word.len() > 2);
        if let Some(word) = unknown {
            OwnOptions::try_parse_from(["jam-run", &String::from_utf8_lossy(word)])?;
        }
        Ok(())
    }

    pub(crate) fn describes_build(&self) -> bool {
        self.ninja || self.compdb || self.graph
    }
}
