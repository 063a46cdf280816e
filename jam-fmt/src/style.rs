//! The choices that a project can make about layout.

use jam_analysis::project::{Braces, Preset};
use jam_syntax::Dialect;

/// How text is laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Style {
    /// The column after which a line is wrapped. A trailing comment does not count.
    pub width: usize,
    /// The columns that one level of indentation takes.
    pub indent_width: usize,
    /// Whether a level is a tab, rather than spaces.
    pub use_tabs: bool,
    pub braces: Braces,
    /// The preset that decides the habits which have no setting of their own.
    ///
    /// With Haiku's, a field's later lines are one level deeper, a lone `;` lines up with its
    /// statement, and a wrapped line may start with `=`. With Boost's, a field's later lines line up
    /// with its first item, and a lone `;` with the `:`.
    pub(crate) preset: Preset,
}

impl Style {
    /// As Haiku writes: tabs, and `{` at the end of the line.
    pub const HAIKU: Style = Style {
        width: 80,
        indent_width: 4,
        use_tabs: true,
        braces: Braces::Mixed,
        preset: Preset::Haiku,
    };

    /// As Boost writes: four spaces, and braces on their own lines.
    pub const BOOST: Style = Style {
        width: 80,
        indent_width: 4,
        use_tabs: false,
        braces: Braces::OwnLine,
        preset: Preset::Boost,
    };

    /// The preset that files of `dialect` get unless their project says otherwise.
    pub fn of_dialect(dialect: Dialect) -> Style {
        if dialect.loads_boost_build { Self::BOOST } else { Self::HAIKU }
    }
}
