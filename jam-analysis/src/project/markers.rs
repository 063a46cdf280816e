//! The markers in one file's text that tell its dialect and its place in a tree.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;
use std::rc::Rc;

use bstr::ByteSlice;
use jam_syntax::{Dialect, SyntaxKind, SyntaxNode, SyntaxToken, encoding, parse};

use super::names::is_sub_include;
use crate::files::{FileKind, Files};

/// How many bytes of a file are examined. A dialect shows early in a file, and even a no-op build
/// pays for this parse.
const SAMPLE_SIZE: usize = 24 << 10;

/// The size of the cache: enough for a tree's top files, a folder's Jamfile and the file asked
/// about.
const RECENT_SAMPLES: usize = 6;

thread_local! {
    /// A cache of samples and their markers, the last used first. Every file of a tree leads to the
    /// same top files, which would otherwise be parsed again for each.
    static RECENT: RefCell<VecDeque<(Vec<u8>, Rc<Markers>)>> = RefCell::default();
}

/// The facts about a file that detection rests on.
#[derive(Debug, Default)]
pub(super) struct Markers {
    /// How many folders below the top of the tree the file's first `SubDir` puts it.
    pub(super) depth: Option<usize>,
    /// The literal values that the file assigns before it includes another Jamfile. In the
    /// generated Jamfile of an output folder, one of these is the path of the source tree.
    pub(super) source_tree_candidates: Vec<String>,
    /// The words and the action bodies, without the comments.
    text: String,
    pub(super) called: BTreeSet<String>,
    pub(super) defined: BTreeSet<String>,
    /// For each assigned variable, the length that `text` had at its first assignment.
    first_assignments: BTreeMap<String, usize>,
    pub(super) includes: bool,
    pub(super) has_boost_syntax: bool,
    /// The words of the statements that always run, which are outside every block.
    pub(super) unconditional_words: BTreeSet<String>,
}

impl Markers {
    /// The markers of the file at `path`, if that is a regular file.
    pub(super) fn read(files: &dyn Files, path: &Path) -> Option<Rc<Markers>> {
        files.stat(path).filter(|metadata| metadata.kind == FileKind::File)?;
        Some(Self::of(&files.read(path).unwrap_or_default()))
    }

    pub(super) fn of(bytes: &[u8]) -> Rc<Markers> {
        let sample = match bytes.get(..SAMPLE_SIZE) {
            Some(start) => &start[..start.rfind_byte(b'\n').unwrap_or(0)],
            None => bytes,
        };
        RECENT.with_borrow_mut(|recent| {
            let position = recent.iter().position(|(known, _)| known == sample);
            let known = position.and_then(|position| recent.remove(position));
            let (sample, markers) =
                known.unwrap_or_else(|| (sample.to_vec(), Rc::new(Self::parse(sample))));
            recent.push_front((sample, Rc::clone(&markers)));
            recent.truncate(RECENT_SAMPLES);
            markers
        })
    }

    fn parse(sample: &[u8]) -> Markers {
        // Boost's grammar is the widest, and the parser recovers from what it lacks.
        let root = parse(&encoding::decode(sample), Dialect::BOOST).syntax();
        let mut markers = Markers::default();
        let mut values = Vec::new();
        for element in root.descendants_with_tokens() {
            if let Some(node) = element.as_node() {
                markers.record(node, &mut values);
            } else if let Some(token) = element.as_token()
                && matches!(token.kind(), SyntaxKind::Word | SyntaxKind::ActionsText)
            {
                markers.text.extend([token.text(), " "]);
                let is_nested = |node: SyntaxNode| {
                    matches!(node.kind(), SyntaxKind::Block | SyntaxKind::If | SyntaxKind::Switch)
                };
                if token.kind() == SyntaxKind::Word && !token.parent_ancestors().any(is_nested) {
                    markers.unconditional_words.insert(token.text().replace('"', ""));
                }
            }
        }
        markers
    }

    /// Records the markers in `node`. `values` gathers the single values assigned so far.
    fn record(&mut self, node: &SyntaxNode, values: &mut Vec<String>) {
        let name = || words(node).next().map(|word| word.text().to_owned()).unwrap_or_default();
        match node.kind() {
            SyntaxKind::Call | SyntaxKind::Bracket => {
                let name = name();
                if name == "SubDir" && self.depth.is_none() {
                    self.depth = words(node).count().checked_sub(2);
                }
                self.called.insert(name);
            }
            SyntaxKind::Rule | SyntaxKind::Actions => {
                self.defined.insert(name());
            }
            SyntaxKind::Assign => {
                if let [_, value] = &words(node).take(3).collect::<Vec<_>>()[..] {
                    values.push(value.text().replace('"', ""));
                }
                let name = name();

                self.first_assignments.entry(name).or_insert(self.text.len());
            }
            SyntaxKind::Include => {
                self.includes = true;
                if self.depth.is_none() && words(node).any(|word| word.text().ends_with("Jamfile"))
                {
                    self.source_tree_candidates.append(values);
                }
            }
            SyntaxKind::Module | SyntaxKind::Class => {
                let has_body = node.children().any(|child| child.kind() == SyntaxKind::Block);
                self.has_boost_syntax |= has_body;
            }
            SyntaxKind::Parameters => {
                let first = node.first_token().map(|token| token.kind());
                self.has_boost_syntax |= first == Some(SyntaxKind::LeftParen);
            }
            _ => {}
        }
    }

    /// Whether `text` occurs outside the comments.
    pub(super) fn mentions(&self, text: &str) -> bool {
        self.text.contains(text)
    }

    /// Whether `word` occurs outside the comments, with white space around it.
    pub(super) fn has_word(&self, word: &str) -> bool {
        self.mentions(word) && self.text.split_whitespace().any(|own| own == word)
    }

    /// Whether the file sets `variable` before it reads it. A variable that is read first gets its
    /// value from the engine.
    pub(super) fn sets_before_reading(&self, variable: &str) -> bool {
        let first = self.first_assignments.get(variable);
        first.is_some_and(|&end| !self.text[..end].contains(&format!("$({variable}")))
    }

    /// Whether the file includes others, and names `folder` alone or in a path.
    pub(super) fn may_include_from(&self, folder: &str) -> bool {
        (self.includes || self.called.iter().any(|rule| is_sub_include(rule)))
            && self.text.split([' ', '/', '"']).any(|part| part == folder)
    }
}

fn words(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    let tokens = node.descendants_with_tokens().filter_map(|element| element.into_token());
    tokens.filter(|token| token.kind() == SyntaxKind::Word)
}
