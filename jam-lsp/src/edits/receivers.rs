//! The calls that declare a target with sources, to which more can be added.

use std::path::Path;

use jam_analysis::files::unify;
use jam_analysis::index::{Analysis, CallSite, FieldRole, SourceFile, Target, Term};
use jam_analysis::queries::{self, Found};

use super::words;

/// The suffixes that rules add to the name of a library or a program.
pub(super) const PRODUCT_SUFFIXES: [&str; 6] = [".a", ".so", ".lib", ".exe", ".dll", ".dylib"];

pub(super) struct Receiver<'a> {
    pub(super) file: &'a SourceFile,
    pub(super) call: &'a CallSite,
    /// The word that gives the target its name.
    pub(super) name: &'a Term,
    /// The field of the sources.
    pub(super) field: usize,
    /// What the call makes. It is empty in Boost.Build, where a Jamfile's variables are its own, and
    /// so the text tells which target a list serves.
    pub(super) targets: Vec<Target<'a>>,
}

impl<'a> Receiver<'a> {
    /// The receivers that `file` declares, in its order.
    pub(super) fn all(analysis: &Analysis<'a>, file: &'a SourceFile) -> Vec<Receiver<'a>> {
        let declared: Vec<(&Term, &CallSite)> = if analysis.dialect().has_main_targets {
            let tests =
                analysis.written_tests(file).into_iter().map(|(_, word, call)| (word, call));
            analysis.main_targets(file).chain(tests).collect()
        } else {
            analysis.target_declarations(file, &|_| true)
        };
        let mut all: Vec<Receiver> = (declared.into_iter())
            .filter_map(|(name, call)| {
                let mut fields = 0..call.fields.len();
                let is_sources =
                    |&it: &usize| analysis.field_role(file, call, it) == Some(FieldRole::Sources);
                let field = fields.find(is_sources).or((call.fields.len() > 1).then_some(1))?;
                let targets = if analysis.dialect().has_main_targets {
                    Vec::new()
                } else {
                    analysis.targets_of_word(file, name)
                };
                Some(Receiver { file, call, name, field, targets })
            })
            .collect();
        all.sort_by_key(|it| it.call.range.start());
        all
    }

    /// The receiver that `name` means on a command line in `folder`.
    pub(super) fn named(
        analysis: &Analysis<'a>,
        folder: &Path,
        name: &str,
    ) -> Result<Receiver<'a>, String> {
        if analysis.dialect().has_main_targets {
            let file = home_of(analysis, folder, name)?;
            let name = name.rsplit("//").next().unwrap_or(name);
            let found =
                Receiver::all(analysis, file).into_iter().find(|it| it.shown_name() == name);
            return found.ok_or_else(|| format!("`{name}` takes no sources"));
        }
        let targets = find_targets(analysis, folder, name)?;
        let declaration = targets.iter().find_map(|&target| {
            let place = analysis.target_place(target)?;
            let file = &**analysis.index.file(&place.path)?;
            let around =
                file.outline.calls.iter().filter(|it| it.range.contains_range(place.range));
            Some((file, around.max_by_key(|call| call.range.len())?))
        });
        let (file, call) = declaration.ok_or_else(|| format!("no call declares `{name}`"))?;
        let is_sources =
            |&it: &usize| analysis.field_role(file, call, it) == Some(FieldRole::Sources);
        let field = (0..call.fields.len()).find(is_sources).unwrap_or(1);
        Ok(Receiver {
            file,
            call,
            name: call.field(0).first().unwrap_or(&call.name),
            field,
            targets,
        })
    }

    /// A test may have its name from its source.
    pub(super) fn shown_name(&self) -> &'a str {
        let is_source =
            self.field == 0 && self.call.field(0).iter().any(|it| it.range == self.name.range);
        if is_source { words::stem_of(Path::new(self.name.text())) } else { self.name.text() }
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.targets.iter().map(|target| target.shown_name()).collect()
    }
}

/// The Jamfile that declares the Boost target `name`, which may start with its folder and `//`.
pub(super) fn home_of<'a>(
    analysis: &Analysis<'a>,
    folder: &Path,
    name: &str,
) -> Result<&'a SourceFile, String> {
    let (project, name) = name.rsplit_once("//").map_or((None, name), |(a, b)| (Some(a), b));
    let declares = |file: &&'a SourceFile| {
        file.text.contains(name)
            && (analysis.main_targets(file).any(|(word, _)| word.is(name))
                || analysis.written_tests(file).iter().any(|(own, ..)| own == name))
    };
    let all: Vec<&SourceFile> = words::project_files(analysis).filter(declares).collect();
    let folder = unify(&folder.join(project.unwrap_or(".")));
    let below: Vec<_> = all.iter().copied().filter(|it| it.path.starts_with(&folder)).collect();
    let near = if below.is_empty() && project.is_none() { &all } else { &below };
    match (near.iter().find(|it| it.folder() == folder), &near[..]) {
        (Some(file), _) | (None, [file]) => Ok(file),
        (None, []) => Err(format!("there is no target `{name}`")),
        _ => Err(format!("several projects declare `{name}`; name one as FOLDER//{name}")),
    }
}

/// The files that `name` means on a command line in `folder`, in a dialect without main targets.
pub(super) fn find_targets<'a>(
    analysis: &Analysis<'a>,
    folder: &Path,
    name: &str,
) -> Result<Vec<Target<'a>>, String> {
    let unknown = || format!("there is no target `{name}`");
    let mut evaluations = analysis.evaluations.iter().filter(|it| it.resumed_file().is_none());
    let found = evaluations.find_map(|evaluation| {
        // A rule such as `Library` adds a suffix, and may keep the plain name for a pseudo-target.
        let with_suffix = PRODUCT_SUFFIXES.iter().map(|suffix| format!("{name}{suffix}"));
        let mut pseudo = None;
        for name in [name.to_owned()].into_iter().chain(with_suffix) {
            match queries::find_target(evaluation, folder, &name) {
                Found::Targets(all) if all.iter().any(|it| it.has_actions()) => {
                    return Some(Ok(all));
                }
                Found::Targets(all) if all.iter().any(|it| !it.dependencies().is_empty()) => {
                    pseudo.get_or_insert(Ok(all));
                }
                Found::Ambiguous(names) => {
                    return Some(Err(format!(
                        "`{name}` may be any of these: {}",
                        names.join(", ")
                    )));
                }
                _ => {}
            }
        }
        pseudo
    });
    found.unwrap_or_else(|| Err(unknown()))
}
