//! The tests that Boost.Build has generated, once for each configuration.

use super::objects::{Alternative, alternative_name, has_check_failed, object_in};
use crate::eval::{Evaluator, Frame, ModuleId};
use crate::graph::TargetId;
use crate::values::Sym;

#[derive(Debug, Clone)]
pub struct Test {
    pub name: String,
    /// The folder of the test's project, from the working folder.
    pub project: String,
    /// The test's type, such as `RUN` or `COMPILE_FAIL`.
    pub kind: String,
    /// Where the Jamfile declares it, or calls the rule that does.
    pub file: String,
    pub line: usize,
    /// The properties with which it was asked for, such as `<variant>debug`.
    pub properties: Vec<String>,
    /// The target that is made if the test passes, or else why the test gets `<build>no`.
    pub product: Result<TargetId, String>,
}

/// In the order of their declarations.
pub fn generated_tests(eval: &Evaluator) -> Vec<Test> {
    let mut tests = Vec::new();
    for object in eval.modules() {
        let alternative = Alternative { eval, object };
        let Some(name) = alternative_name(eval, object) else { continue };
        if !alternative.is_test() {
            continue;
        }
        for variable in eval.variable_names(object) {
            let Some(request) = eval.strings[variable].strip_prefix(b"self.generated.") else {
                continue;
            };
            let request = eval.strings.find(request).and_then(|name| eval.find_module(name));
            let made = eval.variable(object, variable).get(1).and_then(|&it| eval.find_module(it));
            let product = match made {
                Some(made) => {
                    let name = eval.variable_named(made, "self.actual-name").first();
                    // A test that is only a source of another target may never reach the engine.
                    let Some(target) = name.and_then(|&name| eval.graph().find(name)) else {
                        continue;
                    };
                    Ok(target)
                }
                None => Err(reason_to_skip(&alternative)),
            };
            let project = object_in(eval, object, "self.project");
            let attributes = project.and_then(|it| object_in(eval, it, "self.project-module"));
            let (file, line) = declaration(eval, object).unwrap_or_default();
            tests.push(Test {
                name: eval.strings.text(name).into_owned(),
                project: attributes
                    .and_then(|it| folder_of(eval, it))
                    .unwrap_or_else(|| ".".to_owned()),
                kind: first_text(eval, object, "self.type"),
                file,
                line,
                properties: request
                    .map(|it| texts(eval, eval.variable(it, Sym::SELF_RAW)))
                    .unwrap_or_default(),
                product,
            });
        }
    }
    tests
}

/// The name of the configuration check that is being built.
pub fn running_check(eval: &Evaluator) -> Option<String> {
    let configure = eval.find_module(eval.strings.find("configure")?)?;
    Some(first_text(eval, configure, "what"))
}

/// Notes the statement for which an object asks where it is declared. The library would name the line
/// inside a project's own rule, which is the same for all that the rule declares.
pub(super) fn note_declaration(eval: &mut Evaluator) {
    let is_users = |frame: &Frame| eval.state.modules[frame.module].is_user_module;
    let object = eval.visible_frames().find(|frame| eval.class_of(frame.module).is_some());
    let users_frames = eval.visible_frames().skip_while(|it| !is_users(it)).take_while(is_users);
    if let (Some(object), Some(place)) = (object, users_frames.last().and_then(|it| it.place())) {
        eval.b2_mut().declarations.entry(object.module).or_insert(place);
    }
}

fn declaration(eval: &Evaluator, object: ModuleId) -> Option<(String, usize)> {
    let place = eval.b2().declarations.get(&object)?;
    let source = eval.source(place.file);
    Some((eval.strings.text(source.name).into_owned(), source.line(place.range.start())))
}

fn texts(eval: &Evaluator, values: &[Sym]) -> Vec<String> {
    values.iter().map(|&value| eval.strings.text(value).into_owned()).collect()
}

fn first_text(eval: &Evaluator, object: ModuleId, member: &str) -> String {
    texts(eval, eval.variable_named(object, member)).into_iter().next().unwrap_or_default()
}

/// The folder of the project whose Jamfile has this module.
fn folder_of(eval: &Evaluator, jamfile: ModuleId) -> Option<String> {
    let projects = eval.find_module(eval.strings.find("project")?)?;
    let name = eval.strings.text(eval.module_name(jamfile)?);
    let attributes = object_in(eval, projects, &format!("{name}.attributes"))?;
    Some(first_text(eval, attributes, "self.location")).filter(|folder| !folder.is_empty())
}

/// The failed checks that say `<build>no`, or else the requirements that may.
fn reason_to_skip(test: &Alternative<'_>) -> String {
    let (eval, requirements) = (test.eval, texts(test.eval, test.requirements()));
    let failed_check = |requirement: &String| {
        let name = requirement.strip_prefix("<conditional>@")?.strip_suffix("%check")?;
        let check = eval.find_module(eval.strings.find(name)?)?;
        let says_no = texts(eval, eval.variable_named(check, "self.false-properties"))
            .contains(&"<build>no".to_owned());
        let names = ["self.message", "self.target"].map(|member| first_text(eval, check, member));
        let name = names.into_iter().find(|name| !name.is_empty())?;
        (says_no && has_check_failed(eval, &name)).then(|| format!("the check `{name}` has failed"))
    };
    let with_no = |suffix: &'static str| requirements.iter().filter(move |it| it.ends_with(suffix));
    let mut reasons: Vec<String> = requirements.iter().filter_map(failed_check).collect();
    if reasons.is_empty() {
        reasons.extend(with_no("<build>no").map(|requirement| format!("`{requirement}`")));
    }
    if reasons.is_empty() {
        return "it or a target that it needs gets `<build>no`".to_owned();
    }
    reasons.join(", ")
}
