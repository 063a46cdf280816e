//! `jam-lsp query`: the editor's answers about targets, on the command line.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use jam_analysis::files::{unify, with_slashes};
use jam_analysis::index::{Analysis, Place, Target};
use jam_analysis::platform::terminal::printable;
use jam_analysis::queries::{self, Declared, Found, MainTarget};
use jam_analysis::sandbox::{Evaluation, Goal};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use crate::features::{ClientFeatures, Snapshot, targets};
use crate::uris::Uris;
use crate::workspace::{self, Settings, Workspace};
use crate::{MemoryGauge, check};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// What to ask
    #[arg(value_enum)]
    kind: Kind,

    /// Targets, a flag, a property or a variable. Put `--` before one that starts with `-`
    #[arg(value_name = "ARGUMENT")]
    arguments: Vec<String>,

    /// How to write the answer
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    /// A configuration of jam.toml, a `generated*` folder, or a Boost build request
    #[arg(long, value_name = "NAME")]
    configuration: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// TARGET: the commands that make it, or that compile a source
    Command,
    /// TARGET WORD: where a flag or a property is written, and how it got here
    Origin,
    /// TARGET: all that it needs
    Depends,
    /// TARGET: all that needs it
    Users,
    /// FROM TO: one chain of dependencies
    Path,
    /// The declared targets
    Targets,
    /// VARIABLE, and perhaps a TARGET: the variable's final value
    Value,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
}

/// Why there is no answer.
enum Failure {
    /// The question is about something that does not exist, or is ambiguous.
    NotFound(String),
    Usage(String),
}

/// One element of an answer, as a line of text and as JSON.
struct Row {
    text: String,
    json: Value,
}

pub(crate) fn run(options: &Options, allocated: MemoryGauge) -> io::Result<u8> {
    let (status, message) = match answer(options, &unify(&std::env::current_dir()?), allocated) {
        Ok(rows) => {
            check::print(&match options.format {
                Format::Text => rows.iter().map(|row| printable(&row.text) + "\n").collect(),
                Format::Json => {
                    format!("{:#}\n", rows.into_iter().map(|row| row.json).collect::<Value>())
                }
            })?;
            return Ok(0);
        }
        Err(Failure::NotFound(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    writeln!(io::stderr(), "error: {}", printable(&message))?;
    Ok(status)
}

fn answer(options: &Options, here: &Path, allocated: MemoryGauge) -> Result<Vec<Row>, Failure> {
    let (counts, wanted) = match options.kind {
        Kind::Command | Kind::Depends | Kind::Users => (1..=1, "one target"),
        Kind::Origin => (2..=2, "a target, and a flag or a property"),
        Kind::Path => (2..=2, "two targets"),
        Kind::Targets => (0..=0, "no arguments"),
        Kind::Value => (1..=2, "a variable, and perhaps a target"),
    };
    if !counts.contains(&options.arguments.len()) {
        return Err(Failure::Usage(format!("this query takes {wanted}")));
    }
    let mut workspace = Workspace::new(Settings::default(), allocated);
    let no_project =
        || Failure::Usage("there is no project here that is ready to build".to_owned());
    let mut project = workspace.project_of_folder(here).ok_or_else(no_project)?;
    if let Some(name) = &options.configuration {
        project.choose_configuration(workspace.files(), name).map_err(Failure::Usage)?;
    }
    if let Some(obstacle) = project.obstacle(workspace.files()) {
        return Err(Failure::Usage(obstacle.to_string()));
    }
    let placement = workspace.place_folder(&project);
    let (start, id) = (placement.starts.first().ok_or_else(no_project)?, placement.project);
    let evaluation = workspace
        .sandbox(id)
        .and_then(|it| workspace::evaluate(&project, &Goal::new(start), None, &it));
    let files = workspace.shared_files();
    workspace.project_mut(id).ok_or_else(no_project)?.replace_evaluations(evaluation, &*files);

    let analysis = workspace.project(id).ok_or_else(no_project)?.analysis(&*files);
    let evaluation = analysis.evaluations.first().ok_or_else(no_project)?;
    if let Some(reason) = evaluation.failure_to_start() {
        return Err(Failure::Usage(format!("cannot evaluate the project: {reason}")));
    }
    if let Some(stop) = evaluation.shortfall() {
        // The answer matters more than this remark, so a failure to print it is ignored.
        let _ =
            writeln!(io::stderr(), "warning: the answer may be incomplete: {}", printable(&stop));
    }
    let (uris, client) = (Uris::default(), ClientFeatures::default());
    let snapshot = Snapshot { analysis, workspace: &workspace, uris: &uris, client: &client };
    Asker { snapshot, evaluation, here }.ask(options.kind, &options.arguments)
}

fn no_chain(arguments: &[String]) -> Failure {
    Failure::NotFound(format!("`{}` does not depend on `{}`", arguments[0], arguments[1]))
}

struct Asker<'a> {
    snapshot: Snapshot<'a>,
    evaluation: &'a Evaluation,
    here: &'a Path,
}

impl<'a> Asker<'a> {
    fn ask(&self, kind: Kind, arguments: &[String]) -> Result<Vec<Row>, Failure> {
        let targets = |index: usize| Ok(self.find(&arguments[index])?.0);
        let rows = |targets: Vec<Target<'a>>| {
            let described = targets.into_iter().map(|it| targets::describe(&self.snapshot, it));
            described.map(|it| self.target_row(it)).collect()
        };
        Ok(match kind {
            Kind::Command => self.commands(&arguments[0])?,
            Kind::Origin => self.origin(&arguments[0], &arguments[1])?,
            Kind::Depends | Kind::Users | Kind::Path if self.has_declared_targets() => {
                self.declared_relation(kind, arguments)?
            }
            Kind::Depends => rows(queries::dependencies(&targets(0)?)),
            Kind::Users => rows(queries::users(&targets(0)?)),
            Kind::Path => {
                let chain = queries::dependency_path(&targets(0)?, &targets(1)?);
                rows(chain.ok_or_else(|| no_chain(arguments))?)
            }
            Kind::Targets => {
                targets::all(&self.snapshot).into_iter().map(|it| self.target_row(it)).collect()
            }
            Kind::Value => {
                let target = if arguments.len() > 1 { targets(1)?.first().copied() } else { None };
                let value = queries::final_value(self.evaluation, &arguments[0], target);
                let remark = if value.is_known { "" } else { "  # unknown or assumed" };
                let text = value.elements.join(" ") + remark;
                vec![Row {
                    text,
                    json: json!({ "value": value.elements, "is_known": value.is_known }),
                }]
            }
        })
    }

    fn has_declared_targets(&self) -> bool {
        !MainTarget::all(self.evaluation).is_empty()
    }

    /// Answers `depends`, `users` or `path` in Boost.Build, with declared targets and source files.
    fn declared_relation(&self, kind: Kind, arguments: &[String]) -> Result<Vec<Row>, Failure> {
        let declared = Declared::of(self.evaluation);
        let (files, named) = self.find(&arguments[0])?;
        let owners = |files: &[Target<'a>], named: Vec<MainTarget<'a>>| {
            let makers = Vec::from_iter(files.iter().filter_map(|&it| MainTarget::of_product(it)));
            let owners = [named, makers, MainTarget::taking(files)];
            owners.into_iter().find(|targets| !targets.is_empty()).unwrap_or_default()
        };
        let is_source =
            |files: &[Target]| !files.is_empty() && files.iter().all(|it| !it.has_actions());
        let own = owners(&files, named.clone());
        let (targets, mut sources) = match kind {
            Kind::Users if named.is_empty() && is_source(&files) => {
                ([own.clone(), declared.users(&own)].concat(), Vec::new())
            }
            Kind::Users => (declared.users(&own), Vec::new()),
            Kind::Depends if named.is_empty() && is_source(&files) => Default::default(),
            Kind::Depends => {
                let needed = declared.dependencies(&own);
                let products = needed.iter().flat_map(|it| it.products()).chain(files);
                let sources = queries::dependencies(&products.collect::<Vec<_>>());
                (needed, sources)
            }
            _ => {
                let (files, named) = self.find(&arguments[1])?;
                let end = if named.is_empty() { files.first().copied() } else { None };
                let chain = declared.path(&own, &owners(&files, named));
                (chain.ok_or_else(|| no_chain(arguments))?, Vec::from_iter(end))
            }
        };
        let is_file = |path: PathBuf| self.snapshot.analysis.files.is_file(&path);
        sources.retain(|it| !it.has_actions() && it.path().is_some_and(is_file));
        let mut rows: Vec<Row> = Vec::new();
        let mut seen = FxHashSet::default();
        for target in targets.into_iter().filter(|it| seen.insert((it.folder(), it.name()))) {
            rows.push(self.target_row(targets::describe_declared(&self.snapshot, target)));
        }
        for source in sources {
            let mut described = targets::describe(&self.snapshot, source);
            let name = self.relative(&source.path().unwrap_or_default());
            described["name"] = name.clone().into();
            if seen.insert((None, name)) {
                rows.push(self.target_row(described));
            }
        }
        Ok(rows)
    }

    /// The targets that a name stands for, and the Boost targets that they come from.
    fn find(&self, name: &str) -> Result<(Vec<Target<'a>>, Vec<MainTarget<'a>>), Failure> {
        let listed =
            |names: &[String]| names.iter().map(|it| format!("\n  {it}")).collect::<String>();
        let message = match queries::find_target(self.evaluation, self.here, name) {
            Found::Targets(targets) => return Ok((targets, Vec::new())),
            Found::MainTargets(mains) => {
                return Ok((mains.iter().flat_map(|it| it.products()).collect(), mains));
            }
            Found::Ambiguous(names) => format!("`{name}` may be any of these:{}", listed(&names)),
            Found::Unknown(names) if names.is_empty() => format!("there is no target `{name}`"),
            Found::Unknown(names) => {
                format!("there is no target `{name}`; the nearest are:{}", listed(&names))
            }
        };
        Err(Failure::NotFound(message))
    }

    fn commands(&self, name: &str) -> Result<Vec<Row>, Failure> {
        let directory = self.relative(self.evaluation.directory());
        let commands = queries::commands_for(&self.find(name)?.0).into_iter();
        let row = |command: queries::BuildCommand| Row {
            json: json!({ "target": command.target.name(), "directory": directory, "command": command.text }),
            text: command.text,
        };
        Ok(commands.map(row).collect())
    }

    fn origin(&self, name: &str, word: &str) -> Result<Vec<Row>, Failure> {
        let analysis = &self.snapshot.analysis;
        let (targets, mut mains) = self.find(name)?;
        let commands = queries::commands_for(&targets);
        let places = if word.starts_with('<') {
            mains.extend(commands.iter().filter_map(|it| MainTarget::of_product(it.target)));
            mains.iter().find_map(|it| it.origin_of(analysis, word).place).into_iter().collect()
        } else {
            // The flag of a program may be that of its link, or of one of its compiles.
            let own = commands
                .iter()
                .map(|it| queries::origin_of_flag(analysis, it, word))
                .find(|it| !it.is_empty());
            let of_parts = || {
                let parts: Vec<_> = targets
                    .iter()
                    .flat_map(|it| it.dependencies())
                    .filter(|it| it.has_actions())
                    .collect();
                queries::commands_for(&parts)
                    .iter()
                    .map(|it| queries::origin_of_flag(analysis, it, word))
                    .find(|it| !it.is_empty())
            };
            own.or_else(of_parts).unwrap_or_default()
        };
        let mut rows: Vec<Row> =
            places.iter().filter_map(|place| self.place_row(analysis, place)).collect();
        rows.dedup_by(|one, other| {
            (&one.json["path"], &one.json["line"]) == (&other.json["path"], &other.json["line"])
        });
        if rows.is_empty() {
            return Err(Failure::NotFound(format!(
                "no line of the project is known to give `{name}` the word `{word}`"
            )));
        }
        Ok(rows)
    }

    fn place_row(&self, analysis: &Analysis, place: &Place) -> Option<Row> {
        let file = analysis.index.file(&place.path)?;
        self.snapshot.workspace.materialize(&place.path);
        let (path, line) = (self.relative(&place.path), file.line_of(place.range.start()));
        let column = file.line_before(place.range.start()).chars().count() + 1;
        let text = crate::positions::readable(file.line(line).trim());
        Some(Row {
            text: format!("{path}:{}:{column}: {text}", line + 1),
            json: json!({ "path": path, "line": line + 1, "column": column, "text": text }),
        })
    }

    /// Makes the paths of an element of `jam/targets` relative.
    fn target_row(&self, mut target: Value) -> Row {
        for key in ["path", "directory"] {
            if let Some(path) = target[key].as_str() {
                target[key] = self.relative(Path::new(path)).into();
            }
        }
        let name = target["name"].as_str().unwrap_or_default();
        let text = match target["path"].as_str() {
            Some(path) if path != name => format!("{name}\t{path}"),
            _ => name.to_owned(),
        };
        Row { text, json: target }
    }

    /// A path from the working folder. One that shares no folder with it stays absolute.
    fn relative(&self, path: &Path) -> String {
        let shares_folder = self.here.iter().zip(path).take_while(|(a, b)| a == b).count() > 1;
        let relative = if shares_folder { pathdiff::diff_paths(path, self.here) } else { None };
        let path: PathBuf = relative.unwrap_or_else(|| path.to_owned());
        if path.as_os_str().is_empty() { ".".to_owned() } else { with_slashes(&path) }
    }
}
