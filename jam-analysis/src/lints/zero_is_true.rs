//! A condition tests a variable whose value is `0`, `false` or `no`, which Jam takes for true.
//!
//! Only an empty value is false. A variable that is also compared with something in the same file is
//! left alone, since that test may only ask whether it is set.
//!
//! ```jam
//! DEBUG ?= 0 ;
//! if $(DEBUG) { Echo debugging ; }
//! ```
//!
//! Instead:
//!
//! ```jam
//! DEBUG ?= 0 ;
//! if $(DEBUG) != 0 { Echo debugging ; }
//! ```

use jam_syntax::SyntaxKind;

use super::support::Pass;
use crate::index::{Access, VariableUse, field_number};

const FALSE_WORDS: [&str; 5] = ["0", "false", "no", "off", "FALSE"];

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    // The kind of the construct that has the read as a whole operand.
    let use_of = |read: &VariableUse| {
        let token = file.token_at(read.extent.start())?;
        let operand = token
            .parent()
            .filter(|it| it.kind() == SyntaxKind::Operand && token.text_range() == read.extent)?;
        Some(operand.parent()?.kind())
    };
    for read in file.outline.variables.iter().filter(|it| it.access == Access::Read) {
        let name = read.name.text().as_str();
        if read.name.is_opaque() {
            continue;
        }
        if use_of(read)
            .is_none_or(|kind| matches!(kind, SyntaxKind::Comparison | SyntaxKind::Membership))
        {
            continue;
        }
        let samples = analysis.values_of(file, read).unwrap_or_default().samples;
        let Some(sample) = samples
            .iter()
            .find(|it| matches!(&it.elements[..], [only] if FALSE_WORDS.contains(&&**only)))
        else {
            continue;
        };
        // A value that is used for more than tests, such as an index, may well be a true zero.
        let is_only_tested = file
            .uses_of(name)
            .filter(|it| it.access == Access::Read && it.binding == read.binding)
            .filter(|it| field_number(name).is_none() || it.context.rule == read.context.rule)
            .all(|it| use_of(it).is_some_and(|kind| kind != SyntaxKind::Comparison));
        let is_defaulted = file.uses_of(name).any(|it| {
            it.access != Access::Read
                && it.context.is_conditional
                && it.name.range.start() > read.extent.start()
        });
        if is_only_tested && !is_defaulted {
            let name = sample.name.as_deref().unwrap_or(name);
            let diagnostic = pass.report(
                read.extent,
                format!("`{name}` is `{}` here, which is true in Jam", sample.elements[0]),
            );
            let place = sample.origins.last().or(sample.caller.as_ref());
            diagnostic.related.extend(place.map(|it| (it.clone(), "it is set here".into())));
        }
    }
}
