//! Finds the words that name files, and spells new ones.

use std::path::{Path, PathBuf};

use jam_analysis::files::{unify, with_slashes};
use jam_analysis::index::{Analysis, CallSite, Callee, Origin, SourceFile, Term};
use jam_syntax::{Dialect, SyntaxKind, TextRange};

use super::layout;
use crate::features::completion::is_source_path;

/// A word, with its file and the call that it is an argument of.
pub(super) type Word<'a> = (&'a SourceFile, &'a Term, Option<&'a CallSite>);

/// A word that names the file at `path` from the folder `base`.
#[derive(Clone)]
pub(super) struct Naming<'a> {
    pub(super) file: &'a SourceFile,
    pub(super) word: &'a Term,
    pub(super) call: Option<&'a CallSite>,
    pub(super) base: PathBuf,
    pub(super) path: PathBuf,
    /// The suffix that the word leaves to another, such as `$(names).c`. It is mostly empty.
    pub(super) implied_suffix: &'a str,
}

impl Naming<'_> {
    /// The text by which a word in the same place names `path`.
    pub(super) fn text_for(&self, path: &Path) -> Result<String, String> {
        let text = relative(path, &self.base)?;
        let suffix = self.implied_suffix;
        let refusal = || format!("{}: this list takes only `{suffix}` files", self.line());
        Ok(text.strip_suffix(suffix).ok_or_else(refusal)?.to_owned())
    }

    /// The list of words that this one is in.
    pub(super) fn list(&self) -> (&Path, TextRange) {
        let list = layout::nodes_around(self.file, self.word.range).next();
        (&self.file.path, list.map_or(self.word.range, |list| list.text_range()))
    }

    /// The file's name with the word's line, for a message about a file that is known.
    pub(super) fn line(&self) -> String {
        let name = self.file.path.file_name().unwrap_or_default().display();
        format!("{name}:{}", self.file.line_of(self.word.range.start()) + 1)
    }
}

pub(super) fn line_at(analysis: &Analysis, file: &SourceFile, range: TextRange) -> String {
    format!("{}:{}", analysis.display_path(&file.path), file.line_of(range.start()) + 1)
}

pub(super) fn name_of(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

pub(super) fn stem_of(path: &Path) -> &str {
    path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default()
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

pub(super) fn project_files<'a>(analysis: &Analysis<'a>) -> impl Iterator<Item = &'a SourceFile> {
    analysis.index.files().filter(|file| file.origin == Origin::Project)
}

/// The words of `file` in all branches, but for those that are only printed.
pub(super) fn of_file(file: &SourceFile) -> impl Iterator<Item = Word<'_>> {
    let outline = &file.outline;
    let prints = |call: &CallSite| {
        ["echo", "exit"].iter().any(|rule| call.name.text().eq_ignore_ascii_case(rule))
    };
    let calls = outline.calls.iter().filter(move |call| !prints(call));
    let arguments =
        calls.flat_map(move |call| call.arguments().map(move |word| (file, word, Some(call))));
    let included = outline.includes.iter().map(|it| &it.path);
    let included = included.filter(|word| !file.text[word.range].starts_with('['));
    arguments.chain(outline.values.iter().chain(included).map(move |word| (file, word, None)))
}

/// The words of the project's own files that have `text` in them.
pub(super) fn with_text<'a>(analysis: &Analysis<'a>, text: &str) -> Vec<Word<'a>> {
    let files = project_files(analysis).filter(|file| file.text.contains(text));
    files.flat_map(of_file).filter(|(_, word, _)| word.text().contains(text)).collect()
}

/// The words after the `on` of assignments, such as `main.o` in `CCFLAGS on main.o = -g ;`.
pub(super) fn after_on(file: &SourceFile) -> Vec<Term> {
    use jam_syntax::ast::{Assign, AstNode};
    let assignments = file.parse.syntax().descendants().filter_map(Assign::cast);
    let words = assignments.filter_map(|it| it.targets()).flat_map(|list| list.arguments());
    words.map(|word| Term::of_argument(&word, file.dialect())).collect()
}

/// The part of a word after its grist or its feature.
pub(super) fn path_part(text: &str) -> &str {
    text.rsplit('>').next().unwrap_or(text)
}

/// The folders in which the words of `file` look for sources.
pub(super) fn bases(analysis: &Analysis, file: &SourceFile) -> Vec<PathBuf> {
    let folders = analysis.source_folders(file).into_iter().chain([file.folder().to_owned()]);
    folders.map(|folder| unify(&folder)).collect()
}

/// The words of `file` that name a file whose name `is_wanted` accepts, in the order of the text. What
/// the evaluation has bound counts before what the text suggests.
pub(super) fn namings_in<'a>(
    analysis: &Analysis<'a>,
    file: &'a SourceFile,
    is_wanted: &dyn Fn(&str) -> bool,
) -> Vec<Naming<'a>> {
    let bases = std::cell::LazyCell::new(|| bases(analysis, file));
    let own_frames = frames(file, file.parse.syntax().text_range());
    let mut found = Vec::new();
    for (_, word, call) in of_file(file) {
        let written = path_part(word.suffix());
        let last = written.rsplit('/').next().unwrap_or(written);
        let naming = |base: &Path, path, implied_suffix| {
            Some(Naming { file, word, call, base: base.to_owned(), path, implied_suffix })
        };
        let search = |prefix: &str, suffix: &'a str| {
            word.literal()?;
            bases.iter().map(|base| unify(&base.join(prefix))).find_map(|base| {
                let path = unify(&base.join(format!("{written}{suffix}")));
                if analysis.files.is_file(&path) { naming(&base, path, suffix) } else { None }
            })
        };
        if is_wanted(last) {
            let targets = analysis.targets_of_word(file, word);
            let mut bound = targets.iter().filter_map(|target| target.path());
            let bound = bound.find(|path| name_of(path) == last && analysis.files.is_file(path));
            let searched = search("", "");
            found.extend(match bound {
                Some(path) if searched.as_ref().is_none_or(|it| it.path != path) => {
                    let depth = written.split('/').filter(|part| !part.is_empty()).count();
                    let base =
                        if written.contains("..") { None } else { path.ancestors().nth(depth) };
                    naming(base.unwrap_or(file.folder()), path.clone(), "")
                }
                _ => searched,
            });
        } else if !last.contains('.') && written == word.text() {
            let of_rule = |call| match analysis.callees(file, call).first() {
                Some(Callee::Rule(owner, rule)) if owner.origin == Origin::Project => {
                    frames(owner, rule.range)
                }
                _ => Vec::new(),
            };
            let may_be_stem =
                ["c", "cpp", "cc", "cxx"].iter().any(|it| is_wanted(&format!("{last}.{it}")));
            if may_be_stem {
                let mut frames = call.map_or_else(|| own_frames.clone(), of_rule).into_iter();
                found.extend(frames.find_map(|(prefix, suffix)| {
                    search(prefix, suffix).filter(|it| is_wanted(name_of(&it.path)))
                }));
            }
        }
    }
    found.sort_by_key(|naming| naming.word.range.start());
    found
}

/// The folder and the suffix of each word in `range` that makes a source's path of its stem, as
/// `src/$(name).c` and `$(name:S=.c)` do.
fn frames(file: &SourceFile, range: TextRange) -> Vec<(&str, &str)> {
    let words = of_file(file).map(|(_, word, _)| word);
    let computed =
        words.filter(|word| word.literal().is_none() && range.contains_range(word.range));
    let all = computed.map(|word| {
        let modifier = file.text[word.range].strip_suffix(')').and_then(|it| it.rsplit_once("S="));
        (path_part(word.prefix()), modifier.map_or(word.suffix(), |(_, suffix)| suffix))
    });
    all.filter(|(prefix, suffix)| {
        (prefix.is_empty() || prefix.ends_with('/'))
            && suffix.starts_with('.')
            && is_source_path(Path::new(&format!("name{suffix}")))
    })
    .collect()
}

/// The words of the project that name the file at `path`.
pub(super) fn naming<'a>(analysis: &Analysis<'a>, path: &Path) -> Vec<Naming<'a>> {
    let files = project_files(analysis).filter(|file| file.text.contains(stem_of(path)));
    let namesakes = files.flat_map(|file| namings_in(analysis, file, &|it| it == name_of(path)));
    namesakes.filter(|naming| naming.path == path).collect()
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
    let is_plain = |it: char| it.is_alphanumeric() || "_-+./<>@,=!*".contains(it);
    if text.chars().all(is_plain) && !is_keyword(text) {
        return Ok(text.to_owned());
    }
    Ok(format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")))
}

pub(super) fn is_keyword(text: &str) -> bool {
    Dialect::ALL.iter().any(|&it| SyntaxKind::of_word(text, it) != SyntaxKind::Word)
}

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
