//! Finds the top of the tree around a folder, reading no more than a Jamfile or two and a Jamrules.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use jam_syntax::Dialect;

use super::config::CONFIG_FILE;
use super::detection::{Detection, detect, detect_unsupported};
use super::markers::Markers;
use super::names::{BOOST_JAMFILES, BOOST_ROOTS, is_boost_name, is_jam_file};
use crate::files::{Files, unify};

/// The build files around a folder.
#[derive(Debug, Clone)]
pub(super) struct Tree {
    /// The folder asked about.
    pub(super) start: PathBuf,
    /// The nearest folder, from `start` up, that has a build file.
    pub(super) build_folder: Option<PathBuf>,
    pub(super) top: PathBuf,
    /// Whether `build_folder` is an output folder, whose generated Jamfile includes the one in
    /// `top`.
    pub(super) is_output_folder: bool,
    pub(super) detected: Option<Detection>,
}

impl Tree {
    pub(super) fn around(files: &dyn Files, start: &Path) -> Tree {
        let mut tree = Tree {
            start: start.to_owned(),
            build_folder: None,
            top: start.to_owned(),
            is_output_folder: false,
            detected: None,
        };
        for folder in start.ancestors() {
            if tree.try_build_folder(files, folder) {
                tree.build_folder = Some(folder.to_owned());
                break;
            }
        }
        tree
    }

    /// Makes a vendored tree, which has a `SubDir` top of its own, a part of the tree that reads it.
    /// Its Jamfiles may rely on that one's rules. A `jam.toml` at its top keeps it apart.
    pub(super) fn join_enclosing(&mut self, files: &dyn Files) {
        while !self.is_output_folder
            && self.detected.as_ref().is_some_and(|it| !is_boost(it) && it.unsupported.is_none())
            && !files.is_file(&self.top.join(CONFIG_FILE))
            && let Some(above) = includer(files, &self.top)
            && let Some(name) = self.top.file_name().and_then(|name| name.to_str())
            && Markers::read(files, &above.join("Jamfile"))
                .is_some_and(|it| it.may_include_from(name))
            && let outer = Tree::around(files, above)
            && above.starts_with(&outer.top)
        {
            (self.top, self.detected) = (outer.top, outer.detected);
        }
    }

    /// Recognises a module of Boost.Build's library whose own text shows nothing.
    pub(super) fn detect_library(&mut self, files: &dyn Files) {
        if self.detected.is_none()
            && let Some(marker) =
                self.start.ancestors().find_map(|up| first_file(files, up, &["build-system.jam"]))
        {
            self.top = marker.parent().unwrap_or(&marker).to_owned();
            self.detected = Some(boost_file(marker));
        }
    }

    /// Lets a file's own name and text decide its dialect where the tree around it shows none. They
    /// also decide between Boost and the others, since a tree may hold a few files for another Jam.
    pub(super) fn detect_from_file(&mut self, path: &Path, markers: &Markers) {
        if self.detected.as_ref().is_some_and(|around| around.unsupported.is_some()) {
            return;
        }
        let by_text = detect(&[(path, markers)]);
        let is_named = path.file_name().is_some_and(is_boost_name);
        let is_named = is_named && by_text.as_ref().is_none_or(|it| it.unsupported.is_none());
        let own = is_named.then(|| boost_file(path.to_owned())).or(by_text);
        let Some(own) = own else { return };
        let wins = self.detected.as_ref().is_none_or(|around| {
            match (is_boost(around), is_boost(&own)) {
                (true, true) => false,
                // Boost.Build's own modules use names that are markers elsewhere.
                (true, false) => markers.depth.is_some() || own.dialect == Dialect::CLASSIC,
                (false, true) => is_named || markers.has_boost_syntax,
                // A call is no sign in a file whose rules may be defined elsewhere in the tree.
                (false, false) => around.file == path,
            }
        });
        if wins {
            self.detected = Some(own);
        }
    }

    /// Finds the top and the dialect from the build file in `folder`, and says whether there is
    /// one.
    fn try_build_folder(&mut self, files: &dyn Files, folder: &Path) -> bool {
        let jamfile = jamfile_in(files, folder);
        if let Some(markers) = Markers::read(files, &jamfile) {
            self.resolve_from_jamfile(files, folder, (&jamfile, &markers));
        } else if let Some(file) = boost_project_file(files, folder) {
            let is_root = BOOST_ROOTS.iter().any(|name| file.ends_with(name));
            let markers = if is_root { None } else { Markers::read(files, &file) };
            match markers.and_then(|markers| detect_unsupported(&file, &markers)) {
                Some(detection) => (self.top, self.detected) = (folder.to_owned(), Some(detection)),
                None => self.resolve_boost(files, folder, boost_file(file)),
            }
        } else if files.is_file(&folder.join("Jamrules")) {
            self.resolve_classic(files, folder, None);
        } else {
            return false;
        }
        true
    }

    fn resolve_from_jamfile(
        &mut self,
        files: &dyn Files,
        folder: &Path,
        jamfile: (&Path, &Markers),
    ) {
        let (_, markers) = jamfile;
        if let Some(top) = source_tree(files, folder, markers) {
            self.is_output_folder = true;
            return self.resolve_classic(files, &top, None);
        }
        let has_rules = |folder: &&Path| files.is_file(&folder.join("Jamrules"));
        if let Some(depth) = markers.depth {
            let has_jamfile = |top: &&Path| files.is_file(&jamfile_in(files, top));
            let declared =
                folder.ancestors().nth(depth).filter(|top| has_rules(top) || has_jamfile(top));
            // A `SubDir` that lacks a word leads to a folder whose own `SubDir` says that it is no top.
            let is_top = |top: &&Path| {
                has_rules(top)
                    || Markers::read(files, &jamfile_in(files, top))
                        .is_none_or(|it| it.depth.unwrap_or(0) == 0)
            };
            let top =
                declared.filter(is_top).or_else(|| folder.ancestors().find(has_rules)).or(declared);
            return self.resolve_classic(files, top.unwrap_or(folder), Some(jamfile));
        }
        let own = detect(&[jamfile]);
        let may_be_boost = own.as_ref().is_none_or(is_boost);
        for above in folder.ancestors() {
            if may_be_boost && let Some(root) = first_file(files, above, &BOOST_ROOTS) {
                return self.resolve_boost(files, above, boost_file(root));
            }
            if !markers.has_boost_syntax && has_rules(&above) {
                return self.resolve_classic(files, above, Some(jamfile));
            }
        }
        if !own.as_ref().is_some_and(is_boost)
            && let Some(top) =
                std::iter::successors(includer(files, folder), |it| includer(files, it)).last()
        {
            return self.resolve_classic(files, top, Some(jamfile));
        }
        if may_be_boost && let Some(part) = outermost_part(files, folder) {
            return self.resolve_boost(files, folder, boost_file(part));
        }
        self.top = folder.to_owned();
        self.detected = own.or_else(|| {
            first_file(files, folder, &["boost-build.jam", "project-config.jam"]).map(boost_file)
        });
    }

    fn resolve_boost(&mut self, files: &dyn Files, folder: &Path, detection: Detection) {
        let top = folder.ancestors().find(|above| first_file(files, above, &BOOST_ROOTS).is_some());
        let part = if top.is_none() { outermost_part(files, folder) } else { None };
        self.top = top.or(part.as_deref().and_then(Path::parent)).unwrap_or(folder).to_owned();
        self.detected = Some(detection);
    }

    fn resolve_classic(&mut self, files: &dyn Files, top: &Path, read: Option<(&Path, &Markers)>) {
        let paths = [top.join("Jamrules"), jamfile_in(files, top)];
        let unread = paths.iter().filter(|&path| read.is_none_or(|(known, _)| known != path));
        let found: Vec<_> =
            unread.filter_map(|path| Some((path.as_path(), Markers::read(files, path)?))).collect();
        let all: Vec<_> =
            found.iter().map(|(path, markers)| (*path, &**markers)).chain(read).collect();
        let by_layout = || {
            let (file, _) = all.first()?;
            let sign = "belongs to a classic Jam tree".to_owned();
            Some(Detection::new(Dialect::CLASSIC, file, sign))
        };
        self.top = top.to_owned();
        self.detected = detect(&all).filter(|found| !is_boost(found)).or_else(by_layout);
        // Portable projects name Haiku's cache too, so it is only a reason to read further.
        let is_classic = self.detected.as_ref().is_some_and(|it| it.dialect == Dialect::CLASSIC);
        if is_classic && all.iter().any(|(_, markers)| markers.mentions("JCACHEFILE")) {
            let rules = rules_files(files, top);
            let rules = rules.iter().map(|(path, markers)| (path.as_path(), &**markers));
            let found = detect(&all.iter().copied().chain(rules).collect::<Vec<_>>());
            self.detected =
                found.filter(|it| it.dialect == Dialect::HAIKU).or(self.detected.take());
        }
    }
}

/// The files in `build/jam`, where the projects that follow Haiku's layout keep their rules.
fn rules_files(files: &dyn Files, top: &Path) -> Vec<(PathBuf, Rc<Markers>)> {
    let folder = top.join("build").join("jam");
    let mut names = files.list(&folder).unwrap_or_default();
    names.sort();
    let paths = names.into_iter().map(|name| folder.join(name)).filter(|path| is_jam_file(path));
    paths.filter_map(|path| Markers::read(files, &path).map(|markers| (path, markers))).collect()
}

/// The path of the `Jamfile` in `folder`, which may not exist. A `jamfile` in lower case counts if
/// its text is plainly not for Boost.Build, which also goes by that name.
pub(super) fn jamfile_in(files: &dyn Files, folder: &Path) -> PathBuf {
    let (usual, lower_case) = (folder.join("Jamfile"), folder.join("jamfile"));
    let is_classic = || {
        let markers = Markers::read(files, &lower_case);
        markers.and_then(|it| detect(&[(&lower_case, &it)])).is_some_and(|it| !is_boost(&it))
    };
    if !files.is_file(&usual) && is_classic() { lower_case } else { usual }
}

/// The outermost `build.jam` above `folder` that declares a project. Where there is no Jamroot, it
/// is the top of a library that is checked out without its superproject.
fn outermost_part(files: &dyn Files, folder: &Path) -> Option<PathBuf> {
    let paths = folder.ancestors().skip(1).map(|above| above.join("build.jam"));
    let declares_project = |path: &PathBuf| {
        Markers::read(files, path).is_some_and(|markers| {
            markers.called.contains("project") && !markers.defined.contains("project")
        })
    };
    paths.filter(declares_project).last()
}

/// The nearest folder above `folder` that has a Jamfile, if that seems to read the one in `folder`.
fn includer<'a>(files: &dyn Files, folder: &'a Path) -> Option<&'a Path> {
    let (above, path, markers) = folder.ancestors().skip(1).find_map(|above| {
        let path = above.join("Jamfile");
        Markers::read(files, &path).map(|markers| (above, path, markers))
    })?;
    let name = folder.strip_prefix(above).ok()?.iter().next()?.to_str()?;
    let is_classic = !detect(&[(&path, &markers)]).is_some_and(|found| is_boost(&found));
    let leads_here = markers.may_include_from(name) || files.is_file(&above.join("Jambase"));
    (is_classic && leads_here).then_some(above)
}

/// The source tree that `jamfile` includes, if `folder` is an output folder.
pub(super) fn source_tree(files: &dyn Files, folder: &Path, jamfile: &Markers) -> Option<PathBuf> {
    let mut candidates =
        jamfile.source_tree_candidates.iter().map(|value| unify(&folder.join(value)));
    candidates.find(|top| {
        // A top Jamfile may include a folder below it in the same way, which is no source tree.
        !top.starts_with(folder)
            && ["Jamrules", "Jamfile"].iter().all(|name| files.is_file(&top.join(name)))
    })
}

/// The file, other than `Jamfile`, that makes `folder` a Boost.Build project.
fn boost_project_file(files: &dyn Files, folder: &Path) -> Option<PathBuf> {
    let named = first_file(files, folder, &BOOST_ROOTS);
    named.or_else(|| first_file(files, folder, &BOOST_JAMFILES)).or_else(|| {
        // A file for `-f` may be called `build.jam` in any dialect, so its text must look like
        // Boost's.
        let path = folder.join("build.jam");
        let is_boost = match detect(&[(&path, &*Markers::read(files, &path)?)]) {
            Some(detection) => is_boost(&detection),
            None => folder.ancestors().any(|up| first_file(files, up, &BOOST_ROOTS).is_some()),
        };
        is_boost.then_some(path)
    })
}

fn first_file(files: &dyn Files, folder: &Path, names: &[&str]) -> Option<PathBuf> {
    names.iter().map(|name| folder.join(name)).find(|path| files.is_file(path))
}

fn boost_file(file: PathBuf) -> Detection {
    Detection::new(Dialect::BOOST, &file, "is a Boost.Build file".to_owned())
}

fn is_boost(detection: &Detection) -> bool {
    detection.dialect.loads_boost_build
}
