//! The faults of a build that its commands' accesses reveal, in words and with their remedies.

use jam_analysis::eval::{Evaluator, Place};
use jam_analysis::files::with_slashes;
use jam_analysis::graph::TargetId;
use jam_analysis::lints::Level;
use jam_analysis::lints::formats::{self, Finding, Format, Location, Rule};
use jam_analysis::values::Sym;
use jam_syntax::{SyntaxKind, TextRange};

use super::console::{self, Console};

pub(crate) enum Fault {
    /// The commands of `reader` use a file that those of `writer` write, and nothing orders the two.
    UnorderedRead {
        reader: TargetId,
        path: Sym,
        writer: TargetId,
        was_found: bool,
    },
    UnorderedWrites {
        first: TargetId,
        second: TargetId,
        path: Sym,
    },
    WrittenSource {
        writer: TargetId,
        path: Sym,
    },
    MissingOutput {
        target: TargetId,
        path: Sym,
    },
}

/// The code of each kind of fault, with its summary.
const CODES: [(&str, &str); 4] = [
    ("unordered-read", "A command uses a generated file without waiting for it."),
    ("unordered-writes", "Two commands write one file, and neither waits for the other."),
    ("written-source", "A command writes a file that the build takes for a source."),
    ("missing-output", "A command succeeds without making its target."),
];

impl Fault {
    fn code(&self) -> &'static str {
        match self {
            Fault::UnorderedRead { .. } => CODES[0].0,
            Fault::UnorderedWrites { .. } => CODES[1].0,
            Fault::WrittenSource { .. } => CODES[2].0,
            Fault::MissingOutput { .. } => CODES[3].0,
        }
    }

    /// The target whose statement is at fault, and the other one that is involved, if any.
    fn targets(&self) -> (TargetId, Option<TargetId>) {
        match *self {
            Fault::UnorderedRead { reader, writer, .. } => (reader, Some(writer)),
            Fault::UnorderedWrites { first, second, .. } => (second, Some(first)),
            Fault::WrittenSource { writer: target, .. } | Fault::MissingOutput { target, .. } => {
                (target, None)
            }
        }
    }

    pub(crate) fn message(&self, evaluator: &Evaluator) -> String {
        let text = |sym: Sym| evaluator.strings().text(sym);
        let file = |target: TargetId| {
            let target = &evaluator.graph()[target];
            text(target.path().unwrap_or(target.name))
        };
        let name = |target: TargetId| jam_word(&text(evaluator.graph()[target].name), evaluator);
        let order = |later, earlier| {
            let statement = format!("`Depends {} : {} ;`", name(later), name(earlier));
            if evaluator.dialect().loads_boost_build {
                let statement = statement.replace("`Depends", "`DEPENDS");
                format!("add {statement}, or a `<dependency>` on the main target that makes it")
            } else {
                format!("add {statement}")
            }
        };
        match *self {
            Fault::UnorderedRead { reader, path, writer, was_found } => format!(
                "the command for {} {} the generated file {}, and nothing makes it wait for that; {}",
                file(reader),
                if was_found { "reads" } else { "looks for" },
                text(path),
                order(reader, writer),
            ),
            Fault::UnorderedWrites { first, second, path } => format!(
                "the commands for {} and {} both write {}, and may run in either order; give each a \
                 file of its own, or {}",
                file(first),
                file(second),
                text(path),
                order(second, first),
            ),
            Fault::WrittenSource { writer, path } => format!(
                "the command for {} writes {}, which is a source; write another file, or make this \
                 one a target of the action",
                file(writer),
                text(path),
            ),
            Fault::MissingOutput { target, path } => format!(
                "the command for {} has not made that file, so it runs in every build; make the \
                 file, or add `NOTFILE {} ;`",
                text(path),
                name(target),
            ),
        }
    }
}

/// A name as one word of a Jam file.
fn jam_word(name: &str, evaluator: &Evaluator) -> String {
    let is_plain = |it: char| it.is_alphanumeric() || "<>/._-+!,@~=()".contains(it);
    let kind = SyntaxKind::of_word(name, evaluator.dialect());
    if name.chars().all(is_plain) && !kind.is_keyword() && !kind.is_punctuation() {
        return name.to_owned();
    }
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Prints the report of an audit on standard error.
pub(crate) fn print_audit(
    evaluator: &Evaluator,
    faults: &[Fault],
    format: Format,
    console: &Console,
) {
    let place_of = |target: TargetId| -> Option<Place> {
        let graph = evaluator.graph();
        graph[target].actions().iter().find_map(|&it| graph.origin(it).or(graph[it].place))
    };
    let location = |target| {
        let place = place_of(target)?;
        let source = evaluator.source(place.file);
        let path =
            with_slashes(&jam_analysis::files::normalize(&evaluator.strings().path(source.name)));
        Some(Location::new(path, source.text(), place.range))
    };
    let nowhere = || Location::new(String::new(), "", TextRange::default());
    let findings: Vec<Finding> = (faults.iter())
        .map(|fault| {
            let (target, other) = fault.targets();
            let other = other.and_then(location);
            Finding {
                code: fault.code(),
                level: Level::Warning,
                message: fault.message(evaluator),
                location: location(target).unwrap_or_else(nowhere),
                related: Vec::from_iter(
                    other.map(|it| (it, "the other command is from here".into())),
                ),
                help: None,
                configurations: &[],
            }
        })
        .collect();
    let rules = || CODES.map(|(code, summary)| Rule::brief(code, summary)).into();
    let report = formats::render(format, &findings, "jam-run", rules);
    if console::has_colour() {
        console.print_error(report);
    } else {
        console.print_error(anstream::adapter::strip_str(&report).to_string());
    }
    if format == Format::Text {
        console.print_message(match faults.len() {
            0 => "the audit found no fault".to_owned(),
            1 => "the audit found 1 fault".to_owned(),
            count => format!("the audit found {count} faults"),
        });
    }
}
