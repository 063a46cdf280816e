//! Two targets with actions are bound to the same file.
//!
//! Each overwrites the other, and with `-j` they may do so at once. It is a hint unless both are
//! built by default. Two targets of which one depends on the other are left alone. Where one rule
//! makes many such pairs, only the first is shown.
//!
//! ```jam
//! actions Stamp { touch $(<) }
//! Stamp <one>stamp ;
//! Stamp <two>stamp ;
//! Depends all : <one>stamp <two>stamp ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! actions Stamp { touch $(<) }
//! Stamp one.stamp ;
//! Stamp two.stamp ;
//! Depends all : one.stamp two.stamp ;
//! ```

use super::dependency_cycle::report_findings;
use super::support::Pass;
use crate::sandbox::FindingKind;

pub(super) fn check(pass: &mut Pass) {
    report_findings(pass, FindingKind::SharedOutput);
}
