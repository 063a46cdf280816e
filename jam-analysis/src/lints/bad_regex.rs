//! A regular expression does not compile in the dialect's syntax.
//!
//! The patterns of `Match`, `SUBST`, `HDRSCAN` and Boost.Build's `regex` module are checked. Jamp
//! has Python's syntax; the others have Henry Spencer's.
//!
//! ```jam
//! Echo [ Match "(.*" : text ] ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Echo [ Match "(.*)" : text ] ;
//! ```

use jam_syntax::{PatternSyntax, encoding};

use super::support::Pass;
use crate::index::{Access, CallSite, Callee, Term};
use crate::pattern::Pattern;

pub(super) fn check(pass: &mut Pass) {
    for word in patterns(pass) {
        let Some(text) = word.literal() else { continue };
        let error = match pass.dialect.pattern_syntax {
            PatternSyntax::Spencer => Pattern::check(&encoding::encode(text)).err(),
            syntax => Pattern::new(&encoding::encode(text), syntax, false).err(),
        };
        if let Some(reason) = error {
            pass.report(word.range, format!("bad regular expression: {reason}"));
        }
    }
}

/// The words of the file that are regular expressions.
pub(super) fn patterns<'a>(pass: &Pass<'_, 'a>) -> Vec<&'a Term> {
    let outline = &pass.file.outline;
    let mut patterns: Vec<&Term> =
        outline.calls.iter().flat_map(|call| patterns_of(pass, call)).collect();
    let is_scan = |name: &Term| name.is("HDRSCAN") || name.is("HDRPATTERN");
    for scan in outline.variables.iter().filter(|it| it.access != Access::Read && is_scan(&it.name))
    {
        let is_assignment = matches!(scan.access, Access::Assign(_) | Access::AssignOnTarget);
        patterns.extend(
            outline
                .values
                .iter()
                .filter(|it| is_assignment && scan.extent.contains_range(it.range)),
        );
    }
    patterns
}

fn patterns_of<'c>(pass: &Pass, call: &'c CallSite) -> &'c [Term] {
    let is_builtin = || {
        matches!(
            pass.rules_named(call.context.scope, call.name.text()).first(),
            Some(Callee::Builtin(_))
        )
    };
    match call.name.text().as_str() {
        // K8Jam's third field may ask for wildcards.
        "MATCH" | "Match" if call.field(2).is_empty() && is_builtin() => call.field(0),
        "SUBST" if is_builtin() => match call.field(0) {
            // A computed first word may stand for several, which moves the pattern.
            [text, pattern, ..] if text.literal().is_some() => std::slice::from_ref(pattern),
            _ => &[],
        },
        "regex.match" => call.field(0),
        "regex.split" | "regex.split-list" | "regex.replace-list" | "regex.transform" => {
            call.field(1)
        }
        _ => &[],
    }
}
