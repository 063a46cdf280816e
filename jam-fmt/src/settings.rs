//! Finds the style of a file: its preset, then `.editorconfig`, then `jam.toml`. What none of them
//! sets is left to the habits of the file.

mod editorconfig;

use std::path::Path;

use jam_analysis::files::{Files, normalize};
use jam_analysis::project::{FormatConfig, Indent, Preset, Project};

use crate::Style;
pub use editorconfig::EditorConfigError;
use editorconfig::{editor_config, format_config, indent_size, uses_tabs};

impl Style {
    /// The style of the file at the absolute `path`, which belongs to `project`.
    pub fn of_file(
        files: &dyn Files,
        path: &Path,
        project: &Project,
    ) -> Result<Style, EditorConfigError> {
        Style::of_file_with_warnings(files, path, project, &mut Vec::new())
    }

    /// Like [`Self::of_file`], and adds a message to `warnings` for each setting that is ignored.
    pub(crate) fn of_file_with_warnings(
        files: &dyn Files,
        path: &Path,
        project: &Project,
        warnings: &mut Vec<String>,
    ) -> Result<Style, EditorConfigError> {
        let config = &project.config.format;
        let mut style = match config.preset {
            Some(Preset::Haiku) => Style::HAIKU,
            Some(Preset::Boost) => Style::BOOST,
            None => Style::of_dialect(project.dialect).as_fallback(),
        };
        style.width = usize::MAX;
        let properties = editor_config(files, &normalize(path), warnings)?;
        // EditorConfig sets the character and the size apart, and `[format]` sets them together.
        if let Some(size) = indent_size(&properties) {
            (style.indent_width, style.fallbacks.indent_width) = (size, None);
        }
        if let Some(use_tabs) = uses_tabs(&properties) {
            (style.use_tabs, style.fallbacks.use_tabs) = (use_tabs, None);
        }
        style.adjust(&format_config(&properties));
        style.adjust(config);
        tracing::debug!("the style is: {}", style.description());
        Ok(style)
    }

    pub(crate) fn adjust(&mut self, config: &FormatConfig) {
        self.width = config.width.unwrap_or(self.width);
        if let Some(braces) = config.braces {
            (self.braces, self.fallbacks.braces) = (braces, None);
        }
        if let Some(indent) = config.indent {
            (self.use_tabs, self.fallbacks.use_tabs) = (indent == Indent::Tab, None);
        }
        let width = match config.indent {
            Some(Indent::Spaces(width)) => Some(width),
            _ if self.use_tabs => config.tab_width,
            _ => None,
        };
        if let Some(width) = width {
            (self.indent_width, self.fallbacks.indent_width) = (width, None);
        }
    }
}
