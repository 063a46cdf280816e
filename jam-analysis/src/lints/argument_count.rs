//! A call has too many or too few arguments for the rule's argument list.
//!
//! B2 stops with a backtrace. A variable or a `[ ]` call counts for any number of arguments. Before
//! B2 5.5, the rules that the engine has built in, such as `import`, accept extra arguments.
//!
//! ```jam
//! rule greet ( name : greeting ? ) { ECHO $(greeting) $(name) ; }
//! greet Ada Lovelace ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! rule greet ( name : greeting ? ) { ECHO $(greeting) $(name) ; }
//! greet "Ada Lovelace" ;
//! ```

use jam_syntax::TextRange;

use super::support::{Pass, excerpt};
use crate::index::{CallSite, Callee, Signature, Term};

pub(super) fn check<'a>(pass: &mut Pass<'_, 'a>) {
    let analysis = pass.analysis;
    if !analysis.dialect().has_argument_lists {
        return;
    }
    for call in &pass.file.outline.calls {
        let Some(name) = call.name.literal() else { continue };
        let mut callees = pass.rules_named(call.context.scope, name).to_vec();
        callees.retain(|callee| !callee.is_actions());
        let Some(&first) = callees.first() else { continue };
        let signature = analysis.signature(first);
        let Some((range, reason)) = mismatch(&signature, call) else { continue };
        let is_extra = range != call.name.range;
        if is_extra && analysis.accepts_extra_arguments(first) {
            continue;
        }
        // The call may reach an override, or another module of the same name.
        if call.context.scope != 0 {
            callees.extend(analysis.methods_named(name));
        }
        callees.extend(analysis.recorded_callees(pass.file, call));
        let fails = |&callee: &Callee<'a>| {
            callee.is_actions() || mismatch(&analysis.signature(callee), call).is_some()
        };
        if callees.iter().all(fails) {
            let message = format!("{reason}: the rule is `{}`", signature.display(name));
            pass.report(range, message)
                .related
                .extend(first.place().map(|place| (place, "defined here".into())));
        }
    }
}

fn mismatch(signature: &Signature, call: &CallSite) -> Option<(TextRange, String)> {
    if !signature.is_checked {
        return None;
    }
    let is_literal = |word: &&Term| word.literal().is_some();
    let extra = |word: &Term| (word.range, format!("extra argument `{}`", excerpt(word.text())));
    for (index, parameters) in signature.fields.iter().enumerate() {
        let words = call.field(index);
        let takes_any = parameters.iter().any(|it| matches!(it.repeat, Some('*' | '+')));
        if !takes_any && let Some(word) = words.iter().filter(is_literal).nth(parameters.len()) {
            return Some(extra(word));
        }
        let missing =
            parameters.iter().skip(words.len()).find(|it| matches!(it.repeat, None | Some('+')));
        if let Some(missing) = missing
            && words.iter().all(|word| is_literal(&word))
        {
            return Some((call.name.range, format!("missing argument `{}`", missing.name)));
        }
    }
    if signature.takes_more_fields {
        return None;
    }
    let mut later = call.fields.iter().skip(signature.fields.len()).flatten();
    later.find(is_literal).map(extra)
}
