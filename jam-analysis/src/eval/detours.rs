//! Running what the program itself would not, so that an observer can see it.
//!
//! A build never does this. The observer is asked at each branch that is not taken, and at the end
//! of each file.

use std::path::PathBuf;

use super::{Evaluator, Result};
use crate::lower::program::Statement;

/// What an observer wants to have run.
#[doc(hidden)]
pub enum Detour {
    Statement(String),
    File(PathBuf),
}

impl Evaluator {
    /// Offers the observer a detour for the statements of a branch that is not taken.
    #[inline(always)]
    pub(super) fn pass_over(&mut self, untaken: &[Statement]) -> Result<()> {
        if self.is_observed() { self.offer_branch(untaken) } else { Ok(()) }
    }

    #[cold]
    fn offer_branch(&mut self, untaken: &[Statement]) -> Result<()> {
        let (Some(first), Some(last)) = (untaken.first(), untaken.last()) else { return Ok(()) };
        let place = self.place(first.range.cover(last.range));
        while let Some(Some(detour)) = self.notify(|observer, _| observer.detour(Some(place))) {
            self.take_detour(detour)?;
        }
        Ok(())
    }

    /// Offers the observer a detour after the last statement of a file, whose locals still hold.
    pub(super) fn offer_end_of_file(&mut self) -> Result<()> {
        while let Some(Some(detour)) = self.notify(|observer, _| observer.detour(None)) {
            self.take_detour(detour)?;
        }
        Ok(())
    }

    fn take_detour(&mut self, detour: Detour) -> Result<()> {
        match detour {
            Detour::Statement(text) => self.run_embedded("detour", &text),
            Detour::File(path) => self.run_file(&path),
        }
    }
}
