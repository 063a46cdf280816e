//! Reading and running files.

use std::sync::OnceLock;

use jam_syntax::{MAX_NESTING, Parse, TextRange, TextSize, encoding};
use rustc_hash::FxHashMap;
use triomphe::Arc;

use super::stack::FrameName;
use super::{Evaluator, FileId, Frame, Place, Problem, ProblemKind, Result, Stop};
use crate::graph::Flags;
use crate::lower::program::{Block, StatementKind};
use crate::lower::{Lowered, lower};
use crate::values::Sym;

/// A file that an evaluation has read.
pub struct Source {
    /// The path as it was bound, or a name for embedded text.
    pub name: Sym,
    /// Whether the text is part of this program, as the Jambase is.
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

#[derive(Clone, Default)]
pub(super) struct Sources {
    pub(super) files: Vec<Arc<Source>>,
    /// The latest text of each name, and its program once it has been run twice. Most files run
    /// once, and their statements are not worth the memory.
    latest: FxHashMap<Sym, (FileId, Option<Arc<Block>>)>,
}

impl Sources {
    pub(super) fn has(&self, name: Sym) -> bool {
        self.latest.contains_key(&name)
    }
}

impl Evaluator {
    pub fn source(&self, file: FileId) -> &Source {
        &self.state.sources.files[file.0 as usize]
    }

    /// Every file read so far, in order.
    pub fn sources(&self) -> impl Iterator<Item = (FileId, &Source)> {
        (0..).map(FileId).zip(self.state.sources.files.iter().map(|source| &**source))
    }

    /// Binds the target `name` and runs that file.
    pub(crate) fn include(&mut self, name: Sym, is_optional: bool) -> Result<()> {
        let target = self.state.graph.target(name);
        let (path, exists) = self.locate_include(target)?;
        if !exists && (is_optional || self.state.graph[target].flags.contains(Flags::NO_CARE)) {
            return Ok(());
        }
        self.awake(|this| this.run_bound_file(path))
    }

    /// Runs the file at `path`, or warns that there is none.
    pub(crate) fn run_bound_file(&mut self, path: Sym) -> Result<()> {
        self.announce_reading(path)?;
        self.look_beside(path);
        match self.host.read(&self.strings.path(path)) {
            Ok(bytes) => self.run_text(path, &bytes, false),
            Err(error) => {
                let message =
                    format!("cannot read {}: {}", self.strings.text(path), describe(&error));
                if error.kind() != std::io::ErrorKind::NotFound {
                    return self.fail(ProblemKind::UnreadableFile, message);
                }
                let problem = self.problem(ProblemKind::UnreadableFile, message);
                self.host.warn(self, problem.about(self.strings.text(path)));
                Ok(())
            }
        }
    }

    /// Runs the file at `path` in the current module.
    pub fn run_file(&mut self, path: &std::path::Path) -> Result<()> {
        let name = self.strings.intern(path.as_os_str().as_encoded_bytes());
        self.announce_reading(name)?;
        match self.host.read(path) {
            Ok(bytes) => self.run_text(name, &bytes, false),
            Err(error) => self.fail(
                ProblemKind::UnreadableFile,
                format!("cannot read {}: {}", path.display(), describe(&error)),
            ),
        }
    }

    /// Runs the statement at `place` and those after it in its block, in a copy of a run that had got
    /// there. Returns `None` unless only plain braces stand between that block and its file.
    pub(crate) fn run_rest_of_block(&mut self, place: Place) -> Option<Result<()>> {
        let source = self.state.sources.files[place.file.0 as usize].clone();
        let (_, file) = self.load(source.name, &encoding::encode(&source.text), false).ok()?;
        let mut block = &file[..];
        loop {
            let index = block.iter().position(|it| it.range.contains_range(place.range))?;
            match &block[index].kind {
                _ if block[index].range == place.range => {
                    return Some(self.body_value(&block[index..]).map(|_| ()));
                }
                StatementKind::Block(inner) => block = inner,
                _ => return None,
            }
        }
    }

    fn announce_reading(&mut self, path: Sym) -> Result<()> {
        self.notify(|observer, this| observer.reading(this, path)).unwrap_or(Ok(()))
    }

    pub(crate) fn run_embedded(&mut self, name: &str, text: &str) -> Result<()> {
        let name = self.strings.intern(name);
        self.run_text(name, text.as_bytes(), true)
    }

    fn run_text(&mut self, name: Sym, bytes: &[u8], is_embedded: bool) -> Result<()> {
        let (file, block) = self.load(name, bytes, is_embedded)?;
        let from = self.stack.frame.place();
        let frame = Frame {
            place: Place { file, range: TextRange::default() },
            name: FrameName::Included,
            is_builtin: false,
            ..self.stack.frame
        };
        self.notify(|observer, this| observer.file(this, file, from));
        self.trace_file(file);
        let run = |this: &mut Self| {
            if this.is_observed() {
                return this.run_file_recoverably(&block);
            }
            this.body_value(&block)?;
            Ok(())
        };
        match self.scoped(|this| this.enter(frame, run)) {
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
            .state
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
                self.state.sources.files.push(Arc::new(source));
                FileId(self.state.sources.files.len() as u32 - 1)
            }
        };
        let parse = self.host.parse(&self.strings.path(name), bytes, self.dialect);
        let hooks = self.hooks;
        let find_shortcut = |name: &[u8], rule: &_| hooks.find_shortcut(name, rule);
        let Lowered { block, warnings, stray_jumps, too_deep } =
            lower(&parse, self.dialect, file, is_embedded, &find_shortcut, &mut self.strings);
        hooks.print_file_warnings(self, file, &parse, &warnings);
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
        self.state.sources.latest.insert(name, (file, known.map(|_| block.clone())));
        Ok((file, block))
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
