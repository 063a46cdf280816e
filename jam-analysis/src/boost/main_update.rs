//! The update that Boost.Build's library ends with, which `--watch` repeats without the library.

use crate::eval::{Evaluator, ModuleId, Result, UpdateRequest};
use crate::values::List;

/// What a call of `UPDATE_NOW` is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UpdatePurpose {
    /// The targets that the user has asked for.
    BuildRequest,
    /// The file in which the library keeps the answers of its checks.
    CacheOfChecks,
    Other,
}

fn module_named(eval: &Evaluator, name: &str) -> Option<ModuleId> {
    eval.find_module(eval.strings.find(name)?)
}

impl UpdatePurpose {
    /// The purpose of the call in progress.
    pub fn of(eval: &Evaluator, request: &UpdateRequest) -> Self {
        let is_called_by = |name| module_named(eval, name) == Some(eval.calling_frame().module);
        let is_for_all = matches!(*request.targets, [name] if &eval.strings[name] == b"all");
        if is_for_all && is_called_by("build-system") {
            Self::BuildRequest
        } else if is_called_by("config-cache") {
            Self::CacheOfChecks
        } else {
            Self::Other
        }
    }
}

/// Does what the library does after the update of the build request. In a project without the library, that is nothing.
pub fn run_post_build_hooks(eval: &mut Evaluator, has_succeeded: bool) -> Result<()> {
    let Some(module) = module_named(eval, "build-system") else { return Ok(()) };
    let call = eval.intern("indirect.call");
    for &hook in eval.variable_named(module, ".post-build-hook").clone().iter() {
        let mut words = List::from(hook);
        words.append(eval.list_of(has_succeeded.then_some("ok")));
        eval.scoped(|eval| eval.call_by_name(call, module, &[words]))?;
    }
    Ok(())
}
