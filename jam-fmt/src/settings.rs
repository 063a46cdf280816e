//! Finds the style of a file: its preset, then `.editorconfig`, then `jam.toml`.

mod editorconfig;

use std::path::Path;

use jam_analysis::files::{Files, normalize};
use jam_analysis::project::{FormatConfig, Indent, Preset, Project};

use crate::Style;
pub use editorconfig::EditorConfigError;
use editorconfig::{editor_config, format_config};

impl Style {
    /// The style of the file at the absolute `path`, which belongs to `project`.
    pub fn of_file(
        files: &dyn Files,
        path: &Path,
        project: &Project,
    ) -> Result<Style, EditorConfigError> {
        let config = &project.config.format;
        let mut style = match config.preset {
            Some(Preset::Haiku) => Style::HAIKU,
            Some(Preset::Boost) => Style::BOOST,
            None => Style::of_dialect(project.dialect),
        };
        style.adjust(&format_config(&editor_config(files, &normalize(path))?, style.use_tabs));
        style.adjust(config);
        tracing::debug!("the style is {style:?}");
        Ok(style)
    }

    fn adjust(&mut self, config: &FormatConfig) {
        self.width = config.width.unwrap_or(self.width);
        self.braces = config.braces.unwrap_or(self.braces);
        match config.indent {
            Some(Indent::Tab) => self.use_tabs = true,
            Some(Indent::Spaces(width)) => (self.use_tabs, self.indent_width) = (false, width),
            None => {}
        }
        if self.use_tabs {
            self.indent_width = config.tab_width.unwrap_or(self.indent_width);
        }
    }
}
