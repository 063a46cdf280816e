//! A call passes a field that the rule never reads.
//!
//! A rule without an argument list takes any number of fields, and drops those that it does not
//! use. It is a hint if the field is computed, if the rule reads no field at all, or if a file that
//! cannot be found may replace the rule. A rule with an empty body is taken for a placeholder, and
//! left alone.
//!
//! ```jam
//! Main app : main.c : util.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Main app : main.c util.c ;
//! ```

use super::support::{Pass, excerpt};
use crate::index::{Access, CallSite, Callee, RuleDefinition, SourceFile, engine, field_number};

pub(super) fn check(pass: &mut Pass) {
    if pass.has_syntax_errors() {
        return;
    }
    for call in &pass.file.outline.calls {
        // A call in a class or a module block may reach an override that the index cannot see.
        if call.context.scope == 0 && !pass.is_full() {
            check_call(pass, call);
        }
    }
}

fn check_call<'a>(pass: &mut Pass<'_, 'a>, call: &CallSite) {
    let Some(name) = call.name.literal() else { return };
    let given = call.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1);
    let callees = pass.rules_named(call.context.scope, name);
    let Some(&first) = callees.first() else { return };
    let mut used = 0;
    for &callee in callees.iter() {
        match fields_used(pass, callee, given) {
            Some(count) if count < given => used = used.max(count),
            _ => return,
        }
    }
    let seen = pass.analysis.recorded_callees(pass.file, call);
    if seen.iter().any(|callee| !callees.contains(callee)) {
        return;
    }
    let ignored = || call.fields[used..].iter().flatten();
    // A wrapper that hands on its own fields adds nothing that could be lost.
    let is_handed_on = |text: &str| {
        let name = text.strip_prefix("$(").and_then(|rest| rest.strip_suffix(')'));
        name.and_then(field_number).is_some()
    };
    let Some(word) = ignored().find(|word| !is_handed_on(&pass.file.text[word.range])) else {
        return;
    };
    let takes = match used {
        0 => "takes no arguments".to_owned(),
        1 => "reads only its first field".to_owned(),
        _ => format!("reads only its first {used} fields"),
    };
    let may_be_replaced = matches!(first, Callee::Rule(..))
        && !first.is_in_project()
        && !pass.analysis.sees_every_rule(pass.file);
    let is_certain = used > 0 && ignored().any(|word| word.literal().is_some()) && !may_be_replaced;
    let written = excerpt(&pass.file.text[word.range]);
    let message = format!("`{written}` is ignored: `{}` {takes}", excerpt(name));
    let diagnostic = pass.report(word.range, message).hint_unless(is_certain);
    diagnostic.related.extend(first.place().map(|place| (place, "defined here".into())));
}

/// How many of the `given` fields `callee` may use. It is `None` where that cannot be told, and
/// where the engine itself rejects extra arguments.
fn fields_used<'a>(pass: &Pass<'_, 'a>, callee: Callee<'a>, given: usize) -> Option<usize> {
    match callee {
        Callee::TargetType(..) => None,
        Callee::Builtin(_) => {
            let signature = pass.analysis.signature(callee);
            let is_open = signature.is_checked || signature.takes_more_fields;
            (!is_open).then_some(signature.fields.len())
        }
        Callee::Rule(..) if !callee.is_in_project() && !engine::has_known_jambase(pass.dialect) => {
            None
        }
        // Boost.Build passes a third field to every action, and so do its users by habit.
        Callee::Rule(_, rule) if rule.is_actions && pass.dialect.loads_boost_build => None,
        Callee::Rule(_, rule) if rule.is_actions => Some(2),
        Callee::Rule(_, rule) if rule.signature.is_checked => None,
        Callee::Rule(file, rule) => {
            let count = rule.fields_read.max(rule.signature.fields.len());
            (count >= given || reads_only_named_fields(file, rule, given)).then_some(count)
        }
    }
}

/// Whether `rule` has a body, in which no computed name may stand for the field `number`.
fn reads_only_named_fields(file: &SourceFile, rule: &RuleDefinition, number: usize) -> bool {
    let outline = &file.outline;
    let mut variables = outline.variables.iter().filter(|it| rule.range.contains_range(it.extent));
    let has_body = variables.clone().any(|it| it.access != Access::Parameter)
        || outline.calls.iter().any(|call| rule.range.contains_range(call.range));
    let number = number.to_string();
    has_body && !variables.any(|it| it.access == Access::Read && it.name.may_be(&number))
}
