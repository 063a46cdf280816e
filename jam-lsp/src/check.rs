//! `jam-lsp check`: the editor's diagnostics, for CI.

mod checker;
mod formats;
mod pipeline;
mod variants;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use jam_analysis::files::{unify, with_slashes};
use jam_analysis::lints::Level;
use jam_analysis::platform::terminal::printable;
use jam_syntax::Dialect;

use crate::MemoryGauge;
use crate::workspace::Settings;
use checker::{Checker, Report};
use variants::Variants;

/// A fix can uncover another problem, so `--fix` repeats, up to this many times.
const MAX_FIX_ROUNDS: usize = 20;
const MAX_UNREACHED_NAMES: usize = 5;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Files, or folders to search
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// How to write the diagnostics
    #[arg(long, default_value = "text", value_parser = PossibleValuesParser::new(formats::Format::NAMES).try_map(|it| it.parse::<formats::Format>()))]
    format: formats::Format,

    /// Apply the fixes that are certain, and report what is left
    #[arg(long)]
    fix: bool,

    /// Report only what this Git revision does not have
    #[arg(long, value_name = "REVISION", conflicts_with = "fix")]
    since: Option<String>,

    /// A configuration of jam.toml, a `generated*` folder, or a Boost build request
    #[arg(long, value_name = "NAME")]
    configuration: Option<String>,

    /// Check the default configuration and every named one
    #[arg(long, conflicts_with_all = ["configuration", "fix"])]
    all_configurations: bool,

    /// The dialect, instead of the detected one
    #[arg(long, value_name = "NAME", value_parser = dialect_parser())]
    dialect: Option<Dialect>,
}

fn dialect_parser() -> impl TypedValueParser<Value = Dialect> {
    PossibleValuesParser::new(Dialect::ALL.map(|dialect| dialect.name))
        .try_map(|name| Dialect::named(&name).ok_or("no such dialect"))
}

pub(crate) fn run(options: &Options, allocated: MemoryGauge) -> io::Result<u8> {
    let settings = Settings { dialect: options.dialect, allow_commands: false };
    let mut checker = Checker::new(settings, allocated);
    let paths = checker.find_files(&options.paths);
    let here = unify(&std::env::current_dir()?);
    let name_files = |report: &mut Report| {
        report.shown = shown(&report.path, &options.paths, &here);
        for (path, file) in &mut report.related_files {
            file.shown = shown(path, &options.paths, &here);
        }
    };
    let prints_early = options.format.is_piecewise() && !options.fix && !options.all_configurations;
    let (progress, mut printed) = (checker.progress.clone(), Ok(()));
    let since = options
        .since
        .as_deref()
        .map(|name| variants::revision(&options.paths[0], name))
        .transpose()?;
    let variants = Variants {
        since,
        configuration: options.configuration.as_deref(),
        all_configurations: options.all_configurations,
    };
    let mut reports = variants.check(&mut checker, &paths, &mut |mut report| {
        if prints_early && printed.is_ok() {
            name_files(&mut report);
            printed = progress.suspend(|| print(&formats::render(options.format, &[report])));
        }
    });
    printed?;
    let fix_rounds = if options.fix { MAX_FIX_ROUNDS } else { 0 };
    for _ in 0..fix_rounds {
        if !checker.fix(&reports) {
            break;
        }
        reports = variants.check(&mut checker, &paths, &mut |_| {});
    }
    progress.finish_and_clear();
    if !prints_early {
        reports.iter_mut().for_each(name_files);
        print(&formats::render(options.format, &reports))?;
    }
    if matches!(options.format, formats::Format::Text) {
        print(&formats::summary(&reports, paths.len(), checker.has_failed))?;
    }
    if !checker.unreached.is_empty() {
        let names = checker.unreached.iter().take(MAX_UNREACHED_NAMES);
        let mut names: Vec<String> = names.map(|path| shown(path, &options.paths, &here)).collect();
        names.extend((checker.unreached.len() > names.len()).then(|| "…".to_owned()));
        let (count, names) = (checker.unreached.len(), printable(&names.join(", ")));
        writeln!(
            io::stderr(),
            "note: no evaluation reached {count} of the files, so only their text was checked: {names}"
        )?;
    }
    let mut levels = reports.iter().flat_map(|report| &report.diagnostics).map(|it| it.level);
    let has_problems = levels.any(|level| matches!(level, Level::Warning | Level::Error));
    Ok(if checker.has_failed { 2 } else { has_problems.into() })
}

/// Writes to standard output. A closed pipe, as after `| head`, is not an error.
pub(crate) fn print(text: &str) -> io::Result<()> {
    match anstream::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
        _ => Ok(()),
    }
}

fn shown(path: &Path, given: &[PathBuf], here: &Path) -> String {
    let as_given = given.iter().find_map(|given| {
        let inner = path.strip_prefix(unify(&here.join(given))).ok()?;
        Some(unify(&given.join(inner)))
    });
    with_slashes(as_given.as_deref().or(path.strip_prefix(here).ok()).unwrap_or(path))
}
