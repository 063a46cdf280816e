//! A comma separates names in a declaration, and so is part of one.
//!
//! Jam has no commas. `local a, b ;` declares the variables `a,` and `b`, and leaves `a` global.
//! The same holds for a rule's parameters.
//!
//! ```jam
//! local first, second ;
//! Echo $(first) $(second) ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! local first second ;
//! Echo $(first) $(second) ;
//! ```

use super::support::{Pass, excerpt};
use crate::index::{Access, IndexKey};

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let variables = &file.outline.variables;
    for (index, variable) in variables.iter().enumerate() {
        let written = &file.text[variable.name.range];
        if !matches!(variable.access, Access::Local | Access::Parameter)
            || !written.contains(',')
            || written.contains(['"', '\\', '\'', '$'])
            || pass.is_full()
        {
            continue;
        }
        // A name that is also used with its comma is odd, but meant.
        let mut uses = variables[index + 1..].iter();
        if uses.any(|other| other.binding == Some(index))
            || analysis.index.has(IndexKey::ReadsVariable, written)
        {
            continue;
        }
        let range = variable.name.range;
        let names: Vec<&str> = written.split(',').filter(|name| !name.is_empty()).collect();
        let message = format!(
            "this declares a variable named `{}`: white space alone separates names",
            excerpt(written)
        );
        pass.mark_misparsed(range);
        let diagnostic = pass.report(range, message);
        diagnostic.fix("Remove the comma", range, names.join(" "));
        // Between parameters, the author may have meant the `:` that separates fields.
        if variable.access == Access::Local {
            diagnostic.mark_fix_certain();
        }
    }
}
