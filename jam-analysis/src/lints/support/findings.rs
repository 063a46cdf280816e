//! Reports a finding of the evaluation at the word that it blames.

use jam_syntax::TextRange;

use super::diagnostic::Diagnostic;
use super::pass::Pass;
use super::tokens::subrange;
use crate::index::Blamed;

impl Pass<'_, '_> {
    /// Reports a finding, unless an earlier lint has already warned of the statement behind it. An
    /// earlier hint about the same word gives way.
    pub(crate) fn report_blamed(
        &mut self,
        blamed: Blamed,
        message: String,
    ) -> Option<&mut Diagnostic> {
        let Blamed { finding, range, statements, related } = blamed;
        // A misspelled source is no reason to hide another in the same statement.
        let is_explained = |range: &TextRange| self.has_warning_within(*range);
        let whole_file = TextRange::up_to(jam_syntax::TextSize::of(&*self.file.text));
        let own = if finding.culprit.is_some() { range } else { whole_file };
        if is_explained(&own) || (finding.ends_run() && statements.iter().any(is_explained)) {
            return None;
        }
        let range = self.file.first_line_of(range);
        self.retract_hints_at(range);
        let suggestion = finding.suggestion.as_ref().and_then(|(typed, names)| {
            let position = self.file.text[range].rfind(typed.as_str())?;
            Some((subrange(range, position, typed.len()), names))
        });
        let diagnostic = self.report(range, message);
        diagnostic.related = related;
        if let Some((range, names)) = suggestion {
            diagnostic.suggest(range, names);
        }
        Some(diagnostic)
    }
}
