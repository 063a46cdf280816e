//! `class`: making objects, and asking about their classes.

use std::io::Write;

use bstr::ByteSlice;
use rustc_hash::FxHashMap;

use super::{EngineModule, engine_boolean, rule};
use crate::eval::{Evaluator, ModuleId, Result};
use crate::values::{List, Sym};

pub(super) const MODULE: EngineModule = EngineModule::new(
    "class",
    "Makes objects, and answers questions about classes.",
    &[
        rule(
            &["new"],
            "class args * : *",
            new,
            "Makes an object of a class, calls its `__init__` with the other arguments, and returns its name.",
        ),
        rule(
            &["bases"],
            "class",
            |eval| Ok(bases(eval, eval.first_or_empty(0))),
            "Returns the classes that a class derives from directly.",
        )
        .pure(),
        rule(
            &["is-derived"],
            "class : bases +",
            |eval| engine_boolean(is_derived(eval, eval.first_or_empty(0), &eval.field(1))),
            "Says whether each of `bases` is the class itself or one of its ancestors.",
        )
        .pure(),
        rule(
            &["is-instance"],
            "value",
            |eval| engine_boolean(is_instance(&eval.strings[eval.first_or_empty(0)])),
            "Says whether a value has the form of an object's name.",
        )
        .pure(),
        rule(
            &["is-a"],
            "instance : type",
            is_a,
            "Says whether a value is an object of a class, or of one that derives from it.",
        ),
    ],
);

#[derive(Clone, Default)]
pub(super) struct Classes {
    objects_made: usize,
    /// The module of each class, which saves each call the work of spelling `class@name`.
    modules: FxHashMap<Sym, ModuleId>,
}

fn module_of(eval: &mut Evaluator, class: Sym) -> ModuleId {
    if let Some(&module) = eval.b2().engine.classes.modules.get(&class) {
        return module;
    }
    let module = eval.class_module(class);
    eval.b2_mut().engine.classes.modules.insert(class, module);
    module
}

/// Makes an object.
///
/// The library sorts objects by name, so their numbers decide the order of its commands. As in
/// B2, an object is counted only after its `__init__`.
fn new(eval: &mut Evaluator) -> Result<List> {
    let class = eval.first_or_empty(0);
    let mut number = eval.b2().engine.classes.objects_made;
    let (name, object) = loop {
        number += 1;
        eval.buffer.clear();
        eval.buffer.extend_from_slice(b"object(");
        eval.buffer.extend_from_slice(&eval.strings[class]);
        let _ = write!(eval.buffer, ")@{number}");
        let name = eval.strings.intern(&eval.buffer);
        let object = eval.state.modules.named(Some(name));
        // The name is taken while an `__init__` makes another object of its own class.
        if eval.state.modules[object].class.is_none() {
            break (name, object);
        }
    };
    eval.check_size(0)?;
    eval.state.modules[object].class = Some(module_of(eval, class));
    *eval.state.modules[object].cell(Sym::CLASS) = class.into();
    *eval.state.modules[object].cell(Sym::NAME) = name.into();
    eval.import_module(name, ModuleId::ROOT);
    eval.call_on_object(name, Sym::INIT, &eval.fields_after(0, 1))?;
    eval.b2_mut().engine.classes.objects_made += 1;
    Ok(name.into())
}

fn bases(eval: &mut Evaluator, class: Sym) -> List {
    let module = module_of(eval, class);
    eval.module_variable(module, Sym::BASES)
}

fn is_derived(eval: &mut Evaluator, class: Sym, wanted: &[Sym]) -> bool {
    let mut lineage = smallvec::SmallVec::<[Sym; 8]>::from_slice(&[class]);
    let mut next = 0;
    while let Some(&class) = lineage.get(next) {
        for &base in bases(eval, class).iter() {
            if !lineage.contains(&base) {
                lineage.push(base);
            }
        }
        next += 1;
    }
    wanted.iter().all(|base| lineage.contains(base))
}

fn is_instance(value: &[u8]) -> bool {
    value.strip_prefix(b"object(").is_some_and(|rest| rest.contains_str(")@"))
}

fn is_a(eval: &mut Evaluator) -> Result<List> {
    let name = eval.first_or_empty(0);
    let object =
        if is_instance(&eval.strings[name]) { eval.state.modules.find(name) } else { None };
    let class = object.and_then(|object| eval.variable(object, Sym::CLASS).first().copied());
    engine_boolean(class.is_some_and(|class| is_derived(eval, class, &eval.field(1))))
}
