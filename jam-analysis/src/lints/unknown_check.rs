//! A Boost.Build `requires` names a configuration check that does not exist.
//!
//! Boost.Config's `requires` builds a target of that name from the Jamfile beside its module. With
//! a misspelt name the check can never pass, so the target that asks for it is never built.
//!
//! ```text
//! run test.cpp : : : [ requires cxx11_constexp ] ;
//! ```
//!
//! Instead:
//!
//! ```text
//! run test.cpp : : : [ requires cxx11_constexpr ] ;
//! ```

use rustc_hash::FxHashMap;

use super::support::{Pass, excerpt};
use crate::index::Callee;
use crate::spelling;

pub(super) fn check(pass: &mut Pass) {
    if !pass.dialect.has_main_targets {
        return;
    }
    let mut checks_by_module = FxHashMap::default();
    for call in &pass.file.outline.calls {
        if !call.name.suffix().ends_with("requires") {
            continue;
        }
        let callees = pass.analysis.callees(pass.file, call);
        let Some(&Callee::Rule(module, rule)) = callees.first() else { continue };
        let entry = checks_by_module.entry((&module.path, rule.range));
        let Some(checks) =
            entry.or_insert_with(|| pass.analysis.configuration_checks(module, rule))
        else {
            continue;
        };
        for word in call.field(0) {
            let Some(check) = word.literal() else { continue };
            if checks.contains(&check) || check.contains('/') || pass.is_full() {
                continue;
            }
            let folder = pass.analysis.display_path(module.folder());
            let message = format!("there is no check `{}` in `{folder}`", excerpt(check));
            pass.report(word.range, message)
                .suggest(word.range, &spelling::near_misses(check, checks.iter()));
        }
    }
}
