//! `jam-lsp check`: the editor's diagnostics, for CI.

mod checker;
mod formats;
mod pipeline;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use jam_analysis::files::{unify, with_slashes};
use jam_analysis::lints::Level;
use jam_syntax::Dialect;

use crate::MemoryGauge;
use crate::workspace::{Settings, Workspace};
use checker::{Checker, Report};

/// A fix can uncover another problem, so `--fix` repeats, up to this many times.
const MAX_FIX_ROUNDS: usize = 20;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Files, or folders to search
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// How to write the diagnostics
    #[arg(long, value_enum, default_value_t)]
    format: formats::Format,

    /// Apply the fixes that are certain, and report what is left
    #[arg(long)]
    fix: bool,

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
    let mut checker = Checker::new(Workspace::new(settings, allocated));
    let paths = checker.find_files(&options.paths);
    let here = unify(&std::env::current_dir()?);
    let name_files = |report: &mut Report| {
        report.shown = shown(&report.path, &options.paths, &here);
        for (path, file) in &mut report.related_files {
            file.shown = shown(path, &options.paths, &here);
        }
    };
    let prints_early = options.format.is_piecewise() && !options.fix;
    let (progress, mut printed) = (checker.progress.clone(), Ok(()));
    let mut reports = checker.check(&paths, &mut |mut report| {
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
        checker.workspace = Workspace::new(settings, allocated);
        reports = checker.check(&paths, &mut |_| {});
    }
    progress.finish_and_clear();
    if !prints_early {
        reports.iter_mut().for_each(name_files);
        print(&formats::render(options.format, &reports))?;
    }
    if matches!(options.format, formats::Format::Text) {
        print(&formats::summary(&reports, paths.len(), checker.has_failed))?;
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
