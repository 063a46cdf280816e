//! Lets Boost.Build generate the targets of a large tree at nearly the speed of a build.
//!
//! There the library's values are not kept, and its taint says little, since it mixes every property
//! into every object. So from a method `generate` down, only the library's calls are followed, and all
//! that it computes counts as assumed once anything is. The project's own code is always seen in full.

use super::Recorder;
use crate::eval::{Evaluator, Place, RuleId};
use crate::sandbox::taint::Taint;
use crate::values::Sym;

impl Recorder {
    /// Whether a call of `rule` from the present frame can be skimmed.
    #[inline]
    pub(super) fn can_skim(&self, evaluator: &Evaluator, rule: RuleId) -> bool {
        let begins = || self.recording.skips_library && evaluator.rule_name(rule) == Sym::GENERATE;
        (self.current.is_skimmed || begins())
            && evaluator.procedure_place(rule).and_then(|it| self.sampled_span(it)).is_none()
    }

    /// Makes up for the steps that a skimmed frame has taken unseen on its way to `place`.
    #[inline]
    pub(super) fn skip_to(&mut self, place: Place) {
        self.current.statement = self.span(place).unwrap_or(self.current.statement);
        self.current.taint = self.host.taint() & Taint::ASSUMED;
        self.last_word = None;
        self.budget.spend_on_unseen_steps();
    }
}
