//! The ways to start a project other than its default one, and the choice among them.

use std::collections::BTreeMap;

use super::build_requests::is_build_request;
use super::{EntryConfig, Project, entry};
use crate::files::Files;

impl Project {
    /// The named ways to start the project: the configured `generated*` folders, and the
    /// `[configurations]` of `jam.toml`, which win over a folder of the same name.
    #[doc(hidden)]
    pub fn configurations(&self, files: &dyn Files) -> BTreeMap<String, EntryConfig> {
        let folders = entry::output_folders(files, &self.tree.top).into_iter();
        let folders = folders.filter_map(|(_, folder)| {
            let name = folder.file_name()?.to_string_lossy().into_owned();
            let arguments = self.default_entry.arguments.clone();
            Some((name, EntryConfig { directory: Some(folder), arguments }))
        });
        folders.chain(self.config.configurations.clone()).collect()
    }

    /// Makes the configuration `name` take the place of `[entry]`. In Boost.Build, `name` may also
    /// be a build request such as `toolset=clang release`.
    #[doc(hidden)]
    pub fn choose_configuration(&mut self, files: &dyn Files, name: &str) -> Result<(), String> {
        let mut known = self.configurations(files);
        self.config.entry = match known.remove(name) {
            Some(entry) => entry,
            None if self.takes_build_requests()
                && is_build_request(files, &self.tree.top, name) =>
            {
                let arguments = shlex::split(name).ok_or_else(|| {
                    format!("the build request `{name}` has a quote that is never closed")
                })?;
                EntryConfig { directory: self.default_entry.directory.clone(), arguments }
            }
            None => {
                let names: Vec<String> = known.keys().map(|name| format!("`{name}`")).collect();
                let names = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
                let advice = if self.takes_build_requests() {
                    ", and a build request starts with a variant or a toolset, or has a property \
                     such as `link=static`"
                } else {
                    ""
                };
                return Err(format!(
                    "there is no configuration `{name}`; the project has {names}{advice}"
                ));
            }
        };
        self.configuration = Some(name.to_owned());
        Ok(())
    }

    /// The words of every command line in `jam.toml`, whichever configuration is chosen.
    #[doc(hidden)]
    pub fn configured_arguments(&self) -> impl Iterator<Item = &String> {
        let entries = self.config.configurations.values().chain([&self.default_entry]);
        entries.flat_map(|entry| &entry.arguments)
    }

    /// The name of the chosen configuration. `None` stands for the default one.
    #[doc(hidden)]
    pub fn configuration(&self) -> Option<&str> {
        self.configuration.as_deref()
    }

    #[doc(hidden)]
    pub fn takes_build_requests(&self) -> bool {
        self.dialect.loads_boost_build
    }
}
