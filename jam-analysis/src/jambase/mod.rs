//! Our own Jambase: the rules, written in Jam, that a Jamfile starts with.
//!
//! The topic files serve every dialect. Where dialects differ, a topic file calls a rule through a
//! private variable, such as `.attach`, which the dialect's own file sets.
//!
//! The files of `windows/` come first. Their defaults then win over the general ones. Their other
//! definitions lie inside rules, which `start.jam` calls on Windows alone.
//!
//! It is written in Jam because projects replace its rules by name. The private modifier `:q`
//! quotes a path only where the shell needs it, and `:w` also gives it the backslashes that
//! `cmd.exe` needs.

use jam_syntax::{BuiltinSet, Dialect};

macro_rules! jambase {
    ([$($windows_part:literal),*], $($part:literal),*) => {
        concat!(
            include_str!("preface.jam"),
            include_str!("windows/cmd.jam"),
            include_str!("windows/msvc.jam"),
            include_str!("windows/defaults.jam"),
            $(include_str!($windows_part),)*
            include_str!("systems.jam"),
            include_str!("defaults.jam"),
            include_str!("functions.jam"),
            include_str!("subdirs.jam"),
            include_str!("compile.jam"),
            include_str!("generate.jam"),
            include_str!("link.jam"),
            include_str!("libraries.jam"),
            include_str!("files.jam"),
            include_str!("install.jam"),
            include_str!("old_names.jam"),
            $(include_str!($part),)*
            include_str!("start.jam"),
        )
    };
}

const CLASSIC: &str = jambase!(
    [],
    "mkdir.jam",
    "subinclude.jam",
    "compilers.jam",
    "linker.jam",
    "perforce.jam",
    "classic.jam",
    "classic_compilers.jam"
);
const HAIKU: &str =
    jambase!([], "mkdir.jam", "subinclude.jam", "compilers.jam", "linker.jam", "haiku.jam");
const K8: &str = jambase!(
    ["windows/shared.jam", "windows/k8.jam"],
    "mkdir.jam",
    "perforce.jam",
    "k8/tools.jam",
    "classic.jam",
    "shared.jam",
    "k8/headers.jam",
    "k8/subinclude.jam",
    "k8/locations.jam",
    "k8/install.jam",
    "k8/configure.jam",
    "k8/checks.jam",
    "k8/unsupported.jam"
);
const JAMP: &str = jambase!(
    ["windows/shared.jam", "windows/jamp.jam"],
    "subinclude.jam",
    "linker.jam",
    "perforce.jam",
    "shared.jam",
    "jamp.jam",
    "packages.jam"
);

/// The dialect's Jambase, which includes `$(JAMFILE)`. Boost.Jam has none.
pub fn text(dialect: Dialect) -> Option<&'static str> {
    match dialect.builtins {
        BuiltinSet::Perforce => Some(CLASSIC),
        BuiltinSet::K8 => Some(K8),
        BuiltinSet::Haiku => Some(HAIKU),
        BuiltinSet::Jamp => Some(JAMP),
        BuiltinSet::Boost => None,
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use jam_syntax::parse;

    use super::*;

    fn jambases() -> impl Iterator<Item = (Dialect, &'static str)> {
        Dialect::ALL.into_iter().filter_map(|dialect| Some((dialect, text(dialect)?)))
    }

    /// The keyword and the name of each definition.
    fn definitions(text: &str) -> impl Iterator<Item = (&str, &str)> {
        text.lines().filter_map(|line| {
            let (keyword, rest) = line.split(" bind ").next()?.split_once(' ')?;
            let name = rest.rsplit(' ').next()?;
            matches!(keyword, "rule" | "actions").then_some((keyword, name))
        })
    }

    #[test]
    fn each_parses_in_its_dialect() {
        assert_eq!(jambases().count(), 4);
        for (dialect, text) in jambases() {
            assert_eq!(parse(text, dialect).errors(), [], "{dialect:?}");
        }
    }

    #[test]
    fn each_public_rule_is_defined_once_and_documented() {
        for (dialect, text) in jambases() {
            let mut seen = BTreeSet::new();
            for (keyword, name) in definitions(text) {
                assert!(seen.insert((keyword, name)), "{dialect:?}: {keyword} {name}");
                let is_documented =
                    [' ', '\n'].iter().any(|end| text.contains(&format!("\n# {name}{end}")));
                assert!(is_documented || name.starts_with('.'), "{dialect:?}: {name}");
            }
        }
    }
}
