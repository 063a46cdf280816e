//! Reading and running files.

use std::sync::OnceLock;

use bstr::ByteSlice;
use jam_syntax::{MAX_NESTING, Parse, SyntaxKind, TextRange, TextSize, ast, encoding};
use rustc_hash::FxHashMap;
use triomphe::Arc;

use super::calls::FrameName;
use super::{Evaluator, Frame, Problem, ProblemKind, Result, Stop};
use crate::graph::Flags;
use crate::lower::program::Block;
use crate::lower::{Lowered, lower};
use crate::values::Sym;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

impl FileId {
    /// Its position in [`Evaluator::sources`].
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) const NONE: FileId = FileId(u32::MAX);

    /// False for the place of a call that comes from outside the program.
    pub fn is_known(self) -> bool {
        self != Self::NONE
    }
}

/// A stretch of the text of a [`Source`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: FileId,
    pub range: TextRange,
}

/// A file that an evaluation has read.
pub struct Source {
    /// The path as it was bound, or a name for embedded text.
    pub name: Sym,
    /// Whether it is part of this program, as the Jambase is.
    pub is_embedded: bool,
    text: String,
    line_starts: OnceLock<Vec<TextSize>>,
}

impl Source {
    /// The text, as [`encoding::decode`] gives it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line of an offset, counted from 1.
    pub fn line(&self, offset: TextSize) -> usize {
        let ends = || memchr::memchr_iter(b'\n', self.text.as_bytes());
        let starts = self
            .line_starts
            .get_or_init(|| ends().map(|end| TextSize::new(end as u32 + 1)).collect());
        starts.partition_point(|&start| start <= offset) + 1
    }
}

#[derive(Default)]
pub(super) struct Sources {
    files: Vec<Source>,
    /// The latest text of each name, and its program once it has been run twice. Most files run
    /// once, and their statements are not worth the memory.
    latest: FxHashMap<Sym, (FileId, Option<Arc<Block>>)>,
}

impl Evaluator {
    pub fn source(&self, file: FileId) -> &Source {
        &self.sources.files[file.0 as usize]
    }

    /// Every file read so far, in order.
    pub fn sources(&self) -> impl Iterator<Item = (FileId, &Source)> {
        (0..).map(FileId).zip(&self.sources.files)
    }

    pub(super) fn source_text(&self, range: TextRange) -> &str {
        self.frame.place().map_or("", |place| &self.source(place.file).text[range])
    }

    /// B2 gives a statement the line on which it ends.
    pub(crate) fn last_line(&self, place: Place) -> usize {
        self.source(place.file).line(place.range.end())
    }

    /// Binds the target `name` and runs that file.
    pub(crate) fn include(&mut self, name: Sym, is_optional: bool) -> Result<()> {
        let target = self.graph.target(name);
        let (path, exists) = self.locate_include(target)?;
        if !exists && (is_optional || self.graph[target].flags.contains(Flags::NO_CARE)) {
            return Ok(());
        }
        match self.host.read(&self.strings.path(path)) {
            Ok(bytes) => self.run_text(path, &bytes, false),
            Err(error) => {
                let message =
                    format!("cannot read {}: {}", self.strings.text(path), describe(&error));
                if error.kind() != std::io::ErrorKind::NotFound {
                    return self.fail(ProblemKind::UnreadableFile, message);
                }
                self.warn(ProblemKind::UnreadableFile, message);
                Ok(())
            }
        }
    }

    /// Runs the file at `path` in the current module.
    pub fn run_file(&mut self, path: &std::path::Path) -> Result<()> {
        let name = self.strings.intern(path.as_os_str().as_encoded_bytes());
        match self.host.read(path) {
            Ok(bytes) => self.run_text(name, &bytes, false),
            Err(error) => self.fail(
                ProblemKind::UnreadableFile,
                format!("cannot read {}: {}", path.display(), describe(&error)),
            ),
        }
    }

    pub(crate) fn run_embedded(&mut self, name: &str, text: &str) -> Result<()> {
        let name = self.strings.intern(name);
        self.run_text(name, text.as_bytes(), true)
    }

    fn run_text(&mut self, name: Sym, bytes: &[u8], is_embedded: bool) -> Result<()> {
        let (file, block) = self.load(name, bytes, is_embedded)?;
        let from = self.frame.place();
        let frame = Frame {
            place: Place { file, range: TextRange::default() },
            name: FrameName::Included,
            is_builtin: false,
            ..self.frame
        };
        self.notify(|observer, this| observer.file(this, file, from));
        match self.scoped(|this| this.enter(frame, |this| this.body_value(&block))) {
            Err(stop) if !matches!(*stop, Stop::EndOfFile) => return Err(stop),
            _ => self.notify(|observer, this| observer.file_ended(this, file)),
        };
        Ok(())
    }

    pub(super) fn load(
        &mut self,
        name: Sym,
        bytes: &[u8],
        is_embedded: bool,
    ) -> Result<(FileId, Arc<Block>)> {
        let text = encoding::decode(bytes);
        let known = self
            .sources
            .latest
            .get(&name)
            .filter(|(file, _)| self.source(*file).text == text)
            .cloned();
        let file = match known {
            Some((file, Some(block))) => return Ok((file, block)),
            Some((file, None)) => file,
            None => {
                let source = Source {
                    name,
                    is_embedded,
                    text: text.into_owned(),
                    line_starts: OnceLock::new(),
                };
                self.sources.files.push(source);
                FileId(self.sources.files.len() as u32 - 1)
            }
        };
        let parse = self.host.parse(&self.strings.path(name), bytes, self.dialect);
        let Lowered { block, remarks, stray_jumps, too_deep } =
            lower(&parse, self.dialect, file, is_embedded, &mut self.strings);
        if self.dialect.warns_about_glued_punctuation {
            self.print_remarks(&parse, file, &remarks);
        }
        if !parse.errors().is_empty() && !self.host.runs_broken_files() {
            return Err(Box::new(Stop::Failed(self.syntax_problems(&parse, file))));
        }
        for _ in 0..stray_jumps {
            self.host.print(b"warning: ignoring break statement used outside of loop\n");
        }
        if let Some(range) = too_deep {
            let mut problem = self.problem(
                ProblemKind::Limit,
                format!("references nest deeper than the limit of {MAX_NESTING} levels"),
            );
            problem.places.insert(0, Place { file, range });
            return Err(Box::new(Stop::Failed(vec![problem])));
        }
        let block = Arc::new(block);
        self.sources.latest.insert(name, (file, known.map(|_| block.clone())));
        Ok((file, block))
    }

    /// Prints B2's warnings about a file, and its line for a syntax error.
    fn print_remarks(&self, parse: &Parse, file: FileId, remarks: &[(TextRange, &str)]) {
        let print = |range: TextRange, text: &[u8]| {
            let mut line = Vec::new();
            self.write_location(
                Some(Place { file, range: TextRange::empty(range.start()) }),
                &mut line,
            );
            self.host.print(&[&line, &b" "[..], text, b"\n"].concat());
        };
        let token_at =
            |range: TextRange| parse.syntax().token_at_offset(range.start()).right_biased();
        let unquoted = |token: jam_syntax::SyntaxToken| {
            ast::Word::cast(token.into()).map(|word| word.unquoted(self.dialect).into_owned())
        };
        let rejected =
            parse.errors().iter().map(|error| error.rejected).min_by_key(|range| range.start());
        for &range in parse
            .glued_words()
            .iter()
            .filter(|word| rejected.is_none_or(|end| word.start() <= end.start()))
        {
            let word = token_at(range).and_then(unquoted).unwrap_or_default();
            print(range, &[b"Unescaped special character in argument ", &word[..]].concat());
        }
        let Some(range) = rejected else {
            return remarks.iter().for_each(|&(range, remark)| print(range, remark.as_bytes()));
        };
        let described = |token: jam_syntax::SyntaxToken| {
            let is_keyword = SyntaxKind::of_word(token.text(), self.dialect) != SyntaxKind::Word;
            let text = unquoted(token.clone()).unwrap_or_else(|| token.text().into());
            format!("{} {}", if is_keyword { "keyword" } else { "argument" }, text.as_bstr())
        };
        let has_open_quote = |token: &jam_syntax::SyntaxToken| {
            token.text().replace("\\\\", "").replace("\\\"", "").matches('"').count() % 2 == 1
        };
        let tokens =
            parse.syntax().descendants_with_tokens().filter_map(|element| element.into_token());
        let tokens: Vec<_> = tokens
            .filter(|token| {
                !token.kind().is_trivia() && token.text_range().start() <= range.start()
            })
            .collect();
        if let Some([before, open]) = tokens
            .windows(2)
            .find(|pair| pair[1].kind() == SyntaxKind::Word && has_open_quote(&pair[1]))
        {
            print(
                open.text_range(),
                format!("unmatched \" in string at {}", described(before.clone())).as_bytes(),
            );
            return print(open.text_range(), b"syntax error at EOF");
        }
        match token_at(range).filter(|_| !range.is_empty()) {
            None => {
                let end = TextSize::of(self.source(file).text.trim_end());
                print(TextRange::empty(end), b"syntax error at EOF");
            }
            Some(token) => print(range, format!("syntax error at {}", described(token)).as_bytes()),
        }
    }

    fn syntax_problems(&self, parse: &Parse, file: FileId) -> Vec<Problem> {
        let problem = |error: &jam_syntax::SyntaxError| {
            let mut problem = self.problem(ProblemKind::Syntax, &error.message);
            problem.places.insert(0, Place { file, range: error.range });
            Problem {
                user_place: None,
                was_printed: self.dialect.warns_about_glued_punctuation,
                ..problem
            }
        };
        parse.errors().iter().map(problem).collect()
    }
}

/// An error without the number that the standard library adds to it.
pub(crate) fn describe(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}
