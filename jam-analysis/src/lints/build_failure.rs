//! The build fails because of this word or statement.
//!
//! The editor has run the project, and met an error that ends a real build too: a rule called `Exit`
//! about its arguments, or Boost.Build did not find a target, a project or a rule. The related
//! information lists the calls between this place and the error. A failure is not reported if it
//! rests on a command that the editor did not run, on an assumed answer, or on an earlier failure.
//! A configuration check that works in its own project, but not in one that inherits it, is a hint.
//!
//! ```jam
//! rule Program { if ! $(2) { Exit "Program needs sources" ; } Main $(1) : $(2) ; }
//! Program app ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! rule Program { if ! $(2) { Exit "Program needs sources" ; } Main $(1) : $(2) ; }
//! Program app : main.c ;
//! ```

use super::support::Pass;
use crate::sandbox::FindingKind;

pub(super) fn check(pass: &mut Pass) {
    if pass.has_syntax_errors() {
        return;
    }
    for blamed in pass.analysis.findings_blamed_on(pass.file, FindingKind::Failure) {
        let finding = blamed.finding;
        let message = format!("the build fails here: {}", finding.message);
        if let Some(diagnostic) = pass.report_blamed(blamed, message) {
            diagnostic.hint_unless(finding.affects_build);
        }
    }
}
