//! Finding and starting Boost.Build's library, which we do not ship.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::ByteSlice;
use jam_syntax::Dialect;

use super::{Evaluator, Frame, Host, Invocation, ModuleId, ProblemKind, Result};
use crate::files::normalize;
use crate::platform::system;
use crate::values::leading_integer;

/// The version that we report until a library is found.
pub(super) const DEFAULT_VERSION: [u32; 3] = [4, 9, 3];

/// The newest library whose needs we know.
const NEWEST_KNOWN: [u32; 2] = [5, 6];

const STARTUP_FILE: &str = "boost-build.jam";

/// A copy of Boost.Build's library.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Library {
    /// The folder that holds `build-system.jam`.
    pub folder: PathBuf,
    pub version: [u32; 3],
    /// The file that starts a library up to version 4. From version 5 the engine does that.
    pub bootstrap: Option<PathBuf>,
}

impl Library {
    /// The library that a run would start. This evaluates `boost-build.jam`, so give it a host
    /// that prints nothing.
    pub fn find(host: Arc<dyn Host>, invocation: &Invocation) -> Option<Library> {
        let mut evaluator = Evaluator::new(Dialect::BOOST, host);
        evaluator.prepare(invocation).ok()?;
        let startup_file =
            evaluator.find_startup_file(invocation).filter(|_| !invocation.has(b'f'));
        if let Some(path) = &startup_file {
            evaluator.set_global(".boost-build-file", [path.as_os_str().as_encoded_bytes()]);
            evaluator.run_file(path).ok()?;
        }
        evaluator.find_library(invocation, startup_file.as_deref()).ok()
    }
}

impl Evaluator {
    /// The Boost.Build library that this run has started.
    pub fn library(&self) -> Option<&Library> {
        self.library.as_ref()
    }

    /// The version of B2 that this run stands in for: that of the library found, even where `-f`
    /// keeps it from running. It is all zeros in other dialects.
    pub fn boost_version(&self) -> [u32; 3] {
        self.boost_version
    }

    #[inline]
    pub(crate) fn is_b2_from(&self, major: u32, minor: u32) -> bool {
        self.boost_version >= [major, minor, 0]
    }

    /// Whether the lack of `what` can be put down to a library newer than we know. The first such
    /// lack is reported.
    pub(crate) fn excuse_for_newer_library(&mut self, what: &str) -> bool {
        let [major, minor, _] = self.boost_version;
        let is_asked_by = |library: &Library| {
            let file =
                self.frames().find_map(Frame::place).map(|place| self.source(place.file).name);
            file.is_none_or(|file| self.strings.path(file).starts_with(&library.folder))
        };
        if [major, minor] <= NEWEST_KNOWN || !self.library.as_ref().is_some_and(is_asked_by) {
            return false;
        }
        if !std::mem::replace(&mut self.has_warned_of_library, true) {
            let [known_major, known_minor] = NEWEST_KNOWN;
            let message = format!(
                "the library of B2 {major}.{minor} needs {what}, which this program lacks: \
                 it knows B2 up to {known_major}.{known_minor}"
            );
            self.warn(ProblemKind::NoLibrary, message);
        }
        true
    }

    /// With `-f` no library runs, but the user expects the engine that goes with theirs.
    pub(super) fn match_installed_library(&mut self, invocation: &Invocation) {
        if self.dialect.has_modules
            && let Ok(library) = self.find_library(invocation, None)
        {
            self.become_engine_of(&library);
        }
    }

    fn become_engine_of(&mut self, library: &Library) {
        self.define_boost_version(library.version);
        if self.is_b2_from(5, 0) {
            self.set_global("JAMUNAME", system::uname().iter().rev());
        }
        if self.is_b2_from(5, 4) {
            self.dialect = Dialect::BOOST_5_4;
        }
        if self.is_b2_from(5, 5) {
            let (old, new) = (self.intern("GLOB-RECURSIVELY"), self.intern("GLOB_RECURSIVELY"));
            if let Some(rule) = self.modules[ModuleId::ROOT].rule(old) {
                let copy = self.import_rule(rule, ModuleId::ROOT, new);
                self.rules[copy].is_exported = true;
            }
        }
    }

    /// Puts the library's folders at the end of `BOOST_BUILD_PATH`, as `bootstrap.jam` used to.
    fn extend_build_path(&mut self, library: &Path) {
        let names = self.host.list(library).unwrap_or_default();
        let mut folders: Vec<PathBuf> = names.iter().map(|name| library.join(name)).collect();
        folders.retain(|folder| self.host.is_folder(folder));
        folders.sort_unstable_by(|a, b| b.cmp(a));
        folders.push(library.to_owned());
        let mut path = self.variable_named(ModuleId::ROOT, "BOOST_BUILD_PATH").clone();
        path.append(self.list_of(folders.iter().map(|it| it.as_os_str().as_encoded_bytes())));
        for module in [ModuleId::ROOT, self.module(".ENVIRON")] {
            self.set_variable(module, "BOOST_BUILD_PATH", path.clone());
        }
    }

    pub(super) fn run_library(&mut self, invocation: &Invocation) -> Result<()> {
        let is_verbose =
            invocation.arguments.iter().any(|argument| argument == b"--debug-configuration");
        let notice = |this: &Self, what: &str, path: &Path| {
            if is_verbose {
                this.host.print(format!("notice: {what} {}\n", path.display()).as_bytes());
            }
        };
        let startup_file = self.find_startup_file(invocation);
        if let Some(path) = &startup_file {
            notice(self, "found boost-build.jam at", path);
            self.set_global(".boost-build-file", [path.as_os_str().as_encoded_bytes()]);
            self.run_file(path)?;
        }
        let library = self.find_library(invocation, startup_file.as_deref())?;
        self.become_engine_of(&library);
        self.library = Some(library.clone());
        let Some(bootstrap) = &library.bootstrap else {
            notice(self, "loading B2 from", &library.folder.join("build-system.jam"));
            self.extend_build_path(&library.folder);
            return self.run_with_engine_modules();
        };
        notice(self, "loading B2 from", bootstrap);
        self.set_global(".bootstrap-file", [bootstrap.as_os_str().as_encoded_bytes()]);
        self.run_file(bootstrap)
    }

    /// The library that [`Self::run_library`] would start.
    pub(crate) fn locate_library(&mut self, invocation: &Invocation) -> Result<Library> {
        let startup_file = self.find_startup_file(invocation);
        startup_file.iter().try_for_each(|path| self.run_file(path))?;
        self.find_library(invocation, startup_file.as_deref())
    }

    fn folders_in(&self, variable: &str) -> Vec<PathBuf> {
        let folders = self.variable_named(ModuleId::ROOT, variable).iter();
        folders.map(|&folder| self.strings.path(folder).into_owned()).collect()
    }

    fn user_folders(&self) -> Vec<PathBuf> {
        [self.folders_in("BOOST_BUILD_PATH"), self.folders_in("BOOST_ROOT")].concat()
    }

    fn find_startup_file(&self, invocation: &Invocation) -> Option<PathBuf> {
        let here = self.host.working_directory();
        let mut folders: Vec<PathBuf> = here.ancestors().map(Path::to_owned).collect();
        if let Some(folder) = invocation.executable.as_deref().and_then(Path::parent) {
            folders.extend(
                [".b2/kernel", ".b2", "../share/b2/src/kernel", "../share/b2/src"]
                    .map(|it| folder.join(it)),
            );
        }
        folders.extend(self.user_folders());
        folders
            .iter()
            .map(|folder| normalize(&folder.join(STARTUP_FILE)))
            .find(|path| self.host.is_file(path))
    }

    fn find_library(
        &self,
        invocation: &Invocation,
        startup_file: Option<&Path>,
    ) -> Result<Library> {
        let in_or_below =
            |folder: &Path| ["", "src", "tools/build/src"].map(|inner| folder.join(inner));
        if let Some(folder) = &invocation.library {
            let message = format!(
                "there is no Boost.Build library in {}, which jam.toml names",
                folder.display()
            );
            let library = in_or_below(folder).iter().find_map(|folder| self.library_in(folder));
            return library.map_or_else(|| self.fail(ProblemKind::NoLibrary, message), Ok);
        }
        let mut folders = Vec::new();
        if let Some(folder) = invocation.executable.as_deref().and_then(Path::parent) {
            let places = [".b2", "../share/b2", "../share/b2/src", "..", "src", "tools/build/src"];
            folders.extend(places.map(|place| folder.join(place)));
            folders.extend(folder.ancestors().map(|folder| folder.join("src")));
        }
        let base = startup_file.and_then(Path::parent).unwrap_or(Path::new(""));
        folders.extend(self.folders_in(".boost-build-dir").first().map(|folder| base.join(folder)));
        folders.extend(self.user_folders().iter().flat_map(|folder| in_or_below(folder)));
        folders.extend(
            system::LIBRARY_FOLDERS.iter().flat_map(|folder| in_or_below(Path::new(folder))),
        );
        let message = "Boost.Build's library was not found. Install it (on Debian, `apt install \
            libboost-tools-dev`), or set BOOST_BUILD_PATH to its folder or BOOST_ROOT to a Boost source tree";
        let library = folders.iter().find_map(|folder| self.library_in(folder));
        library.map_or_else(|| self.fail(ProblemKind::NoLibrary, message), Ok)
    }

    /// `folder` may also be the library's `kernel`, as in `boost-build src/kernel ;`.
    fn library_in(&self, folder: &Path) -> Option<Library> {
        let folder = normalize(&self.host.working_directory().join(folder));
        let is_kernel = folder.ends_with("kernel");
        let folder = if is_kernel { folder.parent()?.to_owned() } else { folder };
        let bootstrap =
            Some(folder.join("kernel/bootstrap.jam")).filter(|path| self.host.is_file(path));
        if bootstrap.is_none() && !self.host.is_file(&folder.join("build-system.jam")) {
            return None;
        }
        let text = self.host.read(&folder.join("build/version.jam")).unwrap_or_default();
        let usual = if bootstrap.is_some() {
            DEFAULT_VERSION
        } else {
            [NEWEST_KNOWN[0], NEWEST_KNOWN[1], 0]
        };
        Some(Library { version: version_in(&text).unwrap_or(usual), folder, bootstrap })
    }
}

/// The library refuses an engine of another version, so we take its own.
fn version_in(text: &[u8]) -> Option<[u32; 3]> {
    let part = |name: &str| {
        let value = text.lines().find_map(|line| {
            line.trim_ascii().strip_prefix(name.as_bytes())?.trim_ascii().strip_prefix(b"=")
        })?;
        u32::try_from(leading_integer(&value.replace("\"", ""))).ok()
    };
    let (major, minor) = (part(".major")?, part(".minor")?);
    let usual_patch = if [major, minor] == DEFAULT_VERSION[..2] { DEFAULT_VERSION[2] } else { 0 };
    Some([major, minor, part(".patch").unwrap_or(usual_patch)])
}
