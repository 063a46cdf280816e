//! `DoCatalogs` names another program or another signature than the one that the Jamfile builds.
//!
//! A Haiku program finds its catalogs by the signature in its resources, without `application/`. Under
//! any other signature they are built and never used, and under another program's name they collide
//! with that program's own.
//!
//! ```text
//! Application Clock : Clock.cpp : be : Clock.rdef ;    # application/x-vnd.Haiku-Clock
//! DoCatalogs Clock : x-vnd.Be-Clock : Clock.cpp ;
//! ```

use bstr::ByteSlice;

use super::support::Pass;
use super::untranslated_source::catalogs_of;

pub(super) fn check(pass: &mut Pass) {
    let file = pass.file;
    for call in catalogs_of(file) {
        if let [target] = call.field(0)
            && let Some(name) = target.literal()
            && file.text.matches(name).count() == 1
            && pass.compiles().is_some_and(|it| !it.all.is_empty())
        {
            let message =
                format!("these catalogs are for `{name}`, which this Jamfile does not declare");
            pass.report(target.range, message);
        }
        if let [word] = call.field(1)
            && let Some(given) = word.literal()
            && let signatures = signatures_of(pass)
            && signatures.len() == catalogs_of(file).count()
            && !signatures.iter().any(|it| it.eq_ignore_ascii_case(given))
        {
            let message = format!("no program of this Jamfile has the signature `{given}`");
            pass.report(word.range, message).suggest(word.range, &signatures);
        }
    }
}

/// The signatures in the resource files that the Jamfile names, without their supertype.
fn signatures_of(pass: &Pass) -> Vec<String> {
    let words = pass.top_level_words().filter(|word| word.text().ends_with(".rdef"));
    let paths = words.filter_map(|word| pass.analysis.source_of_word(pass.file, word));
    let mut signatures: Vec<String> = paths
        .filter_map(|path| {
            let text = pass.analysis.files.read(&path).ok()?;
            let (_, rest) = text.split_once_str("resource app_signature")?;
            let (_, name) = rest.split_str("\"").nth(1)?.split_once_str("/")?;
            let is_plain = name.iter().all(|it| it.is_ascii_alphanumeric() || b".-_+".contains(it));
            is_plain.then(|| name.to_str_lossy().into_owned())
        })
        .collect();
    signatures.sort();
    signatures.dedup();
    signatures
}
