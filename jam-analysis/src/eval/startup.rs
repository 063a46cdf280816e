//! Starting a run: the first variables and rules, then the first file.

use std::time::SystemTime;

use bstr::ByteSlice;
use chrono::{DateTime, Local, Utc};
use jam_syntax::BuiltinSet;

use super::{Evaluator, Invocation, ModuleId, Result};
use crate::jambase;
use crate::platform::system;
use crate::values::List;

/// The name that places in the embedded Jambase have.
const JAMBASE: &str = "Jambase";

impl Evaluator {
    /// Reads the project, as the original does before it updates anything.
    pub fn run(&mut self, invocation: &Invocation) -> Result<()> {
        self.prepare(invocation)?;
        self.read_project(invocation)
    }

    /// The first half of [`Self::run`]: defines the built-in variables and rules.
    pub fn prepare(&mut self, invocation: &Invocation) -> Result<()> {
        let is_boost = self.dialect.builtins == BuiltinSet::Boost;
        // B2 lets its own variables win over the environment; the others do not.
        if is_boost {
            self.import_environment(invocation);
        }
        self.define_system_variables();
        if !is_boost {
            self.import_environment(invocation);
        }
        self.define_command_line_variables(invocation);
        for (name, value) in
            invocation.values(b's').filter_map(|setting| setting.split_once_str("="))
        {
            self.import_variable(name, value);
        }
        self.define_builtins(invocation)
    }

    /// The second half of [`Self::run`].
    pub fn read_project(&mut self, invocation: &Invocation) -> Result<()> {
        if invocation.has(b'f') {
            self.match_installed_library(invocation);
            return invocation
                .values(b'f')
                .try_for_each(|file| self.run_file(&file.to_path_lossy()));
        }
        match jambase::text(self.dialect) {
            Some(text) if self.is_observed() => self.run_embedded(JAMBASE, text),
            Some(text) => {
                let rest = self.defer_rules(text);
                self.run_embedded(JAMBASE, &rest)
            }
            None => self.run_library(invocation),
        }
    }

    /// The targets to update, now that the project has had its say.
    pub fn requested_targets(&self) -> List {
        match self.dialect.builtins {
            BuiltinSet::Haiku => self.variable_named(ModuleId::ROOT, "JAM_TARGETS").clone(),
            _ => self.builtins.requested_targets.clone(),
        }
    }

    /// A time as the dialect's program writes it.
    pub fn format_time(&self, time: SystemTime) -> String {
        match self.dialect.builtins {
            BuiltinSet::Boost => DateTime::<Utc>::from(time).format("%F %T%.9f +0000").to_string(),
            _ => DateTime::<Local>::from(time).format("%a %b %e %T %Y").to_string(),
        }
    }

    pub(crate) fn list_of<T: AsRef<[u8]>>(&mut self, texts: impl IntoIterator<Item = T>) -> List {
        texts.into_iter().map(|text| self.strings.intern(text)).collect()
    }

    pub(crate) fn set_global<T: AsRef<[u8]>>(
        &mut self,
        name: &str,
        texts: impl IntoIterator<Item = T>,
    ) {
        let values = self.list_of(texts);
        self.set_variable(ModuleId::ROOT, name, values);
    }

    fn define_system_variables(&mut self) {
        self.set_global("JAMDATE", [self.format_time(SystemTime::now())]);
        self.set_global("UNIX", ["true"]);
        self.set_global("OS", [system::name()]);
        self.set_global("OSPLAT", [system::platform()]);
        if self.dialect.builtins == BuiltinSet::Boost {
            self.set_global("JAM_TIMESTAMP_RESOLUTION", ["00:00:00.000000001"]);
            return self.define_boost_version(super::library::DEFAULT_VERSION);
        }
        self.set_global("JAMUNAME", system::uname());
        self.set_global("JAMVERSION", ["2.6.1"]);
        match self.dialect.builtins {
            BuiltinSet::Haiku => {
                self.set_global("JAMVERSION", ["2.5-haiku-20211029"]);
                self.set_global("OSPLAT", [system::platform().replace("X86_64", "X86")]);
            }
            BuiltinSet::K8 => self.set_global("THIS_IS_K8JAM", ["1"]),
            _ => {}
        }
    }

    pub(super) fn define_boost_version(&mut self, version: [u32; 3]) {
        self.set_global("JAM_VERSION", version.map(|part| part.to_string()));
        self.boost_version = version;
        let shown = if self.is_b2_from(5, 0) { &version[..] } else { &version[..2] };
        self.set_global("JAMVERSION", [bstr::join(".", shown.iter().map(u32::to_string))]);
    }

    fn define_command_line_variables(&mut self, invocation: &Invocation) {
        let named = self.list_of(&invocation.targets);
        let requested = if named.is_empty() { self.list_of(["all"]) } else { named.clone() };
        match self.dialect.builtins {
            BuiltinSet::Haiku => {
                self.set_variable(ModuleId::ROOT, "JAM_TARGETS", requested.clone());
                invocation
                    .value(b'j')
                    .into_iter()
                    .for_each(|jobs| self.set_global("JAMJOBS", [jobs]));
            }
            BuiltinSet::K8 => {
                self.set_variable(ModuleId::ROOT, "JAM_TARGETS", named.clone());
                self.set_variable(ModuleId::ROOT, "JAMCMDARGS", named);
            }
            BuiltinSet::Jamp => {
                let folder = self.host.working_directory();
                self.set_global("NINJA_ROOTDIR", [folder.as_os_str().as_encoded_bytes()]);
            }
            BuiltinSet::Boost => self.set_global("ARGV", &invocation.arguments),
            BuiltinSet::Perforce => {}
        }
        self.builtins.requested_targets = requested;
    }

    fn import_environment(&mut self, invocation: &Invocation) {
        invocation.environment.iter().for_each(|(name, value)| self.import_variable(name, value));
    }

    fn import_variable(&mut self, name: &[u8], value: &[u8]) {
        let is_path = [b"PATH", b"Path", b"path"].iter().any(|end| name.ends_with(*end));
        let name = self.strings.intern(name);
        *self.modules[ModuleId::ROOT].cell(name) = match value {
            [b'"', inner @ .., b'"'] if self.dialect.has_modules => self.list_of([inner]),
            _ if is_path => self.list_of(value.split_str(":")),
            _ if self.dialect.splits_environment => self.list_of(value.split_str(" ")),
            _ => self.list_of([value]),
        };
        if self.dialect.has_modules {
            let environment = self.module(".ENVIRON");
            *self.modules[environment].cell(name) = self.list_of([value]);
        }
    }
}
