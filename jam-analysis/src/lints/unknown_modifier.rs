//! A reference has a modifier that the dialect lacks.
//!
//! Jam passes over it, and classic Jam over all that follows it. A `:` in a modifier's value also
//! starts a modifier: put such a value in a variable.
//!
//! ```jam
//! Echo $(JAMFILE:s=.o) ;
//! ```
//!
//! Instead:
//!
//! ```jam
//! Echo $(JAMFILE:S=.o) ;
//! ```

use jam_syntax::Dialect;
use jam_syntax::template::{Part, Template};

use super::support::{Pass, subrange};

pub(super) fn check(pass: &mut Pass) {
    let known = pass.dialect.modifier_letters;
    for reference in pass.references.clone().iter().filter(|it| it.fault.is_none()) {
        let unknown = reference.modifiers.iter().find_map(|modifier| {
            let letters = letters(modifier);
            Some((
                modifier,
                letters.len(),
                letters.chars().find(|&letter| !known.contains(letter))?,
            ))
        });
        let Some((modifier, count, letter)) = unknown else { continue };
        let mut message = format!("{} has no modifier `:{letter}`", pass.dialect.title);
        let owner = Dialect::ALL.into_iter().find(|other| other.modifier_letters.contains(letter));
        message.extend(owner.map(|owner| format!("; {} has", owner.title)));
        let (capital, text) = (letter.to_ascii_uppercase(), &pass.file.text[modifier.range]);
        let is_lower_case = count == 1 && known.contains(capital) && text.starts_with(letter);
        // A branch may be there just for the program that has the modifier.
        let is_in_branch = || {
            pass.file
                .outline
                .variables
                .iter()
                .any(|it| it.extent == reference.range && it.context.is_conditional)
        };
        let is_certain = owner.is_none() || !is_in_branch();
        let diagnostic = pass.report(modifier.range, message).hint_unless(is_certain);
        if is_lower_case {
            diagnostic
                .suggest(subrange(modifier.range, 0, 1), &[capital.into()])
                .mark_fix_certain();
        }
    }
}

/// What a modifier has before its `=` or its first reference.
pub(super) fn letters(modifier: &Template) -> String {
    let Some(Part::Text(text)) = modifier.parts.first() else { return String::new() };
    String::from_utf8_lossy(text.split(|&byte| byte == b'=').next().unwrap_or_default())
        .into_owned()
}
