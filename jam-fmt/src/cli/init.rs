//! `jam-fmt --init`: writes the `[format]` table that changes a project least.

use std::path::{Path, PathBuf};

use jam_analysis::files::{Disk, Files};
use jam_analysis::platform;
use jam_analysis::project::{Braces, CONFIG_FILE, FormatConfig, Indent, Project, Request};
use jam_syntax::{Dialect, encoding};
use rayon::prelude::*;

use super::cached_files::CachedFiles;
use super::report;
use crate::Style;

const INDENTS: [Indent; 5] =
    [Indent::Tab, Indent::Spaces(4), Indent::Spaces(2), Indent::Spaces(3), Indent::Spaces(8)];
const BRACES: [(Braces, &str); 3] =
    [(Braces::Mixed, "mixed"), (Braces::OwnLine, "own-line"), (Braces::SameLine, "same-line")];

/// A file that can be formatted, with the style that it has without the new table.
struct Sample {
    text: String,
    dialect: Dialect,
    style: Style,
}

/// Writes the table for `paths` into the `jam.toml` of the project around `folder`. Gives what to
/// tell the user, or else an error message.
pub(super) fn run(
    folder: &Path,
    paths: &[PathBuf],
    dialect: Option<Dialect>,
) -> Result<String, String> {
    let fail = |message: String| report::error(format_args!("{message}"));
    let request = Request { dialect, program: None };
    let folder =
        std::path::absolute(folder).map_err(|error| report::io_error("read", folder, &error))?;
    let project = Project::of_folder(&Disk, &folder, request);
    let file = project.config_file.clone().unwrap_or_else(|| project.root.join(CONFIG_FILE));
    if project.problems.iter().any(|problem| !problem.is_unknown_key) {
        return Err(report::config_problems(&project).join("\n"));
    }
    let old = match &project.config_file {
        Some(path) => {
            Some(Disk.read(path).map_err(|error| report::io_error("read", path, &error))?)
        }
        None => None,
    };
    let old_text = encoding::decode(old.as_deref().unwrap_or_default());
    let tables = old_text.trim_start_matches('\u{feff}').parse::<toml::Table>();
    if tables.is_ok_and(|tables| tables.contains_key("format")) {
        return Err(fail(format!(
            "{} has a `[format]` table already; remove it first",
            file.display()
        )));
    }
    let files = CachedFiles::default();
    let samples = paths.par_iter().map(|path| sample(path, &files, request));
    let samples: Vec<Sample> =
        samples.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
    if samples.is_empty() {
        return Err(fail("there are no Jam files here that can be formatted".to_owned()));
    }

    let (table, changed) = least_changing_table(&samples);
    let line_end = crate::pieces::usual_line_end(&old_text);
    let separator = match &*old_text {
        "" => "",
        text if text.ends_with('\n') => "\n",
        _ => "\n\n",
    };
    let addition = format!("{separator}{table}").replace('\n', line_end);
    let written = match &old {
        Some(old) => platform::rewrite(&file, old, &[old, addition.as_bytes()].concat()),
        None => std::fs::write(&file, addition),
    };
    written.map_err(|error| report::io_error("write", &file, &error))?;
    let lines: usize = samples.iter().map(|sample| sample.text.lines().count()).sum();
    Ok(format!(
        "Wrote this to {}:\n\n{table}\nWith it, formatting would change {changed} of {lines} lines.\n",
        file.display()
    ))
}

/// The file at `path`, unless it has syntax errors.
fn sample(path: &Path, files: &dyn Files, request: Request) -> Result<Option<Sample>, String> {
    let unreadable = |error| report::io_error("read", path, &error);
    let bytes = Disk.read(path).map_err(unreadable)?;
    let absolute = std::path::absolute(path).map_err(unreadable)?;
    let project = Project::of_file(files, &absolute, &bytes, request);
    let style = Style::of_file(files, &absolute, &project);
    let style = style.map_err(|error| report::error(format_args!("{error}")))?;
    let (text, dialect) = (encoding::decode(&bytes).into_owned(), project.dialect);
    Ok(jam_syntax::parse(&text, dialect).errors().is_empty().then_some(Sample {
        text,
        dialect,
        style,
    }))
}

/// The text of the table, and the number of lines that it changes. Indentation and braces hardly
/// affect each other, so they are chosen one after the other.
fn least_changing_table(samples: &[Sample]) -> (String, usize) {
    let cost = |indent, braces| {
        let mut config = FormatConfig::default();
        (config.indent, config.braces) = (Some(indent), braces);
        samples.par_iter().map(|sample| sample.changed_lines(&config)).sum::<usize>()
    };
    // Of equally good choices the first wins, which should be the dialect's own.
    let (mut indents, mut braces) = (INDENTS, BRACES);
    if samples[0].dialect.loads_boost_build {
        indents.swap(0, 1);
        braces.swap(0, 1);
    }
    let indent = indents.into_iter().min_by_key(|&it| cost(it, None)).unwrap_or(indents[0]);
    let costs = braces.map(|(choice, name)| (name, cost(indent, Some(choice))));
    let (braces, changed) = costs.into_iter().min_by_key(|&(_, cost)| cost).unwrap_or(costs[0]);
    let indent = match indent {
        Indent::Tab => "\"tab\"".to_owned(),
        Indent::Spaces(width) => width.to_string(),
    };
    (format!("[format]\nindent = {indent}\nbraces = \"{braces}\"\n"), changed)
}

impl Sample {
    /// How many of the file's lines a patch would remove or replace, with `config` for its settings.
    fn changed_lines(&self, config: &FormatConfig) -> usize {
        let mut style = self.style;
        style.adjust(config);
        let Ok(formatted) = crate::format(&self.text, self.dialect, &style) else { return 0 };
        let diff = similar::TextDiff::from_lines(&self.text, &formatted);
        let changes = diff.ops().iter().filter(|op| op.tag() != similar::DiffTag::Equal);
        changes.map(|op| op.old_range().len()).sum()
    }
}
