//! Where a construct stands in its file.

/// Where something stands in its file.
#[derive(Debug, Clone, Copy, Default)]
pub struct Context {
    /// An index into [`Outline::scopes`].
    pub scope: usize,
    /// The enclosing rule or actions, as an index into [`Outline::rules`].
    pub rule: Option<usize>,
    /// It is in a branch or a loop.
    pub is_conditional: bool,
}

impl Context {
    /// Whether reading the file always runs it.
    pub fn always_runs(self) -> bool {
        self.rule.is_none() && !self.is_conditional
    }
}
