//! All that a run prints. Nothing here changes a file or a decision.

mod console;
pub(crate) mod diagnostics;
mod explain;
mod faults;
mod graph_dump;
mod progress;
mod reporter;
mod rule_times;
mod tape;
mod tests;
mod timeline;
mod trace;
mod transcript;

pub(crate) use console::Console;
pub(crate) use explain::explain;
pub(crate) use faults::{Fault, print_audit};
pub(crate) use graph_dump::print_graph;
pub(crate) use progress::{Progress, Totals};
pub(crate) use reporter::Reporter;
pub(crate) use tests::{
    Failure, Line, Outcome, Program, ResultStream, TestName, TestResult, read_test_times,
    report_tests,
};
pub(crate) use timeline::{TABLE_ROWS, Timeline};
pub(crate) use trace::Tracer;
pub(crate) use transcript::Transcript;
