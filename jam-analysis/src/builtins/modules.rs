//! The rules that work on modules.

use super::{BOOST, Builtin, natives, rule};
use crate::eval::{Evaluator, ModuleId, ProblemKind, Result, RuleId};
use crate::values::{List, Sym};

pub(super) const RULES: &[Builtin] = &[
    rule(
        BOOST,
        &["IMPORT"],
        "source_module ? : source_rules * : target_module ? : target_rules * : localize ?",
        import,
        "Copies rules into another module, under new names. With `localize` they run in that module.",
    ),
    rule(
        BOOST,
        &["EXPORT"],
        "module ? : rules *",
        export,
        "Makes local rules of a module visible to others.",
    ),
    rule(
        BOOST,
        &["IMPORT_MODULE"],
        "modules_to_import + : target_module ?",
        import_module,
        "Lets a module call the rules of others as `module.rule`.",
    ),
    rule(
        BOOST,
        &["DELETE_MODULE"],
        "module ?",
        delete_module,
        "Removes a module's variables, rules and imports.",
    ),
    rule(
        BOOST,
        &["INSTANCE"],
        "instance_module : class_module",
        instance,
        "Makes a module an object of a class.",
    ),
    rule(
        BOOST,
        &["USER_MODULE"],
        "module *",
        user_module,
        "Marks modules as the user's, for `NEAREST_USER_LOCATION`.",
    ),
    rule(
        BOOST,
        &["NATIVE_RULE"],
        "module : rule",
        native_rule,
        "Replaces a rule of the library with the engine's own.",
    ),
    rule(
        BOOST,
        &["HAS_NATIVE_RULE"],
        "module : rule : version",
        has_native_rule,
        "Returns `true` if the engine has exactly that version of a rule.",
    ),
    rule(
        BOOST,
        &["boost-build"],
        "dir ?",
        boost_build,
        "In `boost-build.jam`, names the folder of Boost.Build's library.",
    ),
];

impl Evaluator {
    /// The module that a field names. An empty field names the root.
    pub(super) fn module_in(&mut self, field: usize) -> ModuleId {
        self.modules.named(self.first(field))
    }

    pub(crate) fn rule_to(&self, verb: &str, module: ModuleId, name: Sym) -> Result<RuleId> {
        self.modules[module].rule(name).map_or_else(
            || {
                let text = self.unknown_rule_text(&format!("{verb} error"), name, module);
                let printed = match self.labels_messages() {
                    true => {
                        format!("error: {}\n", self.call_text())
                            + &self.unknown_rule_text("error", name, module)
                    }
                    false => text.clone(),
                };
                self.fail_like_b2(ProblemKind::UnknownRule, text.trim_end(), printed.as_bytes())
            },
            Ok,
        )
    }
}

fn import(it: &mut Evaluator) -> Result<List> {
    let (source, target) = (it.module_in(0), it.module_in(2));
    let (old_names, new_names) = (it.field(1), it.field(3));
    let localizes = it.first(4).is_some();
    for (&old, &new) in old_names.iter().zip(new_names.iter()) {
        let copy = it.import_rule(it.rule_to("IMPORT", source, old)?, target, new);
        it.rules[copy].is_exported = false;
        if localizes {
            it.rules[copy].module = target;
        }
    }
    if old_names.len() == new_names.len() {
        return Ok(List::EMPTY);
    }
    let message = "length of source and target rule name lists don't match!";
    let [old, new] = [old_names, new_names].map(|names| it.strings.join(&names, " "));
    if it.labels_messages() {
        let [old, new] = [1, 3].map(|field| it.arguments_text(&[it.field(field)]));
        let complaint = "source and target rule name lists don't match";
        let lines =
            [&it.call_text(), complaint, &format!("source:{old}"), &format!("target:{new}")];
        return it.fail_like_b2(ProblemKind::Arguments, message, &it.labelled("error", &lines));
    }
    let text = [
        b"import error: ",
        message.as_bytes(),
        b"\n    source: ",
        &old,
        b"\n    target: ",
        &new,
        b"\n",
    ];
    it.fail_like_b2(ProblemKind::Arguments, message, &text.concat())
}

fn export(it: &mut Evaluator) -> Result<List> {
    let module = it.module_in(0);
    for &name in it.field(1).iter() {
        let rule = it.rule_to("EXPORT", module, name)?;
        it.rules[rule].is_exported = true;
    }
    Ok(List::EMPTY)
}

fn import_module(it: &mut Evaluator) -> Result<List> {
    let into = it.module_in(1);
    it.field(0).iter().for_each(|&name| it.import_module(name, into));
    Ok(List::EMPTY)
}

fn delete_module(it: &mut Evaluator) -> Result<List> {
    let module = it.module_in(0);
    it.modules[module].clear();
    Ok(List::EMPTY)
}

fn instance(it: &mut Evaluator) -> Result<List> {
    let (object, class) = (it.module_in(0), it.module_in(1));
    it.modules[object].class = Some(class);
    Ok(List::EMPTY)
}

fn user_module(it: &mut Evaluator) -> Result<List> {
    for &name in it.field(0).iter() {
        let module = it.modules.named(Some(name));
        it.modules[module].is_user_module = true;
    }
    Ok(List::EMPTY)
}

fn named_native(it: &Evaluator) -> Option<&'static natives::Native> {
    natives::find(&it.strings[it.first(0)?], &it.strings[it.first(1)?])
}

fn native_rule(it: &mut Evaluator) -> Result<List> {
    let Some(native) = named_native(it) else {
        let [module, name] =
            [0, 1].map(|field| it.strings.text(it.first_or_empty(field)).into_owned());
        // The library may have the rule in Jam too.
        if it.excuse_for_newer_library(&format!("the native rule `{module}.{name}`")) {
            return Ok(List::EMPTY);
        }
        let message = format!("no native rule \"{name}\" defined in module \"{module}.\"");
        return it.fail_like_b2(
            ProblemKind::UnknownRule,
            &message,
            format!("error: {message}\n").as_bytes(),
        );
    };
    let (module, procedure) = (it.module_in(0), it.builtin_procedure(&native.rule));
    it.define_procedure(module, it.first_or_empty(1), procedure, true);
    Ok(List::EMPTY)
}

fn has_native_rule(it: &mut Evaluator) -> Result<List> {
    it.truth(named_native(it).is_some_and(|native| Some(native.version) == it.first_number(2)))
}

fn boost_build(it: &mut Evaluator) -> Result<List> {
    it.set_variable(ModuleId::ROOT, ".boost-build-dir", it.field(0));
    Ok(List::EMPTY)
}
