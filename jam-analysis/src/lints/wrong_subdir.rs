//! `SubDir` names another folder than the one that this Jamfile and its sources are in.
//!
//! Jam then looks for every source in the wrong place. In `src/app/Jamfile`, the first statement
//! should be `SubDir TOP src app ;`, and `SubDir TOP src ;` or `SubDir TOP src ap ;` draws this
//! warning. A `SubDir` that leads elsewhere is left alone as long as the sources are found there. If the
//! Jamfile loses no source, a folder that does not exist draws a hint.

use std::path::PathBuf;

use super::support::Pass;
use crate::files::with_slashes;
use crate::index::Term;
use crate::sandbox::FindingKind;

pub(super) fn check(pass: &mut Pass) {
    let found = pass.analysis.findings_blamed_on(pass.file, FindingKind::WrongSubDir);
    if found.is_empty() {
        check_names(pass);
    }
    for blamed in found {
        let message = blamed.finding.message.clone();
        pass.report_blamed(blamed, message);
    }
}

/// Reports a first `SubDir` that spells the file's own folder but for one name, and so leads nowhere.
fn check_names(pass: &mut Pass) -> Option<()> {
    let (analysis, file) = (pass.analysis, pass.file);
    let call = file.outline.calls.iter().find(|call| call.name.is("SubDir"))?;
    let words = call.field(0).get(1..)?;
    let named: PathBuf = words.iter().map(Term::literal).collect::<Option<_>>()?;
    let own = file.folder().strip_prefix(&analysis.project.root).ok()?;
    let mut wrong = words.iter().zip(own).filter(|(word, name)| **name != **word.text());
    let (word, name) = wrong.next()?;
    if wrong.next().is_none()
        && own.iter().count() == words.len()
        && !analysis.files.is_folder(&analysis.project.root.join(&named))
    {
        let message =
            format!("`SubDir` names the folder `{}`, which does not exist", with_slashes(&named));
        pass.report(word.range, message)
            .hint_unless(false)
            .suggest(word.range, &[name.to_str()?.into()]);
    }
    Some(())
}
