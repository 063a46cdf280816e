//! In this configuration the project stops here on purpose, or takes too long for the editor.
//!
//! Values and targets are known only up to this point. If the project needs arguments, give them
//! as `entry.arguments` in `jam.toml`. A stop that follows a refused command is not reported.
//!
//! ```jam
//! if ! $(BOARD) { Exit "set BOARD first" ; }
//! ```
//!
//! Instead:
//!
//! ```jam
//! BOARD ?= generic ;
//! ```

use super::support::Pass;
use crate::sandbox::FindingKind;

pub(super) fn check(pass: &mut Pass) {
    for (range, finding) in pass.analysis.findings_at_innermost(pass.file, FindingKind::Stop) {
        if finding.is_certain && !pass.has_syntax_errors() && !pass.has_diagnostic_within(range) {
            let range = pass.file.first_line_of(range);
            pass.report(range, format!("the evaluation stops here: {}", finding.message));
        }
    }
}
