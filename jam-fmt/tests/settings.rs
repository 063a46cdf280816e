//! Where a file's style comes from.

use std::path::Path;

use jam_analysis::files::MemoryFiles;
use jam_analysis::project::{Braces, Project, Request};
use jam_fmt::{EditorConfigError, Style};

const HAIKU: (usize, bool, usize, Braces) = (usize::MAX, true, 4, Braces::Mixed);
const BOOST: (usize, bool, usize, Braces) = (usize::MAX, false, 4, Braces::OwnLine);

fn try_style(path: &str, files: &[(&str, &str)]) -> Result<Style, EditorConfigError> {
    let files: MemoryFiles = files.iter().copied().collect();
    let project = Project::of_file(&files, Path::new(path), b"", Request::default());
    Style::of_file(&files, Path::new(path), &project)
}

fn style(path: &str, files: &[(&str, &str)]) -> (usize, bool, usize, Braces) {
    let style = try_style(path, files).unwrap();
    (style.width, style.use_tabs, style.indent_width, style.braces)
}

#[test]
fn the_dialect_chooses_the_preset_unless_the_project_does() {
    assert_eq!(style("/p/Jamfile", &[]), HAIKU);
    assert_eq!(style("/p/Jamroot", &[]), BOOST);
    let config = [("/p/jam.toml", "[format]\npreset = 'boost'")];
    assert_eq!(style("/p/a/Jamfile", &config), BOOST);
}

#[test]
fn nearer_editorconfigs_win_and_a_root_ends_the_search() {
    let files = [
        ("/.editorconfig", "[*]\ncurly_bracket_next_line = true"),
        (
            "/p/.editorconfig",
            "root = true\n[*]\nindent_style = space\nindent_size = 8\nmax_line_length = 100",
        ),
        (
            "/p/a/.editorconfig",
            "\u{feff}[Jamfile]\r\nindent_size = 2\r\n[*.c]\r\nindent_size = 3\r\n",
        ),
    ];
    assert_eq!(style("/p/a/b/Jamfile", &files), (100, false, 2, Braces::Mixed));
    assert_eq!(style("/q/Jamfile", &files), (usize::MAX, true, 4, Braces::OwnLine));
}

#[test]
fn jam_toml_wins_over_editorconfig() {
    let files = [
        (
            "/p/.editorconfig",
            "[*]\nindent_style = space\nmax_line_length = off\njam_braces = same-line",
        ),
        ("/p/jam.toml", "[format]\nindent = 'tab'\ntab-width = 8"),
    ];
    assert_eq!(style("/p/Jamfile", &files), (usize::MAX, true, 8, Braces::SameLine));
}

#[test]
fn senseless_editorconfig_values_are_ignored() {
    let files =
        [("/p/.editorconfig", "[*]\nindent_size = 0\nmax_line_length = 1\nindent_style = x")];
    assert_eq!(style("/p/Jamroot", &files), BOOST);
}

#[test]
fn a_broken_editorconfig_is_reported_with_its_line() {
    for text in ["# Note\nwhat\n[*]", "[*]\nwhat\n"] {
        let error = try_style("/p/Jamfile", &[("/p/.editorconfig", text)]).unwrap_err();
        let message = error.to_string().replace(std::path::MAIN_SEPARATOR, "/");
        assert_eq!(message, "/p/.editorconfig:2: expected `[section]` or `key = value`");
    }
}

#[test]
fn an_empty_or_unset_value_sets_nothing() {
    for value in ["", "unset", "UNSET"] {
        let inner = format!("[*]\nindent_style ={value}\nmax_line_length = {value}\n");
        let outer = "[*]\nindent_style = space\nmax_line_length = 60";
        assert_eq!(
            style("/p/Jamfile", &[("/.editorconfig", outer), ("/p/.editorconfig", &inner)]),
            HAIKU
        );
    }
}
