//! A `:` is missing between two fields of a call.
//!
//! Jam then takes the sources for further targets, or Boost's properties for further sources.
//!
//! ```jam
//! Main app main.c ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Main app : main.c ;
//! ```

use jam_syntax::TextRange;

use super::missing_file::has_source_suffix;
use super::support::Pass;
use crate::index::{CallSite, Signature, Term};

pub(super) fn check(pass: &mut Pass) {
    let (analysis, file) = (pass.analysis, pass.file);
    let is_suspect = |word: &Term| is_source(word) || is_property(word);
    for call in file.outline.calls.iter().filter(|call| call.arguments().any(is_suspect)) {
        let Some(name) = call.name.literal() else { continue };
        let callees = pass.rules_named(call.context.scope, name);
        let Some(&callee) = callees.iter().find(|callee| !callee.is_actions()) else { continue };
        let signature = analysis.signature(callee);
        let found = if !pass.dialect.has_main_targets {
            source_among_targets(pass, call, &signature)
        } else if callee.is_in_project() {
            None
        } else {
            property_among_sources(call, &signature)
        };
        let Some((word, role)) = found else { continue };
        let text = &file.text[word.range];
        let message =
            format!("`{text}` is taken as {role} of `{name}`; a `:` is missing before it");
        pass.mark_misparsed(word.range);
        pass.report(word.range, message).fix(
            "Insert `:`",
            TextRange::empty(word.range.start()),
            ": ",
        );
    }
}

fn is_source(word: &Term) -> bool {
    word.literal().is_some_and(has_source_suffix)
}

fn is_property(word: &Term) -> bool {
    word.text().starts_with('<') && word.text().contains('>')
}

/// Finds the `main.c` of `Main app main.c`: a source file that follows one name of another kind,
/// where the rule has a later field that the call leaves out.
fn source_among_targets<'c>(
    pass: &Pass,
    call: &'c CallSite,
    signature: &Signature,
) -> Option<(&'c Term, &'static str)> {
    let [target, source, ..] = call.field(0) else { return None };
    let is_name = |text: &str| !has_source_suffix(text) && !text.ends_with(".h");
    let is_on_disk =
        || pass.analysis.files.is_file(&pass.file.folder().join(source.text().as_str()));
    let takes_sources = || {
        let second = signature.fields.get(1).and_then(|field| field.first());
        second.is_some_and(|it| it.name.to_lowercase().contains("source"))
    };
    let is_slip = target.literal().is_some_and(is_name)
        && is_source(source)
        && !call.field(1).iter().any(is_source)
        && takes_sources()
        && is_on_disk();
    is_slip.then_some((source, "a target"))
}

/// Finds a property in the field `sources`, which Boost.Build refuses.
fn property_among_sources<'c>(
    call: &'c CallSite,
    signature: &Signature,
) -> Option<(&'c Term, &'static str)> {
    let names: Vec<&str> =
        signature.fields.iter().filter_map(|it| Some(it.first()?.name.as_str())).collect();
    let field = names.windows(2).position(|pair| pair == ["sources", "requirements"])?;

    let words = call.field(field);
    // Boost.Build lets a field begin with the name of a later one: `: usage-requirements <a>b`.
    if names[field + 1..].iter().any(|name| words.first().is_some_and(|word| word.is(name))) {
        return None;
    }
    words.iter().find(|word| is_property(word)).map(|word| (word, "a source"))
}
