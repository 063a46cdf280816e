//! A Boost.Build property names a feature, or a value of one, that does not exist.
//!
//! Features can be declared in many ways, so a name is reported only if it is a near miss of a
//! known one, if its feature has a small closed set of values, or if the library itself rejects it.
//!
//! ```jam
//! alias options : : <link>statc <threadng>multi ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! alias options : : <link>static <threading>multi ;
//! ```

use rustc_hash::FxHashMap;

use super::support::Pass;
use crate::index::{CallSite, Feature, Property, Term, properties};
use crate::spelling;

/// The most values that a feature may have and still count as closed. Longer lists of values, such
/// as those of systems and standards, grow with each release.
const SMALL_SET: usize = 3;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if !analysis.has_library() {
        return;
    }
    // A self-test declares features of its own, which the index leaves out.
    let calls =
        file.outline.calls.iter().filter(|call| !file.outline.is_in_self_test(call.context));
    let calls = calls.filter(|call| takes_properties(pass, call));
    let values: &[Term] = if file.is_project_file() { &file.outline.values } else { &[] };
    let words: Vec<_> = calls.flat_map(CallSite::arguments).chain(values).collect();
    let mut features = FxHashMap::default();
    for property in words.iter().flat_map(|word| properties(&file.text, word.range)) {
        if property.value.is_empty() || pass.is_full() {
            continue;
        }
        match features.entry(property.feature).or_insert_with(|| analysis.feature(property.feature))
        {
            Some(feature) => check_value(pass, &property, feature),
            None => check_name(pass, &property),
        }
    }
}

/// Whether the `<name>value` words of `call` are properties. Options of `using`, flags and Jam's
/// own targets have names of their own in angle brackets.
pub(super) fn takes_properties(pass: &Pass, call: &CallSite) -> bool {
    if !call.arguments().any(|word| word.text().contains('<')) {
        return false;
    }
    let name = call.name.text().as_str();
    let has_requirements = pass.rules_named(call.context.scope, name).iter().any(|&callee| {
        pass.analysis.signature(callee).parameters().any(|it| it.name == "requirements")
    });
    has_requirements
        || (pass.file.is_project_file() && matches!(name, "project" | "variant" | "conditional"))
}

fn check_name(pass: &mut Pass, property: &Property) {
    let name = property.feature;
    let nearest = spelling::near_misses(name, pass.analysis.feature_names());
    let is_typo = !nearest.is_empty() && pass.analysis.count_word(name) < 3;
    if is_typo || pass.analysis.has_stopped_with(&format!("unknown feature \"<{name}>\"")) {
        pass.report(property.feature_range, format!("unknown feature `<{name}>`"))
            .suggest(property.feature_range, &nearest)
            .mark_fix_certain();
    }
}

fn check_value(pass: &mut Pass, property: &Property, feature: &Feature) {
    let (name, value) = (property.feature, property.value);
    // Subfeatures follow a `-`, and several values may be joined with `,`.
    let is_known = feature.values.iter().any(|known| {
        value
            .strip_prefix(known.as_str())
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(['-', ',', '/', ':']))
    });
    if is_known
        || feature.has_attribute("free")
        || feature.attributes_are_unknown
        || value.contains(['$', '\\', '"'])
    {
        return;
    }
    let nearest = spelling::near_misses(value, &feature.values);
    let is_closed = feature.is_complete
        && (1..=SMALL_SET).contains(&feature.values.len())
        && !property.is_condition
        && !feature.has_attribute("implicit");
    let rejection = format!("\"{value}\" is not a known value of feature <{name}>");
    if !nearest.is_empty() || is_closed || pass.analysis.has_stopped_with(&rejection) {
        let mut message = format!("`{value}` is not a value of `<{name}>`");
        if nearest.is_empty() {
            message += &format!(", which has: {}", feature.values.join(", "));
        }
        pass.report(property.value_range, message)
            .suggest(property.value_range, &nearest)
            .mark_fix_certain();
    }
}
