//! Sets up `JAM_LOG` for the three programs.
//!
//! The libraries report a choice with `tracing::debug!`, and mark a phase with
//! `tracing::debug_span!`, whose duration is logged when it ends.

use std::io::{self, Write};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::fmt::time;
use tracing_subscriber::prelude::*;

/// Logs to standard error at the level that `JAM_LOG` names. Without that variable no subscriber
/// is installed, and each event costs one comparison.
pub(crate) fn init() {
    let Some(value) = std::env::var_os("JAM_LOG").filter(|value| !value.is_empty()) else { return };
    let Ok(level) = value.to_string_lossy().parse::<LevelFilter>() else {
        // A closed standard error must not stop the program.
        let _ = writeln!(
            io::stderr(),
            "warning: JAM_LOG is `{}`, which is none of: off, error, warn, info, debug, trace",
            value.display()
        );
        return;
    };
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(io::stderr)
        .with_timer(time::uptime())
        .with_target(false)
        .with_span_events(FmtSpan::CLOSE)
        .log_internal_errors(false);
    // tower-lsp has events of its own, which say nothing about a project.
    let own_crates = Targets::new().with_target("jam_", level);
    tracing_subscriber::registry().with(lines).with(own_crates).init();
}
