//! The white space at the start of a line.

use crate::Style;

/// Tabs, and then spaces, which line text up whatever the width of a tab.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Margin {
    pub(crate) tabs: usize,
    pub(crate) spaces: usize,
}

impl Margin {
    /// The margin that `text` writes. Spaces before a tab count only where they fill whole tabs.
    pub(crate) fn of_text(text: &str, tab_width: usize) -> Margin {
        let mut margin = Margin::default();
        for byte in text.bytes() {
            if byte == b'\t' {
                margin = Margin { tabs: margin.tabs + margin.spaces / tab_width + 1, spaces: 0 };
            } else {
                margin.spaces += 1;
            }
        }
        margin
    }

    pub(crate) fn of_columns(columns: usize, style: &Style) -> Margin {
        let tabs = if style.use_tabs { columns / style.indent_width } else { 0 };
        Margin { tabs, spaces: columns - tabs * style.indent_width }
    }

    pub(crate) fn of_levels(levels: usize, style: &Style) -> Margin {
        Margin::default().deeper(levels, style)
    }

    pub(crate) fn deeper(self, levels: usize, style: &Style) -> Margin {
        if style.use_tabs {
            return Margin { tabs: self.tabs + levels, ..self };
        }
        Margin { spaces: self.spaces + levels * style.indent_width, ..self }
    }

    pub(crate) fn columns(self, tab_width: usize) -> usize {
        self.tabs * tab_width + self.spaces
    }

    /// This margin, after the line that it belongs with has moved from `old` to `new`.
    pub(crate) fn moved(self, old: Margin, new: Margin, style: &Style) -> Margin {
        let is_in_style =
            |margin: Margin| if style.use_tabs { margin.spaces } else { margin.tabs } == 0;
        if !style.converts_margins {
            if old == new {
                return self;
            }
            if style.use_tabs && is_in_style(old) && is_in_style(new) && self.tabs >= old.tabs {
                return Margin { tabs: self.tabs - old.tabs + new.tabs, ..self };
            }
        }
        let columns = |margin: Margin| margin.columns(style.indent_width);
        Margin::of_columns((columns(self) + columns(new)).saturating_sub(columns(old)), style)
    }

    pub(crate) fn write(self, text: &mut String) {
        text.extend(std::iter::repeat_n('\t', self.tabs));
        text.extend(std::iter::repeat_n(' ', self.spaces));
    }
}
