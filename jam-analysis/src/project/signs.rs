//! What the text of one file says about its dialect and its place in a tree.

use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};
use std::path::Path;
use std::rc::Rc;

use bstr::ByteSlice;
use jam_syntax::{Dialect, SyntaxKind, SyntaxNode, SyntaxToken, encoding, parse};

use super::Detection;
use crate::files::{FileKind, Files};

/// How much of a file is looked at. A dialect shows early, and a no-op build pays for this.
const SAMPLE_SIZE: usize = 24 << 10;

/// Enough for the top files of a tree, the Jamfile of a folder and the file asked about.
const RECENT_SAMPLES: usize = 6;

thread_local! {
    /// Samples and their signs, the last used first. Every file of a tree leads to the same top
    /// files, and a program that visits them all would spend most of its time parsing those.
    static RECENT: RefCell<VecDeque<(Vec<u8>, Rc<Signs>)>> = RefCell::default();
}

const K8_VARIABLES: &[&str] = &["THIS_IS_K8JAM", "JAMCMDARGS"];
const K8_RULES: &[&str] = &["SubIncludeOnce", "softinclude", "C++Main", "HaveRule", "ExprI1"];
const HAIKU_VARIABLES: &[&str] = &["JAM_TARGETS", "INVOCATION_SUBDIR"];
const HAIKU_RULES: &[&str] = &["LocalDepends", "LocalClean", "jumptoeof"];
const JAMP_VARIABLES: &[&str] =
    &["JAMP_OPTIONS", "JAMP_PYTHON", "NINJA_ROOTDIR", "ENABLE_DEPFILES"];
const JAMP_RULES: &[&str] =
    &["PathExists", "Restat", "Generated", "HdrMacroFile", "LinkSharedLibraries", "SharedObjects"];
#[rustfmt::skip]
const CLASSIC_RULES: &[&str] = &[
    "SubDir", "SubInclude", "Main", "MainFromObjects", "Library", "LibraryFromObjects",
    "LinkLibraries", "Objects", "SubDirHdrs", "SubDirCcFlags", "InstallBin", "MakeLocate",
];
const BOOST_DIRECTIVES: &[&str] =
    &["import", "using", "use-project", "build-project", "boost-build", "require-b2"];
#[rustfmt::skip]
const BOOST_RULES: &[&str] = &[
    "project", "exe", "lib", "obj", "alias", "install", "make", "notfile", "explicit", "run",
    "compile", "unit-test", "test-suite", "path-constant", "constant", "boostbook", "IMPORT",
];

/// The facts about a file that detection rests on.
#[derive(Debug, Default)]
pub(super) struct Signs {
    /// How many folders down its first `SubDir` puts the file.
    pub(super) depth: Option<usize>,
    /// The literal values that the file assigns before it includes another Jamfile. A generated
    /// Jamfile that only hands over to the source tree names the tree so.
    pub(super) leads_to: Vec<String>,
    text: String,
    called: BTreeSet<String>,
    defined: BTreeSet<String>,
    assigned: BTreeSet<String>,
    includes: bool,
    pub(super) has_boost_syntax: bool,
}

impl Signs {
    /// The signs in a regular file.
    pub(super) fn read(files: &dyn Files, path: &Path) -> Option<Rc<Signs>> {
        files.stat(path).filter(|metadata| metadata.kind == FileKind::File)?;
        Some(Self::of(&files.read(path).unwrap_or_default()))
    }

    pub(super) fn of(bytes: &[u8]) -> Rc<Signs> {
        let sample = match bytes.get(..SAMPLE_SIZE) {
            Some(start) => &start[..start.rfind_byte(b'\n').unwrap_or(0)],
            None => bytes,
        };
        RECENT.with_borrow_mut(|recent| {
            let position = recent.iter().position(|(known, _)| known == sample);
            let known = position.and_then(|position| recent.remove(position));
            let (sample, signs) =
                known.unwrap_or_else(|| (sample.to_vec(), Rc::new(Self::parse(sample))));
            recent.push_front((sample, Rc::clone(&signs)));
            recent.truncate(RECENT_SAMPLES);
            signs
        })
    }

    fn parse(sample: &[u8]) -> Signs {
        // Boost's grammar is the widest, and the parser recovers from what it lacks.
        let root = parse(&encoding::decode(sample), Dialect::BOOST).syntax();
        let mut signs = Signs::default();
        let mut values = Vec::new();
        for element in root.descendants_with_tokens() {
            if let Some(node) = element.as_node() {
                signs.note(node, &mut values);
            } else if let Some(token) = element.as_token()
                && matches!(token.kind(), SyntaxKind::Word | SyntaxKind::ActionsText)
            {
                signs.text.extend([token.text(), " "]);
            }
        }
        signs
    }

    fn note(&mut self, node: &SyntaxNode, values: &mut Vec<String>) {
        let name = || words(node).next().map(|word| word.text().to_owned()).unwrap_or_default();
        match node.kind() {
            SyntaxKind::Call | SyntaxKind::Bracket => {
                let name = name();
                if name == "SubDir" && self.depth.is_none() {
                    self.depth = words(node).count().checked_sub(2);
                }
                self.called.insert(name);
            }
            SyntaxKind::Rule | SyntaxKind::Actions => drop(self.defined.insert(name())),
            SyntaxKind::Assign => {
                if let [_, value] = &words(node).take(3).collect::<Vec<_>>()[..] {
                    values.push(value.text().replace('"', ""));
                }
                // A variable that is read before it is set comes from the engine.
                let name = name();
                let is_sign = [K8_VARIABLES, HAIKU_VARIABLES, JAMP_VARIABLES]
                    .iter()
                    .any(|variables| variables.contains(&name.as_str()));
                if is_sign && !self.mentions(&format!("$({name}")) {
                    self.assigned.insert(name);
                }
            }
            SyntaxKind::Include => {
                self.includes = true;
                if self.depth.is_none() && words(node).any(|word| word.text().ends_with("Jamfile"))
                {
                    self.leads_to.append(values);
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

    /// Whether the file includes others, and names `folder` alone or in a path.
    pub(super) fn may_include_from(&self, folder: &str) -> bool {
        (self.includes || self.called.contains("SubInclude"))
            && self.text.split([' ', '/', '"']).any(|part| part == folder)
    }

    /// The dialect that `files`, taken together, are written in.
    pub(super) fn detect(files: &[(&Path, &Signs)]) -> Option<Detection> {
        let defines = |name: &str| files.iter().any(|(_, signs)| signs.defined.contains(name));
        let assigns = |name: &str| files.iter().any(|(_, signs)| signs.assigned.contains(name));
        // A rule may be the project's own, from a file that we have not read.
        let is_whole = files.iter().all(|(_, signs)| !signs.includes);

        let calls = |signs: &Signs, rules: &[&str]| {
            let rule = rules.iter().find(|&&rule| signs.called.contains(rule) && !defines(rule));
            rule.map(|rule| format!("calls `{rule}`"))
        };
        let surely_calls = |signs: &Signs, rules| calls(signs, rules).filter(|_| is_whole);
        let reads = |signs: &Signs, variables: &[&str]| {
            let is_read = |name: &str| signs.mentions(&format!("$({name}")) && !assigns(name);
            variables.iter().find(|name| is_read(name)).map(|name| format!("reads `{name}`"))
        };
        // A project for several Jams brings the rules that only Haiku's has.
        let is_portable = HAIKU_RULES.iter().any(|rule| defines(rule));
        let says = |is_true: bool, sign: &str| is_true.then(|| sign.to_owned());

        type Test<'a> = &'a dyn Fn(&Signs) -> Option<String>;
        let tests: [(Dialect, Test); 13] = [
            (Dialect::BOOST, &|signs| says(signs.has_boost_syntax, "uses Boost.Jam's syntax")),
            (Dialect::K8, &|signs| reads(signs, K8_VARIABLES)),
            (Dialect::HAIKU, &|signs| {
                let tests_version = signs.mentions("$(JAMVERSION") && signs.mentions("-haiku-");
                says(tests_version, "tests for Haiku's Jam")
            }),
            (Dialect::K8, &|signs| surely_calls(signs, K8_RULES)),
            (Dialect::HAIKU, &|signs| reads(signs, HAIKU_VARIABLES).filter(|_| !is_portable)),
            (Dialect::HAIKU, &|signs| {
                says(signs.mentions("JCACHEFILE") && is_whole && !is_portable, "uses `JCACHEFILE`")
            }),
            (Dialect::HAIKU, &|signs| calls(signs, HAIKU_RULES)),
            (Dialect::JAMP, &|signs| reads(signs, JAMP_VARIABLES)),
            (Dialect::JAMP, &|signs| says(signs.mentions("<NINJA_SIGIL>"), "uses `<NINJA_SIGIL>`")),
            (Dialect::JAMP, &|signs| surely_calls(signs, JAMP_RULES)),
            (Dialect::CLASSIC, &|signs| calls(signs, CLASSIC_RULES)),
            (Dialect::BOOST, &|signs| calls(signs, BOOST_DIRECTIVES)),
            (Dialect::BOOST, &|signs| surely_calls(signs, BOOST_RULES)),
        ];
        tests.into_iter().find_map(|(dialect, test)| {
            files.iter().find_map(|&(file, signs)| {
                test(signs).map(|sign| Detection { dialect, file: file.to_owned(), sign })
            })
        })
    }
}

fn words(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    let tokens = node.descendants_with_tokens().filter_map(|element| element.into_token());
    tokens.filter(|token| token.kind() == SyntaxKind::Word)
}
