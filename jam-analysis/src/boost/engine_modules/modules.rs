//! `modules`: loading files as modules, and reaching into them.

use super::{EngineModule, errors, rule, system};
use crate::eval::{Evaluator, ModuleId, Result};
use crate::platform::pathname::{PathName, normalize};
use crate::values::{List, Sym};

pub(super) const MODULE: EngineModule = EngineModule::new(
    "modules",
    "Loads files as modules, and reaches the variables and rules of other modules.",
    &[
        rule(
            &["import"],
            "module-names + : rules-opt * : rename-opt *",
            import,
            "Loads each module once, and lets the caller use its rules as `module.rule`. \
             Those in `rules-opt`, or all for `*`, also get bare names, or those in `rename-opt`.",
        ),
        rule(
            &["load"],
            "module-name : filename ? : search *",
            |eval| {
                load(eval, eval.first_or_empty(0), eval.first(1), eval.field(2))
                    .map(|()| List::EMPTY)
            },
            "Runs a file in a module, unless that is loaded already. The file is \
             `module-name.jam`, in a folder of `BOOST_BUILD_PATH`, unless the arguments say otherwise.",
        ),
        rule(
            &["peek"],
            "module_name ? : variables +",
            peek,
            "Returns the values of variables of a module. No name means the global module.",
        )
        .pure(),
        rule(
            &["poke"],
            "module_name ? : variables + : value *",
            poke,
            "Sets variables of a module. No name means the global module.",
        ),
        rule(
            &["binding"],
            "module_name",
            |eval| Ok(binding(eval, eval.first_or_empty(0)).clone()),
            "Returns the path of the file that a module was loaded from.",
        ),
        rule(
            &["record-binding"],
            "module_name : value",
            record_binding,
            "Notes `value` as the file of the module that is being loaded. `load` uses it as a `BINDRULE`.",
        ),
        rule(
            &["call-in"],
            "module_name ? : rule_name args * : *",
            call_in,
            "Calls a rule as the given module would, so that its local rules are found.",
        ),
        rule(
            &["call-locally"],
            "rule_name args * : *",
            call_locally,
            "Calls `module.rule` from inside that module. A name with no dot is called globally.",
        ),
        rule(
            &["clone-rules"],
            "source_module target_module",
            clone_rules,
            "Gives a module its own copy of each rule of another, also under the global name \
             `target_module.rule`.",
        ),
        rule(
            &["normalize-paths"],
            "paths *",
            system::normalize_paths,
            "Returns each path with forward slashes, and without `.` and inner `..`.",
        ),
        rule(
            &["run-tests"],
            "m",
            |eval| run_tests(eval, eval.first_or_empty(0)).map(|()| List::EMPTY),
            "Runs a module's `__test__` rule once, if `--debug` or `--debug-module=m` was given.",
        ),
    ],
);

/// The state of loading. The lists of modules stay in variables of `modules`, where programs look.
#[derive(Clone)]
pub(super) struct Loader {
    home: ModuleId,
    loaded: Sym,
    loading: Sym,
    /// The modules that wait for the outermost load to end. `None` unless tests were asked for.
    untested: Option<Vec<Sym>>,
    tested: Vec<Sym>,
}

impl Default for Loader {
    fn default() -> Self {
        let (home, none) = (ModuleId::ROOT, Sym::EMPTY);
        Self { home, loaded: none, loading: none, untested: None, tested: Vec::new() }
    }
}

pub(super) fn start(eval: &mut Evaluator, built_in: List) -> Result<()> {
    let home = eval.module("modules");
    let wants_tests =
        eval.command_line().any(|word| word == b"--debug" || word.starts_with(b"--debug-module="));
    let loader = Loader {
        home,
        loaded: eval.intern(".loaded"),
        loading: eval.intern(".loading"),
        untested: wants_tests.then(Vec::new),
        tested: Vec::new(),
    };
    eval.b2_mut().engine.loader = loader;
    eval.set_variable(home, ".loaded", built_in);
    for (name, global_name) in [
        ("import", "import"),
        ("peek", "modules.peek"),
        ("poke", "modules.poke"),
        ("record-binding", "modules.record-binding"),
    ] {
        let (name, global_name) = (eval.intern(name), eval.intern(global_name));
        eval.state.import_rule(
            eval.require_rule("IMPORT", home, name)?,
            ModuleId::ROOT,
            global_name,
        );
    }
    Ok(())
}

fn is_loaded(eval: &Evaluator, name: Sym) -> bool {
    let loader = &eval.b2().engine.loader;
    eval.variable(loader.home, loader.loaded).contains(&name)
}

/// The modules whose files are running, outermost first.
fn loading(eval: &mut Evaluator) -> &mut List {
    let Loader { home, loading, .. } = eval.b2().engine.loader;
    eval.state.modules[home].cell(loading)
}

fn binding_variable(eval: &mut Evaluator, module: Sym) -> Sym {
    eval.intern([&eval.strings[module], b".__binding__"].concat())
}

fn binding(eval: &mut Evaluator, module: Sym) -> &mut List {
    let (home, variable) = (eval.b2().engine.loader.home, binding_variable(eval, module));
    eval.state.modules[home].cell(variable)
}

fn record_binding(eval: &mut Evaluator) -> Result<List> {
    if let Some(&module) = loading(eval).last() {
        *binding(eval, module) = eval.field(1);
    }
    Ok(List::EMPTY)
}

/// The module that the first field names. Here the empty string names the global module too.
fn module_in_first_field(eval: &mut Evaluator) -> ModuleId {
    eval.state.modules.named(eval.first(0).filter(|&name| name != Sym::EMPTY))
}

fn peek(eval: &mut Evaluator) -> Result<List> {
    let (module, mut values) = (module_in_first_field(eval), List::EMPTY);
    for &name in eval.field(1).iter() {
        values.append(eval.module_variable(module, name));
        eval.check_length(values.len())?;
    }
    Ok(values)
}

fn poke(eval: &mut Evaluator) -> Result<List> {
    let module = module_in_first_field(eval);
    for &name in eval.field(1).iter() {
        *eval.state.modules[module].cell(name) = eval.field(2);
        eval.notify(|observer, eval| {
            let own = std::mem::replace(&mut eval.stack.frame.module, module);
            observer.builtin_assignment(eval, name);
            eval.stack.frame.module = own;
        });
    }
    Ok(List::EMPTY)
}

/// Calls a rule so that `CALLER_MODULE` gives it `module`.
fn call_from(eval: &mut Evaluator, module: ModuleId, name: Sym, fields: &[List]) -> Result<List> {
    let own = std::mem::replace(&mut eval.stack.frame.module, module);
    let value = eval.call_by_name(name, module, fields)?;
    eval.stack.frame.module = own;
    Ok(value)
}

fn call_in(eval: &mut Evaluator) -> Result<List> {
    let module = module_in_first_field(eval);
    call_from(eval, module, eval.first_or_empty(1), &eval.fields_after(1, 1))
}

fn call_locally(eval: &mut Evaluator) -> Result<List> {
    let whole = eval.first_or_empty(0);
    let (module, name) = match eval.strings[whole].iter().position(|&byte| byte == b'.') {
        Some(dot) => {
            let module = eval.strings.part(whole, 0..dot);
            (Some(module), eval.strings.part(whole, dot + 1..eval.strings[whole].len()))
        }
        None => (None, whole),
    };
    let module = eval.state.modules.named(module);
    call_from(eval, module, name, &eval.fields_after(0, 1))
}

fn clone_rules(eval: &mut Evaluator) -> Result<List> {
    let [source, target_name] = *eval.field(0) else { return Ok(List::EMPTY) };
    let (source, target) =
        (eval.state.modules.named(Some(source)), eval.state.modules.named(Some(target_name)));
    for (rule, name) in eval.state.modules[source].rules() {
        let copy = eval.state.import_rule(rule, target, name);
        (eval.state.rules[copy].module, eval.state.rules[copy].is_exported) = (target, true);
        let global_name = eval.qualified_name(target_name, name);
        eval.state.import_rule(copy, ModuleId::ROOT, global_name);
    }
    Ok(List::EMPTY)
}

fn exported_names(eval: &Evaluator, module: ModuleId) -> List {
    let rules = eval.state.modules[module].rules().into_iter();
    rules.filter(|&(rule, _)| eval.state.rules[rule].is_exported).map(|(_, name)| name).collect()
}

/// The name without folder and suffix.
fn base_name(eval: &mut Evaluator, name: Sym) -> Sym {
    match PathName::parse(&eval.strings[name], eval.platform).base {
        base if base.len() == eval.strings[name].len() => name,
        base => eval.intern(Vec::from(base)),
    }
}

fn import(eval: &mut Evaluator) -> Result<List> {
    let (names, wanted, new_names) = (eval.field(0), eval.field(1), eval.field(2));
    let wants_all = matches!(*wanted, [only] if &eval.strings[only] == b"*");
    if (wants_all || wanted.is_empty()) && !new_names.is_empty() {
        errors::raise(eval, &["Rule aliasing is only available for explicit imports."])?;
    }
    if names.len() > 1 && !(wanted.is_empty() && new_names.is_empty()) {
        let message = "When loading multiple modules, no specific rules or renaming is allowed.";
        errors::raise(eval, &[message])?;
    }
    let caller = eval.stack.callers.last().map_or(ModuleId::ROOT, |caller| caller.module);
    for &written in names.iter() {
        let name = import_into(eval, caller, written)?;
        if !wanted.is_empty() {
            let module = eval.state.modules.named(Some(name));
            let old_names = if wants_all { exported_names(eval, module) } else { wanted.clone() };
            let new_names = if new_names.is_empty() { &old_names } else { &new_names }.clone();
            let into = eval.module_name(caller).into_iter().collect();
            let rule = eval.intern("IMPORT");
            eval.call_by_name(rule, ModuleId::ROOT, &[name.into(), old_names, into, new_names])?;
        }
    }
    Ok(List::EMPTY)
}

/// Loads a module if need be, lets `importer` call it, and returns its name.
pub(super) fn import_into(eval: &mut Evaluator, importer: ModuleId, written: Sym) -> Result<Sym> {
    let name = base_name(eval, written);
    if is_loaded(eval, name) {
        queue_tests(eval, name)?;
    } else if !loading(eval).contains(&name) {
        let folders = folders_to_search(eval, importer, written);
        load(eval, name, None, folders)?;
    }
    eval.import_module(name, importer);
    Ok(name)
}

/// The folders to search for a module: the importer's own, then `BOOST_BUILD_PATH`. For
/// `import a/b`, the subfolder `a` of each comes first.
fn folders_to_search(eval: &mut Evaluator, importer: ModuleId, written: Sym) -> List {
    let importer_file =
        eval.module_name(importer).and_then(|name| binding(eval, name).first().copied());
    let here = eval.host.working_directory().into_os_string().into_encoded_bytes();
    let absolute = |folder: &[u8]| {
        let root =
            if eval.platform.is_rooted(folder) { Vec::new() } else { [&here, &b"/"[..]].concat() };
        let path = [&root, folder].concat();
        // Normalizing would make one slash of the two that start `\\server\share`.
        let is_shared =
            eval.platform.with_slashes(&path).starts_with(b"//") && eval.platform.has_drives;
        [&b"/"[..usize::from(is_shared)], &normalize(&path).unwrap_or_default()].concat()
    };
    let own = importer_file
        .map(|file| absolute(PathName::parse(&eval.strings[file], eval.platform).directory));
    let path = eval.variable_named(ModuleId::ROOT, "BOOST_BUILD_PATH");
    let mut folders: Vec<_> = path.iter().map(|&folder| absolute(&eval.strings[folder])).collect();
    if let Some(own) = own.as_ref().filter(|own| !folders.contains(own)) {
        folders.insert(0, own.clone());
    }
    let inner = PathName::parse(&eval.strings[written], eval.platform).directory;
    if !inner.is_empty() {
        let outer = [own.unwrap_or_default()].into_iter().chain(folders.clone());
        folders.splice(..0, outer.map(|folder| [&folder[..], b"/", inner].concat()));
    }
    eval.list_of(folders)
}

fn load(eval: &mut Evaluator, name: Sym, file: Option<Sym>, folders: List) -> Result<()> {
    if is_loaded(eval, name) {
        return queue_tests(eval, name);
    }
    // Only the base name is noted, so a project's module, which has a path in its name, can be
    // given one file after another.
    let base = base_name(eval, name);
    let Loader { home, loaded, .. } = eval.b2().engine.loader;
    eval.state.modules[home].cell(loaded).append(base.into());
    loading(eval).append(name.into());
    queue_tests(eval, name)?;

    let file = file.unwrap_or_else(|| eval.intern([&eval.strings[name], b".jam"].concat()));
    let module = eval.state.modules.named(Some(name));
    eval.set_variable(module, "__name__", name.into());
    eval.set_variable(module, "__file__", file.into());
    let target_name = eval.intern([b"<module@>", &eval.strings[file]].concat());
    let target = eval.state.graph.target(target_name);
    *eval.state.graph[target].setting_mut(Sym::SEARCH) = if folders.is_empty() {
        eval.variable_named(ModuleId::ROOT, "BOOST_BUILD_PATH").clone()
    } else {
        folders
    };
    *eval.state.graph[target].setting_mut(Sym::BINDRULE) = eval.list_of(["modules.record-binding"]);

    let path = eval.path_of(target);
    let is_missing = eval.metadata(path).is_none()
        && eval.blame_newer_library(&format!("the module `{}`", eval.strings.text(name)));
    let own = std::mem::replace(&mut eval.stack.frame.module, module);
    eval.include(target_name, is_missing)?;
    eval.stack.frame.module = own;

    // A module may call its own rules by their qualified names.
    for &rule_name in exported_names(eval, module).iter() {
        let qualified = eval.qualified_name(name, rule_name);
        eval.state.import_rule(eval.require_rule("IMPORT", module, rule_name)?, module, qualified);
    }
    let stack = loading(eval);
    *stack = stack.slice(0..stack.len().saturating_sub(1));
    queue_tests(eval, name)
}

/// Queues a module's tests, and runs the queue once no module is half loaded.
fn queue_tests(eval: &mut Evaluator, name: Sym) -> Result<()> {
    let Some(untested) = &mut eval.b2_mut().engine.loader.untested else { return Ok(()) };
    untested.push(name);
    if !loading(eval).is_empty() {
        return Ok(());
    }
    let untested = eval.b2_mut().engine.loader.untested.replace(Vec::new());
    untested.into_iter().flatten().try_for_each(|name| run_tests(eval, name))
}

/// Runs a module's `__test__` in a module of its own, so that its imports do not leak.
fn run_tests(eval: &mut Evaluator, name: Sym) -> Result<()> {
    let has =
        |eval: &Evaluator, option: &str| eval.command_line().any(|word| word == option.as_bytes());
    let text = eval.strings.text(name).into_owned();
    let is_wanted = has(eval, "--debug") || has(eval, &format!("--debug-module={text}"));
    if !is_wanted || eval.b2().engine.loader.tested.contains(&name) {
        return Ok(());
    }
    eval.b2_mut().engine.loader.tested.push(name);
    let (module, test) = (eval.state.modules.named(Some(name)), eval.intern("__test__"));
    let (names, is_quiet) = (exported_names(eval, module), has(eval, "--quiet"));
    if !names.contains(&test) {
        if !is_quiet && has(eval, "--debug-tests") {
            eval.host
                .print(format!("warning: no __test__ rule defined in module {text}\n").as_bytes());
        }
        return Ok(());
    }
    if !is_quiet {
        eval.host.print(format!("testing module {text}...\n").as_bytes());
    }
    let test_module = eval.module(format!("__test-{text}__"));
    for &rule_name in names.iter() {
        let copy = eval.state.import_rule(
            eval.require_rule("IMPORT", module, rule_name)?,
            test_module,
            rule_name,
        );
        if rule_name == test {
            eval.state.rules[copy].module = test_module;
        }
    }
    call_from(eval, test_module, test, &[])?;
    Ok(())
}
