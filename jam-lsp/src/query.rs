//! `jam-lsp query`: the editor's answers about targets, on the command line.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jam_analysis::files::{unify, with_slashes};
use jam_analysis::index::{Analysis, Place, Target};
use jam_analysis::platform::terminal::printable;
use jam_analysis::queries::{self, Declared, Found, MainTarget, Reasons};
use jam_analysis::sandbox::Evaluation;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use crate::features::{ClientFeatures, Snapshot, targets};
use crate::uris::Uris;
use crate::workspace::{Evaluated, Settings, Setup};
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
    /// FILE...: the programs, libraries and tests that these files are inputs of
    Affected,
    /// TARGET: the lines that put it into the build, or that keep it out
    Why,
    /// The declared targets
    Targets,
    /// VARIABLE, and perhaps a TARGET: the variable's final value
    Value,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub(crate) enum Format {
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
        Kind::Command | Kind::Depends | Kind::Users | Kind::Why => (1..=1, "one target"),
        Kind::Affected => (1..=usize::MAX, "one or more files"),
        Kind::Origin => (2..=2, "a target, and a flag or a property"),
        Kind::Path => (2..=2, "two targets"),
        Kind::Targets => (0..=0, "no arguments"),
        Kind::Value => (1..=2, "a variable, and perhaps a target"),
    };
    if !counts.contains(&options.arguments.len()) {
        return Err(Failure::Usage(format!("this query takes {wanted}")));
    }
    let configuration = options.configuration.as_deref();
    let setup = Setup {
        folder: here,
        configuration,
        settings: Settings::default(),
        arguments: &[],
        allocated,
    };
    let project = Evaluated::of(Arc::default(), setup).map_err(Failure::Usage)?;
    let (analysis, evaluation) = (project.analysis(), project.evaluation());
    if let Some(stop) = evaluation.shortfall() {
        // The answer matters more than this remark, so a failure to print it is ignored.
        let _ =
            writeln!(io::stderr(), "warning: the answer may be incomplete: {}", printable(&stop));
    }
    let (uris, client) = (Uris::default(), ClientFeatures::default());
    let snapshot =
        Snapshot { analysis, workspace: &project.workspace, uris: &uris, client: &client };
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
        if matches!(kind, Kind::Users | Kind::Path | Kind::Affected | Kind::Why) {
            let paths: Vec<_> = arguments.iter().map(|it| unify(&self.here.join(it))).collect();
            queries::add_header_edges(self.evaluation, self.snapshot.analysis.files, &paths);
        }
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
            Kind::Affected => self.affected(arguments),
            Kind::Why => self.why(&arguments[0])?,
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

    /// A file that the build does not know affects nothing, since such lists come from a patch.
    fn affected(&self, files: &[String]) -> Vec<Row> {
        let paths: Vec<PathBuf> = files.iter().map(|file| unify(&self.here.join(file))).collect();
        for path in paths.iter().filter(|path| self.evaluation.has_read(path)) {
            let path = printable(&self.relative(path));
            // The answer matters more than this remark, so a failure to print it is ignored.
            let _ = writeln!(
                io::stderr(),
                "warning: {path} is a Jam file; `jam-lsp diff` shows what it changes"
            );
        }
        let inputs = queries::targets_at(self.evaluation, &paths);
        let users = queries::users(&inputs);
        if self.has_declared_targets() {
            let mut seen = FxHashSet::default();
            let mut owners: Vec<_> = users.into_iter().filter_map(MainTarget::of_product).collect();
            owners.retain(|it| !it.products().is_empty() && seen.insert((it.folder(), it.name())));
            let described =
                owners.into_iter().map(|it| targets::describe_declared(&self.snapshot, it));
            return described.map(|it| self.target_row(it)).collect();
        }
        let made = users.into_iter().filter(|it| it.has_actions());
        let names: FxHashSet<String> =
            made.map(|it| crate::positions::readable(&it.name())).collect();
        let mut declared = targets::all(&self.snapshot);
        declared.retain(|it| {
            it["kind"] == "file" && it["name"].as_str().is_some_and(|it| names.contains(it))
        });
        declared.into_iter().map(|it| self.target_row(it)).collect()
    }

    fn why(&self, name: &str) -> Result<Vec<Row>, Failure> {
        let (analysis, evaluation) = (&self.snapshot.analysis, self.evaluation);
        let reasons = match self.find(name) {
            Ok((_, declared)) if !declared.is_empty() => {
                queries::reasons_for_declared(analysis, evaluation, &declared)
            }
            Ok((targets, _)) => queries::reasons_for(analysis, &targets)
                .ok_or_else(|| Failure::NotFound(format!("there is no target `{name}`")))?,
            Err(failure) => match queries::untaken_mentions(analysis, evaluation, name) {
                places if places.is_empty() => return Err(failure),
                places => Reasons { is_built: false, places },
            },
        };
        let verdict = if reasons.is_built { "is in the build" } else { "is not in the build" };
        // The answer matters more than this remark, so a failure to print it is ignored.
        let _ = writeln!(io::stderr(), "note: `{}` {verdict}", printable(name));
        let mut seen = FxHashSet::default();
        let rows = reasons.places.iter().filter_map(|place| self.place_row(analysis, place));
        let mut rows: Vec<Row> = rows.filter(|row| seen.insert(row.text.clone())).collect();
        rows.iter_mut().for_each(|row| row.json["is_built"] = reasons.is_built.into());
        Ok(rows)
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
