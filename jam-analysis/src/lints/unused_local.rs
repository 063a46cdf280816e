//! A local variable is never read.
//!
//! A rule sees the locals of its callers, so a name that any rule reads without declaring it is
//! left alone. So is a name that starts with `_`.
//!
//! ```jam
//! rule Greet { local name = $(1) ; Echo hello ; }
//! ```
//!
//! Instead:
//!
//! ```jam
//! rule Greet { local name = $(1) ; Echo hello $(name) ; }
//! ```

use rustc_hash::FxHashSet;

use super::support::Pass;
use crate::index::{Access, IndexKey};

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    if pass.has_syntax_errors() {
        return;
    }
    let reads = || file.outline.variables.iter().filter(|variable| variable.access == Access::Read);
    let used: FxHashSet<usize> = reads().filter_map(|read| read.binding).collect();
    let computed: Vec<_> = reads().filter(|read| read.name.literal().is_none()).collect();
    for (index, local) in file.outline.variables.iter().enumerate() {
        let Some(name) = local.name.literal() else { continue };
        if local.access != Access::Local || used.contains(&index) || name.starts_with('_') {
            continue;
        }
        let mut readers = analysis.index.files_with(IndexKey::ReadsVariable, name);
        let is_read_elsewhere = readers
            .any(|other| !pass.dialect.has_modules || std::ptr::eq(other, file))
            || computed
                .iter()
                .any(|read| local.extent.contains_range(read.extent) && read.name.may_be(name));
        // Hiding a variable that others set keeps their assignments from lasting.
        if !is_read_elsewhere
            && !analysis
                .index
                .files_with(IndexKey::SetsVariable, name)
                .any(|it| std::ptr::eq(it, file))
        {
            pass.report(local.name.range, format!("`{name}` is never read")).is_unnecessary = true;
        }
    }
}
