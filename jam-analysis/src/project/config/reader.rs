//! Reads `jam.toml` key by key, so that one mistake costs one setting.

use std::ops::{Range, RangeInclusive};

use bstr::ByteSlice;
use bytesize::ByteSize;
use jam_syntax::Dialect;
use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use super::{Config, ConfigProblem, EntryConfig, FormatConfig, Indent, parse_glob};

const BYTE_ORDER_MARK: &str = "\u{feff}";

const CONFIGURATION_PREFIX: &str = "configurations.";

type Value<'a> = Spanned<DeValue<'a>>;

pub(super) fn read(bytes: &[u8]) -> (Config, Vec<ConfigProblem>) {
    let mut reader = Reader { bytes, config: Config::default(), problems: Vec::new() };
    match str::from_utf8(bytes).map(DeTable::parse_recoverable) {
        Ok((table, errors)) => {
            reader.table("", table.get_ref());
            // What a syntax error leaves of a value would be reported a second time.
            if let Some(error) = errors.first() {
                reader.problems.retain(|problem| problem.is_unknown_key);
                reader.report(error.span().unwrap_or_default(), error.message().to_owned());
            }
        }
        Err(error) => {
            let offset = error.valid_up_to();
            reader.report(offset..offset + 1, "the file must be saved as UTF-8".to_owned());
        }
    }
    reader.problems.sort_by_key(|problem| problem.range.start);
    (reader.config, reader.problems)
}

struct Reader<'a> {
    bytes: &'a [u8],
    config: Config,
    problems: Vec<ConfigProblem>,
}

impl Reader<'_> {
    fn table(&mut self, section: &str, table: &DeTable) {
        for (key, value) in table {
            let name = key.get_ref();
            if section == "lints" {
                let place = self.unknown_key(key.span(), format!("unknown lint `{name}`"));
                self.config.lint_places.insert(name.to_string(), place);
            }
            let first_problem = self.problems.len();
            if !self.setting(section, name, value) {
                let message = match section {
                    "" => format!("unknown key `{name}`"),
                    _ => format!("unknown key `{name}` in [{section}]"),
                };
                self.problems.push(self.unknown_key(key.span(), message));
            }
            if section.is_empty()
                && matches!(&**name, "format" | "lints" | "entry" | "configurations" | "files")
            {
                self.problems[first_problem..].iter_mut().for_each(|it| it.is_outside_build = true);
            }
        }
    }

    /// Stores one setting, and says whether its key is known.
    fn setting(&mut self, section: &str, key: &str, value: &Value) -> bool {
        const TEXT: &str = "a string";
        const SWITCH: &str = "true or false";
        match (section, key) {
            ("", "entry" | "configurations" | "lints" | "format" | "build") => {
                match value.get_ref().as_table() {
                    Some(table) => self.table(key, table),
                    None => self.reject(key, value, "a table"),
                }
            }
            ("", "dialect") => self.config.dialect = self.dialect(key, value),
            ("", "files") => self.globs(key, value),
            ("", "library") => self.config.library = self.value(key, value, TEXT),
            ("configurations", name) => match value.get_ref().as_table() {
                Some(table) => {
                    self.config.configurations.entry(name.to_owned()).or_default();
                    self.table(&format!("{CONFIGURATION_PREFIX}{name}"), table);
                }
                None => self.reject(key, value, "a table"),
            },
            (_, "directory") if self.entry(section).is_some() => {
                let directory = self.value(key, value, TEXT);
                if let Some(entry) = self.entry(section) {
                    entry.directory = directory;
                }
            }
            (_, "arguments") if self.entry(section).is_some() => {
                let arguments = self.value(key, value, "a list of strings");
                if let Some(entry) = self.entry(section) {
                    entry.arguments = arguments.unwrap_or_default();
                }
            }
            ("lints", code) => {
                let level =
                    self.value(key, value, r#""off", "hint", "info", "warning" or "error""#);
                self.config.lints.extend(level.map(|level| (code.to_owned(), level)));
            }
            ("format", "preset") => {
                self.config.format.preset = self.value(key, value, r#""haiku" or "boost""#);
            }
            ("format", "width") => {
                self.config.format.width = self.number(key, value, FormatConfig::WIDTHS, "")
            }
            ("format", "indent") if value.get_ref().as_str() == Some("tab") => {
                self.config.format.indent = Some(Indent::Tab);
            }
            ("format", "indent") => {
                let spaces = self.number(key, value, FormatConfig::INDENTS, r#""tab" or "#);
                self.config.format.indent = spaces.map(Indent::Spaces);
            }
            ("format", "tab-width") => {
                self.config.format.tab_width = self.number(key, value, FormatConfig::INDENTS, "");
            }
            ("format", "braces") => {
                let choices = r#""mixed", "own-line" or "same-line""#;
                self.config.format.braces = self.value(key, value, choices);
            }
            ("build", "track-commands") => {
                self.config.build.track_commands = self.value(key, value, SWITCH);
            }
            ("build", "learn-headers") => {
                self.config.build.learn_headers = self.value(key, value, SWITCH);
            }
            ("build", "observe") => self.config.build.observe = self.value(key, value, SWITCH),
            ("build", "cache") => {
                self.config.build.cache = self.value(key, value, "true, false or a folder");
            }
            ("build", "cache-size") => {
                let size = value.get_ref().as_str().and_then(|it| it.parse::<ByteSize>().ok());
                if size.is_none() {
                    self.reject(key, value, r#"a size, such as "20 GiB""#);
                }
                self.config.build.cache_size = size.map(|size| size.as_u64());
            }
            ("build", "cache-ignore-environment") => {
                let names = self.value(key, value, "a list of strings");
                self.config.build.cache_ignore_environment = names.unwrap_or_default();
            }
            ("build", "launcher") => self.config.build.launcher = self.value(key, value, TEXT),
            _ => return false,
        }
        true
    }

    /// The settings that `[entry]` or a `[configurations.NAME]` fills in.
    fn entry(&mut self, section: &str) -> Option<&mut EntryConfig> {
        if section == "entry" {
            return Some(&mut self.config.entry);
        }
        self.config.configurations.get_mut(section.strip_prefix(CONFIGURATION_PREFIX)?)
    }

    fn dialect(&mut self, key: &str, value: &Value) -> Option<Dialect> {
        let dialect = value.get_ref().as_str().and_then(Dialect::named);
        if dialect.is_none() {
            let names = Dialect::ALL.map(|dialect| format!("{:?}", dialect.name));
            self.reject(key, value, &format!("one of {}", names.join(", ")));
        }
        dialect
    }

    fn globs(&mut self, key: &str, value: &Value) {
        let patterns: Option<Vec<Spanned<String>>> = self.value(key, value, "a list of strings");
        for pattern in patterns.unwrap_or_default() {
            match parse_glob(pattern.get_ref()) {
                Ok(glob) => self.config.files.push(glob),
                Err(error) => self.report(pattern.span(), format!("bad pattern: {}", error.kind())),
            }
        }
    }

    fn number(
        &mut self,
        key: &str,
        value: &Value,
        range: RangeInclusive<usize>,
        alternative: &str,
    ) -> Option<usize> {
        let number = convert(value).filter(|number| range.contains(number));
        if number.is_none() {
            let (least, most) = range.into_inner();
            self.reject(key, value, &format!("{alternative}a number from {least} to {most}"));
        }
        number
    }

    fn value<'de, T: Deserialize<'de>>(
        &mut self,
        key: &str,
        value: &Value<'de>,
        expected: &str,
    ) -> Option<T> {
        let converted = convert(value);
        if converted.is_none() {
            self.reject(key, value, expected);
        }
        converted
    }

    fn reject(&mut self, key: &str, value: &Value, expected: &str) {
        self.report(value.span(), format!("`{key}` must be {expected}"));
    }

    fn report(&mut self, range: Range<usize>, message: String) {
        self.problems.push(self.problem(range, message));
    }

    fn unknown_key(&self, range: Range<usize>, message: String) -> ConfigProblem {
        ConfigProblem { is_unknown_key: true, ..self.problem(range, message) }
    }

    fn problem(&self, range: Range<usize>, message: String) -> ConfigProblem {
        let before = &self.bytes[..range.start.min(self.bytes.len())];
        let before = before.strip_prefix(BYTE_ORDER_MARK.as_bytes()).unwrap_or(before);
        let line_start = before.rfind_byte(b'\n').map_or(0, |end| end + 1);
        let line = memchr::memchr_iter(b'\n', before).count() + 1;
        let column = before[line_start..].chars().count() + 1;
        ConfigProblem {
            line,
            column,
            range,
            message,
            is_unknown_key: false,
            is_outside_build: false,
        }
    }
}

fn convert<'de, T: Deserialize<'de>>(value: &Value<'de>) -> Option<T> {
    T::deserialize(ValueDeserializer::from(value.clone())).ok()
}
