//! `version`, and the global `require-b2`.

use bstr::ByteSlice;

use super::{EngineModule, engine_boolean, errors, rule};
use crate::eval::{Evaluator, Result};
use crate::values::{List, Sym, leading_integer};

pub(super) const GLOBAL: EngineModule = EngineModule::new(
    "",
    "The rules that need no `import`.",
    &[rule(
        &["require-b2"],
        "minimum : maximum ?",
        require,
        "Ends the run with an error unless B2's version is at least `minimum`, and below `maximum`.",
    )],
);

pub(super) const MODULE: EngineModule = EngineModule {
    is_whole: false,
    ..EngineModule::new(
        "version",
        "Compares versions. The library's `version.jam` defines further rules.",
        &[
            rule(
                &["version-less"],
                "lhs + : rhs +",
                is_less,
                "Says whether one list of numbers is an earlier version than another. A missing part is 0.",
            ),
            rule(
                &["semver-verify"],
                "semver",
                |eval| {
                    engine_boolean(
                        SemanticVersion::read(&eval.strings[eval.first_or_empty(0)])
                            .is_some_and(|version| version.is_whole),
                    )
                },
                "Says whether a string is a semantic version, such as `1.2` or `1.2.3-beta+7`.",
            ),
            rule(
                &["semver-resolve"],
                "a b",
                resolve,
                "Returns `b` if it can stand in for `a`: it has the same major version, and is no older.",
            ),
        ],
    )
};

fn require(eval: &mut Evaluator) -> Result<List> {
    let version = |word: Sym| {
        let mut parts = eval.strings[word].split_str(".");
        [(); 3]
            .map(|()| u32::try_from(leading_integer(parts.next().unwrap_or_default())).unwrap_or(0))
    };
    let (minimum, maximum) = (version(eval.first_or_empty(0)), eval.first(1).map(version));
    let actual = eval.boost_version();
    if minimum <= actual && maximum.is_none_or(|maximum| actual < maximum) {
        return Ok(List::EMPTY);
    }
    let show = |[major, minor, patch]: [u32; 3]| format!("{major}.{minor}.{patch}");
    let wanted = match maximum {
        Some(maximum) => format!("[{},{})", show(minimum), show(maximum)),
        None => format!("{} or greater", show(minimum)),
    };
    errors::raise(
        eval,
        &[&format!("B2 version {wanted} required. But this is B2 {}.", show(actual))],
    )
}

fn is_less(eval: &mut Evaluator) -> Result<List> {
    let (left, right) = (eval.field(0), eval.field(1));
    let starts_with_digit =
        |&part: &Sym| eval.strings[part].first().is_some_and(u8::is_ascii_digit);
    if !left.iter().chain(right.iter()).all(starts_with_digit) {
        return Ok(List::EMPTY);
    }
    let numbers = |parts: &List| -> Vec<i64> {
        let number =
            |index| parts.get(index).map_or(0, |&part| leading_integer(&eval.strings[part]));
        (0..left.len().max(right.len())).map(number).collect()
    };
    engine_boolean(numbers(&left) < numbers(&right))
}

fn resolve(eval: &mut Evaluator) -> Result<List> {
    let [old, new] = *eval.field(0) else { return Ok(List::EMPTY) };
    let fits = match [old, new].map(|version| SemanticVersion::read(&eval.strings[version])) {
        [Some(old), Some(new)] => old.numbers[0] == new.numbers[0] && old.rank() <= new.rank(),
        _ => false,
    };
    Ok(fits.then_some(new).into_iter().collect())
}

/// A semantic version. Unlike the standard's, it may leave numbers out.
struct SemanticVersion<'a> {
    numbers: [i64; 3],
    prerelease: Vec<Identifier<'a>>,
    /// False if text follows that is no part of a version.
    is_whole: bool,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Identifier<'a> {
    Number(i64),
    Word(&'a [u8]),
}

impl<'a> SemanticVersion<'a> {
    fn read(text: &'a [u8]) -> Option<Self> {
        let (mut numbers, mut rest) = ([0; 3], Some(text).filter(|text| !text.is_empty())?);
        for number in &mut numbers {
            let digits;
            (digits, rest) =
                rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
            *number = leading_integer(digits);
            let Some(after) = rest.strip_prefix(b".") else { break };
            rest = after;
        }
        let mut tag = |mark: &[u8]| {
            let Some(after) = rest.strip_prefix(mark) else { return Some(&b""[..]) };
            let is_in_tag = |byte: &&u8| byte.is_ascii_alphanumeric() || b".-".contains(byte);
            let tag;
            (tag, rest) = after.split_at(after.iter().take_while(is_in_tag).count());
            Some(tag)
                .filter(|tag| !tag.is_empty() && !tag.starts_with(b".") && !tag.ends_with(b"."))
        };
        let (prerelease, _build) = (tag(b"-")?, tag(b"+")?);
        let identifier = |part: &'a [u8]| {
            if part.iter().all(u8::is_ascii_digit) {
                Identifier::Number(leading_integer(part))
            } else {
                Identifier::Word(part)
            }
        };
        let parts = prerelease.split_str(".").filter(|part| !part.is_empty());
        Some(Self {
            numbers,
            prerelease: parts.map(identifier).collect(),
            is_whole: rest.is_empty(),
        })
    }

    /// The key by which versions are ordered. A release comes after all its prereleases.
    fn rank(&self) -> impl Ord {
        (self.numbers, self.prerelease.is_empty(), &self.prerelease)
    }
}
