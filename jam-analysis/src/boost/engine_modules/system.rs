//! `path` and `sysinfo`: the disk and the machine.

use super::{EngineModule, engine_boolean, rule};
use crate::builtins::Builtin;
use crate::eval::{Evaluator, Result};
use crate::platform::pathname::normalize;
use crate::values::{List, Sym};

pub(super) const PATH: EngineModule = EngineModule {
    is_whole: false,
    ..EngineModule::new(
        "path",
        "Works on paths. The library's `path.jam` defines most of its rules.",
        &[
            rule(
                &["exists"],
                "location",
                exists,
                "Says whether there is a file or a folder at a path.",
            ),
            rule(
                &["normalize-all"],
                "paths *",
                normalize_paths,
                "Returns each path with forward slashes, and without `.` and inner `..`.",
            ),
        ],
    )
};

pub(super) const SYSINFO: EngineModule = EngineModule {
    class: Some(("system_info", METHODS)),
    ..EngineModule::new("sysinfo", "Defines the class `system_info`.", &[])
};

const METHODS: &[Builtin] = &[
    rule(&["__init__"], "", |_| Ok(List::EMPTY), "Makes an object that describes this machine."),
    rule(
        &["cpu_core_count"],
        "",
        processors,
        "Returns the number of processors that the build may use.",
    ),
    rule(
        &["cpu_thread_count"],
        "",
        processors,
        "Returns the number of threads that can run at once.",
    ),
];

fn exists(eval: &mut Evaluator) -> Result<List> {
    let path = eval.first(0).filter(|&path| path != Sym::EMPTY).unwrap_or(Sym::DOT);
    engine_boolean(eval.metadata(path).is_some())
}

/// Normalizes each path. One that leads above the root becomes the empty string.
pub(super) fn normalize_paths(eval: &mut Evaluator) -> Result<List> {
    let paths = eval.field(0);
    Ok(paths
        .iter()
        .map(|&path| eval.intern(normalize(&eval.strings[path]).unwrap_or_default()))
        .collect())
}

fn processors(eval: &mut Evaluator) -> Result<List> {
    eval.single(std::thread::available_parallelism().map_or(1, usize::from).to_string())
}
