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
            |it| load(it, it.first_or_empty(0), it.first(1), it.field(2)).map(|()| List::EMPTY),
            "Runs a file in a module, unless that is loaded already. The file is \
             `module-name.jam`, in a folder of `BOOST_BUILD_PATH`, unless the arguments say otherwise.",
        ),
        rule(
            &["peek"],
            "module_name ? : variables +",
            peek,
            "Returns the values of variables of a module. No name means the global module.",
        ),
        rule(
            &["poke"],
            "module_name ? : variables + : value *",
            poke,
            "Sets variables of a module. No name means the global module.",
        ),
        rule(
            &["binding"],
            "module_name",
            |it| Ok(binding(it, it.first_or_empty(0)).clone()),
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
            |it| run_tests(it, it.first_or_empty(0)).map(|()| List::EMPTY),
            "Runs a module's `__test__` rule once, if `--debug` or `--debug-module=m` was given.",
        ),
    ],
);

/// The lists of modules stay in variables of `modules`, where programs look for them.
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

pub(super) fn start(it: &mut Evaluator, built_in: List) -> Result<()> {
    let home = it.module("modules");
    let wants_tests =
        it.command_line().any(|word| word == b"--debug" || word.starts_with(b"--debug-module="));
    it.builtins.engine.loader = Loader {
        home,
        loaded: it.intern(".loaded"),
        loading: it.intern(".loading"),
        untested: wants_tests.then(Vec::new),
        tested: Vec::new(),
    };
    it.set_variable(home, ".loaded", built_in);
    for (name, global_name) in [
        ("import", "import"),
        ("peek", "modules.peek"),
        ("poke", "modules.poke"),
        ("record-binding", "modules.record-binding"),
    ] {
        let (name, global_name) = (it.intern(name), it.intern(global_name));
        it.import_rule(it.rule_to("IMPORT", home, name)?, ModuleId::ROOT, global_name);
    }
    Ok(())
}

fn is_loaded(it: &Evaluator, name: Sym) -> bool {
    let loader = &it.builtins.engine.loader;
    it.variable(loader.home, loader.loaded).contains(&name)
}

/// The modules whose files are running, outermost first.
fn loading(it: &mut Evaluator) -> &mut List {
    let loader = &it.builtins.engine.loader;
    it.modules[loader.home].cell(loader.loading)
}

fn binding_variable(it: &mut Evaluator, module: Sym) -> Sym {
    it.intern([&it.strings[module], b".__binding__"].concat())
}

fn binding(it: &mut Evaluator, module: Sym) -> &mut List {
    let (home, variable) = (it.builtins.engine.loader.home, binding_variable(it, module));
    it.modules[home].cell(variable)
}

fn record_binding(it: &mut Evaluator) -> Result<List> {
    if let Some(&module) = loading(it).last() {
        *binding(it, module) = it.field(1);
    }
    Ok(List::EMPTY)
}

/// Here the empty string names the global module too.
fn module_in_first_field(it: &mut Evaluator) -> ModuleId {
    it.modules.named(it.first(0).filter(|&name| name != Sym::EMPTY))
}

fn peek(it: &mut Evaluator) -> Result<List> {
    let (module, mut values) = (module_in_first_field(it), List::EMPTY);
    for &name in it.field(1).iter() {
        values.append(it.module_variable(module, name));
        it.check_length(values.len())?;
    }
    Ok(values)
}

fn poke(it: &mut Evaluator) -> Result<List> {
    let module = module_in_first_field(it);
    for &name in it.field(1).iter() {
        *it.modules[module].cell(name) = it.field(2);
    }
    Ok(List::EMPTY)
}

/// Calls a rule so that `CALLER_MODULE` gives it `module`.
fn call_from(it: &mut Evaluator, module: ModuleId, name: Sym, fields: &[List]) -> Result<List> {
    let own = std::mem::replace(&mut it.frame.module, module);
    let value = it.call_by_name(name, module, fields)?;
    it.frame.module = own;
    Ok(value)
}

fn call_in(it: &mut Evaluator) -> Result<List> {
    let module = module_in_first_field(it);
    call_from(it, module, it.first_or_empty(1), &it.fields_after(1, 1))
}

fn call_locally(it: &mut Evaluator) -> Result<List> {
    let whole = it.first_or_empty(0);
    let (module, name) = match it.strings[whole].iter().position(|&byte| byte == b'.') {
        Some(dot) => {
            let module = it.strings.part(whole, 0..dot);
            (Some(module), it.strings.part(whole, dot + 1..it.strings[whole].len()))
        }
        None => (None, whole),
    };
    let module = it.modules.named(module);
    call_from(it, module, name, &it.fields_after(0, 1))
}

fn clone_rules(it: &mut Evaluator) -> Result<List> {
    let [source, target_name] = *it.field(0) else { return Ok(List::EMPTY) };
    let (source, target) = (it.modules.named(Some(source)), it.modules.named(Some(target_name)));
    for (rule, name) in it.modules[source].rules() {
        let copy = it.import_rule(rule, target, name);
        (it.rules[copy].module, it.rules[copy].is_exported) = (target, true);
        let global_name = it.qualified_name(target_name, name);
        it.import_rule(copy, ModuleId::ROOT, global_name);
    }
    Ok(List::EMPTY)
}

fn exported_names(it: &Evaluator, module: ModuleId) -> List {
    let rules = it.modules[module].rules().into_iter();
    rules.filter(|&(rule, _)| it.rules[rule].is_exported).map(|(_, name)| name).collect()
}

/// The name without folder and suffix.
fn base_name(it: &mut Evaluator, name: Sym) -> Sym {
    match PathName::parse(&it.strings[name]).base {
        base if base.len() == it.strings[name].len() => name,
        base => it.intern(Vec::from(base)),
    }
}

fn import(it: &mut Evaluator) -> Result<List> {
    let (names, wanted, new_names) = (it.field(0), it.field(1), it.field(2));
    let wants_all = matches!(*wanted, [only] if &it.strings[only] == b"*");
    if (wants_all || wanted.is_empty()) && !new_names.is_empty() {
        errors::raise(it, &["Rule aliasing is only available for explicit imports."])?;
    }
    if names.len() > 1 && !(wanted.is_empty() && new_names.is_empty()) {
        let message = "When loading multiple modules, no specific rules or renaming is allowed.";
        errors::raise(it, &[message])?;
    }
    let caller = it.callers.last().map_or(ModuleId::ROOT, |caller| caller.module);
    for &written in names.iter() {
        let name = import_into(it, caller, written)?;
        if !wanted.is_empty() {
            let module = it.modules.named(Some(name));
            let old_names = if wants_all { exported_names(it, module) } else { wanted.clone() };
            let new_names = if new_names.is_empty() { &old_names } else { &new_names }.clone();
            let into = it.module_name(caller).into_iter().collect();
            let rule = it.intern("IMPORT");
            it.call_by_name(rule, ModuleId::ROOT, &[name.into(), old_names, into, new_names])?;
        }
    }
    Ok(List::EMPTY)
}

/// Loads a module if need be, lets `importer` call it, and returns its name.
pub(super) fn import_into(it: &mut Evaluator, importer: ModuleId, written: Sym) -> Result<Sym> {
    let name = base_name(it, written);
    if is_loaded(it, name) {
        test_soon(it, name)?;
    } else if !loading(it).contains(&name) {
        let folders = folders_to_search(it, importer, written);
        load(it, name, None, folders)?;
    }
    it.import_module(name, importer);
    Ok(name)
}

/// `BOOST_BUILD_PATH`, after the importer's own folder. For `import a/b`, first `a` in each.
fn folders_to_search(it: &mut Evaluator, importer: ModuleId, written: Sym) -> List {
    let importer_file =
        it.module_name(importer).and_then(|name| binding(it, name).first().copied());
    let here = it.host.working_directory().into_os_string().into_encoded_bytes();
    let absolute = |folder: &[u8]| {
        let root: &[u8] = if folder.starts_with(b"/") { b"" } else { &here };
        normalize(&[root, b"/", folder].concat()).unwrap_or_default()
    };
    let own = importer_file.map(|file| absolute(PathName::parse(&it.strings[file]).directory));
    let path = it.variable_named(ModuleId::ROOT, "BOOST_BUILD_PATH");
    let mut folders: Vec<_> = path.iter().map(|&folder| absolute(&it.strings[folder])).collect();
    if let Some(own) = own.as_ref().filter(|own| !folders.contains(own)) {
        folders.insert(0, own.clone());
    }
    let inner = PathName::parse(&it.strings[written]).directory;
    if !inner.is_empty() {
        let outer = [own.unwrap_or_default()].into_iter().chain(folders.clone());
        folders.splice(..0, outer.map(|folder| [&folder[..], b"/", inner].concat()));
    }
    it.list_of(folders)
}

fn load(it: &mut Evaluator, name: Sym, file: Option<Sym>, folders: List) -> Result<()> {
    if is_loaded(it, name) {
        return test_soon(it, name);
    }
    // Only the base name is noted, so a project's module, which has a path in its name, can be
    // given one file after another.
    let (base, loader) = (base_name(it, name), &it.builtins.engine.loader);
    it.modules[loader.home].cell(loader.loaded).append(base.into());
    loading(it).append(name.into());
    test_soon(it, name)?;

    let file = file.unwrap_or_else(|| it.intern([&it.strings[name], b".jam"].concat()));
    let module = it.modules.named(Some(name));
    it.set_variable(module, "__name__", name.into());
    it.set_variable(module, "__file__", file.into());
    let target_name = it.intern([b"<module@>", &it.strings[file]].concat());
    let target = it.graph.target(target_name);
    *it.graph[target].setting_mut(Sym::SEARCH) = match folders.is_empty() {
        true => it.variable_named(ModuleId::ROOT, "BOOST_BUILD_PATH").clone(),
        false => folders,
    };
    *it.graph[target].setting_mut(Sym::BINDRULE) = it.list_of(["modules.record-binding"]);

    let path = it.path_of(target);
    let is_missing = it.metadata(path).is_none()
        && it.excuse_for_newer_library(&format!("the module `{}`", it.strings.text(name)));
    let own = std::mem::replace(&mut it.frame.module, module);
    it.include(target_name, is_missing)?;
    it.frame.module = own;

    // A module may call its own rules by their qualified names.
    for &rule_name in exported_names(it, module).iter() {
        let qualified = it.qualified_name(name, rule_name);
        it.import_rule(it.rule_to("IMPORT", module, rule_name)?, module, qualified);
    }
    let stack = loading(it);
    *stack = stack.slice(0..stack.len().saturating_sub(1));
    test_soon(it, name)
}

/// Tests wait until no module is half loaded.
fn test_soon(it: &mut Evaluator, name: Sym) -> Result<()> {
    let Some(untested) = &mut it.builtins.engine.loader.untested else { return Ok(()) };
    untested.push(name);
    if !loading(it).is_empty() {
        return Ok(());
    }
    let untested = it.builtins.engine.loader.untested.replace(Vec::new());
    untested.into_iter().flatten().try_for_each(|name| run_tests(it, name))
}

/// The test runs in a module of its own, so that what it imports does not reach the one tested.
fn run_tests(it: &mut Evaluator, name: Sym) -> Result<()> {
    let has =
        |it: &Evaluator, option: &str| it.command_line().any(|word| word == option.as_bytes());
    let text = it.strings.text(name).into_owned();
    let is_wanted = has(it, "--debug") || has(it, &format!("--debug-module={text}"));
    if !is_wanted || it.builtins.engine.loader.tested.contains(&name) {
        return Ok(());
    }
    it.builtins.engine.loader.tested.push(name);
    let (module, test) = (it.modules.named(Some(name)), it.intern("__test__"));
    let (names, is_quiet) = (exported_names(it, module), has(it, "--quiet"));
    if !names.contains(&test) {
        if !is_quiet && has(it, "--debug-tests") {
            it.host
                .print(format!("warning: no __test__ rule defined in module {text}\n").as_bytes());
        }
        return Ok(());
    }
    if !is_quiet {
        it.host.print(format!("testing module {text}...\n").as_bytes());
    }
    let bench = it.module(format!("__test-{text}__"));
    for &rule_name in names.iter() {
        let copy = it.import_rule(it.rule_to("IMPORT", module, rule_name)?, bench, rule_name);
        if rule_name == test {
            it.rules[copy].module = bench;
        }
    }
    call_from(it, bench, test, &[]).map(drop)
}
