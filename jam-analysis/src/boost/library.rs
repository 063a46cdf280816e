//! Finding and starting Boost.Build's library, which we do not ship.
//!
//! The library changes with every release of Boost, so we run the user's own, and report the
//! version that it asks for.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bstr::ByteSlice;
use jam_syntax::Dialect;

use super::versions::{self, Version};
use crate::eval::{Evaluator, Frame, Host, Invocation, ModuleId, ProblemKind, Quirks, Result};
use crate::files::normalize;
use crate::platform::system;
use crate::values::leading_integer;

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
            if invocation.has(b'f') { None } else { evaluator.find_startup_file(invocation) };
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
        self.b2().library.as_ref()
    }

    /// The version of B2 that this run stands in for: that of the library found, even where `-f`
    /// keeps it from running. It is all zeros in other dialects.
    pub fn boost_version(&self) -> [u32; 3] {
        self.b2().version
    }

    /// Whether the lack of `what` can be put down to a library newer than we know. The first such
    /// lack is reported.
    pub(super) fn blame_newer_library(&mut self, what: &str) -> bool {
        let version @ [major, minor, _] = self.boost_version();
        let is_asked_by = |library: &Library| {
            let file =
                self.frames().find_map(Frame::place).map(|place| self.source(place.file).name);
            file.is_none_or(|file| self.strings.path(file).starts_with(&library.folder))
        };
        if !versions::is_newer_than_known(version)
            || !self.b2().library.as_ref().is_some_and(is_asked_by)
        {
            return false;
        }
        if !std::mem::replace(&mut self.b2_mut().has_warned_of_library, true) {
            let [known_major, known_minor, _] = versions::NEWEST_KNOWN;
            let message = format!(
                "the library of B2 {major}.{minor} needs {what}, which this program lacks: \
                 it knows B2 up to {known_major}.{known_minor}"
            );
            self.warn(ProblemKind::NoLibrary, message);
        }
        true
    }

    /// Adopts the version of the installed library. With `-f` no library runs, but the user still
    /// expects the engine that goes with it.
    pub(crate) fn match_installed_library(&mut self, invocation: &Invocation) {
        if self.dialect.loads_boost_build
            && let Ok(library) = self.find_library(invocation, None)
        {
            self.adopt_version_of(&library);
        }
    }

    /// Defines the variables of B2's engine, as they are until a library is found.
    pub(crate) fn define_b2_variables(&mut self) {
        self.set_global("JAM_TIMESTAMP_RESOLUTION", ["00:00:00.000000001"]);
        self.set_version(versions::DEFAULT);
    }

    fn set_version(&mut self, version: Version) {
        self.b2_mut().version = version;
        self.set_global("JAM_VERSION", version.map(|part| part.to_string()));
        let shown =
            if self.b2_has(versions::PATCH_IN_JAMVERSION) { &version[..] } else { &version[..2] };
        self.set_global("JAMVERSION", [bstr::join(".", shown.iter().map(u32::to_string))]);
        self.set_quirks(Quirks {
            empty_match_fails: self.b2_has(versions::EMPTY_MATCH_FAILS),
            bad_pattern_is_fatal: self.b2_has(versions::BAD_PATTERN_IS_FATAL),
            header_rule_keeps_module: self.b2_has(versions::HEADER_RULE_KEEPS_MODULE),
        });
    }

    /// Makes this run behave as the engine that goes with `library`.
    fn adopt_version_of(&mut self, library: &Library) {
        self.set_version(library.version);
        if self.b2_has(versions::JAMUNAME) {
            self.set_global("JAMUNAME", system::uname().iter().rev());
        }
        self.dialect = versions::dialect(library.version);
        if self.b2_has(versions::GLOB_RECURSIVELY_ALIAS) {
            let (old, new) = (self.intern("GLOB-RECURSIVELY"), self.intern("GLOB_RECURSIVELY"));
            if let Some(rule) = self.state.modules[ModuleId::ROOT].rule(old) {
                let copy = self.state.import_rule(rule, ModuleId::ROOT, new);
                self.state.rules[copy].is_exported = true;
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

    pub(crate) fn run_library(&mut self, invocation: &Invocation) -> Result<()> {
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
        self.adopt_version_of(&library);
        tracing::debug!(folder = %library.folder.display(), version = ?library.version, "starting Boost.Build's library");
        self.b2_mut().library = Some(library.clone());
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
        for (folder, reason) in self.library_candidates(invocation, startup_file) {
            if let Some(library) = self.library_in(&folder) {
                tracing::debug!(folder = %library.folder.display(), reason, "found Boost.Build's library");
                return Ok(library);
            }
        }
        let message = match &invocation.library {
            Some(folder) => format!(
                "there is no Boost.Build library in {}, which jam.toml names",
                folder.display()
            ),
            None => "Boost.Build's library was not found. Install it (on Debian, `apt install \
                libboost-tools-dev`), or set BOOST_BUILD_PATH to its folder or BOOST_ROOT to a \
                Boost source tree"
                .to_owned(),
        };
        self.fail(ProblemKind::NoLibrary, message)
    }

    /// The folders in which the library may be, best first, each with the reason to look there.
    fn library_candidates(
        &self,
        invocation: &Invocation,
        startup_file: Option<&Path>,
    ) -> Vec<(PathBuf, &'static str)> {
        let in_or_below = |folder: &Path, reason| {
            ["", "src", "tools/build/src"].map(|inner| (folder.join(inner), reason))
        };
        if let Some(folder) = &invocation.library {
            return in_or_below(folder, "it is the project's library").into();
        }
        let mut candidates = Vec::new();
        if let Some(folder) = invocation.executable.as_deref().and_then(Path::parent) {
            let places = [".b2", "../share/b2", "../share/b2/src", "..", "src", "tools/build/src"];
            let above = folder.ancestors().map(|folder| folder.join("src"));
            let near = places.iter().map(|place| folder.join(place)).chain(above);
            candidates.extend(near.map(|folder| (folder, "it is near this program")));
        }
        if let Some(folder) = self.folders_in(".boost-build-dir").first() {
            let base = startup_file.and_then(Path::parent).unwrap_or(Path::new(""));
            candidates.push((base.join(folder), "boost-build.jam names it"));
        }
        for folder in self.user_folders() {
            candidates.extend(in_or_below(&folder, "BOOST_BUILD_PATH or BOOST_ROOT names it"));
        }
        for folder in self.folders_in("PATH").iter().filter(|folder| folder.is_absolute()) {
            let places = ["../share/b2", "../share/b2/src", "../share/boost-build/src"];
            candidates.extend(places.map(|it| (folder.join(it), "it is beside a folder of PATH")));
        }
        for folder in system::library_folders() {
            candidates.extend(in_or_below(&folder, "it is installed on this system"));
        }
        candidates
    }

    /// The library in `folder`, which may also be the library's `kernel`, as in `boost-build src/kernel ;`.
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
        let usual = if bootstrap.is_some() { versions::DEFAULT } else { versions::NEWEST_KNOWN };
        Some(Library { version: version_in(&text).unwrap_or(usual), folder, bootstrap })
    }
}

/// The version in the library's `version.jam`. The library refuses an engine of another version.
fn version_in(text: &[u8]) -> Option<[u32; 3]> {
    let part = |name: &str| {
        let value = text.lines().find_map(|line| {
            line.trim_ascii().strip_prefix(name.as_bytes())?.trim_ascii().strip_prefix(b"=")
        })?;
        u32::try_from(leading_integer(&value.replace("\"", ""))).ok()
    };
    let (major, minor) = (part(".major")?, part(".minor")?);
    let usual_patch =
        if [major, minor] == versions::DEFAULT[..2] { versions::DEFAULT[2] } else { 0 };
    Some([major, minor, part(".patch").unwrap_or(usual_patch)])
}
