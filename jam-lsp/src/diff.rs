//! `jam-lsp diff`: what the working tree changes in the build.

use std::io::{self, Write};
use std::sync::Arc;

use jam_analysis::files::unify;
use jam_analysis::platform::terminal::printable;
use jam_analysis::queries::{Change, ChangeKind, Difference};
use serde_json::{Value, json};

use crate::comparison::Comparison;
use crate::query::Format;
use crate::workspace::{Settings, Setup};
use crate::{MemoryGauge, check};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The Git revision to compare with
    #[arg(default_value = "HEAD")]
    revision: String,

    /// How to write the changes
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    /// A configuration of jam.toml, a `generated*` folder, or a Boost build request
    #[arg(long, value_name = "NAME")]
    configuration: Option<String>,

    /// End with status 1 if anything differs
    #[arg(long)]
    exit_code: bool,
}

pub(crate) fn run(options: &Options, allocated: MemoryGauge) -> io::Result<u8> {
    let setup = Setup {
        folder: &unify(&std::env::current_dir()?),
        configuration: options.configuration.as_deref(),
        settings: Settings::default(),
        arguments: &[],
        allocated,
    };
    let comparison = Comparison::with_revision(
        Arc::default(),
        &options.revision,
        setup,
        matches!(options.format, Format::Text),
    )
    .map_err(|message| io::Error::other(printable(&message)))?;
    if let Some(reason) = comparison.shortfall() {
        writeln!(
            io::stderr(),
            "warning: the comparison may be incomplete: {}",
            printable(&reason)
        )?;
    }
    check::print(&match options.format {
        Format::Text => printable(&comparison.text()),
        Format::Json => {
            format!("{:#}\n", comparison.changes.iter().map(to_json).collect::<Value>())
        }
    })?;
    let status = options.exit_code && !comparison.changes.is_empty();
    // The system frees two large evaluations at exit faster than dropping them would.
    std::mem::forget(comparison);
    Ok(status.into())
}

fn to_json(change: &Change) -> Value {
    let all = |it: &Difference| {
        let further = it.dependencies.iter().filter(|&name| !it.words.contains(name));
        it.words.iter().chain(further).cloned().collect::<Value>()
    };
    match change.kind {
        ChangeKind::Added => json!({ "target": change.target, "change": "added" }),
        ChangeKind::Removed => json!({ "target": change.target, "change": "removed" }),
        ChangeKind::Changed => json!({
            "target": change.target,
            "change": "changed",
            "added": all(&change.added),
            "removed": all(&change.removed),
        }),
    }
}
