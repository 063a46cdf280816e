//! A copy of what a run prints, for the stored no-op.

use crate::state::Printed;

/// The most bytes that are kept.
const MAX_SIZE: usize = 8 << 20;

#[derive(Default)]
pub(super) struct Tape {
    /// The pieces of text, while the tape runs.
    pieces: Option<Vec<Printed>>,
    size: usize,
    /// The text that a stored no-op printed before it turned out to be void, last byte first.
    replayed: Vec<u8>,
}

impl Tape {
    pub(super) fn restart(&mut self, has_replayed: bool) {
        let old = self.pieces.replace(Vec::new()).unwrap_or_default();
        if has_replayed {
            self.replayed = old.iter().flat_map(|piece| piece.text.iter().copied()).rev().collect();
        }
        self.size = 0;
    }

    pub(super) fn position(&self) -> usize {
        self.pieces.as_ref().map_or(0, Vec::len)
    }

    pub(super) fn take(&mut self) -> Option<Vec<Printed>> {
        self.pieces.take()
    }

    /// Copies `text`, and returns the part of it that the user has not seen yet.
    pub(super) fn pass<'a>(&mut self, text: &'a [u8], is_error: bool) -> &'a [u8] {
        self.size += text.len();
        if self.size > MAX_SIZE {
            self.pieces = None;
        }
        if !text.is_empty()
            && let Some(pieces) = &mut self.pieces
        {
            pieces.push(Printed { is_error, text: text.into() });
        }
        let overlap = text.len().min(self.replayed.len());
        let seen = self.replayed.drain(self.replayed.len() - overlap..).rev();
        if seen.eq(text[..overlap].iter().copied()) {
            return &text[overlap..];
        }
        self.replayed.clear();
        text
    }
}
