//! What the objects of Boost.Build's library say about the project's main targets.
//!
//! The library declares a target while it reads a Jamfile, and generates it much later. Its
//! objects are all that ties a failure of that second phase to the user's text.

use std::path::Path;
use std::sync::LazyLock;

use bstr::ByteSlice;
use regex::Regex;

use crate::eval::{Evaluator, ModuleId, Result, RuleId};
use crate::files::{normalize, with_slashes};
use crate::graph::TargetId;
use crate::values::{List, Sym};

fn has_class(eval: &Evaluator, object: ModuleId, class: &[u8]) -> bool {
    let name = eval.class_of(object).and_then(|class| eval.module_name(class));
    name.is_some_and(|name| eval.strings[name].strip_prefix(b"class@") == Some(class))
}

pub(super) fn object_in(eval: &Evaluator, owner: ModuleId, member: &str) -> Option<ModuleId> {
    eval.find_module(*eval.variable_named(owner, member).first()?)
}

pub(super) fn is_main_target(eval: &Evaluator, object: ModuleId) -> bool {
    has_class(eval, object, b"main-target")
}

pub(super) fn is_link_directory(eval: &Evaluator, object: ModuleId) -> bool {
    has_class(eval, object, b"symlink-target-class")
}

/// Whether a file of the library is no toolset, and runs no command or check itself.
pub(crate) fn is_core_file(path: Option<&Path>, text: &str) -> bool {
    let is_core = |folder: &Path| ["build", "kernel", "util"].iter().any(|it| folder.ends_with(it));
    path.and_then(Path::parent).is_none_or(is_core)
        && !["[ SHELL ", "UPDATE_NOW"].iter().any(|rule| text.contains(rule))
}

/// Whether `statement` is the one with which the library reads what it is to build. By then it has
/// loaded the configuration, the toolsets and the project of the working folder.
pub(crate) fn reads_request(statement: &str) -> bool {
    statement.starts_with("local build-request = [ build-request.from-command-line $(.argv)")
}

/// Adds a word to the command line, in a run that stands before the statement of [`reads_request`].
pub(crate) fn add_to_request(eval: &mut Evaluator, word: &str) {
    for (module, name) in [(eval.current_module(), ".argv"), (ModuleId::ROOT, "ARGV")] {
        let mut words = eval.variable_named(module, name).clone();
        words.append(eval.list_of([word]));
        eval.set_variable(module, name, words);
    }
}

/// Whether `object` is what a call of `check-target-builds` leaves to be run for each target.
pub(crate) fn is_configuration_check(eval: &Evaluator, object: ModuleId) -> bool {
    has_class(eval, object, b"check-target-builds-worker")
}

/// The module of the Jamfile, if `object` is the target that stands for a whole project.
pub(crate) fn project_module(eval: &Evaluator, object: ModuleId) -> Option<ModuleId> {
    has_class(eval, object, b"project-target")
        .then(|| object_in(eval, object, "self.project-module"))?
}

/// The name of the main target that `object` is an alternative of. One call of `exe`, `lib` or
/// their like makes one alternative.
pub(crate) fn alternative_name(eval: &Evaluator, object: ModuleId) -> Option<Sym> {
    eval.variable_named(object, "self.location").first()?;
    eval.variable_named(object, "self.name").first().copied()
}

/// Whether `rule` is the constructor that gives each alternative its sources.
pub(crate) fn constructs_alternative(eval: &Evaluator, rule: RuleId) -> bool {
    let (class, name) = eval.state.rules[rule].origin;
    name == Sym::INIT
        && eval.module_name(class).is_some_and(|it| eval.strings[it] == *b"class@basic-target")
}

/// The alternative that has generated `object`, if that is a virtual target or an action.
pub(crate) fn generating_alternative(eval: &Evaluator, object: ModuleId) -> Option<ModuleId> {
    let target = object_in(eval, object, "self.targets").unwrap_or(object);
    object_in(eval, object_in(eval, target, "self.creating-subvariant")?, "self.main-target")
}

/// The ids, such as `/boost/json`, that projects have been given.
pub(crate) fn project_ids(eval: &Evaluator) -> Vec<String> {
    let Some(module) = eval.strings.find("project").and_then(|name| eval.find_module(name)) else {
        return Vec::new();
    };
    let id = |name: Sym| Some(eval.strings.text(name).strip_suffix(".jamfile-module")?.to_owned());
    eval.variable_names(module).into_iter().filter_map(id).collect()
}

/// Whether `module` holds the rules that print an error and end the run.
pub(crate) fn is_errors_module(eval: &Evaluator, module: ModuleId) -> bool {
    eval.module_name(module).is_some_and(|name| &eval.strings[name] == b"errors")
}

/// Whether `message` is the library's error for a main target that needs itself.
pub(crate) fn is_recursion_message(message: &str) -> bool {
    message.contains("Recursion in main target references")
}

/// Whether `message` is the library's error for a file, a target or a project that is not there.
pub(crate) fn is_lookup_message(message: &str) -> bool {
    ["Unable to find file or target", "could not resolve project reference"]
        .iter()
        .any(|words| message.contains(words))
}

/// The alternatives of the main target `object`.
pub(crate) fn alternatives_of(eval: &Evaluator, object: ModuleId) -> Vec<ModuleId> {
    let names = eval.strings.find("self.alternatives").map(|name| eval.variable(object, name));
    names.into_iter().flat_map(|it| it.iter()).filter_map(|&it| eval.find_module(it)).collect()
}

/// Whether the composite `property`, such as `<visibility>hidden`, stands for `component`.
pub(crate) fn has_component(eval: &Evaluator, property: &str, component: &str) -> bool {
    let module = eval.strings.find("feature").and_then(|name| eval.find_module(name));
    module.zip(eval.strings.find(format!("{property}.components"))).is_some_and(|(module, name)| {
        eval.variable(module, name).iter().any(|&it| eval.strings[it] == *component.as_bytes())
    })
}

/// A line that the library prints when it cannot choose among a target's alternatives.
pub(crate) enum SelectionMessage {
    NoBestAlternative,
    /// The alternative that prints this line fits the build request.
    Matched,
}

impl SelectionMessage {
    /// The message that a call of `ECHO` with these words is, if it is one.
    pub(crate) fn of(eval: &Evaluator, words: &[Sym]) -> Option<Self> {
        match eval.strings[*words.first()?].trim_ascii() {
            b"matched" | b"matched:" => Some(Self::Matched),
            text if text.contains_str("No best alternative") => Some(Self::NoBestAlternative),
            _ => None,
        }
    }
}

/// Frees what has been worked out about sets of properties, which is much of a finished run's memory.
/// No rule may be called afterwards.
pub(crate) fn forget_worked_out_sets(eval: &mut Evaluator) {
    eval.b2_mut().split_properties = Default::default();
    for name in std::mem::take(&mut eval.b2_mut().property_sets).into_values() {
        if let Some(set) = eval.find_module(name) {
            eval.state.modules[set].variables.shrink(|member, _| member == Sym::SELF_RAW);
        }
    }
}

/// Ends the generation of a main target that has failed, as if it were not to be built. Whatever
/// uses the target is then skipped too, and so reports nothing that follows from the failure.
pub(super) fn abandon_main_target(eval: &mut Evaluator, object: ModuleId) -> Result<List> {
    let (targets, generators) = (eval.module("targets"), eval.module("generators"));
    let name = eval.module_name(object);
    let in_progress = eval.variable_named(targets, ".targets-being-built");
    let outer = in_progress.iter().rposition(|&target| Some(target) == name);
    let in_progress = in_progress.slice(0..outer.unwrap_or(in_progress.len()));
    eval.set_variable(targets, ".targets-being-built", in_progress);
    let alternatives = eval.variable_named(object, "self.alternatives");
    let current = eval.variable_named(targets, ".targets").without(alternatives);
    eval.set_variable(targets, ".targets", current);
    eval.set_variable(generators, ".active-generators", List::EMPTY);
    eval.set_variable(generators, ".construct-stack", List::EMPTY);

    let (create, skip) = (eval.intern("property-set.create"), eval.list_of(["<build>no"]));
    eval.call_by_name(create, object, &[skip])
}

/// What one alternative of a main target has come to.
pub(crate) struct Alternative<'a> {
    pub(crate) eval: &'a Evaluator,
    pub(crate) object: ModuleId,
}

/// `text` with a description in place of each name such as `object(typed-target)@91`, which says
/// nothing to a user and changes from run to run.
pub(crate) fn describe_objects(eval: &Evaluator, text: &str) -> String {
    let described = OBJECT_NAME.replace_all(text, |found: &regex::Captures| {
        let object = eval.strings.find(&found[0]).and_then(|name| eval.find_module(name));
        let members = ["self.name", "self.target", "self.raw", "self.action-name", "self.id"];
        let values = members.iter().filter_map(|member| Some(eval.variable_named(object?, member)));
        let words = values.map(|words| eval.strings.join(words, " ")).find(|it| !it.is_empty());
        let words = words.unwrap_or_default();
        let words = OBJECT_NAME.replace_all(&words.to_str_lossy(), "‹$1›").into_owned();
        format!("‹{}›", format!("{} {words}", &found[1]).trim_end())
    });
    described.into_owned()
}

/// The name of one of the engine's targets, without the header scanner that its grist may name.
pub(crate) fn without_scanner(name: &str) -> String {
    if !name.contains("object(") {
        return name.to_owned();
    }
    let stripped = OBJECT_NAME.replace_all(name, "\0");
    stripped.replace("-\0", "").replace('\0', "")
}

static OBJECT_NAME: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"object\(([^()]*)\)@[0-9]+").expect("the pattern is valid"));

/// The features whose values name other targets.
const DEPENDENCY_FEATURES: [&str; 5] =
    ["<library>", "<source>", "<use>", "<dependency>", "<implicit-dependency>"];

/// The types of target that stand for a test.
const TEST_TYPES: [&str; 7] =
    ["COMPILE", "COMPILE_FAIL", "LINK", "LINK_FAIL", "RUN", "RUN_FAIL", "UNIT_TEST"];

impl<'a> Alternative<'a> {
    fn member(&self, name: &str) -> &'a [Sym] {
        self.eval.variable_named(self.object, name)
    }

    /// The properties of the set that `owner` holds in a member.
    fn properties_in(&self, owner: ModuleId, member: &str) -> &'a [Sym] {
        let set = object_in(self.eval, owner, member);
        set.map_or(&[], |set| self.eval.variable(set, Sym::SELF_RAW))
    }

    pub(crate) fn sources(&self) -> &'a [Sym] {
        self.member("self.sources")
    }

    /// The requirements, including those of the project.
    pub(crate) fn requirements(&self) -> &'a [Sym] {
        self.properties_in(self.object, "self.requirements")
    }

    pub(crate) fn usage_requirements(&self) -> &'a [Sym] {
        self.properties_in(self.object, "self.usage-requirements")
    }

    /// The module of the Jamfile that the alternative belongs to.
    pub(crate) fn project(&self) -> Option<ModuleId> {
        project_module(self.eval, object_in(self.eval, self.object, "self.project")?)
    }

    /// What it names as sources and in properties, under any condition. Each is a project's module,
    /// with the name of a target or a file there. A reference to a whole project has no name.
    pub(crate) fn references(&self) -> Vec<(ModuleId, Option<String>)> {
        let text = |&word: &Sym| self.eval.strings.text(word);
        let properties = self.requirements().iter().chain(self.usage_requirements()).map(text);
        let values = properties.filter_map(|property| {
            let mut parts = DEPENDENCY_FEATURES.iter().filter_map(|it| property.split_once(it));
            let (_, value) =
                parts.find(|(before, _)| before.is_empty() || before.ends_with(':'))?;
            Some(value.to_owned())
        });
        let references = self.sources().iter().map(|word| text(word).into_owned()).chain(values);
        let resolve = |reference: String| {
            let reference = reference.split("/<").next()?;
            match reference.split_once("//") {
                Some((project, name)) => Some((self.find_project(project)?, Some(name.to_owned()))),
                None => match self.find_project(reference) {
                    Some(project) if reference.contains('/') => Some((project, None)),
                    _ => Some((self.project()?, Some(reference.to_owned()))),
                },
            }
        };
        references.filter_map(resolve).collect()
    }

    /// The module of the project that an id or a path names.
    fn find_project(&self, reference: &str) -> Option<ModuleId> {
        let eval = self.eval;
        let module = |name: &str| eval.find_module(eval.strings.find(name)?);
        let by_id = object_in(eval, module("project")?, &format!("{reference}.jamfile-module"));
        by_id.or_else(|| {
            let own = eval.strings.text(eval.module_name(self.project()?)?);
            let folder = Path::new(own.strip_prefix("Jamfile<")?.strip_suffix('>')?);
            module(&format!("Jamfile<{}>", with_slashes(&normalize(&folder.join(reference)))))
        })
    }

    pub(crate) fn is_test(&self) -> bool {
        self.member("self.type")
            .iter()
            .any(|&kind| TEST_TYPES.contains(&&*self.eval.strings.text(kind)))
    }

    /// Whether its project leaves it out of a build that does not name it.
    pub(crate) fn is_explicit(&self) -> bool {
        let project = object_in(self.eval, self.object, "self.project");
        let names = project.map(|it| self.eval.variable_named(it, "self.explicit-targets"));
        names.is_some_and(|names| self.member("self.name").iter().any(|it| names.contains(it)))
    }

    /// Whether this is a `lib` that the linker is to search for, and that nothing builds.
    pub(crate) fn is_system_library(&self) -> bool {
        let is_library = |&kind: &Sym| self.eval.strings[kind].ends_with(b"LIB");
        self.member("self.type").iter().any(is_library) && self.sources().is_empty()
    }

    /// For each time that it was generated: its usage requirements, then its virtual targets.
    pub(crate) fn generations(&self) -> Vec<&'a [Sym]> {
        let names = self.eval.variable_names(self.object).into_iter();
        let generated =
            names.filter(|&name| self.eval.strings[name].starts_with(b"self.generated."));
        generated.map(|name| &**self.eval.variable(self.object, name)).collect()
    }

    /// Whether it was generated, and every time `<build>no` kept it from being built.
    pub(crate) fn is_skipped(&self) -> bool {
        let says_no = |result: &&[Sym]| match (result, self.eval.strings.find("<build>no")) {
            ([set], Some(no)) => self
                .eval
                .find_module(*set)
                .is_some_and(|set| self.eval.variable(set, Sym::SELF_RAW).contains(&no)),
            _ => false,
        };
        let generations = self.generations();
        !generations.is_empty() && generations.iter().all(says_no)
    }

    /// The virtual targets that it has made itself, as opposed to those that it passes on.
    fn virtual_targets(&self) -> Vec<ModuleId> {
        let names = self.generations().into_iter().flat_map(|result| result.iter().skip(1));
        let objects = names.filter_map(|&name| self.eval.find_module(name));
        objects.filter(|&it| generating_alternative(self.eval, it) == Some(self.object)).collect()
    }

    /// The names of the engine's targets that it has come to.
    pub(crate) fn products(&self) -> Vec<Sym> {
        let name = |object| self.eval.variable_named(object, "self.actual-name").first().copied();
        self.virtual_targets().into_iter().filter_map(name).collect()
    }

    /// The properties with which it was first built.
    pub(crate) fn build_properties(&self) -> &'a [Sym] {
        let first = self.virtual_targets().into_iter().next();
        let subvariant = first.and_then(|it| object_in(self.eval, it, "self.creating-subvariant"));
        subvariant.map_or(&[], |it| self.properties_in(it, "self.build-properties"))
    }
}

/// A call of `toolset.flags` that holds for one action.
pub(crate) struct ToolsetFlags<'a> {
    pub(crate) variable: Sym,
    /// Literal flags, and features such as `<define>` that stand for their values.
    pub(crate) values: &'a List,
    /// The properties of the condition that holds.
    pub(crate) condition: Vec<String>,
}

/// The properties of the action that makes `target`, and the calls of `toolset.flags` that hold.
pub(crate) fn action_flags(
    eval: &Evaluator,
    target: TargetId,
) -> Option<(Vec<String>, Vec<ToolsetFlags<'_>>)> {
    let action =
        eval.find_module(*eval.graph()[target].setting(eval.strings.find(".action")?)?.first()?)?;
    let toolset = eval.find_module(eval.strings.find("toolset")?)?;
    let properties = eval.variable(object_in(eval, action, "self.properties")?, Sym::SELF_RAW);
    let properties: Vec<String> =
        properties.iter().map(|&it| eval.strings.text(it).into()).collect();
    // A feature without a value asks that the build does not have it.
    let holds = |part: &String| {
        if part.ends_with('>') {
            !properties.iter().any(|it| it.starts_with(part))
        } else {
            properties.contains(part)
        }
    };
    let name = eval.strings.text(*eval.variable_named(action, "self.action-name").first()?);
    let name = name.rsplit('%').next().unwrap_or_default();
    let mut found = Vec::new();
    // The flags of `gcc` and `gcc.compile` also hold for `gcc.compile.c++`.
    for rule in std::iter::successors(Some(name), |rule| Some(rule.rsplit_once('.')?.0)) {
        for &number in eval.variable_named(toolset, &format!(".{rule}.flags")).iter() {
            let part = |part| {
                eval.variable_named(
                    toolset,
                    &format!(".{rule}.{part}.{}", eval.strings.text(number)),
                )
            };
            let mut conditions = part("condition").iter().map(|&condition| {
                let text = eval.strings.text(condition).replace("/<", "\n<");
                text.lines().map(String::from).collect::<Vec<_>>()
            });
            let condition = if part("condition").is_empty() {
                Some(Vec::new())
            } else {
                conditions.find(|it| it.iter().all(holds))
            };
            if let (Some(condition), Some(&variable)) = (condition, part("variable").first()) {
                found.push(ToolsetFlags { variable, values: part("values"), condition });
            }
        }
    }
    Some((properties, found))
}

/// Whether a configuration check of this name is known to have failed.
pub(crate) fn has_check_failed(eval: &Evaluator, check: &str) -> bool {
    let Some(cache) = eval.strings.find("config-cache").and_then(|name| eval.find_module(name))
    else {
        return false;
    };
    eval.variable_names(cache).into_iter().any(|name| {
        let text = eval.strings.text(name);
        let rest = text.strip_prefix(".vars.").and_then(|key| key.strip_prefix(check));
        rest.is_some_and(|rest| {
            rest.is_empty() || rest.starts_with("-<") || rest.starts_with(" builds")
        }) && eval.variable(cache, name).iter().any(|&value| &eval.strings[value] == b"false")
    })
}
