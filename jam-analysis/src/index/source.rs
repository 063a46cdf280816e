//! A parsed file.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use jam_syntax::ast::{self, AstNode};
use jam_syntax::{Dialect, Parse, SyntaxToken, TextRange, TextSize};

use super::text::{Outline, RuleDefinition, SearchPaths, VariableUse};
use super::{boost, text};

/// One version of a Jam file, with all that is known from its text alone.
#[derive(Debug)]
pub struct SourceFile {
    /// The absolute, normalised path.
    pub path: Arc<Path>,
    pub text: Arc<str>,
    pub parse: Parse,
    pub outline: Outline,
    pub origin: Origin,
    line_starts: Vec<TextSize>,
    search_paths: OnceLock<Box<SearchPaths>>,
    /// The positions in `outline.rules`, sorted by name and then by position.
    rules_by_name: Vec<usize>,
    /// The same for `outline.variables`.
    variables_by_name: OnceLock<Box<[u32]>>,
    /// The positions in `outline.variables` of the locals and the parameters.
    declarations: Box<[usize]>,
}

/// Who owns a file. Where both define a rule, the project's definition wins, so it sorts first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Project,
    /// The Jambase, or Boost.Build's library.
    Library,
}

/// A range in the present text of a file, which need not be a Jam file.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Place {
    pub path: Arc<Path>,
    pub range: TextRange,
}

impl Place {
    pub fn start_of(path: &Path) -> Place {
        Place { path: path.into(), range: TextRange::default() }
    }
}

impl SourceFile {
    pub fn new(path: &Path, text: Arc<str>, dialect: Dialect, origin: Origin) -> SourceFile {
        let parse = jam_syntax::parse(&text, dialect);
        let mut outline = text::outline(&parse, stem(path));
        if dialect.loads_boost_build {
            boost::collect_declarations(&mut outline);
        }
        outline.shrink_to_fit();
        let line_starts = line_starts(&text);
        let search_paths = OnceLock::new();
        let declares = |&index: &usize| outline.variables[index].access.is_declaration();
        let declarations = (0..outline.variables.len()).filter(declares).collect();
        let mut rules_by_name: Vec<usize> = (0..outline.rules.len()).collect();
        rules_by_name.sort_by_key(|&index| outline.rules[index].name.text().as_str());
        SourceFile {
            path: path.into(),
            text,
            parse,
            outline,
            origin,
            line_starts,
            search_paths,
            rules_by_name,
            variables_by_name: OnceLock::new(),
            declarations,
        }
    }

    /// The locals and the parameters, in the order of the text.
    pub(crate) fn declarations(&self) -> impl Iterator<Item = &VariableUse> {
        self.declarations.iter().map(|&index| &self.outline.variables[index])
    }

    /// The file's definitions of the rule `name`, in their order.
    pub(crate) fn rules_called<'a>(
        &'a self,
        name: &str,
    ) -> impl Iterator<Item = &'a RuleDefinition> {
        let rule = |&index: &usize| &self.outline.rules[index];
        let first = self.rules_by_name.partition_point(|it| rule(it).name.text().as_str() < name);
        self.rules_by_name[first..].iter().map(rule).take_while(move |it| it.name.is(name))
    }

    pub(crate) fn search_paths(&self) -> &SearchPaths {
        self.search_paths.get_or_init(|| Box::new(SearchPaths::of(&self.parse, self.folder())))
    }

    pub fn dialect(&self) -> Dialect {
        self.parse.dialect()
    }

    pub(crate) fn file_name(&self) -> &str {
        self.path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// The name that `import` knows the file by.
    pub fn module_name(&self) -> &str {
        stem(&self.path)
    }

    pub fn place(&self, range: TextRange) -> Place {
        Place { path: self.path.clone(), range }
    }

    pub(crate) fn token_at(&self, offset: TextSize) -> Option<SyntaxToken> {
        text::token_at(&self.parse, offset)
    }

    /// The reads and the writes of the variable `name`, in their order.
    pub(crate) fn uses_of<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a VariableUse> {
        let variables = &self.outline.variables;
        let text = move |&index: &u32| variables[index as usize].name.text().as_str();
        let sorted = self.variables_by_name.get_or_init(|| {
            let mut all: Box<[u32]> = (0..variables.len() as u32).collect();
            all.sort_by_key(text);
            all
        });
        let from_first = &sorted[sorted.partition_point(|it| text(it) < name)..];
        from_first
            .iter()
            .map(move |&it| &variables[it as usize])
            .take_while(move |it| it.name.is(name))
    }

    /// The range of the outermost call around `range`.
    pub(crate) fn outermost_call(&self, range: TextRange) -> Option<TextRange> {
        let root = self.parse.syntax();
        let range = range.intersect(root.text_range())?;
        let nodes = root.covering_element(range).ancestors();
        let calls = nodes.filter_map(|node| {
            let call = ast::Call::cast(node.clone()).map(|call| call.range());
            call.or_else(|| Some(ast::Bracket::cast(node)?.range()))
        });
        calls.last()
    }

    pub fn line_starts(&self) -> &[TextSize] {
        &self.line_starts
    }

    /// The line of `offset`, from 0.
    pub fn line_of(&self, offset: TextSize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }

    /// The text of the line that holds `offset`, up to there.
    pub fn line_before(&self, offset: TextSize) -> &str {
        &self.text[TextRange::new(self.line_starts[self.line_of(offset)], offset)]
    }

    /// The text of a line, without its end.
    pub fn line(&self, line: usize) -> &str {
        let Some(&start) = self.line_starts.get(line) else { return "" };
        let end = self.line_starts.get(line + 1).copied().unwrap_or(TextSize::of(&*self.text));
        self.text[TextRange::new(start, end)].trim_end_matches(['\r', '\n'])
    }

    /// As much of `range` as is on its first line.
    pub fn first_line_of(&self, range: TextRange) -> TextRange {
        let line = self.text[range].lines().next().unwrap_or_default();
        TextRange::at(range.start(), TextSize::of(line))
    }

    /// The line end that the file uses.
    pub fn newline(&self) -> &'static str {
        if self.text.contains("\r\n") { "\r\n" } else { "\n" }
    }

    /// Whether Boost.Build loads the file as a project, with the project rules.
    pub fn is_project_file(&self) -> bool {
        self.is_jamfile() || boost::is_configuration(self.module_name())
    }

    pub fn is_jamfile(&self) -> bool {
        boost::is_jamfile(self.module_name())
    }

    pub(crate) fn is_jamroot(&self) -> bool {
        boost::is_jamroot(self.module_name())
    }
}

/// Where each line starts. As in editors, a line ends with LF, CR LF or CR.
pub fn line_starts(text: &str) -> Vec<TextSize> {
    let bytes = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
        .filter(|&end| bytes[end] == b'\n' || bytes.get(end + 1) != Some(&b'\n'));
    std::iter::once(0).chain(ends.map(|end| end as u32 + 1)).map(TextSize::new).collect()
}

fn stem(path: &Path) -> &str {
    path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default()
}
