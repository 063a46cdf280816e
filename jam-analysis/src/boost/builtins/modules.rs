//! The rules that work on modules.

use crate::boost::messages::labelled;
use crate::boost::natives;
use crate::boost::rule;
use crate::builtins::Builtin;
use crate::eval::{Evaluator, ModuleId, ProblemKind, Result, RuleId};
use crate::values::{List, Sym};

pub(super) const RULES: &[Builtin] = &[
    rule(
        &["IMPORT"],
        "source_module ? : source_rules * : target_module ? : target_rules * : localize ?",
        import,
        "Copies rules into another module, under new names. With `localize` they run in that module.",
    ),
    rule(
        &["EXPORT"],
        "module ? : rules *",
        export,
        "Makes local rules of a module visible to others.",
    ),
    rule(
        &["IMPORT_MODULE"],
        "modules_to_import + : target_module ?",
        import_module,
        "Lets a module call the rules of others as `module.rule`.",
    ),
    rule(
        &["DELETE_MODULE"],
        "module ?",
        delete_module,
        "Removes a module's variables, rules and imports.",
    ),
    rule(
        &["INSTANCE"],
        "instance_module : class_module",
        instance,
        "Makes a module an object of a class.",
    ),
    rule(
        &["USER_MODULE"],
        "module *",
        user_module,
        "Marks modules as the user's, for `NEAREST_USER_LOCATION`.",
    ),
    rule(
        &["NATIVE_RULE"],
        "module : rule",
        native_rule,
        "Replaces a rule of the library with the engine's own.",
    ),
    rule(
        &["HAS_NATIVE_RULE"],
        "module : rule : version",
        has_native_rule,
        "Returns `true` if the engine has exactly that version of a rule.",
    ),
    rule(
        &["boost-build"],
        "dir ?",
        boost_build,
        "In `boost-build.jam`, names the folder of Boost.Build's library.",
    ),
];

impl Evaluator {
    /// The module that a field names. An empty field names the root.
    pub(super) fn module_in(&mut self, field: usize) -> ModuleId {
        self.state.modules.named(self.first(field))
    }

    /// The rule `name` of `module`. If there is none, the built-in rule `verb` fails as B2's does.
    pub(in crate::boost) fn require_rule(
        &self,
        verb: &str,
        module: ModuleId,
        name: Sym,
    ) -> Result<RuleId> {
        if let Some(rule) = self.state.modules[module].rule(name) {
            return Ok(rule);
        }
        let text = self.unknown_rule_text(&format!("{verb} error"), name, module);
        let printed = if self.labels_messages() {
            format!("error: {}\n", self.call_text())
                + &self.unknown_rule_text("error", name, module)
        } else {
            text.clone()
        };
        self.fail_like_b2(ProblemKind::UnknownRule, text.trim_end(), printed.as_bytes())
    }
}

fn import(eval: &mut Evaluator) -> Result<List> {
    let (source, target) = (eval.module_in(0), eval.module_in(2));
    let (old_names, new_names) = (eval.field(1), eval.field(3));
    let localizes = eval.first(4).is_some();
    for (&old, &new) in old_names.iter().zip(new_names.iter()) {
        let copy = eval.state.import_rule(eval.require_rule("IMPORT", source, old)?, target, new);
        eval.state.rules[copy].is_exported = false;
        if localizes {
            eval.state.rules[copy].module = target;
        }
    }
    if old_names.len() == new_names.len() {
        return Ok(List::EMPTY);
    }
    let message = "length of source and target rule name lists don't match!";
    let [old, new] = [old_names, new_names].map(|names| eval.strings.join(&names, " "));
    if eval.labels_messages() {
        let [old, new] = [1, 3].map(|field| eval.arguments_text(&[eval.field(field)]));
        let summary = "source and target rule name lists don't match";
        let lines =
            [&eval.call_text(), summary, &format!("source:{old}"), &format!("target:{new}")];
        return eval.fail_like_b2(ProblemKind::Arguments, message, &labelled("error", &lines));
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
    eval.fail_like_b2(ProblemKind::Arguments, message, &text.concat())
}

fn export(eval: &mut Evaluator) -> Result<List> {
    let module = eval.module_in(0);
    for &name in eval.field(1).iter() {
        let rule = eval.require_rule("EXPORT", module, name)?;
        eval.state.rules[rule].is_exported = true;
    }
    Ok(List::EMPTY)
}

fn import_module(eval: &mut Evaluator) -> Result<List> {
    let into = eval.module_in(1);
    eval.field(0).iter().for_each(|&name| eval.import_module(name, into));
    Ok(List::EMPTY)
}

fn delete_module(eval: &mut Evaluator) -> Result<List> {
    let module = eval.module_in(0);
    eval.clear_module(module);
    Ok(List::EMPTY)
}

fn instance(eval: &mut Evaluator) -> Result<List> {
    eval.make_instance(eval.first(0), eval.first(1));
    Ok(List::EMPTY)
}

fn user_module(eval: &mut Evaluator) -> Result<List> {
    for &name in eval.field(0).iter() {
        let module = eval.state.modules.named(Some(name));
        eval.state.modules[module].is_user_module = true;
    }
    Ok(List::EMPTY)
}

fn named_native(eval: &Evaluator) -> Option<&'static natives::Native> {
    natives::find(&eval.strings[eval.first(0)?], &eval.strings[eval.first(1)?])
}

fn native_rule(eval: &mut Evaluator) -> Result<List> {
    let Some(native) = named_native(eval) else {
        let [module, name] =
            [0, 1].map(|field| eval.strings.text(eval.first_or_empty(field)).into_owned());
        // The library may have the rule in Jam too.
        if eval.blame_newer_library(&format!("the native rule `{module}.{name}`")) {
            return Ok(List::EMPTY);
        }
        let message = format!("no native rule \"{name}\" defined in module \"{module}.\"");
        return eval.fail_like_b2(
            ProblemKind::UnknownRule,
            &message,
            format!("error: {message}\n").as_bytes(),
        );
    };
    let (module, procedure) = (eval.module_in(0), eval.builtin_procedure(&native.rule));
    eval.state.define_procedure(module, eval.first_or_empty(1), procedure, true);
    Ok(List::EMPTY)
}

fn has_native_rule(eval: &mut Evaluator) -> Result<List> {
    eval.boolean(
        named_native(eval).is_some_and(|native| Some(native.version) == eval.first_number(2)),
    )
}

fn boost_build(eval: &mut Evaluator) -> Result<List> {
    eval.set_variable(ModuleId::ROOT, ".boost-build-dir", eval.field(0));
    Ok(List::EMPTY)
}
