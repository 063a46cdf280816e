//! Reads the `#include` lines of a C or C++ file.

use bstr::ByteSlice;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Include {
    pub(crate) name: String,
    /// Whether the name is in quotes, so that it is looked for beside the includer first.
    pub(crate) is_quoted: bool,
    /// Whether it is an `#include_next`.
    pub(crate) is_next: bool,
    /// Whether it is under an `#if` other than the file's include guard.
    pub(crate) is_conditional: bool,
}

/// The headers that come with a compiler, other than those without a suffix and the intrinsics.
#[rustfmt::skip]
const COMPILER_HEADERS: [&str; 16] = [
    "cpuid.h", "cxxabi.h", "float.h", "iso646.h", "limits.h", "mm_malloc.h", "new.h", "omp.h",
    "stdalign.h", "stdarg.h", "stdatomic.h", "stdbool.h", "stddef.h", "stdint.h", "stdnoreturn.h",
    "unwind.h",
];

impl Include {
    /// Other libraries mostly name their headers in lower case, and those stand in angle brackets.
    pub(crate) fn looks_foreign(&self) -> bool {
        !self.is_quoted && !self.name.contains(|it: char| it.is_ascii_uppercase())
    }

    pub(crate) fn may_be_compilers(&self) -> bool {
        let name = self.name.as_str();
        !name.contains('.')
            || name.ends_with("intrin.h")
            || ["bits/", "ext/", "arm_"].iter().any(|start| name.starts_with(start))
            || COMPILER_HEADERS.contains(&name)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Directives {
    pub(crate) includes: Vec<Include>,
    /// Whether a macro gives the name of some include.
    pub(crate) has_computed_include: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    /// An `#ifndef` that may turn out to be the include guard.
    MaybeGuard,
    Guard,
    Conditional,
    /// `#if 0`.
    Dead,
}

impl Directives {
    pub(crate) fn of(text: &[u8]) -> Directives {
        let mut directives = Directives::default();
        let mut sections: Vec<Section> = Vec::new();
        let (mut is_first, mut is_in_comment) = (true, false);
        for line in text
            .strip_prefix("\u{feff}".as_bytes())
            .unwrap_or(text)
            .split(|&it| it == b'\n' || it == b'\r')
        {
            let was_in_comment = is_in_comment;
            is_in_comment = ends_in_comment(line, is_in_comment);
            let Some(rest) = line.trim_ascii_start().strip_prefix(b"#") else { continue };
            if was_in_comment {
                continue;
            }
            let rest = rest.trim_ascii_start();
            let length =
                rest.iter().take_while(|it| it.is_ascii_lowercase() || **it == b'_').count();
            let (keyword, operand) = (&rest[..length], rest[length..].trim_ascii());
            if let Some(last @ Section::MaybeGuard) = sections.last_mut() {
                *last = if keyword == b"define" { Section::Guard } else { Section::Conditional };
            }
            let is_negated = keyword == b"ifndef" || operand.starts_with(b"!");
            match keyword {
                b"if" if operand.split(u8::is_ascii_whitespace).next() == Some(b"0") => {
                    sections.push(Section::Dead)
                }
                b"if" | b"ifndef" if is_first && is_negated => sections.push(Section::MaybeGuard),
                b"if" | b"ifdef" | b"ifndef" => sections.push(Section::Conditional),
                b"else" | b"elif" | b"elifdef" | b"elifndef" => {
                    sections.last_mut().into_iter().for_each(|last| *last = Section::Conditional);
                }
                b"endif" => sections.truncate(sections.len().saturating_sub(1)),
                b"include" | b"include_next" | b"import" if !sections.contains(&Section::Dead) => {
                    let is_conditional = sections.contains(&Section::Conditional);
                    directives.add(operand, keyword == b"include_next", is_conditional);
                }
                _ => {}
            }
            is_first &= keyword == b"pragma";
        }
        directives.includes.shrink_to_fit();
        directives
    }

    fn add(&mut self, operand: &[u8], is_next: bool, is_conditional: bool) {
        let (close, rest) = match operand.split_first() {
            Some((b'"', rest)) => ("\"", rest),
            Some((b'<', rest)) => (">", rest),
            _ => return self.has_computed_include = true,
        };
        if let Some((name, _)) = rest.split_once_str(close).filter(|(name, _)| !name.is_empty()) {
            let (name, is_quoted) = (name.to_str_lossy().into_owned(), close == "\"");
            self.includes.push(Include { name, is_quoted, is_next, is_conditional });
        }
    }
}

/// Whether a `/* */` comment is open at the end of `line`.
fn ends_in_comment(line: &[u8], mut is_in_comment: bool) -> bool {
    if memchr::memchr(b'*', line).is_none() {
        return is_in_comment;
    }
    let (mut index, mut quote) = (0, None);
    while index < line.len() {
        index += match (&line[index..], quote) {
            ([b'*', b'/', ..], _) if is_in_comment => {
                is_in_comment = false;
                2
            }
            _ if is_in_comment => 1,
            ([b'\\', ..], _) => 2,
            ([b'/', b'/', ..], None) => break,
            ([b'/', b'*', ..], None) => {
                is_in_comment = true;
                2
            }
            (&[byte @ (b'"' | b'\''), ..], _) if quote.is_none_or(|open| open == byte) => {
                quote = quote.xor(Some(byte));
                1
            }
            _ => 1,
        };
    }
    is_in_comment
}

#[cfg(test)]
mod tests {
    use super::Directives;

    #[test]
    fn guards_comments_and_dead_code_are_told_from_conditions() {
        let text = "#ifndef A_H\n#define A_H\n #  include <a.h>\nchar *s = \"/*\";\n#ifdef X\n#include \"b.h\"\n\
            #endif\n/* old\n#include <c.h>\n*/\n#if 0\n#include <d.h>\n#else\r#include <e.h>\r#endif\n#include NAME\n#endif";
        let directives = Directives::of(text.as_bytes());
        let includes =
            directives.includes.iter().map(|it| (&*it.name, it.is_quoted, it.is_conditional));
        assert_eq!(
            includes.collect::<Vec<_>>(),
            [("a.h", false, false), ("b.h", true, true), ("e.h", false, true)]
        );
        assert!(directives.has_computed_include);
    }
}
