//! The calls that only Windows has.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata};
use std::io;
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::path::{Component, Path, PathBuf, Prefix};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use bstr::ByteSlice;
use rustc_hash::FxHashMap;
use tempfile::NamedTempFile;
use windows_registry::{CLASSES_ROOT, CURRENT_USER, LOCAL_MACHINE, Type};
use windows_sys::Win32::Foundation::{ERROR_SHARING_VIOLATION, INVALID_HANDLE_VALUE};
use windows_sys::Win32::Storage::FileSystem::{FindClose, FindFirstFileW, WIN32_FIND_DATAW};
use windows_sys::Win32::System::Environment::ExpandEnvironmentStringsW;

use crate::platform::conventions::WINDOWS;
use crate::platform::registry::{Query, Wanted};

/// The pauses before further tries to replace a file, which a virus scanner may hold for a moment.
const RENAME_PAUSES: [Duration; 3] =
    [Duration::from_millis(10), Duration::from_millis(100), Duration::from_millis(500)];

/// The originals have no `JAMUNAME` here.
pub(crate) fn uname() -> Vec<Vec<u8>> {
    Vec::new()
}

/// A folder's listing has no change time. A copy that takes a file's place has a new creation time.
pub(crate) fn changed(metadata: &Metadata) -> Option<SystemTime> {
    metadata.modified().ok().max(metadata.created().ok())
}

/// Where B2's own `install` puts its library, if it is given no prefix.
pub(crate) fn library_folders() -> Vec<PathBuf> {
    [r"C:\b2\.b2", r"C:\b2\share\b2", r"C:\boost-build-engine\share\boost-build"]
        .map(PathBuf::from)
        .into()
}

/// The folder for temporary files, where `TMPDIR` names none.
pub(crate) fn temporary_folder() -> String {
    std::env::temp_dir().to_string_lossy().trim_end_matches('\\').to_owned()
}

/// An absolute path with the letter case and the long names that the disk has, as far as it exists.
/// Links are not followed.
pub(crate) fn spelled_as_on_disk(path: PathBuf) -> PathBuf {
    /// The spellings by their folded forms. A file keeps its first one, even if it is renamed to
    /// another letter case, so that it never has two.
    static KNOWN: LazyLock<Mutex<FxHashMap<Vec<u8>, PathBuf>>> = LazyLock::new(Mutex::default);
    if !path.is_absolute() {
        return path;
    }
    let key = |path: &Path| WINDOWS.fold(path.as_os_str().as_encoded_bytes()).into_owned();
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(spelled) = known.get(&key(&path)) {
        return spelled.clone();
    }
    let (mut spelled, mut exists) = (PathBuf::new(), true);
    for component in path.components() {
        match component {
            Component::Prefix(prefix) => spelled.push(match prefix.kind() {
                Prefix::Disk(drive) | Prefix::VerbatimDisk(drive) => {
                    format!("{}:", char::from(drive.to_ascii_uppercase()))
                }
                _ => prefix.as_os_str().to_string_lossy().replace('/', r"\").to_lowercase(),
            }),
            Component::Normal(name) if exists => {
                spelled.push(name);
                let key = key(&spelled);
                if let Some(found) = known.get(&key) {
                    spelled.clone_from(found);
                } else if let Some(name) = name_on_disk(&spelled) {
                    spelled.set_file_name(name);
                    known.insert(key, spelled.clone());
                } else {
                    exists = false;
                }
            }
            other => spelled.push(other),
        }
    }
    spelled
}

fn name_on_disk(path: &Path) -> Option<OsString> {
    // The search would take these for wildcards. No file has them in its name.
    if path.file_name()?.as_encoded_bytes().find_byteset("*?<>\"").is_some() {
        return None;
    }
    let (path, mut found) = (wide(path.as_os_str()), WIN32_FIND_DATAW::default());
    // SAFETY: the path ends with a NUL, and the search is closed only if it was opened.
    unsafe {
        let search = FindFirstFileW(path.as_ptr(), &mut found);
        if search == INVALID_HANDLE_VALUE {
            return None;
        }
        FindClose(search);
    }
    Some(OsString::from_wide(found.cFileName.split(|&unit| unit == 0).next()?))
}

fn wide(text: &OsStr) -> Vec<u16> {
    text.encode_wide().chain([0]).collect()
}

pub(crate) fn read_registry(query: &Query) -> Option<Vec<String>> {
    let (root, path) = query.key.split_once('\\').unwrap_or((&query.key, ""));
    let root = match root {
        "HKLM" | "HKEY_LOCAL_MACHINE" => LOCAL_MACHINE,
        "HKCU" | "HKEY_CURRENT_USER" => CURRENT_USER,
        "HKCR" | "HKEY_CLASSES_ROOT" => CLASSES_ROOT,
        _ => return None,
    };
    let key = root.open(path).ok()?;
    Some(match &query.wanted {
        Wanted::SubkeyNames => key.keys().ok()?.collect(),
        Wanted::ValueNames => key.values().ok()?.map(|(name, _)| name).collect(),
        Wanted::Value(name) => match key.get_type(name).ok()? {
            Type::U32 => vec![key.get_u32(name).ok()?.to_string()],
            Type::String => vec![key.get_string(name).ok()?],
            Type::ExpandString => vec![expand_variables(&key.get_string(name).ok()?)?],
            Type::MultiString => {
                let strings = key.get_multi_string(name).ok()?.into_iter();
                strings.take_while(|text| !text.is_empty()).collect()
            }
            _ => return None,
        },
    })
}

/// `text` with the value of each `%VARIABLE%`.
fn expand_variables(text: &str) -> Option<String> {
    const MAX_LENGTH: u32 = 32 << 10;
    let (text, mut expanded) = (wide(text.as_ref()), vec![0; MAX_LENGTH as usize]);
    // SAFETY: the text ends with a NUL, and the buffer has the length that is given.
    let length =
        unsafe { ExpandEnvironmentStringsW(text.as_ptr(), expanded.as_mut_ptr(), MAX_LENGTH) };
    Some(String::from_utf16_lossy(expanded.get(..(length as usize).checked_sub(1)?)?))
}

pub(crate) fn is_read_only(metadata: &Metadata) -> bool {
    metadata.permissions().readonly()
}

/// A new file gets its rights from its folder.
pub(crate) fn keep_owner(_: &File, _: &Metadata) {}

pub(crate) fn keep_attributes(_: &File, _: &Path) -> io::Result<()> {
    Ok(())
}

/// Puts `file` in the place of `target`. A read-only target gives way only if `is_read_only`.
pub(crate) fn rename_over(
    file: NamedTempFile,
    target: &Path,
    is_read_only: bool,
) -> io::Result<()> {
    // Unlike `persist`, the standard library's `rename` can replace a file that a reader has open.
    let permissions = file.as_file().metadata()?.permissions();
    let (_, path) = file.keep()?;
    fs::set_permissions(&path, permissions)?;
    if is_read_only {
        make_writable(target);
    }
    let mut pauses = RENAME_PAUSES.into_iter();
    loop {
        let Err(error) = fs::rename(&path, target) else { return Ok(()) };
        let may_pass = error.kind() == io::ErrorKind::PermissionDenied
            || error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32);
        match pauses.next() {
            Some(pause) if may_pass => std::thread::sleep(pause),
            _ => {
                make_writable(&path);
                // The error of the rename is the one to report.
                let _ = fs::remove_file(&path);
                return Err(error);
            }
        }
    }
}

#[allow(clippy::permissions_set_readonly_false, reason = "on Windows this clears one attribute")]
fn make_writable(path: &Path) {
    if let Ok(metadata) = fs::symlink_metadata(path) {
        let mut permissions = metadata.permissions();
        permissions.set_readonly(false);
        // If this fails, so does the step that needs it.
        let _ = fs::set_permissions(path, permissions);
    }
}
