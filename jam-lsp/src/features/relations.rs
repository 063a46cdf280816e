//! What a target needs and what needs it, as references and as a call hierarchy.

use std::path::PathBuf;

use jam_analysis::index::{CallSite, Origin, Place, Target, Term};
use jam_analysis::queries::{self, Found, MainTarget};
use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types::*;

use super::{View, targets};
use crate::positions::readable;

/// The `data` of a target's item. The item's own file may be a source, which no project indexes.
#[derive(Serialize, Deserialize)]
struct ItemData {
    /// The Jam file in which the hierarchy was opened. It decides on the evaluation.
    jamfile: Url,
    target: String,
}

impl ItemData {
    fn of(item: &CallHierarchyItem) -> Option<ItemData> {
        serde_json::from_value(item.data.clone()?).ok()
    }
}

/// The Jam file whose view can answer for `item`.
pub(crate) fn file_of(item: &CallHierarchyItem) -> Url {
    ItemData::of(item).map_or_else(|| item.uri.clone(), |data| data.jamfile)
}

/// The words that declare the files which need the target of `word`, to any depth.
pub(super) fn user_places(view: &View, word: &Term, call: Option<&CallSite>) -> Vec<Place> {
    let users = queries::users(&targets::of_word(view, word, call)).into_iter();
    let places = users.filter(|user| user.has_actions()).filter_map(|it| targets::place(view, it));
    let is_in_project = |place: &Place| {
        view.analysis.index.file(&place.path).is_some_and(|file| file.origin == Origin::Project)
    };
    places.filter(is_in_project).collect()
}

pub(super) fn prepare(view: &View, word: &Term, call: Option<&CallSite>) -> Vec<CallHierarchyItem> {
    items(view, targets::of_word(view, word, call))
}

/// The direct users of the item's target. Gives `None` if the item is not a target's.
pub(super) fn incoming(
    view: &View,
    item: &CallHierarchyItem,
) -> Option<Vec<CallHierarchyIncomingCall>> {
    let users = items(view, queries::direct_users(&targets_of(view, item)?)).into_iter();
    let call = |from: CallHierarchyItem| CallHierarchyIncomingCall {
        from_ranges: vec![from.selection_range],
        from,
    };
    Some(users.map(call).collect())
}

/// The direct dependencies of the item's target. Gives `None` if the item is not a target's.
pub(super) fn outgoing(
    view: &View,
    item: &CallHierarchyItem,
) -> Option<Vec<CallHierarchyOutgoingCall>> {
    let needed = items(view, queries::direct_dependencies(&targets_of(view, item)?)).into_iter();
    let call = |to| CallHierarchyOutgoingCall { to, from_ranges: vec![item.selection_range] };
    Some(needed.map(call).collect())
}

fn targets_of<'a>(view: &View<'a>, item: &CallHierarchyItem) -> Option<Vec<Target<'a>>> {
    let name = ItemData::of(item)?.target;
    let evaluation = view.analysis.evaluation_of(view.file);
    match evaluation.map(|it| queries::find_target(it, view.file.folder(), &name)) {
        Some(Found::Targets(targets)) => Some(targets),
        _ => Some(Vec::new()),
    }
}

fn items<'a>(view: &View<'a>, targets: Vec<Target<'a>>) -> Vec<CallHierarchyItem> {
    targets.into_iter().filter_map(|target| item(view, target)).collect()
}

fn item<'a>(view: &View<'a>, target: Target<'a>) -> Option<CallHierarchyItem> {
    let path = target.path();
    let is_source_file =
        |path: &&PathBuf| !target.has_actions() && view.analysis.files.is_file(path);
    let place = match path.as_ref().filter(is_source_file) {
        Some(source) => Place::start_of(source),
        None => targets::place(view, target).unwrap_or(Place::start_of(&view.file.path)),
    };
    let Location { uri, range } = view.location(&place)?;
    // Boost.Build's grist is a whole folder, which the detail shows already.
    let file_name = path.as_deref().and_then(|path| path.file_name());
    let name = match (MainTarget::of_product(target), file_name) {
        (Some(_), Some(name)) => name.to_string_lossy().into_owned(),
        _ => target.name(),
    };
    let data = ItemData { jamfile: view.uri(&view.file.path)?, target: target.name() };
    Some(CallHierarchyItem {
        name: readable(&name),
        kind: if path.is_some() { SymbolKind::FILE } else { SymbolKind::CONSTANT },
        detail: path.map(|path| view.analysis.display_path(&path)),
        uri,
        range,
        selection_range: range,
        tags: None,
        data: serde_json::to_value(data).ok(),
    })
}
