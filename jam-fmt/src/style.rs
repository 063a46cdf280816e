//! The choices that a project can make about layout.

use jam_analysis::project::{Braces, Preset};
use jam_syntax::Dialect;

/// How text is laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Style {
    /// The column after which a line is wrapped, or `usize::MAX` for none. A trailing comment does
    /// not count.
    pub width: usize,
    /// The columns that one level of indentation takes.
    pub indent_width: usize,
    /// Whether a level is a tab, rather than spaces.
    pub use_tabs: bool,
    pub braces: Braces,
    /// The preset that decides the habits which have no setting of their own.
    ///
    /// It shapes the lines that wrapping adds. With Haiku's, a field's later lines are one level
    /// deeper, and a lone `;` lines up with its statement. With Boost's, a field's later lines line
    /// up with its first item, and a lone `;` with the `:`.
    pub(crate) preset: Preset,
    pub(crate) fallbacks: Fallbacks,
    /// Whether the file at hand indents with the other of tabs and spaces.
    pub(crate) converts_margins: bool,
}

/// The choices that no setting has made, so that a file's own habit overrides them. Each has its
/// value, because a caller that changes the field of a [`Style`] has then made the choice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Fallbacks {
    pub(crate) use_tabs: Option<bool>,
    pub(crate) indent_width: Option<usize>,
    pub(crate) braces: Option<Braces>,
}

impl Fallbacks {
    const NONE: Fallbacks = Fallbacks { use_tabs: None, indent_width: None, braces: None };
}

impl Style {
    /// As Haiku writes: tabs, and `{` at the end of the line.
    pub const HAIKU: Style = Style {
        width: 80,
        indent_width: 4,
        use_tabs: true,
        braces: Braces::Mixed,
        preset: Preset::Haiku,
        fallbacks: Fallbacks::NONE,
        converts_margins: false,
    };

    /// As Boost writes: four spaces, and braces on their own lines.
    pub const BOOST: Style = Style {
        width: 80,
        indent_width: 4,
        use_tabs: false,
        braces: Braces::OwnLine,
        preset: Preset::Boost,
        fallbacks: Fallbacks::NONE,
        converts_margins: false,
    };

    /// The preset for `dialect`.
    pub fn of_dialect(dialect: Dialect) -> Style {
        if dialect.loads_boost_build { Self::BOOST } else { Self::HAIKU }
    }

    /// This style for the choices in which a file shows no habit of its own.
    pub(crate) fn as_fallback(self) -> Style {
        let Style { use_tabs, indent_width, braces, .. } = self;
        let fallbacks = Fallbacks {
            use_tabs: Some(use_tabs),
            indent_width: Some(indent_width),
            braces: Some(braces),
        };
        Style { fallbacks, ..self }
    }

    pub(crate) fn follows_tabs(&self) -> bool {
        self.fallbacks.use_tabs == Some(self.use_tabs)
    }

    pub(crate) fn follows_width(&self) -> bool {
        self.fallbacks.indent_width == Some(self.indent_width)
    }

    pub(crate) fn follows_braces(&self) -> bool {
        self.fallbacks.braces == Some(self.braces)
    }

    /// The style in words, for the log.
    pub(crate) fn description(&self) -> String {
        let source = |follows: bool| if follows { " unless the file shows otherwise" } else { "" };
        let unit = if self.use_tabs { "tabs" } else { "spaces" };
        let width = if self.width == usize::MAX {
            "no width".to_owned()
        } else {
            format!("a width of {}", self.width)
        };
        format!(
            "{unit}{}, {} columns a level{}, {:?} braces{}, {width}",
            source(self.follows_tabs()),
            self.indent_width,
            source(self.follows_width()),
            self.braces,
            source(self.follows_braces()),
        )
    }

    /// The columns that a tab between two words is taken to reach.
    pub(crate) fn tab_width(&self) -> usize {
        if self.use_tabs { self.indent_width } else { Self::HAIKU.indent_width }
    }
}
