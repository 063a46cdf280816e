//! The evaluation passed one of its limits here.
//!
//! The causes are an endless loop or recursion, a huge list, or an `include` of something that is
//! not a regular file. Values and targets are known only up to this point. A loop is taken to be
//! endless only if the values that decide it have stopped changing.
//!
//! ```jam
//! rule Again { Again ; }
//! Again ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! rule Again { if $(1) { Again $(1[2-]) ; } }
//! Again a b ;
//! ```

use jam_syntax::{SyntaxKind, SyntaxNode};

use super::support::Pass;
use crate::sandbox::FindingKind;

pub(super) fn check(pass: &mut Pass) {
    for (range, finding) in pass.analysis.findings_at_innermost(pass.file, FindingKind::Runaway) {
        let is_loop = |node: &&SyntaxNode| {
            node.kind() == SyntaxKind::While && node.text_range().contains_range(range)
        };
        let around = pass.nodes.iter().rfind(is_loop);
        let range = pass.file.first_line_of(around.map_or(range, SyntaxNode::text_range));
        // A loop may be waiting for the answer of a command that was not run.
        pass.report(range, &finding.message).hint_unless(finding.is_certain);
    }
}
