//! `class`: making objects, and asking about their classes.

use std::io::Write;

use bstr::ByteSlice;
use rustc_hash::FxHashMap;

use super::{EngineModule, answer, rule};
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
            |it| Ok(bases(it, it.first_or_empty(0))),
            "Returns the classes that a class derives from directly.",
        ),
        rule(
            &["is-derived"],
            "class : bases +",
            |it| answer(is_derived(it, it.first_or_empty(0), &it.field(1))),
            "Says whether each of `bases` is the class itself or one of its ancestors.",
        ),
        rule(
            &["is-instance"],
            "value",
            |it| answer(is_instance(&it.strings[it.first_or_empty(0)])),
            "Says whether a value has the form of an object's name.",
        ),
        rule(
            &["is-a"],
            "instance : type",
            is_a,
            "Says whether a value is an object of a class, or of one that derives from it.",
        ),
    ],
);

#[derive(Default)]
pub(super) struct Classes {
    objects_made: usize,
    /// Spares each call the work of spelling `class@name`.
    modules: FxHashMap<Sym, ModuleId>,
}

fn module_of(it: &mut Evaluator, class: Sym) -> ModuleId {
    if let Some(&module) = it.builtins.engine.classes.modules.get(&class) {
        return module;
    }
    let module = it.class_module(class);
    it.builtins.engine.classes.modules.insert(class, module);
    module
}

/// The library sorts objects by name, so their numbers decide the order of its commands. As in
/// B2, an object is counted only after its `__init__`.
fn new(it: &mut Evaluator) -> Result<List> {
    let class = it.first_or_empty(0);
    let mut number = it.builtins.engine.classes.objects_made;
    let (name, object) = loop {
        number += 1;
        it.buffer.clear();
        it.buffer.extend_from_slice(b"object(");
        it.buffer.extend_from_slice(&it.strings[class]);
        let _ = write!(it.buffer, ")@{number}");
        let name = it.strings.intern(&it.buffer);
        let object = it.modules.named(Some(name));
        // The name is taken while an `__init__` makes another object of its own class.
        if it.modules[object].class.is_none() {
            break (name, object);
        }
    };
    it.check_size(0)?;
    it.modules[object].class = Some(module_of(it, class));
    *it.modules[object].cell(Sym::CLASS) = class.into();
    *it.modules[object].cell(Sym::NAME) = name.into();
    it.import_module(name, ModuleId::ROOT);
    it.call_on_object(name, Sym::INIT, &it.fields_after(0, 1))?;
    it.builtins.engine.classes.objects_made += 1;
    Ok(name.into())
}

fn bases(it: &mut Evaluator, class: Sym) -> List {
    let module = module_of(it, class);
    it.variable(module, Sym::BASES).clone()
}

fn is_derived(it: &mut Evaluator, class: Sym, wanted: &[Sym]) -> bool {
    let mut lineage = smallvec::SmallVec::<[Sym; 8]>::from_slice(&[class]);
    let mut next = 0;
    while let Some(&class) = lineage.get(next) {
        for &base in bases(it, class).iter() {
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

fn is_a(it: &mut Evaluator) -> Result<List> {
    let name = it.first_or_empty(0);
    let object = it.modules.find(name).filter(|_| is_instance(&it.strings[name]));
    let class = object.and_then(|object| it.variable(object, Sym::CLASS).first().copied());
    answer(class.is_some_and(|class| is_derived(it, class, &it.field(1))))
}
