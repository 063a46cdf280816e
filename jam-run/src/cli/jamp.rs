//! Jamp's command line. Under that name we write `build.ninja`, as Jamp does.

use std::ffi::OsString;
use std::fmt::Write;

use clap::{Parser, ValueEnum};
use jam_analysis::eval::{Evaluator, Invocation};
use jam_analysis::graph::TargetId;
use rustc_hash::FxHashSet;

use crate::plan::Plan;

/// Writes build.ninja from a Jamfile.
#[derive(Debug, Parser)]
#[command(name = "jamp", version = concat!("0.7.9, provided by jam-run ", env!("CARGO_PKG_VERSION")))]
#[command(args_override_self = true, infer_long_args = true, disable_help_flag = true)]
pub(crate) struct JampOptions {
    /// Then run Ninja
    #[arg(short, long)]
    pub(crate) build: bool,
    /// Say what was found and written
    #[arg(short, long)]
    pub(crate) verbose: bool,
    /// Read this file instead of Jamfile
    #[arg(short = 'f', long)]
    jamfile: Option<OsString>,
    /// Set a variable
    #[arg(short, long, value_name = "NAME=VALUE")]
    env: Vec<OsString>,
    /// `none` scans no headers; the others all mean the built-in scanner
    #[arg(short, long, value_parser = ["base", "ripgrep", "grep", "none"])]
    search_type: Option<String>,
    /// Have the compiler list the headers too
    #[arg(long)]
    depfiles: bool,
    /// Neither read nor keep the results of header scans
    #[arg(long)]
    pub(crate) no_headers_cache: bool,
    /// Report on these topics
    #[arg(short, long, num_args = 1..)]
    debug: Vec<DebugTopic>,
    /// Report only on the targets whose names hold this text
    #[arg(short, long)]
    target: Option<String>,
    /// Show the slowest rules
    #[arg(long)]
    pub(crate) profile: bool,
    /// Has no effect: errors always show their place
    #[arg(long)]
    trace: bool,
    /// Has no effect: pseudo-targets are always replaced by their files
    #[arg(long, num_args = 1.., value_name = "TARGET")]
    unwrap_phony: Vec<OsString>,
    /// Print help
    #[arg(short, long, action = clap::ArgAction::HelpShort)]
    help: (),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum DebugTopic {
    Headers,
    Depends,
    Include,
    Env,
}

impl JampOptions {
    /// Translates these options into Jam's command line.
    pub(crate) fn jam_arguments(&self, original: &[OsString]) -> Vec<OsString> {
        let mut settings: Vec<OsString> =
            vec!["JAMP_PYTHON=python3".into(), "JAMP_OPTIONS=".into()];
        settings[1].push(original[1..].join(" ".as_ref()));
        settings.extend(
            self.jamfile
                .iter()
                .map(|file| ["JAMFILE=".as_ref(), file.as_os_str()].join("".as_ref())),
        );
        settings.extend(self.depfiles.then(|| "ENABLE_DEPFILES=1".into()));
        let options = settings
            .into_iter()
            .chain(self.env.iter().cloned())
            .flat_map(|setting| ["-s".into(), setting]);
        original.iter().take(1).cloned().chain(options).collect()
    }

    /// The options that affect `build.ninja`, which Ninja must repeat when it regenerates the file.
    pub(crate) fn arguments_to_repeat(&self) -> Vec<OsString> {
        let joined =
            |option: &str, value: &std::ffi::OsStr| [option.as_ref(), value].join("=".as_ref());
        let mut arguments: Vec<OsString> =
            self.env.iter().map(|setting| joined("--env", setting)).collect();
        arguments.extend(self.jamfile.iter().map(|file| joined("--jamfile", file)));
        arguments
            .extend(self.search_type.iter().map(|kind| joined("--search-type", kind.as_ref())));
        arguments.extend(self.depfiles.then(|| "--depfiles".into()));
        arguments.extend(self.no_headers_cache.then(|| "--no-headers-cache".into()));
        arguments
    }

    pub(crate) fn scans_headers(&self) -> bool {
        self.search_type.as_deref() != Some("none")
    }

    /// What `--debug` and `--verbose` ask to see.
    pub(crate) fn debug_report(
        &self,
        evaluator: &Evaluator,
        plan: &Plan,
        invocation: &Invocation,
    ) -> String {
        let (graph, strings) = (evaluator.graph(), evaluator.strings());
        let mut text = String::new();
        if self.debug.contains(&DebugTopic::Env) {
            for (name, value) in &invocation.environment {
                let _ = writeln!(text, "{}={}", bstr::BStr::new(name), bstr::BStr::new(value));
            }
        }
        if self.debug.contains(&DebugTopic::Include) {
            for (_, source) in evaluator.sources().filter(|(_, it)| !it.is_embedded) {
                let _ = writeln!(text, "include {}", strings.text(source.name));
            }
        }
        let name = |target: TargetId| strings.text(graph[target].name);
        let is_wanted = |&target: &TargetId| {
            plan.node_of(target).is_some()
                && self.target.as_ref().is_none_or(|it| name(target).contains(it))
        };
        if self.verbose {
            for target in graph.targets() {
                for &header in graph[target].includes() {
                    let _ = writeln!(text, "found {} in {}", name(header), name(target));
                }
            }
        }
        for target in graph.targets().filter(is_wanted) {
            for (topic, label, direct) in [
                (DebugTopic::Headers, "includes", graph[target].includes()),
                (DebugTopic::Depends, "depends on", graph[target].depends()),
            ] {
                if !self.debug.contains(&topic) {
                    continue;
                }
                let (mut seen, mut stack) = (FxHashSet::default(), direct.to_vec());
                while let Some(other) = stack.pop() {
                    if seen.insert(other) {
                        let _ = writeln!(text, "{} {label} {}", name(target), name(other));
                        stack.extend(graph[other].includes());
                    }
                }
            }
        }
        text
    }
}
