//! Checks that imports run down the layers of each crate, and that no modules import each other
//! in a cycle. `docs/architecture.md` explains the layers.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::{self, Visit};

/// A folder, and its modules from top to bottom. A module may import only from the rows below its
/// own. Every module of the folder must be listed.
const LAYERS: &[(&str, &[&[&str]])] = &[
    (
        "jam-analysis",
        &[
            &["lints"],
            &["queries"],
            &["index"],
            &["sandbox"],
            &["project"],
            &["startup"],
            &["boost"],
            &["builtins", "jambase"],
            &["eval"],
            &["graph"],
            &["lower", "watcher"],
            &["approximation", "files"],
            &["ids", "pattern", "platform", "spelling", "values"],
        ],
    ),
    (
        "jam-analysis::index",
        &[&["resolve"], &["tables"], &["source"], &["engine"], &["boost"], &["text"]],
    ),
    (
        "jam-fmt",
        &[
            &["cli"],
            &["edits", "settings"],
            &["passes"],
            &["layout", "lines", "columns", "gaps"],
            &["habits"],
            &["pieces", "shapes"],
            &["margin"],
            &["style", "error"],
        ],
    ),
    (
        "jam-lsp",
        &[
            &["cli"],
            &["diff", "edit"],
            &["query"],
            &["check", "server"],
            &["edits"],
            &["features"],
            &["comparison"],
            &["workspace"],
            &["positions", "revision", "uris"],
        ],
    ),
    (
        "jam-run",
        &[
            &["cli"],
            &["debug", "export", "watch"],
            &["execute"],
            &["cache", "report"],
            &["plan"],
            &["state"],
            &["platform"],
            &["settings"],
            &["error"],
        ],
    ),
    (
        "jam-syntax",
        &[
            &["parser"],
            &["ast"],
            &["template", "lexer"],
            &["kind", "characters"],
            &["encoding", "dialect"],
        ],
    ),
];

/// Re-exports that keep a public path working, though the code behind it is in a higher layer.
const RELEASED_PATHS: &[(&str, &str)] = &[
    ("jam-analysis::eval", "jam-analysis::boost::Library"),
    ("jam-analysis::builtins", "jam-analysis::boost::EngineModule"),
];

/// The crate's name, then the names of the modules that lead to an item.
type ModulePath = Vec<String>;

/// Every module of the workspace, and each path that a module's code names.
#[derive(Default)]
struct Imports {
    modules: BTreeSet<ModulePath>,
    paths: BTreeSet<(ModulePath, ModulePath)>,
    current: ModulePath,
}

impl Imports {
    fn read_folder(&mut self, folder: &Path, module: &[String]) {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
            let inner = [module, std::slice::from_ref(&name)].concat();
            if path.is_dir() {
                self.read_folder(&path, &inner);
            } else if path.extension().is_some_and(|it| it == "rs") && !name.ends_with("tests") {
                let module = if name == "lib" || name == "mod" { module.to_vec() } else { inner };
                self.read_module(module, &fs::read_to_string(&path).unwrap());
            }
        }
    }

    fn read_module(&mut self, module: ModulePath, text: &str) {
        self.modules.insert(module.clone());
        self.current = module;
        self.visit_file(&syn::parse_file(text).unwrap());
    }

    fn add_path(&mut self, segments: &[String]) {
        let mut target = self.current.clone();
        match segments[0].as_str() {
            "crate" => target.truncate(1),
            "super" => {}
            _ => return,
        }
        for segment in segments {
            match segment.as_str() {
                "crate" | "self" => {}
                "super" => target.truncate(target.len() - 1),
                _ => target.push(segment.clone()),
            }
        }
        self.paths.insert((self.current.clone(), target));
    }

    fn add_tree(&mut self, prefix: &[String], tree: &syn::UseTree) {
        let with = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        match tree {
            syn::UseTree::Path(path) => self.add_tree(&with(&path.ident), &path.tree),
            syn::UseTree::Name(name) => self.add_path(&with(&name.ident)),
            syn::UseTree::Rename(rename) => self.add_path(&with(&rename.ident)),
            syn::UseTree::Glob(_) => self.add_path(prefix),
            syn::UseTree::Group(group) => {
                for tree in &group.items {
                    self.add_tree(prefix, tree);
                }
            }
        }
    }

    /// For each folder, which of its modules imports which other one.
    fn edges(&self) -> BTreeMap<String, BTreeSet<(&str, &str)>> {
        let mut edges: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for (from, to) in &self.paths {
            let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
            let is_released = RELEASED_PATHS.contains(&(&from.join("::"), &to.join("::")));
            if let (Some(importer), Some(imported)) = (from.get(shared), to.get(shared))
                && self.modules.contains(&to[..=shared])
                && !is_released
            {
                let edge = (importer.as_str(), imported.as_str());
                edges.entry(from[..shared].join("::")).or_default().insert(edge);
            }
        }
        edges
    }

    fn violations(&self, layers: &[(&str, &[&[&str]])]) -> Vec<String> {
        let mut found = Vec::new();
        let edges = self.edges();
        for &(folder, rows) in layers {
            let row = |name: &str| rows.iter().position(|row| row.contains(&name));
            for module in &self.modules {
                let (name, parent) = module.split_last().unwrap();
                if parent.join("::") == folder && row(name).is_none() {
                    found.push(format!("{folder}: `{name}` is in no layer"));
                }
            }
            for &(from, to) in edges.get(folder).into_iter().flatten() {
                if row(from).zip(row(to)).is_some_and(|(from, to)| to <= from) {
                    found.push(format!("{folder}: `{from}` imports `{to}`, which is not below it"));
                }
            }
        }
        for (folder, edges) in &edges {
            let graph = petgraph::graphmap::DiGraphMap::<_, ()>::from_edges(edges);
            for mut cycle in petgraph::algo::tarjan_scc(&graph) {
                if cycle.len() > 1 {
                    cycle.sort_unstable();
                    found.push(format!("{folder}: {} import each other", cycle.join(", ")));
                }
            }
        }
        found
    }
}

impl Visit<'_> for Imports {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_tree(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let segments: Vec<String> = path.segments.iter().map(|it| it.ident.to_string()).collect();
        self.add_path(&segments);
        visit::visit_path(self, path);
    }

    /// Tests may import from anywhere.
    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.ident != "tests" {
            self.current.push(item.ident.to_string());
            visit::visit_item_mod(self, item);
            self.current.pop();
        }
    }

    /// `pub(super)` imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

#[test]
fn imports_follow_the_layout() {
    let mut imports = Imports::default();
    for name in ["jam-analysis", "jam-fmt", "jam-lsp", "jam-run", "jam-syntax"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(name).join("src");
        imports.read_folder(&folder, &[name.to_owned()]);
    }
    let violations = imports.violations(LAYERS);
    assert!(violations.is_empty(), "\n{}", violations.join("\n"));
}

#[test]
fn an_upward_import_a_cycle_and_a_stray_module_are_found() {
    let mut imports = Imports::default();
    for (module, text) in [
        ("c::high", "use crate::low::{a::A, b};"),
        ("c::low", "fn f() { crate::high::g(); }"),
        ("c::low::a", "use super::b::B;"),
        ("c::low::b", "use crate::low::a::*; mod tests { use crate::stray; }"),
        ("c::stray", ""),
    ] {
        imports.read_module(module.split("::").map(str::to_owned).collect(), text);
    }
    assert_eq!(
        imports.violations(&[("c", &[&["high"], &["low"]])]),
        [
            "c: `stray` is in no layer",
            "c: `low` imports `high`, which is not below it",
            "c: high, low import each other",
            "c::low: a, b import each other",
        ]
    );
}
