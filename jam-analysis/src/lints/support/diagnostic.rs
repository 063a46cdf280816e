//! What a lint reports, and the fixes that it offers.

use jam_syntax::TextRange;

use crate::index::Place;
use crate::project::LintLevel as Level;

#[derive(Debug, Clone)]
pub struct Diagnostic {
    pub code: &'static str,
    pub level: Level,
    pub range: TextRange,
    pub message: String,
    /// The fixes on offer, of which the user applies at most one.
    pub fixes: Vec<Fix>,
    /// Other places that explain the diagnostic, each with a label, in the order to show them.
    pub related: Vec<(Place, String)>,
    /// The text has no effect, so an editor may fade it.
    pub is_unnecessary: bool,
    /// The file that nothing lists, which an editor can offer to add.
    #[doc(hidden)]
    pub unlisted: Option<std::path::PathBuf>,
    /// The lint vouches for its fix. Without that, a fix needs a person's judgement.
    is_fix_certain: bool,
}

/// An edit that replaces `range` with `text`.
#[derive(Debug, Clone)]
pub struct Fix {
    pub title: String,
    pub range: TextRange,
    pub text: String,
}

impl Diagnostic {
    pub(crate) fn new(
        code: &'static str,
        level: Level,
        range: TextRange,
        message: String,
    ) -> Diagnostic {
        Diagnostic {
            code,
            level,
            range,
            message,
            fixes: Vec::new(),
            related: Vec::new(),
            is_unnecessary: false,
            unlisted: None,
            is_fix_certain: false,
        }
    }

    /// The fix that can be applied without asking.
    pub fn certain_fix(&self) -> Option<&Fix> {
        match self.fixes.as_slice() {
            [fix] if self.is_fix_certain => Some(fix),
            _ => None,
        }
    }

    /// Lets `check --fix` and "fix all" apply the fix, provided that it is the only one on offer.
    pub(crate) fn mark_fix_certain(&mut self) -> &mut Self {
        self.is_fix_certain = true;
        self
    }

    /// Offers a fix. It is uncertain until [`Self::mark_fix_certain`] is called.
    pub(crate) fn fix(
        &mut self,
        title: impl Into<String>,
        range: TextRange,
        text: impl Into<String>,
    ) -> &mut Self {
        self.fixes.push(Fix { title: title.into(), range, text: text.into() });
        self
    }

    /// Offers each of `names` in place of the text at `range`.
    pub(crate) fn suggest(&mut self, range: TextRange, names: &[String]) -> &mut Self {
        if !names.is_empty() {
            self.message += &format!("; did you mean `{}`?", names.join("` or `"));
        }
        for name in names {
            self.fix(format!("Change to `{name}`"), range, name);
        }
        self
    }

    /// Makes a hint a warning, where a lint that is mostly unsure has proof.
    pub(crate) fn raise_to_warning(&mut self) -> &mut Self {
        if self.level == Level::Hint {
            self.level = Level::Warning;
        }
        self
    }

    /// Lowers the diagnostic to a hint, unless it holds in every configuration.
    pub(crate) fn hint_unless(&mut self, always_holds: bool) -> &mut Self {
        if !always_holds {
            self.level = Level::Hint;
        }
        self
    }
}

/// The certain fixes, in order. Of those that touch each other, only the first is given.
pub fn certain_fixes(diagnostics: &[Diagnostic]) -> Vec<&Fix> {
    let mut fixes: Vec<&Fix> = diagnostics.iter().filter_map(Diagnostic::certain_fix).collect();
    fixes.sort_by_key(|fix| fix.range.start());
    fixes.dedup_by(|later, earlier| later.range.start() <= earlier.range.end());
    fixes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fix_is_certain_only_if_its_lint_says_so_and_it_has_no_alternative() {
        let range = TextRange::default();
        let mut diagnostic = Diagnostic::new("code", Level::Warning, range, String::new());
        diagnostic.fix("First", range, "a");
        assert!(diagnostic.certain_fix().is_none());
        diagnostic.mark_fix_certain();
        assert_eq!(diagnostic.certain_fix().map(|fix| fix.text.as_str()), Some("a"));
        diagnostic.fix("Second", range, "b");
        assert!(diagnostic.certain_fix().is_none());
    }
}
