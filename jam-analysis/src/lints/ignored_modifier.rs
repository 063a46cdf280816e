//! A modifier follows one that has no `=`, where all dialects but Boost's ignore it.
//!
//! `$(F:B:S=.o)` is `$(F:B)`. Write the letters after one colon.
//!
//! ```jam
//! Echo $(JAMFILE:B:S=.o) ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Echo $(JAMFILE:BS=.o) ;
//! ```

use jam_syntax::{TextRange, TextSize};

use super::support::Pass;
use super::unknown_modifier::letters;

pub(super) fn check(pass: &mut Pass) {
    let dialect = pass.dialect;
    if dialect.chains_modifiers {
        return;
    }
    let is_known = |text: &str| {
        !text.is_empty() && text.chars().all(|it| dialect.modifier_letters.contains(it))
    };
    for reference in pass.references.clone().iter().filter(|it| it.fault.is_none()) {
        let pair = reference
            .modifiers
            .windows(2)
            .find(|pair| is_known(&pass.file.text[pair[0].range]) && is_known(&letters(&pair[1])));
        let Some([first, ignored]) = pair else { continue };
        let colon = TextRange::at(first.range.end(), TextSize::of(':'));
        let (kept, lost) = (letters(first), letters(ignored));
        let message =
            format!("{} ignores `:{lost}` after `:{kept}`; write `:{kept}{lost}`", dialect.title);
        let has_plain_colon = &pass.file.text[colon] == ":";
        let diagnostic = pass.report(colon.cover(ignored.range), message);
        if has_plain_colon {
            diagnostic.fix("Remove the `:`", colon, "").mark_fix_certain();
        }
    }
}
