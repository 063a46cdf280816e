//! Several Boost targets have one name, and none fits the build better than the others.
//!
//! A Boost.Build project may declare a name several times, as alternatives with different
//! requirements. Where none fits, or two fit equally, B2 prints an error, builds none of them, and still
//! succeeds. Two tests whose first sources have the same name end up like this too.
//!
//! ```jam
//! exe app : main.c ;
//! exe app : util.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! exe app : main.c ;
//! exe app : util.c : <variant>release ;
//! ```

use super::support::Pass;
use crate::sandbox::FindingKind;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let kinds = [FindingKind::AmbiguousTarget, FindingKind::NoFittingAlternative];
    for blamed in kinds.into_iter().flat_map(|kind| analysis.findings_blamed_on(file, kind)) {
        let message = blamed.finding.message.clone();
        pass.report_blamed(blamed, message);
    }
}
