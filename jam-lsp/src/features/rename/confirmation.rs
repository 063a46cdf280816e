//! Lets the user decide on a rename that may miss a use.

use std::collections::HashMap;

use tower_lsp::lsp_types::{ChangeAnnotation, ChangeAnnotationIdentifier};

use super::Outcome;
use crate::features::ClientFeatures;
use crate::positions::readable;

/// The most doubts that are spelled out.
const MAX_LISTED: usize = 12;

/// The annotation that every edit of the rename must carry, if there are `doubts`. A client that
/// cannot ask its user gets the doubts as a refusal.
pub(super) fn annotations(
    client: &ClientFeatures,
    doubts: &[String],
) -> Outcome<Option<HashMap<ChangeAnnotationIdentifier, ChangeAnnotation>>> {
    if doubts.is_empty() {
        return Ok(None);
    }
    let mut distinct: Vec<&str> = Vec::new();
    for doubt in doubts {
        if !distinct.contains(&doubt.as_str()) {
            distinct.push(doubt);
        }
    }
    let mut list = readable(&distinct[..distinct.len().min(MAX_LISTED)].join("; "));
    if distinct.len() > MAX_LISTED {
        list += &format!("; and {} more", distinct.len() - MAX_LISTED);
    }
    if !client.confirms_edits {
        return Err(list);
    }
    let annotation = ChangeAnnotation {
        label: "This rename may miss a use".into(),
        needs_confirmation: Some(true),
        description: Some(list),
    };
    Ok(Some(HashMap::from([("doubtful-rename".into(), annotation)])))
}
