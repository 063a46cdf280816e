//! The options and the settings of the cache, and the commands that look after it.

use bytesize::ByteSize;
use jam_analysis::project::{CacheSetting, Project};

use super::own_options::OwnOptions;
use crate::cache::{Cache, Store};
use crate::error::{Error, Result};
use crate::report::Console;
use crate::settings::CacheOptions;

const DEFAULT_LIMIT: ByteSize = ByteSize::gib(10);

/// The cache that the command line or `jam.toml` asks for, if either does.
pub(super) fn chosen(own: &OwnOptions, project: &Project) -> Result<Option<CacheOptions>> {
    let is_set = !matches!(project.config.build.cache, None | Some(CacheSetting::Switch(false)));
    if own.no_cache || !(is_set || own.cache.is_some()) {
        return Ok(None);
    }
    options(own, project).map(Some)
}

fn options(own: &OwnOptions, project: &Project) -> Result<CacheOptions> {
    let config = &project.config.build;
    let folder = match (own.cache.clone().flatten(), &config.cache) {
        (Some(folder), _) => folder,
        (None, Some(CacheSetting::Folder(folder))) => project.root.join(folder),
        (None, Some(CacheSetting::Switch(_)) | None) => {
            Cache::default_folder().ok_or_else(|| {
                Error::BadArgument(
                    "there is no home folder for the cache; use --cache=FOLDER".to_owned(),
                )
            })?
        }
    };
    if folder.is_file() || folder.as_os_str().is_empty() {
        return Err(Error::BadArgument(format!("the cache `{}` is no folder", folder.display())));
    }
    Ok(CacheOptions {
        folder,
        limit: own
            .cache_size
            .map(|it| it.as_u64())
            .or(config.cache_size)
            .unwrap_or(DEFAULT_LIMIT.as_u64()),
        root: project.top().to_owned(),
        ignored_variables: config.cache_ignore_environment.clone(),
    })
}

/// Acts on `--cache-clear` and `--cache-info`.
pub(super) fn maintain(own: &OwnOptions, project: &Project, console: &Console) -> Result<()> {
    let CacheOptions { folder, limit, .. } = options(own, project)?;
    let (store, folder) = (Store::new(&folder, limit), folder.display());
    if own.cache_clear {
        store.clear().map_err(|error| Error::Failed(format!("cannot clear {folder}: {error}")))?;
    }
    if own.cache_info {
        let usage = store.usage();
        let (results, size, limit) = (usage.entries, ByteSize(usage.size), ByteSize(limit));
        console.print(format!("folder: {folder}\nresults: {results}\nsize: {size} of {limit}\n"));
    }
    Ok(())
}
