//! Boost.Build's main targets. They are objects of its library, and the graph does not name them.

use std::path::Path;

use bstr::ByteSlice;
use jam_analysis::eval::Evaluator;
use jam_analysis::graph::TargetId;
use jam_analysis::values::{List, Sym};

use super::paths;

/// The main targets of the projects in and below `folder`, each with what was generated for it.
/// `sub//app` is named `sub/app`, which is how Ninja reads it. After them come the projects' folders,
/// each of which stands for all its main targets.
pub(super) fn main_targets(evaluator: &mut Evaluator, folder: &Path) -> Vec<(Sym, Vec<TargetId>)> {
    let (mut found, mut folders) = (Vec::new(), Vec::new());
    let projects = evaluator.intern("project");
    for project in fields_starting_with(evaluator, projects, ".target.").concat() {
        let module = field(evaluator, project, "self.project-module");
        let place = module.first().and_then(|&module| {
            let place =
                evaluator.strings()[module].strip_prefix(b"Jamfile<")?.strip_suffix(b">")?;
            Some(place.to_path_lossy().strip_prefix(folder).ok()?.to_owned())
        });
        let Some(place) = place else { continue };
        let first = found.len();
        for &target in field(evaluator, project, "self.main-targets").iter() {
            let Some(&name) = field(evaluator, target, "self.name").first() else { continue };
            let name = place.join(evaluator.strings().path(name));
            found.push((paths::intern(evaluator, &name), results(evaluator, target)));
        }
        if !place.as_os_str().is_empty() {
            let all = found[first..].iter().flat_map(|(_, results)| results).copied().collect();
            folders.push((paths::intern(evaluator, &place), all));
        }
    }
    found.extend(folders);
    found
}

/// The targets that were generated for a main target, with any properties.
fn results(evaluator: &mut Evaluator, main_target: Sym) -> Vec<TargetId> {
    let mut results = Vec::new();
    for &alternative in field(evaluator, main_target, "self.alternatives").iter() {
        for generated in fields_starting_with(evaluator, alternative, "self.generated.") {
            // The usage requirements come before the virtual targets.
            for &result in generated.iter().skip(1) {
                let name = field(evaluator, result, "self.actual-name");
                results.extend(name.first().and_then(|&name| evaluator.graph().find(name)));
            }
        }
    }
    results
}

fn field(evaluator: &mut Evaluator, object: Sym, name: &str) -> List {
    let name = evaluator.intern(name);
    let module = evaluator.find_module(object);
    module.map_or(List::EMPTY, |module| evaluator.variable(module, name).clone())
}

fn fields_starting_with(evaluator: &Evaluator, object: Sym, prefix: &str) -> Vec<Vec<Sym>> {
    let Some(module) = evaluator.find_module(object) else { return Vec::new() };
    let mut names = evaluator.variable_names(module);
    names.retain(|&name| evaluator.strings()[name].starts_with(prefix.as_bytes()));
    names.into_iter().map(|name| evaluator.variable(module, name).to_vec()).collect()
}
