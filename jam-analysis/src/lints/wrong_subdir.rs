//! `SubDir` names another folder than the one that this Jamfile and its sources are in.
//!
//! Jam then looks for every source in the wrong place. In `src/app/Jamfile`, the first statement
//! should be `SubDir TOP src app ;`, and `SubDir TOP src ;` or `SubDir TOP src ap ;` draws this
//! warning. A `SubDir` that leads elsewhere is left alone as long as the sources are found there.

use super::support::Pass;
use crate::sandbox::FindingKind;

pub(super) fn check(pass: &mut Pass) {
    for blamed in pass.analysis.findings_blamed_on(pass.file, FindingKind::WrongSubDir) {
        let message = blamed.finding.message.clone();
        pass.report_blamed(blamed, message);
    }
}
