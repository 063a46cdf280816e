//! Starting a run: puts the evaluator, the built-in rules and B2's engine together, defines the
//! first variables, and reads the first file.

use std::sync::Arc;
use std::time::SystemTime;

use bstr::ByteSlice;
use chrono::{DateTime, Local, Utc};
use jam_syntax::{BuiltinSet, Dialect};

use crate::boost::{self, B2Hooks, B2State};
use crate::builtins::{self, Builtin, JAMP_PRELUDE};
use crate::eval::{Evaluator, Hooks, Host, Invocation, ModuleId, NoHooks, Result};
use crate::jambase;
use crate::platform::system;
use crate::values::List;

/// The name that places in the embedded Jambase have.
const JAMBASE: &str = "Jambase";

impl Builtin {
    /// The built-in rules of a dialect, including those that it has only on other systems.
    pub fn of(dialect: Dialect) -> impl Iterator<Item = &'static Builtin> {
        let tables = builtins::TABLE.iter().chain(boost::BUILTINS).copied();
        tables.flatten().filter(move |builtin| builtin.is_in(dialect))
    }
}

impl Evaluator {
    /// An evaluator with no variables and no rules, ready for [`Self::run`].
    pub fn new(dialect: Dialect, host: Arc<dyn Host>) -> Self {
        let hooks: &'static dyn Hooks =
            if dialect.builtins == BuiltinSet::Boost { &B2Hooks } else { &NoHooks };
        Self::with_hooks(dialect, host, hooks, Box::new(B2State::default()))
    }

    /// Reads the project, as the original does before it updates anything.
    pub fn run(&mut self, invocation: &Invocation) -> Result<()> {
        self.prepare(invocation)?;
        self.read_project(invocation)
    }

    /// The first half of [`Self::run`]: defines the built-in variables and rules.
    pub fn prepare(&mut self, invocation: &Invocation) -> Result<()> {
        // B2 and Jamp let their own variables win over the environment; the others do not.
        let own_variables_win =
            matches!(self.dialect.builtins, BuiltinSet::Boost | BuiltinSet::Jamp);
        if own_variables_win {
            self.import_environment(invocation);
        }
        self.define_system_variables();
        if !own_variables_win {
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

    /// The targets to update: those of the command line, unless the project has changed them.
    pub fn requested_targets(&self) -> List {
        match self.dialect.builtins {
            BuiltinSet::Haiku => self.variable_named(ModuleId::ROOT, "JAM_TARGETS").clone(),
            _ => self.state.requested_targets.clone(),
        }
    }

    /// A time as the dialect's program writes it.
    pub fn format_time(&self, time: SystemTime) -> String {
        match self.dialect.builtins {
            BuiltinSet::Boost => DateTime::<Utc>::from(time).format("%F %T%.9f +0000").to_string(),
            _ => DateTime::<Local>::from(time).format("%a %b %e %T %Y").to_string(),
        }
    }

    fn define_builtins(&mut self, invocation: &Invocation) -> Result<()> {
        self.state.executable = invocation.executable.clone();
        let set = self.dialect.builtins;
        let is_in_capitals = |name: &str| !name.bytes().any(|byte| byte.is_ascii_lowercase());
        let platform = self.platform;
        for builtin in Builtin::of(self.dialect).filter(|builtin| builtin.exists_on(platform)) {
            let procedure = self.builtin_procedure(builtin);
            // B2 lists each rule under one name.
            let listed =
                builtin.names.iter().find(|name| is_in_capitals(name)).unwrap_or(&builtin.names[0]);
            for name in builtin.names {
                if set == BuiltinSet::K8 && is_in_capitals(name) && !invocation.has(b'Z') {
                    continue;
                }
                let sym = self.strings.intern(name);
                self.state.define_procedure(ModuleId::ROOT, sym, procedure.clone(), name == listed);
            }
        }
        if set == BuiltinSet::Jamp {
            self.run_embedded("builtins", JAMP_PRELUDE)?;
        }
        if self.dialect.builtins_ignore_case {
            self.protect_builtins();
        }
        Ok(())
    }

    /// Copies the rules defined so far to where every call looks first, and no definition reaches.
    fn protect_builtins(&mut self) {
        let holder = self.module(".builtins");
        for (rule, name) in self.state.modules[ModuleId::ROOT].rules() {
            let copy = self.state.import_rule(rule, holder, name);
            self.state
                .rules
                .in_any_case
                .insert(self.strings[name].to_ascii_lowercase().into(), copy);
        }
    }

    fn define_system_variables(&mut self) {
        self.set_global("JAMDATE", [self.format_time(SystemTime::now())]);
        self.set_global(self.platform.family, ["true"]);
        self.set_global("OS", [self.platform.system_name.map_or_else(system::name, str::to_owned)]);
        self.set_global("OSPLAT", [system::platform()]);
        if self.dialect.builtins == BuiltinSet::Boost {
            return self.define_b2_variables();
        }
        self.set_global("JAMUNAME", system::uname());
        self.set_global("JAMVERSION", ["2.6.1"]);
        match self.dialect.builtins {
            BuiltinSet::Haiku => {
                self.set_global("JAMVERSION", ["2.5-haiku-20211029"]);
                self.set_global("OSPLAT", [system::platform().replace("X86_64", "X86")]);
            }
            BuiltinSet::K8 => self.set_global("THIS_IS_K8JAM", ["1"]),
            BuiltinSet::Jamp => {
                self.set_global(self.platform.family, ["1"]);
                if let Some(machine) = system::uname().first() {
                    self.set_global("OSPLAT", [machine]);
                }
            }
            _ => {}
        }
    }

    fn define_command_line_variables(&mut self, invocation: &Invocation) {
        let named = self.list_of(&invocation.targets);
        let requested = if named.is_empty() { self.list_of(["all"]) } else { named.clone() };
        match self.dialect.builtins {
            BuiltinSet::Haiku => {
                self.set_variable(ModuleId::ROOT, "JAM_TARGETS", requested.clone());
                if let Some(jobs) = invocation.value(b'j') {
                    self.set_global("JAMJOBS", [jobs]);
                }
            }
            BuiltinSet::K8 => {
                self.set_variable(ModuleId::ROOT, "JAM_TARGETS", named.clone());
                self.set_variable(ModuleId::ROOT, "JAMCMDARGS", named);
                if let Some(arguments) = &invocation.configure_arguments {
                    self.set_global("JAMCONFIGARGS", arguments);
                    self.set_global(".asksToConfigure", ["true"]);
                }
            }
            BuiltinSet::Jamp => {
                let folder = self.host.working_directory();
                self.set_global("NINJA_ROOTDIR", [folder.as_os_str().as_encoded_bytes()]);
            }
            BuiltinSet::Boost => self.set_global("ARGV", &invocation.arguments),
            BuiltinSet::Perforce => {}
        }
        self.state.requested_targets = requested;
    }

    fn import_environment(&mut self, invocation: &Invocation) {
        invocation.environment.iter().for_each(|(name, value)| self.import_variable(name, value));
    }

    fn import_variable(&mut self, name: &[u8], value: &[u8]) {
        let is_path = [b"PATH", b"Path", b"path"].iter().any(|end| name.ends_with(*end));
        let name = self.strings.intern(name);
        *self.state.modules[ModuleId::ROOT].cell(name) = match value {
            [b'"', inner @ .., b'"'] if self.dialect.unquotes_environment => self.list_of([inner]),
            _ if is_path => self.list_of(value.split_str(&[self.platform.list_separator])),
            _ if self.dialect.splits_environment => self.list_of(value.split_str(" ")),
            _ => self.list_of([value]),
        };
        if self.dialect.has_modules {
            let environment = self.module(".ENVIRON");
            *self.state.modules[environment].cell(name) = self.list_of([value]);
        }
    }
}
