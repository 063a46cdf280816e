//! A source has translatable strings, and is missing from its Jamfile's `DoCatalogs`.
//!
//! Haiku's rule collects the strings of the sources that it is given, so the others stay in English.
//! A `DoCatalogs` for a target that the Jamfile does not otherwise name is reported too.
//!
//! ```text
//! Application Clock : Clock.cpp View.cpp ;
//! DoCatalogs Clock : x-vnd.Haiku-Clock : Clock.cpp ;    # View.cpp uses B_TRANSLATE
//! ```

use bstr::ByteSlice;
use rustc_hash::FxHashSet;

use super::support::Pass;
use crate::spelling::without_grist;

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let calls: Vec<_> = file
        .outline
        .calls
        .iter()
        .filter(|it| it.name.is("DoCatalogs") && it.context.rule.is_none())
        .collect();
    if calls.is_empty() {
        return;
    }
    let Some(compiles) = pass.compiles() else { return };
    let mut listed = FxHashSet::default();
    for call in &calls {
        for word in call.field(2) {
            listed.extend(
                pass.analysis
                    .known_elements(file, word)
                    .iter()
                    .map(|it| without_grist(it).to_owned()),
            );
        }
        // Only the first elements of a value are kept, but the targets have them all.
        listed.extend(
            analysis
                .targets_named_by(file, call.range)
                .into_iter()
                .map(|it| without_grist(&it.name()).to_owned()),
        );
        if let [target] = call.field(0)
            && let Some(name) = target.literal()
            && !compiles.all.is_empty()
            && file.text.matches(name).count() == 1
        {
            pass.report(
                target.range,
                format!("these catalogs are for `{name}`, which this Jamfile does not declare"),
            );
        }
    }
    for declared in compiles.all.iter().filter(|it| it.compile.path.starts_with(file.folder())) {
        let text = analysis.files.read(&declared.compile.path).unwrap_or_default();
        let translates = |line: &[u8]| {
            let line = line.trim_ascii_start();
            let is_code =
                !(line.starts_with(b"#") || line.starts_with(b"//") || line.starts_with(b"*"));
            is_code
                && line.find("B_TRANSLATE").is_some_and(|at| !line[at..].contains_str("NOCOLLECT"))
        };
        if text.lines().any(translates) && listed.insert(declared.name.clone()) {
            let message = format!(
                "`{}` has translatable strings, and is missing from `DoCatalogs`",
                declared.name
            );
            pass.report(declared.word, message)
                .related
                .push((file.place(calls[0].name.range), "the catalogs".into()));
        }
    }
}
