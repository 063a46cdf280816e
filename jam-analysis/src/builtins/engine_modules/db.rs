//! `db`: the class `property-db`, a tree of values that is read and written as JSON.

use std::collections::BTreeMap;
use std::path::Path;

use bstr::ByteSlice;
use serde::Serialize;
use serde_json::Value;
use serde_json::ser::{PrettyFormatter, Serializer};

use super::{EngineModule, answer, rule};
use crate::builtins::Builtin;
use crate::eval::{Evaluator, ProblemKind, Result};
use crate::values::{List, leading_integer};

/// The step of a key that leads into an array. The next one is an index.
const ARRAY: &str = "[]";

/// As deep as JSON text may nest.
const MAX_KEY_LENGTH: usize = 128;

pub(super) const MODULE: EngineModule = EngineModule {
    class: Some(("property-db", METHODS)),
    since: [5, 2],
    ..EngineModule::new("db", "Defines the class `property-db`, a tree of values like JSON's.", &[])
};

const METHODS: &[Builtin] = &[
    rule(&["__init__"], "", |_| Ok(List::EMPTY), "Makes an empty tree."),
    rule(
        &["emplace"],
        "key * : value",
        emplace,
        "Stores a value. A key is a path of member names, with `\"[]\" n` for element `n` of an array.",
    ),
    rule(
        &["get"],
        "key *",
        get,
        "Returns the value at a key, or else the next step of each key below it.",
    ),
    rule(
        &["size"],
        "key *",
        size,
        "Returns the number of members or elements at a key: 1 for a plain value, 0 for none.",
    ),
    rule(
        &["dump"],
        "format ?",
        |it| {
            let text = if is_json(it, 0) { this(it).to_json().to_string() } else { String::new() };
            it.check_size(text.len())?;
            it.one(text)
        },
        "Returns the tree as text. The one format is `json`.",
    ),
    rule(
        &["parse"],
        "content : format ?",
        |it| {
            let text = it.strings[it.first_or_empty(0)].to_vec();
            answer(add_text(it, &text))
        },
        "Adds the values of a JSON text, and says whether it could be read.",
    ),
    rule(
        &["read-file"],
        "filename : format ?",
        |it| {
            let text = it.host.read(&it.strings.path(it.first_or_empty(0)));
            answer(text.is_ok_and(|text| add_text(it, &text)))
        },
        "Adds the values of a JSON file, and says whether it could be read.",
    ),
    rule(
        &["write-file"],
        "filename : format ?",
        |it| {
            let (path, json) =
                (it.strings.path(it.first_or_empty(0)).into_owned(), this(it).to_json());
            answer(is_json(it, 1) && write_json(it, &path, &json, "").is_ok())
        },
        "Writes the tree to a file as JSON, and says whether that worked.",
    ),
];

#[derive(Default)]
pub(super) enum Database {
    #[default]
    Nothing,
    Text(String),
    Number(f64),
    /// An array may have gaps.
    Array(BTreeMap<usize, Database>),
    Object(BTreeMap<String, Database>),
}

enum Step {
    Member(String),
    /// `None` at the end of a key that stops after `[]`.
    Element(Option<usize>),
}

impl Database {
    fn child(&self, step: &Step) -> Option<&Database> {
        match (self, step) {
            (Self::Object(members), Step::Member(name)) => members.get(name),
            (Self::Array(elements), Step::Element(Some(index))) => elements.get(index),
            (Self::Array(_), Step::Element(None)) => Some(self),
            _ => None,
        }
    }

    /// The child, made if need be. A value of another kind gives way.
    fn entry(&mut self, step: Step) -> &mut Database {
        match (&*self, &step) {
            (Self::Object(_), Step::Member(_)) | (Self::Array(_), Step::Element(_)) => {}
            (_, Step::Member(_)) => *self = Self::Object(BTreeMap::new()),
            (_, Step::Element(_)) => *self = Self::Array(BTreeMap::new()),
        }
        match (self, step) {
            (Self::Object(members), Step::Member(name)) => members.entry(name).or_default(),
            (Self::Array(elements), Step::Element(index)) => {
                elements.entry(index.unwrap_or(0)).or_default()
            }
            (other, _) => other,
        }
    }

    /// Jam has no false or null but the absence of a value.
    fn add(&mut self, json: Value) {
        match json {
            Value::Null | Value::Bool(false) => *self = Self::Nothing,
            Value::Bool(true) => *self = Self::Text("true".to_owned()),
            Value::Number(number) => *self = number.as_f64().map_or(Self::Nothing, Self::Number),
            Value::String(text) => *self = Self::Text(text),
            Value::Array(elements) => (elements.into_iter().enumerate())
                .for_each(|(index, json)| self.entry(Step::Element(Some(index))).add(json)),
            Value::Object(members) => {
                members
                    .into_iter()
                    .for_each(|(name, json)| self.entry(Step::Member(name)).add(json));
            }
        }
    }

    fn is_something(&self) -> bool {
        !matches!(self, Self::Nothing)
    }

    fn to_json(&self) -> Value {
        match self {
            Self::Nothing => Value::Null,
            Self::Text(text) => text.as_str().into(),
            Self::Number(number) => (*number).into(),
            Self::Array(elements) => {
                let length = elements.last_key_value().map_or(0, |(last, _)| last + 1);
                (0..length)
                    .map(|index| elements.get(&index).map_or(Value::Null, Self::to_json))
                    .collect()
            }
            Self::Object(members) => (members.iter().filter(|(_, member)| member.is_something()))
                .map(|(name, member)| (name.clone(), member.to_json()))
                .collect(),
        }
    }
}

fn this(it: &mut Evaluator) -> &mut Database {
    it.builtins.engine.databases.entry(it.frame.module).or_default()
}

fn is_json(it: &Evaluator, field: usize) -> bool {
    it.first(field).is_none_or(|format| &it.strings[format] == b"json")
}

fn key(it: &Evaluator) -> Result<Vec<Step>> {
    let (words, mut steps) = (it.field(0), Vec::new());
    let mut words = words.iter().map(|&word| &it.strings[word]);
    while let Some(word) = words.next() {
        if word != ARRAY.as_bytes() {
            steps.push(Step::Member(word.to_str_lossy().into_owned()));
            continue;
        }
        let index = words.next().map(|index| usize::try_from(leading_integer(index)).unwrap_or(0));
        it.check_length(index.unwrap_or(0))?;
        steps.push(Step::Element(index));
    }
    if steps.len() > MAX_KEY_LENGTH {
        return it
            .fail(ProblemKind::Limit, format!("a key passes the limit of {MAX_KEY_LENGTH} steps"));
    }
    Ok(steps)
}

fn emplace(it: &mut Evaluator) -> Result<List> {
    let (steps, value) = (key(it)?, it.strings.text(it.first_or_empty(1)).into_owned());
    *steps.into_iter().fold(this(it), Database::entry) = Database::Text(value);
    Ok(List::EMPTY)
}

/// B2 writes every number with six decimals, an index too.
fn get(it: &mut Evaluator) -> Result<List> {
    let steps = key(it)?;
    let words = match (steps.iter().try_fold(&*this(it), Database::child), steps.last()) {
        (None | Some(Database::Nothing), _) => Vec::new(),
        (Some(Database::Text(text)), _) => vec![text.clone()],
        (Some(Database::Number(number)), _) => vec![format!("{number:.6}")],
        (Some(Database::Array(elements)), Some(Step::Element(None))) => (elements.iter())
            .filter(|(_, element)| element.is_something())
            .map(|(index, _)| format!("{index}.000000"))
            .collect(),
        (Some(Database::Array(_)), _) => vec![ARRAY.to_owned()],
        (Some(Database::Object(members)), _) => (members.iter())
            .filter(|(_, member)| member.is_something())
            .map(|(name, _)| name.clone())
            .collect(),
    };
    Ok(it.list_of(words))
}

fn size(it: &mut Evaluator) -> Result<List> {
    let size = match key(it)?.iter().try_fold(&*this(it), Database::child) {
        None | Some(Database::Nothing) => 0,
        Some(Database::Text(_) | Database::Number(_)) => 1,
        Some(Database::Array(elements)) => elements.len(),
        Some(Database::Object(members)) => members.len(),
    };
    it.one(size.to_string())
}

fn add_text(it: &mut Evaluator, text: &[u8]) -> bool {
    is_json(it, 1) && serde_json::from_slice(text).map(|json| this(it).add(json)).is_ok()
}

/// Writes a file with one value to a line.
pub(super) fn write_json(
    it: &mut Evaluator,
    path: &Path,
    json: &Value,
    indent: &str,
) -> std::io::Result<()> {
    let mut text = Vec::new();
    json.serialize(&mut Serializer::with_formatter(
        &mut text,
        PrettyFormatter::with_indent(indent.as_bytes()),
    ))?;
    it.forget_files();
    it.host.save_file(path, &text)
}
