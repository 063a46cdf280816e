//! Gives the old and the new spelling of a name one form, so that what is named after it can be
//! matched between two plans.

use std::path::Path;

use jam_analysis::files::{Files, with_slashes};
use jam_analysis::queries::Planned;

use crate::edits::overlay::Moves;
use crate::edits::receivers::PRODUCT_SUFFIXES;

/// What may stand right before a name without being a part of it. Boost.Build starts grist with a letter.
const PREFIXES: [&str; 7] = ["-I", "-L", "-l", "lib", "<p", "<l", "<e"];

#[derive(Default)]
pub(super) struct Respelling {
    /// The longest comes first.
    spellings: Vec<Spelling>,
}

struct Spelling {
    text: String,
    kind: Kind,
    /// The spellings of one thing share this.
    mark: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Folder,
    Name,
    /// The name of a source without its suffix. Objects and tests follow it, but a program must not.
    Stem,
}

impl Respelling {
    pub(super) fn of_name(old: &str, new: &str) -> Respelling {
        let mut respelling = Respelling::default();
        respelling.add(Kind::Name, vec![old.to_owned(), new.to_owned()]);
        respelling
    }

    pub(super) fn of_moves(moves: &Moves, files: &dyn Files) -> Respelling {
        let mut respelling = Respelling::default();
        for (from, to) in &moves.0 {
            let shared = from.ancestors().skip(1).find(|it| to.starts_with(it)).unwrap_or(from);
            let inner = [from, to].map(|path| path.strip_prefix(shared).unwrap_or(path));
            // An output may keep all the folders above its source, or only the last few.
            let ends = |paths: [&Path; 2]| -> Vec<String> {
                let texts = paths.map(with_slashes);
                let ends = texts.iter().flat_map(|text| {
                    let starts = text.match_indices('/').map(|(slash, _)| slash + 1);
                    [0].into_iter().chain(starts).map(|start| text[start..].to_owned())
                });
                ends.collect()
            };
            if files.is_folder(from) {
                let as_grist = ends(inner).into_iter().map(|it| it.replace('/', "!"));
                respelling.add(Kind::Folder, as_grist.chain(ends(inner)).collect());
            } else {
                respelling.add(Kind::Name, ends(inner));
                let stems = inner.map(|path| path.with_extension(""));
                respelling.add(Kind::Stem, ends([&stems[0], &stems[1]]));
            }
        }
        respelling
    }

    fn add(&mut self, kind: Kind, texts: Vec<String>) {
        let mark = format!("\0{}\0", self.spellings.len());
        let spellings = texts.into_iter().filter(|text| !text.is_empty());
        self.spellings.extend(spellings.map(|text| Spelling { text, kind, mark: mark.clone() }));
        self.spellings.sort_by_key(|it| std::cmp::Reverse(it.text.len()));
    }

    /// What a target shares with its counterpart in the other plan. It is known by its file if it has one.
    pub(super) fn key(&self, planned: &Planned) -> String {
        // Boost.Build's name for a requested target is no file, though nothing says so.
        let path = if planned.name.starts_with("<e>") { None } else { planned.path.as_deref() };
        let text = path.map_or(planned.name.clone(), with_slashes);
        // A file that is named after its folder must keep its name.
        let start_of_name = text.rfind(['/', '>']).map_or(0, |end| end + 1);
        self.apply(&text, |it, start| it.kind != Kind::Folder || start < start_of_name)
    }

    pub(super) fn of_folder(&self, folder: &Path) -> String {
        self.of_text(&with_slashes(folder))
    }

    pub(super) fn of_text(&self, text: &str) -> String {
        self.apply(text, |_, _| true)
    }

    fn apply(&self, text: &str, is_allowed: impl Fn(&Spelling, usize) -> bool) -> String {
        let is_in_name = |it: char| it.is_alphanumeric() || it == '_';
        // All that Boost.Build makes for a test has its name, and so has the pseudo-target that asks for it.
        let is_of_test =
            text.contains(".test/") || text.ends_with(".test") || text.starts_with("<e>");
        let fits = |spelling: &Spelling, start: usize| {
            let (before, rest) = text.split_at(start);
            let Some(after) = rest.strip_prefix(&spelling.text) else { return false };
            let starts_name =
                !before.ends_with(is_in_name) || PREFIXES.iter().any(|it| before.ends_with(it));
            let ends_name = match spelling.kind {
                Kind::Stem if is_of_test => !after.starts_with(is_in_name),
                Kind::Stem => {
                    after.starts_with(['.', '_', '-'])
                        && after.contains('.')
                        && !PRODUCT_SUFFIXES.contains(&after)
                }
                Kind::Name | Kind::Folder => !after.starts_with(char::is_alphanumeric),
            };
            starts_name && ends_name && is_allowed(spelling, start)
        };
        let (mut result, mut start) = (String::new(), 0);
        while let Some(character) = text[start..].chars().next() {
            match self.spellings.iter().find(|it| fits(it, start)) {
                Some(spelling) => {
                    result += &spelling.mark;
                    start += spelling.text.len();
                }
                None => {
                    result.push(character);
                    start += character.len_utf8();
                }
            }
        }
        result
    }
}
