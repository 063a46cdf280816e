//! `db`: the class `property-db`, a tree of values that is read and written as JSON.

use std::collections::BTreeMap;
use std::path::Path;

use bstr::ByteSlice;
use serde::Serialize;
use serde_json::Value;
use serde_json::ser::{PrettyFormatter, Serializer};

use super::{EngineModule, engine_boolean, rule};
use crate::boost::versions;
use crate::builtins::Builtin;
use crate::eval::{Evaluator, ProblemKind, Result};
use crate::values::{List, leading_integer};

/// The step of a key that leads into an array. The next one is an index.
const ARRAY: &str = "[]";

/// The most steps in a key, which is as deep as JSON text may nest.
const MAX_KEY_LENGTH: usize = 128;

pub(super) const MODULE: EngineModule = EngineModule {
    class: Some(("property-db", METHODS)),
    since: versions::DATABASE_MODULES,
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
        |eval| {
            let text =
                if is_json(eval, 0) { this(eval).to_json().to_string() } else { String::new() };
            eval.check_size(text.len())?;
            eval.single(text)
        },
        "Returns the tree as text. The one format is `json`.",
    ),
    rule(
        &["parse"],
        "content : format ?",
        |eval| {
            let text = eval.strings[eval.first_or_empty(0)].to_vec();
            engine_boolean(add_text(eval, &text))
        },
        "Adds the values of a JSON text, and says whether it could be read.",
    ),
    rule(
        &["read-file"],
        "filename : format ?",
        |eval| {
            let text = eval.host.read(&eval.strings.path(eval.first_or_empty(0)));
            engine_boolean(text.is_ok_and(|text| add_text(eval, &text)))
        },
        "Adds the values of a JSON file, and says whether it could be read.",
    ),
    rule(
        &["write-file"],
        "filename : format ?",
        |eval| {
            let (path, json) =
                (eval.strings.path(eval.first_or_empty(0)).into_owned(), this(eval).to_json());
            engine_boolean(is_json(eval, 1) && write_json(eval, &path, &json, "").is_ok())
        },
        "Writes the tree to a file as JSON, and says whether that worked.",
    ),
];

#[derive(Clone, Default)]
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

    /// The child, made if need be. A value of another kind is replaced.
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

    /// Merges JSON into the tree. False and null become the absence of a value, as Jam has neither.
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

fn this(eval: &mut Evaluator) -> &mut Database {
    let object = eval.stack.frame.module;
    eval.b2_mut().engine.databases.entry(object).or_default()
}

fn is_json(eval: &Evaluator, field: usize) -> bool {
    eval.first(field).is_none_or(|format| &eval.strings[format] == b"json")
}

fn key(eval: &Evaluator) -> Result<Vec<Step>> {
    let (words, mut steps) = (eval.field(0), Vec::new());
    let mut words = words.iter().map(|&word| &eval.strings[word]);
    while let Some(word) = words.next() {
        if word != ARRAY.as_bytes() {
            steps.push(Step::Member(word.to_str_lossy().into_owned()));
            continue;
        }
        let index = words.next().map(|index| usize::try_from(leading_integer(index)).unwrap_or(0));
        eval.check_length(index.unwrap_or(0))?;
        steps.push(Step::Element(index));
    }
    if steps.len() > MAX_KEY_LENGTH {
        return eval
            .fail(ProblemKind::Limit, format!("a key passes the limit of {MAX_KEY_LENGTH} steps"));
    }
    Ok(steps)
}

fn emplace(eval: &mut Evaluator) -> Result<List> {
    let (steps, value) = (key(eval)?, eval.strings.text(eval.first_or_empty(1)).into_owned());
    *steps.into_iter().fold(this(eval), Database::entry) = Database::Text(value);
    Ok(List::EMPTY)
}

/// The value at a key. B2 writes every number with six decimals, an index too.
fn get(eval: &mut Evaluator) -> Result<List> {
    let steps = key(eval)?;
    let words = match (steps.iter().try_fold(&*this(eval), Database::child), steps.last()) {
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
    Ok(eval.list_of(words))
}

fn size(eval: &mut Evaluator) -> Result<List> {
    let size = match key(eval)?.iter().try_fold(&*this(eval), Database::child) {
        None | Some(Database::Nothing) => 0,
        Some(Database::Text(_) | Database::Number(_)) => 1,
        Some(Database::Array(elements)) => elements.len(),
        Some(Database::Object(members)) => members.len(),
    };
    eval.single(size.to_string())
}

fn add_text(eval: &mut Evaluator, text: &[u8]) -> bool {
    is_json(eval, 1) && serde_json::from_slice(text).map(|json| this(eval).add(json)).is_ok()
}

/// Writes a file with one value to a line.
pub(super) fn write_json(
    eval: &mut Evaluator,
    path: &Path,
    json: &Value,
    indent: &str,
) -> std::io::Result<()> {
    let mut text = Vec::new();
    json.serialize(&mut Serializer::with_formatter(
        &mut text,
        PrettyFormatter::with_indent(indent.as_bytes()),
    ))?;
    eval.forget_files();
    eval.host.save_file(path, &text)
}
