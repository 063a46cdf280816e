//! Finds the words that name files, and spells new ones.

use std::path::{Path, PathBuf};

use jam_analysis::files::{unify, with_slashes};
use jam_analysis::index::{Analysis, CallSite, Origin, SourceFile, Term};

/// A word, with its file and the call that it is an argument of.
pub(super) type Word<'a> = (&'a SourceFile, &'a Term, Option<&'a CallSite>);

/// A word that names a file from the folder `base`.
pub(super) struct Naming<'a> {
    pub(super) file: &'a SourceFile,
    pub(super) word: &'a Term,
    pub(super) call: Option<&'a CallSite>,
    pub(super) base: PathBuf,
    pub(super) path: PathBuf,
}

pub(super) fn of_file(file: &SourceFile) -> impl Iterator<Item = Word<'_>> {
    let calls = file.outline.calls.iter();
    let arguments =
        calls.flat_map(move |call| call.arguments().map(move |word| (file, word, Some(call))));
    arguments.chain(file.outline.values.iter().map(move |word| (file, word, None)))
}

/// The words of the project's own files that have `text` in them, in all branches.
pub(super) fn with_text<'a>(analysis: &Analysis<'a>, text: &str) -> Vec<Word<'a>> {
    let files =
        analysis.index.files().filter(|it| it.origin == Origin::Project && it.text.contains(text));
    files.flat_map(of_file).filter(|(_, word, _)| word.text().contains(text)).collect()
}

/// The part of a word after its grist or its feature.
pub(super) fn path_part(text: &str) -> &str {
    text.rsplit('>').next().unwrap_or(text)
}

/// What `word` names, if it is written out and one of the `bases` has that file.
pub(super) fn resolve<'a>(
    analysis: &Analysis<'a>,
    (file, word, call): Word<'a>,
    bases: &[PathBuf],
) -> Option<Naming<'a>> {
    let name = path_part(word.literal()?);
    let base = bases.iter().find(|base| analysis.files.is_file(&base.join(name)))?;
    Some(Naming { file, word, call, base: base.clone(), path: unify(&base.join(name)) })
}

/// The folders in which the words of `file` look for sources.
pub(super) fn bases(analysis: &Analysis, file: &SourceFile) -> Vec<PathBuf> {
    let mut folders = analysis.source_folders(file);
    folders.push(file.folder().to_owned());
    folders
}

/// The words that name the file at `path`. What the evaluation has bound counts before the text.
pub(super) fn naming<'a>(analysis: &Analysis<'a>, path: &Path) -> Vec<Naming<'a>> {
    let Some(name) = path.file_name().and_then(|name| name.to_str()) else { return Vec::new() };
    let naming = |found @ (file, word, call): Word<'a>| {
        let written = Path::new(path_part(word.suffix()));
        let is_printed =
            call.is_some_and(|it| ["echo", "exit"].contains(&&*it.name.text().to_lowercase()));
        if written.file_name()? != name || is_printed {
            return None;
        }
        let bound: Vec<PathBuf> =
            analysis.targets_of_word(file, word).iter().filter_map(|it| it.path()).collect();
        if !bound.iter().any(|own| own == path) {
            let is_another = bound.iter().any(|own| analysis.files.is_file(own));
            return resolve(analysis, found, &bases(analysis, file))
                .filter(|it| it.path == path && !is_another);
        }
        let depth = written.iter().filter(|&part| part != "/").count();
        let base =
            if written.starts_with("..") { file.folder() } else { path.ancestors().nth(depth)? };
        Some(Naming { file, word, call, base: base.to_owned(), path: path.to_owned() })
    };
    with_text(analysis, name).into_iter().filter_map(naming).collect()
}

pub(super) fn relative(path: &Path, base: &Path) -> Result<String, String> {
    let relative = pathdiff::diff_paths(path, base).filter(|it| it.to_str().is_some());
    let relative =
        relative.ok_or_else(|| format!("{} cannot be written in a Jam file", path.display()))?;
    Ok(if relative.as_os_str().is_empty() { ".".to_owned() } else { with_slashes(&relative) })
}

/// `text` as a word that Jam reads as that very text.
pub(super) fn spelled(text: &str) -> Result<String, String> {
    if text.contains("$(")
        || text.contains("@(")
        || text.contains(char::is_control)
        || text.is_empty()
    {
        return Err(format!("`{}` cannot be written as a word of a Jam file", text.escape_debug()));
    }
    let is_plain = |it: char| it.is_alphanumeric() || "_-+./<>@,=!".contains(it);
    let is_keyword =
        !text.contains(char::is_alphanumeric) && !text.starts_with('.') || KEYWORDS.contains(&text);
    if text.chars().all(is_plain) && !is_keyword {
        return Ok(text.to_owned());
    }
    Ok(format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")))
}

/// The keywords that some dialect takes for such even in a list.
const KEYWORDS: [&str; 24] = [
    "actions",
    "bind",
    "break",
    "case",
    "continue",
    "default",
    "else",
    "existing",
    "for",
    "if",
    "ignore",
    "in",
    "include",
    "local",
    "maxline",
    "on",
    "piecemeal",
    "quietly",
    "return",
    "rule",
    "switch",
    "together",
    "updated",
    "while",
];

/// The word `word` of `file` with `new` in place of the text `old` at its end.
pub(super) fn with_end(
    file: &SourceFile,
    word: &Term,
    old: &str,
    new: &str,
) -> Result<String, String> {
    if let Some(start) = word.literal().and_then(|text| text.strip_suffix(old)) {
        return spelled(&format!("{start}{new}"));
    }
    let written = &file.text[word.range];
    let start =
        written.strip_suffix(old).ok_or_else(|| format!("`{written}` cannot be respelled"))?;
    Ok(format!("{start}{}", spelled(new)?))
}
