//! Where a construct stands in its file.

/// The scope, rule and branch around a construct.
#[derive(Debug, Clone, Copy, Default)]
pub struct Context {
    /// An index into the outline's scopes.
    pub scope: usize,
    /// The enclosing rule or actions, as an index into the outline's rules.
    pub rule: Option<usize>,
    /// The construct is in a branch or a loop.
    pub is_conditional: bool,
}

impl Context {
    /// Whether reading the file always runs the construct.
    pub fn always_runs(self) -> bool {
        self.rule.is_none() && !self.is_conditional
    }
}
