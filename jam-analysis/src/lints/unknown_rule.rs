//! A call names a rule that nothing defines.
//!
//! Classic Jam prints a warning and builds nothing for the call; B2 stops. Where the project reads
//! files that cannot be found, only a near miss of a known rule is reported. A rule that exists,
//! but is not defined yet when this configuration calls it, draws a hint. `CcMv` and `CreLib`,
//! which Perforce's Jambase defines only for some systems, are reported only where the call runs.
//!
//! ```jam
//! Mian app : main.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Main app : main.c ;
//! ```

use rustc_hash::FxHashMap;

use super::support::{Pass, excerpt};
use crate::index::{CallSite, IndexKey, Name, engine, method_name, splits};
use crate::sandbox::FindingKind;
use crate::spelling;

/// A name that is spelled the same way this often is not a typo.
const DELIBERATE_USES: usize = 3;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let failed = analysis.findings_at_innermost(file, FindingKind::UnknownRule);
    let mut callable: FxHashMap<usize, Vec<Name>> = FxHashMap::default();
    for call in &file.outline.calls {
        if pass.is_full() {
            return;
        }
        let Some(name) = call.name.literal() else {
            check_method(pass, call);
            continue;
        };
        let has_failed =
            failed.iter().any(|(range, finding)| *range == call.name.range && finding.is_certain);
        if !pass.rules_named(call.context.scope, name).is_empty() {
            if has_failed && !pass.dialect.unknown_rule_is_fatal {
                let message = format!("`{name}` is not defined yet when this call runs");
                pass.report(call.name.range, message).hint_unless(false);
            }
            continue;
        }
        if !has_failed
            && (may_be_defined(pass, call, name)
                || !analysis.recorded_callees(file, call).is_empty())
        {
            continue;
        }
        let known = callable
            .entry(call.context.scope)
            .or_insert_with(|| analysis.callable_names(file, call.context.scope));
        let mut nearest = spelling::near_misses(name, known.iter());
        if nearest.is_empty() {
            nearest = nearest_member(pass, name);
        }
        let is_typo = || !nearest.is_empty() && analysis.count_word(name) < DELIBERATE_USES;
        let is_certain =
            analysis.sees_every_rule(file) && (has_failed || has_known_module(pass, name));
        if is_certain || is_typo() {
            let mut message = format!("unknown rule `{}`", excerpt(name));
            if nearest.is_empty() && !engine::has_known_jambase(pass.dialect) {
                message +=
                    &format!("; if it is in {}'s Jambase, ours lacks it", pass.dialect.title);
            }
            let diagnostic = pass.report(call.name.range, message);
            diagnostic.suggest(call.name.range_of_last(name, &file.text), &nearest);
            if is_certain {
                diagnostic.mark_fix_certain();
            }
        }
    }
}

/// Whether the rule may come about in a way that the index cannot follow.
fn may_be_defined(pass: &Pass, call: &CallSite, name: &str) -> bool {
    let analysis = pass.analysis;
    if !pass.dialect.has_modules {
        let is_for_other_system =
            engine::CONDITIONAL_RULES.contains(&name) && !call.context.always_runs();
        return is_for_other_system || analysis.is_tested_for(name);
    }
    let exists = |name| {
        analysis.index.has(IndexKey::DefinesRule, name)
            || analysis.index.has(IndexKey::AliasesRule, name)
            || analysis.is_engine_member(name)
    };
    let is_in_computed_module = analysis.has_computed_module(pass.file, call.context.scope);
    !analysis.has_library()
        || exists(name)
        || analysis.may_be_aliased(name)
        || splits(name).any(|(module, rule)| {
            exists(rule)
                && (is_in_computed_module || analysis.gains_unknown_rules(pass.file, module))
        })
}

/// Whether the module in `name`, if it has one, was found. A missing module may have any rule.
fn has_known_module(pass: &Pass, name: &str) -> bool {
    let is_known = |(module, _)| {
        !pass.analysis.module_parts(pass.file, module).is_empty()
            || pass.analysis.engine_module(module).is_some()
    };
    !pass.dialect.has_qualified_names || !name.contains('.') || splits(name).any(is_known)
}

/// The rules of the module in `name` that `name` is a near miss of, imported or not.
fn nearest_member(pass: &Pass, name: &str) -> Vec<String> {
    if !pass.dialect.has_qualified_names {
        return Vec::new();
    }
    let members = splits(name).flat_map(|(module, _)| {
        let members = pass.analysis.member_names(pass.file, module).into_iter();
        members.map(move |member| format!("{module}.{member}"))
    });
    spelling::near_misses(name, members)
}

/// `$(object).method` can be judged only by whether any class has such a method.
fn check_method(pass: &mut Pass, call: &CallSite) {
    let analysis = pass.analysis;
    if !analysis.has_library() {
        return;
    }
    let Some(name) = method_name(&call.name) else { return };
    let last = name.rsplit('.').next().unwrap_or(name);
    let exists =
        |name| analysis.index.has(IndexKey::DefinesRule, name) || analysis.is_engine_member(name);
    if exists(name) || exists(last) || !analysis.recorded_callees(pass.file, call).is_empty() {
        return;
    }
    let nearest = spelling::near_misses(name, analysis.index.names(IndexKey::DefinesRule));
    if !nearest.is_empty() && analysis.count_word(&format!(").{name}")) < DELIBERATE_USES {
        let range = call.name.range_of_last(name, &pass.file.text);
        pass.report(call.name.range, format!("no class or module has a rule `{name}`"))
            .suggest(range, &nearest)
            .mark_fix_certain();
    }
}
