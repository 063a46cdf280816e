//! The strings that a list may hold.

use crate::platform::HOST;

/// Stands in a string for any text. No Jam string can hold it.
pub(crate) const ANY: char = '\0';

/// More strings than this, and a longer string, are taken to be anything.
const MAX_TEXTS: usize = 1000;
const MAX_LENGTH: usize = 4096;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Values {
    pub(crate) texts: Vec<String>,
    /// Whether the list may be any selection of `texts`, and not just all of them in order.
    is_choice: bool,
}

/// Whether `pattern`, which may hold [`ANY`], can be `text`.
pub(crate) fn may_be(pattern: &str, text: &str) -> bool {
    match (pattern.split_once(ANY), pattern.rsplit_once(ANY)) {
        (Some((start, _)), Some((_, end))) => {
            text.strip_prefix(start).is_some_and(|it| it.ends_with(end))
        }
        _ => pattern == text,
    }
}

impl FromIterator<String> for Values {
    fn from_iter<I: IntoIterator<Item = String>>(texts: I) -> Values {
        let limited = |text: String| if text.len() > MAX_LENGTH { ANY.into() } else { text };
        let mut texts: Vec<String> = texts.into_iter().take(MAX_TEXTS + 1).map(limited).collect();
        let is_choice = texts.len() > MAX_TEXTS;
        if is_choice {
            texts[MAX_TEXTS] = ANY.into();
        }
        Values { texts, is_choice }
    }
}

impl Values {
    pub(crate) fn any() -> Values {
        Values { texts: vec![ANY.into()], is_choice: true }
    }

    pub(crate) fn text(text: &str) -> Values {
        Values { texts: vec![text.to_owned()], is_choice: false }
    }

    /// Any of these strings, in place of all of them.
    pub(super) fn one_of(self) -> Values {
        Values { is_choice: true, ..self }
    }

    /// These values, or else `others`.
    pub(crate) fn or(self, others: Option<Values>) -> Values {
        match others {
            Some(others) if others != self => {
                let mut all = others.followed_by(self).one_of();
                all.texts.sort_unstable();
                all.texts.dedup();
                all
            }
            _ => self,
        }
    }

    pub(super) fn followed_by(mut self, more: Values) -> Values {
        self.is_choice |= more.is_choice;
        self.texts.extend(more.texts);
        if self.texts.len() > MAX_TEXTS { self.texts.into_iter().collect() } else { self }
    }

    pub(super) fn times(&self, ends: &Values) -> Values {
        let products = self
            .texts
            .iter()
            .flat_map(|start| ends.texts.iter().map(move |end| format!("{start}{end}")));
        let products: Values = products.collect();
        Values { is_choice: products.is_choice || self.is_choice || ends.is_choice, ..products }
    }

    /// The paths that `FDirName` makes of these words.
    pub(super) fn path(words: Vec<Values>) -> Values {
        let parts = words.into_iter().filter(|word| !word.texts.is_empty());
        let parts = parts
            .map(|word| if word.is_choice { word } else { Values::text(&word.texts.join("/")) });
        parts
            .reduce(|path, part| path.times(&Values::text("/")).times(&part))
            .unwrap_or_else(|| Values::text("."))
    }

    /// What one modifier, such as `S=.o`, makes of these strings. A grist is left as it is.
    pub(super) fn modified(&self, modifier: &str) -> Values {
        let edit = |text: &String| {
            let name = HOST.file_name_str(text);
            let suffix = name.rfind('.').map_or("", |dot| &name[dot..]);
            match (modifier, modifier.split_once('=')) {
                ("U", _) => text.to_ascii_uppercase(),
                ("L", _) => text.to_ascii_lowercase(),
                ("B", _) => name[..name.len() - suffix.len()].to_owned(),
                ("BS", _) | (_, Some(("D", ""))) => name.to_owned(),
                (_, Some(("G" | "E", _))) => text.clone(),
                (_, Some(("S", new))) => format!("{}{new}", &text[..text.len() - suffix.len()]),
                (_, Some(("D", folder))) => format!("{folder}/{name}"),
                (_, Some(("R", root))) if !root.is_empty() && !text.starts_with('/') => {
                    format!("{root}/{text}")
                }
                (_, Some(("R", _))) => text.clone(),
                _ => ANY.into(),
            }
        };
        let edited = Values { is_choice: self.is_choice, ..self.texts.iter().map(edit).collect() };
        match modifier.strip_prefix("E=") {
            Some(default) if self.is_choice || self.texts.is_empty() => {
                edited.or(Some(Values::text(default)))
            }
            _ => edited,
        }
    }
}
