//! The options and the settings of the cache, and the commands that look after it.

use bytesize::ByteSize;
use jam_analysis::files::{Disk, Files};
use jam_analysis::project::{CacheSetting, Project};

use super::own_options::OwnOptions;
use crate::cache::{Cache, Store};
use crate::error::{Error, Result};
use crate::platform::Environment;
use crate::report::Console;
use crate::settings::{CacheOptions, RemoteOptions, Secret};

const DEFAULT_LIMIT: ByteSize = ByteSize::gib(10);

const ADDRESS: &str = "JAM_REMOTE_CACHE";
const TOKEN: &str = "JAM_REMOTE_TOKEN";
/// Further headers, as one `NAME=VALUE` in each line.
const HEADERS: &str = "JAM_REMOTE_HEADERS";

/// The cache that the command line or `jam.toml` asks for, if either does.
pub(super) fn chosen(
    own: &OwnOptions,
    project: &Project,
    has_borrowed_name: bool,
) -> Result<Option<CacheOptions>> {
    let is_set = !matches!(project.config.build.cache, None | Some(CacheSetting::Switch(false)));
    let remote = remote(own)?;
    if own.no_cache || !(is_set || own.cache.is_some() || (remote.is_some() && !has_borrowed_name))
    {
        return Ok(None);
    }
    Ok(Some(CacheOptions { remote, ..options(own, project)? }))
}

/// Keeps the credentials from the project's commands and variables.
pub(super) fn hide_credentials(environment: &mut Environment) {
    for name in
        [ADDRESS, TOKEN, HEADERS].into_iter().filter(|name| std::env::var_os(name).is_some())
    {
        environment.remove(name);
    }
}

/// The server never comes from `jam.toml`, or a project could have a user's token sent anywhere.
/// No message quotes what the user gave, since that may hold a token.
fn remote(own: &OwnOptions) -> Result<Option<RemoteOptions>> {
    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let refuse = |message: &str| Error::BadArgument(message.to_owned());
    let Some(url) = own.remote_cache.clone().or_else(|| variable(ADDRESS)) else {
        if own.remote_upload || !own.remote_header.is_empty() {
            return Err(refuse("no server is named; use --remote-cache or JAM_REMOTE_CACHE"));
        }
        return Ok(None);
    };
    let (scheme, rest) = url.split_once("://").unwrap_or_default();
    let (authority, instance) = rest.split_once('/').unwrap_or((rest, ""));
    let is_plain = |it: char| it.is_ascii_alphanumeric() || ".-_:[]".contains(it);
    if !matches!(scheme, "grpc" | "grpcs")
        || authority.is_empty()
        || !authority.chars().all(is_plain)
    {
        return Err(refuse(
            "the remote cache must have the form grpc://HOST:PORT or grpcs://HOST:PORT",
        ));
    }
    let listed = variable(HEADERS).unwrap_or_default();
    let token = variable(TOKEN).map(|token| format!("authorization=Bearer {}", token.trim()));
    let header = |text: &str| {
        let (name, value) = text.trim().split_once('=')?;
        let is_name = !name.is_empty()
            && name.chars().all(|it| it.is_ascii_alphanumeric() || "-_.".contains(it));
        let is_value = value.chars().all(|it| matches!(it, ' '..='~'));
        (is_name && is_value).then(|| (name.to_ascii_lowercase(), value.to_owned()))
    };
    let texts =
        listed.lines().chain(token.as_deref()).chain(own.remote_header.iter().map(|it| &*it.0));
    let headers = texts.map(header).collect::<Option<_>>();
    Ok(Some(RemoteOptions {
        address: format!("{scheme}://{authority}"),
        instance: instance.to_owned(),
        headers: Secret(
            headers.ok_or_else(|| {
                refuse("a header for the remote cache must be NAME=VALUE, in ASCII")
            })?,
        ),
        may_upload: own.remote_upload,
    }))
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
    if Disk.is_file(&folder) || folder.as_os_str().is_empty() {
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
        remote: None,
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
