//! A target depends on itself, directly or through others.
//!
//! Jam drops one of the dependencies, so the order of the build is left to chance. Cycles of
//! `Includes` are normal, and are not reported.
//!
//! ```jam
//! NotFile a b ;
//! Depends all : a ;
//! Depends a : b ;
//! Depends b : a ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! NotFile a b ;
//! Depends all : a ;
//! Depends a : b ;
//! ```

use super::support::Pass;
use crate::sandbox::FindingKind;

pub(super) fn check(pass: &mut Pass) {
    report_findings(pass, FindingKind::Cycle);
}

/// Reports what is wrong in the graph, each at the word that names its target.
pub(super) fn report_findings(pass: &mut Pass, kind: FindingKind) {
    for (statement, finding) in pass.analysis.findings_at_file_level(pass.file, kind) {
        if finding.is_certain {
            let range = pass.analysis.word_for(pass.file, statement, &finding.subject);
            pass.report(range, &finding.message).hint_unless(finding.affects_build);
        }
    }
}
