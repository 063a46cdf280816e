//! Finds the top of the tree around a folder, reading no more than a Jamfile or two and a Jamrules.

use std::path::{Path, PathBuf};

use jam_syntax::Dialect;

use super::Detection;
use super::names::{BOOST_JAMFILES, BOOST_ROOTS, is_boost_name};
use super::signs::Signs;
use crate::files::{Files, normalize};

/// The build files around a folder.
#[derive(Debug, Clone)]
pub(super) struct Tree {
    /// The folder asked about.
    pub(super) start: PathBuf,
    /// The nearest folder, from `start` up, that has a build file.
    pub(super) home: Option<PathBuf>,
    pub(super) top: PathBuf,
    /// `home` has a generated Jamfile, which hands over to the one in `top`.
    pub(super) is_output_folder: bool,
    pub(super) detected: Option<Detection>,
}

impl Tree {
    pub(super) fn around(files: &dyn Files, start: &Path) -> Tree {
        let mut tree = Tree {
            start: start.to_owned(),
            home: None,
            top: start.to_owned(),
            is_output_folder: false,
            detected: None,
        };
        for folder in start.ancestors() {
            if tree.settle_in(files, folder) {
                tree.home = Some(folder.to_owned());
                break;
            }
        }
        tree
    }

    /// Recognises a module of Boost.Build's library whose own text shows nothing.
    pub(super) fn consider_library(&mut self, files: &dyn Files) {
        if self.detected.is_none()
            && let Some(marker) =
                self.start.ancestors().find_map(|up| first_file(files, up, &["build-system.jam"]))
        {
            self.top = marker.parent().unwrap_or(&marker).to_owned();
            self.detected = Some(boost_file(marker));
        }
    }

    /// Lets one file's own name and text speak where its surroundings say nothing, or are of the
    /// other family: trees do carry the odd file for another Jam.
    pub(super) fn consider_file(&mut self, path: &Path, signs: &Signs) {
        let by_text = Signs::detect(&[(path, signs)]);
        let is_named = path.file_name().is_some_and(is_boost_name);
        let own = is_named.then(|| boost_file(path.to_owned())).or(by_text);
        let Some(own) = own else { return };
        let wins = self.detected.as_ref().is_none_or(|around| {
            match (is_boost(around), is_boost(&own)) {
                (true, true) => false,
                // Boost.Build's own modules use names that are signs elsewhere.
                (true, false) => signs.depth.is_some() || own.dialect == Dialect::CLASSIC,
                (false, true) => is_named || signs.has_boost_syntax,
                // A call is no sign in a file whose rules may be defined elsewhere in the tree.
                (false, false) => around.file == path,
            }
        });
        if wins {
            self.detected = Some(own);
        }
    }

    /// Takes `folder` as the home, if it has a build file.
    fn settle_in(&mut self, files: &dyn Files, folder: &Path) -> bool {
        let jamfile = folder.join("Jamfile");
        if let Some(signs) = Signs::read(files, &jamfile) {
            self.settle_at_jamfile(files, folder, (&jamfile, &signs));
        } else if let Some(file) = boost_project_file(files, folder) {
            self.settle_in_boost(files, folder, boost_file(file));
        } else if files.is_file(&folder.join("Jamrules")) {
            self.settle_in_classic(files, folder, None);
        } else {
            return false;
        }
        true
    }

    fn settle_at_jamfile(&mut self, files: &dyn Files, folder: &Path, jamfile: (&Path, &Signs)) {
        let (_, signs) = jamfile;
        if let Some(top) = source_tree(files, folder, signs) {
            self.is_output_folder = true;
            return self.settle_in_classic(files, &top, None);
        }
        let has_rules = |folder: &&Path| files.is_file(&folder.join("Jamrules"));
        if let Some(depth) = signs.depth {
            let declared = folder.ancestors().nth(depth);
            let top = declared
                .filter(|top| has_rules(top) || files.is_file(&top.join("Jamfile")))
                .or_else(|| folder.ancestors().find(has_rules));
            return self.settle_in_classic(files, top.unwrap_or(folder), Some(jamfile));
        }
        let own = Signs::detect(&[jamfile]);
        let may_be_boost = own.as_ref().is_none_or(is_boost);
        for above in folder.ancestors() {
            if may_be_boost && let Some(root) = first_file(files, above, &BOOST_ROOTS) {
                return self.settle_in_boost(files, above, boost_file(root));
            }
            if !signs.has_boost_syntax && has_rules(&above) {
                return self.settle_in_classic(files, above, Some(jamfile));
            }
        }
        if !own.as_ref().is_some_and(is_boost)
            && let Some(top) =
                std::iter::successors(includer(files, folder), |it| includer(files, it)).last()
        {
            return self.settle_in_classic(files, top, Some(jamfile));
        }
        self.top = folder.to_owned();
        self.detected = own.or_else(|| {
            first_file(files, folder, &["boost-build.jam", "project-config.jam"]).map(boost_file)
        });
    }

    fn settle_in_boost(&mut self, files: &dyn Files, folder: &Path, detection: Detection) {
        let top = folder.ancestors().find(|above| first_file(files, above, &BOOST_ROOTS).is_some());
        self.top = top.unwrap_or(folder).to_owned();
        self.detected = Some(detection);
    }

    fn settle_in_classic(&mut self, files: &dyn Files, top: &Path, read: Option<(&Path, &Signs)>) {
        let paths = ["Jamrules", "Jamfile"].map(|name| top.join(name));
        let unread = paths.iter().filter(|&path| read.is_none_or(|(known, _)| known != path));
        let found: Vec<_> =
            unread.filter_map(|path| Some((path.as_path(), Signs::read(files, path)?))).collect();
        let all: Vec<_> = found.iter().map(|(path, signs)| (*path, &**signs)).chain(read).collect();
        let by_layout = || {
            let (file, _) = all.first()?;
            let sign = "belongs to a classic Jam tree".to_owned();
            Some(Detection { dialect: Dialect::CLASSIC, file: file.to_path_buf(), sign })
        };
        self.top = top.to_owned();
        self.detected = Signs::detect(&all).filter(|found| !is_boost(found)).or_else(by_layout);
    }
}

/// The nearest folder above `folder` that has a Jamfile, if that seems to read the one in `folder`.
fn includer<'a>(files: &dyn Files, folder: &'a Path) -> Option<&'a Path> {
    let (above, path, signs) = folder.ancestors().skip(1).find_map(|above| {
        let path = above.join("Jamfile");
        Signs::read(files, &path).map(|signs| (above, path, signs))
    })?;
    let name = folder.strip_prefix(above).ok()?.iter().next()?.to_str()?;
    let is_classic = !Signs::detect(&[(&path, &signs)]).is_some_and(|found| is_boost(&found));
    let leads_here = signs.may_include_from(name) || files.is_file(&above.join("Jambase"));
    (is_classic && leads_here).then_some(above)
}

/// The tree that the generated Jamfile in `folder` hands over to.
pub(super) fn source_tree(files: &dyn Files, folder: &Path, jamfile: &Signs) -> Option<PathBuf> {
    let mut candidates = jamfile.leads_to.iter().map(|value| normalize(&folder.join(value)));
    candidates.find(|top| {
        // A top Jamfile may name a folder below it in just the same way.
        !top.starts_with(folder)
            && ["Jamrules", "Jamfile"].iter().all(|name| files.is_file(&top.join(name)))
    })
}

/// The file, other than `Jamfile`, that makes `folder` a Boost.Build project.
fn boost_project_file(files: &dyn Files, folder: &Path) -> Option<PathBuf> {
    let named = first_file(files, folder, &BOOST_ROOTS);
    named.or_else(|| first_file(files, folder, &BOOST_JAMFILES)).or_else(|| {
        // Any dialect's `-f` file may have this name, so its text must agree.
        let path = folder.join("build.jam");
        let is_boost = match Signs::detect(&[(&path, &*Signs::read(files, &path)?)]) {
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
    Detection { dialect: Dialect::BOOST, file, sign: "is a Boost.Build file".to_owned() }
}

fn is_boost(detection: &Detection) -> bool {
    detection.dialect.has_modules
}
