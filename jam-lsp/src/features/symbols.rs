//! Document and workspace symbols.

use jam_analysis::index::{Access, CallSite, Origin, ScopeKind, SourceFile, Term};
use jam_analysis::queries::MainTarget;
use jam_syntax::TextRange;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{DocumentSymbolResponse, SymbolInformation, SymbolKind};

use super::{Snapshot, View};
use crate::positions::readable;

const MAX_MATCHES: usize = 500;

struct Symbol {
    name: String,
    name_range: TextRange,
    kind: SymbolKind,
    detail: String,
    range: TextRange,
}

/// The symbols of `file` whose names are `wanted`. Outer symbols come before those inside them.
fn symbols<'a>(
    snapshot: &Snapshot<'a>,
    file: &'a SourceFile,
    wanted: &dyn Fn(&str) -> bool,
) -> Vec<Symbol> {
    let outline = &file.outline;
    let mut symbols = Vec::new();
    let mut add = |name: &'a Term, kind, detail: &dyn Fn() -> String, range: TextRange| {
        if !name.range.is_empty() && range.contains_range(name.range) && wanted(name.text()) {
            let written = name.literal().filter(|name| !name.trim().is_empty());
            let (name, name_range) =
                (written.unwrap_or(&file.text[name.range]).to_owned(), name.range);
            symbols.push(Symbol { name, name_range, kind, detail: detail(), range });
        }
    };
    for scope in &outline.scopes {
        match &scope.kind {
            ScopeKind::Module(name) => add(name, SymbolKind::MODULE, &String::new, scope.range),
            ScopeKind::Class { name, .. } => {
                add(name, SymbolKind::CLASS, &String::new, scope.range)
            }
            ScopeKind::File => {}
        }
    }
    for rule in &outline.rules {
        let is_method = matches!(outline.scopes[rule.context.scope].kind, ScopeKind::Class { .. });
        let detail = || if rule.is_actions { "actions".into() } else { rule.signature.display("") };
        add(
            &rule.name,
            if is_method { SymbolKind::METHOD } else { SymbolKind::FUNCTION },
            &detail,
            rule.range,
        );
    }
    let mut seen = FxHashSet::default();
    for variable in outline
        .variables
        .iter()
        .filter(|it| it.context.rule.is_none() && matches!(it.access, Access::Assign(_)))
    {
        if variable.binding.is_none() && seen.insert((variable.context.scope, variable.name.text()))
        {
            add(&variable.name, SymbolKind::VARIABLE, &String::new, variable.extent);
        }
    }
    for (name, range) in file.features() {
        add(name, SymbolKind::ENUM, &|| "feature".into(), range);
    }
    for (name, call) in snapshot.analysis.target_declarations(file, &|name| wanted(name.text())) {
        add(name, SymbolKind::OBJECT, &|| call.name.text().to_string(), call.range);
    }
    let mut named: FxHashSet<TextRange> = symbols.iter().map(|symbol| symbol.name_range).collect();
    let tests = tests(snapshot, file, wanted).into_iter();
    symbols.extend(tests.filter(|test| named.insert(test.name_range)));
    symbols.sort_by_key(|symbol| (symbol.range.start(), std::cmp::Reverse(symbol.range.end())));
    symbols
}

/// Boost's tests: those that the text shows, and those that the project's own rules have declared.
fn tests<'a>(
    snapshot: &Snapshot<'a>,
    file: &'a SourceFile,
    wanted: &dyn Fn(&str) -> bool,
) -> Vec<Symbol> {
    let analysis = &snapshot.analysis;
    if !analysis.dialect().has_main_targets || !file.is_jamfile() {
        return Vec::new();
    }
    let written = analysis.written_tests(file).into_iter();
    let written = written.map(|(name, word, call)| (name, word.range, call));
    let declared =
        MainTarget::declared_in(analysis, file).into_iter().filter(|(it, _)| it.is_test());
    let declared = declared.filter_map(|(target, place)| {
        Some((target.name(), place.range, file.outline.call_at(place.range.start())?))
    });
    let symbol = |(name, name_range, call): (String, TextRange, &CallSite)| Symbol {
        name,
        name_range,
        kind: SymbolKind::OBJECT,
        detail: call.name.text().to_string(),
        range: call.range,
    };
    written.chain(declared).filter(|(name, ..)| wanted(name)).map(symbol).collect()
}

/// A target is an object, which the first version of the protocol has no kind for.
fn kind(symbol: &Symbol, has_all_kinds: bool) -> SymbolKind {
    if symbol.kind == SymbolKind::OBJECT && !has_all_kinds { SymbolKind::FILE } else { symbol.kind }
}

// The symbols are made as JSON, since their Rust types have a field that is deprecated.

pub(crate) fn of_document(view: &View) -> DocumentSymbolResponse {
    let symbols = symbols(view, view.file, &|_| true);
    if !view.client.has_nested_symbols {
        return DocumentSymbolResponse::Flat(flatten(view, &symbols));
    }
    let nested = nest(view, &mut symbols.into_iter().peekable(), None, 0);
    DocumentSymbolResponse::Nested(
        nested.into_iter().filter_map(|it| serde_json::from_value(it).ok()).collect(),
    )
}

fn flatten(view: &View, symbols: &[Symbol]) -> Vec<SymbolInformation> {
    let mut containers: Vec<&Symbol> = Vec::new();
    let mut flat = Vec::new();
    for symbol in symbols {
        containers.retain(|it| it.range != symbol.range && it.range.contains_range(symbol.range));
        let information = json!({
            "name": readable(&symbol.name),
            "kind": kind(symbol, view.client.has_all_document_symbol_kinds),
            "location": view.location(&view.file.place(symbol.range)),
            "containerName": containers.last().map(|container| readable(&container.name)),
        });
        flat.extend(serde_json::from_value(information).ok());
        containers.push(symbol);
    }
    flat
}

fn nest(
    view: &View,
    symbols: &mut std::iter::Peekable<impl Iterator<Item = Symbol>>,
    outer: Option<TextRange>,
    depth: usize,
) -> Vec<Value> {
    const MAX_DEPTH: usize = 20;
    let mut level = Vec::new();
    while let Some(symbol) = symbols
        .next_if(|it| outer.is_none_or(|outer| outer != it.range && outer.contains_range(it.range)))
    {
        let children = if depth < MAX_DEPTH {
            nest(view, symbols, Some(symbol.range), depth + 1)
        } else {
            Vec::new()
        };
        level.push(json!({
            "name": readable(&symbol.name),
            "kind": kind(&symbol, view.client.has_all_document_symbol_kinds),
            "detail": readable(&symbol.detail),
            "range": view.range(symbol.range),
            "selectionRange": view.range(symbol.name_range),
            "children": children,
        }));
    }
    level
}

/// The symbols that have the letters of `query` in order, the closest matches first.
pub(crate) fn matching(snapshot: &Snapshot, query: &str) -> Vec<SymbolInformation> {
    let query = query.to_ascii_lowercase();
    let wanted = |name: &str| {
        let mut letters = name.bytes();
        query.bytes().all(|wanted| letters.any(|letter| letter.to_ascii_lowercase() == wanted))
    };
    let files = snapshot.analysis.index.files();
    let mut found: Vec<_> = files
        .flat_map(|file| symbols(snapshot, file, &wanted).into_iter().map(move |it| (file, it)))
        .collect();
    found.sort_by_cached_key(|(file, symbol)| {
        let name = symbol.name.to_ascii_lowercase();
        (
            name != query,
            !name.starts_with(&query),
            !name.contains(&query),
            file.origin == Origin::Library,
            name.len(),
        )
    });
    let information = found.iter().take(MAX_MATCHES).filter_map(|(file, symbol)| {
        let location = snapshot.location(&file.place(symbol.name_range))?;
        let container = snapshot.analysis.display_path(&file.path);
        let information = json!({
            "name": readable(&symbol.name),
            "kind": kind(symbol, snapshot.client.has_all_workspace_symbol_kinds),
            "location": location,
            "containerName": container,
        });
        serde_json::from_value(information).ok()
    });
    information.collect()
}
