//! Two Boost targets have one name, and neither fits the build better than the other.
//!
//! A Boost.Build project may declare a name several times, as alternatives with different
//! requirements. Where no alternative is best, B2 prints an error, builds none of them, and still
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
    for blamed in pass.analysis.findings_blamed_on(pass.file, FindingKind::AmbiguousTarget) {
        let message = blamed.finding.message.clone();
        pass.report_blamed(blamed, message);
    }
}
