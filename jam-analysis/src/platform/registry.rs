//! Questions to the registry of Windows.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Query {
    /// The key's path, which starts with a root such as `HKLM`.
    pub key: String,
    pub wanted: Wanted,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Wanted {
    /// The data of the value with this name. The key's default value has the empty name.
    Value(String),
    SubkeyNames,
    ValueNames,
}
