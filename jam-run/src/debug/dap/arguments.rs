//! The arguments of the requests that the adapter serves. Fields that it does not use are ignored.
//!
//! Each request has a small struct of its own, so that a malformed one still gets a reply.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::debug::protocol::Answer;

pub(super) fn of<T: DeserializeOwned>(request: &Value) -> Answer<T> {
    let mut arguments = request["arguments"].clone();
    if arguments.is_null() || is_empty(&arguments) {
        arguments = json!({});
    }
    if let Some(fields) = arguments.as_object_mut() {
        fields.retain(|_, value| !is_empty(value));
    }
    serde_json::from_value(arguments).map_err(|error| format!("bad arguments: {error}"))
}

/// Clients in Lua or Lisp have one value for an empty list and an empty map, and may send either.
fn is_empty(value: &Value) -> bool {
    *value == json!([]) || *value == json!({})
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Initialize {
    pub(super) lines_start_at1: Option<bool>,
    pub(super) columns_start_at1: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Launch {
    pub(super) cwd: Option<PathBuf>,
    pub(super) arguments: Option<Vec<String>>,
    /// The customary name for `arguments`.
    pub(super) args: Option<Vec<String>>,
    /// With `false`, the run is a dry one. Other clients read VS Code's `launch.json` too.
    pub(super) build: Option<bool>,
    /// A variable without a value is removed.
    pub(super) env: Option<BTreeMap<String, Option<String>>>,
    pub(super) dialect: Option<String>,
    pub(super) stop_on_entry: Option<bool>,
    pub(super) skip_library: Option<bool>,
    pub(super) no_debug: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SetBreakpoints {
    pub(super) source: Option<Source>,
    #[serde(default)]
    pub(super) breakpoints: Vec<Breakpoint>,
}

/// A source breakpoint, a function breakpoint or a data breakpoint.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Breakpoint {
    pub(super) line: Option<usize>,
    #[serde(alias = "dataId")]
    pub(super) name: Option<String>,
    pub(super) condition: Option<String>,
    pub(super) hit_condition: Option<String>,
    pub(super) log_message: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Source {
    pub(super) name: Option<String>,
    pub(super) path: Option<String>,
    #[serde(default)]
    pub(super) source_reference: usize,
}

#[derive(Deserialize)]
pub(super) struct ExceptionFilters {
    #[serde(default)]
    pub(super) filters: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct DataBreakpointInfo {
    pub(super) variables_reference: Option<usize>,
    pub(super) name: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct StackTrace {
    pub(super) start_frame: Option<usize>,
    pub(super) levels: Option<usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Scopes {
    pub(super) frame_id: usize,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Variables {
    pub(super) variables_reference: usize,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SetVariable {
    pub(super) variables_reference: usize,
    pub(super) name: String,
    pub(super) value: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Evaluate {
    pub(super) expression: String,
    pub(super) frame_id: Option<usize>,
    pub(super) context: Option<String>,
}
