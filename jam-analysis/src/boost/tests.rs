//! The tests that Boost.Build has generated, once for each configuration.

use super::objects::{Alternative, alternative_name, has_check_failed, object_in};
use crate::eval::{Evaluator, ModuleId};
use crate::graph::TargetId;
use crate::values::Sym;

#[derive(Debug, Clone)]
pub struct Test {
    pub name: String,
    /// The folder of the test's project, from the working folder.
    pub project: String,
    /// The test's type, such as `RUN` or `COMPILE_FAIL`.
    pub kind: String,
    /// The file and the line of its declaration, as in `Jamfile:3`.
    pub location: String,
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
            tests.push(Test {
                name: eval.strings.text(name).into_owned(),
                project: attributes
                    .and_then(|it| folder_of(eval, it))
                    .unwrap_or_else(|| ".".to_owned()),
                kind: first_text(eval, object, "self.type"),
                location: first_text(eval, object, "self.location"),
                properties: request
                    .map(|it| texts(eval, eval.variable(it, Sym::SELF_RAW)))
                    .unwrap_or_default(),
                product,
            });
        }
    }
    tests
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
