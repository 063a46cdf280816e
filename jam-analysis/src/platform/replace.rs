//! Atomic file replacement: a reader, or a crash, finds either the old contents or the new.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use super::system;

/// What a file is for, which decides how [`replace`] treats it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileRole {
    /// A file that a user wrote. Its new contents reach the disk before they take its name, so
    /// that a power failure cannot lose both versions.
    Source,
    /// A file that can be made again, and so is not worth waiting for the disk.
    Generated,
    /// A generated file that nobody should edit. It may be in a folder that all users share, so
    /// nothing is taken from what is at its path, and a link there is not followed.
    ReadOnly,
}

/// Gives the file at `path` new contents, creating it if necessary.
///
/// Except for [`FileRole::ReadOnly`], the file keeps its mode and owner, and a symbolic link at
/// `path` stays and leads to the new contents. A source also keeps its extended attributes.
pub fn replace(path: &Path, contents: &[u8], role: FileRole) -> io::Result<()> {
    replace_if(path, contents, role, || Ok(()))
}

/// Changes a user's file from `old`, which was read from it, to `new`.
///
/// It refuses a file that is read-only, even for root, and one that no longer holds `old`.
pub fn rewrite(path: &Path, old: &[u8], new: &[u8]) -> io::Result<()> {
    check_rewritable(path, old)?;
    // Waiting for the disk takes long enough for someone to save the file meanwhile.
    replace_if(path, new, FileRole::Source, || check_rewritable(path, old))
}

fn check_rewritable(path: &Path, old: &[u8]) -> io::Result<()> {
    let read_only = || io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only");
    let mut file = match File::options().read(true).write(true).open(path) {
        Ok(file) => file,
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => return Err(read_only()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            return Err(io::Error::other("the file was removed after it was read"));
        }
        Err(error) => return Err(error),
    };
    if system::is_read_only(&file.metadata()?) {
        return Err(read_only());
    }
    let mut present = Vec::new();
    file.read_to_end(&mut present)?;
    if present != old {
        return Err(io::Error::other("the file changed after it was read"));
    }
    Ok(())
}

/// Like [`replace`], but gives up if `last_check` fails just before the new file takes the name.
fn replace_if(
    path: &Path,
    contents: &[u8],
    role: FileRole,
    last_check: impl FnOnce() -> io::Result<()>,
) -> io::Result<()> {
    let (target, original) = match role {
        FileRole::ReadOnly => (path.to_owned(), None),
        FileRole::Source | FileRole::Generated => {
            (fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()), fs::metadata(path).ok())
        }
    };
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    builder.prefix(".jam");
    // The original may be private, so its replacement is private until it has the same mode.
    let mut temporary = if original.is_some() {
        builder.tempfile_in(folder)?
    } else {
        builder.make_in(folder, |path| File::create_new(path))?
    };
    temporary.write_all(contents)?;
    let file = temporary.as_file();
    if let Some(original) = &original {
        system::keep_owner(file, original);
        if role == FileRole::Source {
            system::keep_attributes(file, &target)?;
        }
        file.set_permissions(original.permissions())?;
    }
    match role {
        FileRole::Source => file.sync_data()?,
        FileRole::Generated => {}
        FileRole::ReadOnly => {
            let mut permissions = file.metadata()?.permissions();
            permissions.set_readonly(true);
            file.set_permissions(permissions)?;
        }
    }
    last_check()?;
    system::rename_over(temporary, &target, role == FileRole::ReadOnly)
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    fn mode(path: &Path) -> u32 {
        fs::metadata(path).unwrap().permissions().mode() & 0o7777
    }

    #[test]
    fn a_new_file_gets_the_usual_mode() {
        let folder = tempfile::tempdir().unwrap();
        let [usual, new] = ["usual", "new"].map(|name| folder.path().join(name));
        fs::write(&usual, "").unwrap();
        replace(&new, b"text", FileRole::Generated).unwrap();
        assert_eq!((fs::read(&new).unwrap(), mode(&new)), (b"text".to_vec(), mode(&usual)));
    }

    #[test]
    fn a_file_that_is_changed_removed_or_read_only_is_not_rewritten() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("Jamfile");
        let refusal = || rewrite(&path, b"old", b"new").unwrap_err().to_string();
        assert_eq!(refusal(), "the file was removed after it was read");
        fs::write(&path, "odd").unwrap();
        assert_eq!(refusal(), "the file changed after it was read");
        fs::write(&path, "old").unwrap();
        for mode in [0o444, 0o464] {
            fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
            assert_eq!(refusal(), "the file is read-only");
        }
        fs::set_permissions(&path, fs::Permissions::from_mode(0o644)).unwrap();
        rewrite(&path, b"old", b"new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
    }

    #[test]
    fn a_save_during_the_write_survives_and_nothing_is_left_behind() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("Jamfile");
        fs::write(&path, "old").unwrap();
        let save_and_check = || {
            fs::write(&path, "saved")?;
            check_rewritable(&path, b"old")
        };
        assert!(replace_if(&path, b"new", FileRole::Source, save_and_check).is_err());
        assert_eq!(fs::read(&path).unwrap(), b"saved");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }

    #[test]
    fn a_link_and_a_mode_survive() {
        for role in [FileRole::Source, FileRole::Generated] {
            let folder = tempfile::tempdir().unwrap();
            let [real, link] = ["real", "link"].map(|name| folder.path().join(name));
            fs::write(&real, "old").unwrap();
            fs::set_permissions(&real, fs::Permissions::from_mode(0o751)).unwrap();
            symlink("real", &link).unwrap();
            replace(&link, b"new", role).unwrap();
            assert_eq!((fs::read(&real).unwrap(), mode(&real)), (b"new".to_vec(), 0o751));
            assert!(link.is_symlink());
            assert_eq!(folder.path().read_dir().unwrap().count(), 2);
        }
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_source_keeps_its_attributes_and_gains_none_from_its_folder() {
        // The kernel's form of an access control list in which user 12345 may read.
        let entry = |tag: u16, mode: u16, id: u32| {
            [&tag.to_le_bytes()[..], &mode.to_le_bytes(), &id.to_le_bytes()].concat()
        };
        let entries = [(1, 6, !0), (2, 4, 12345), (4, 0, !0), (16, 4, !0), (32, 0, !0)];
        let entries = entries.into_iter().flat_map(|(tag, mode, id)| entry(tag, mode, id));
        let list: Vec<u8> = 2u32.to_le_bytes().into_iter().chain(entries).collect();
        let folder = tempfile::tempdir().unwrap();
        let [shared, plain] = ["shared", "plain"].map(|name| folder.path().join(name));
        fs::write(&shared, "old").unwrap();
        fs::write(&plain, "old").unwrap();
        let attributes = [("user.origin", &b"depot"[..]), ("system.posix_acl_access", &list)];
        if attributes.iter().any(|(name, value)| xattr::set(&shared, name, value).is_err()) {
            return eprintln!("skipped: this file system has no extended attributes");
        }
        xattr::set(folder.path(), "system.posix_acl_default", &list).unwrap();
        rewrite(&shared, b"old", b"new").unwrap();
        rewrite(&plain, b"old", b"new").unwrap();
        for (name, value) in attributes {
            assert_eq!(xattr::get(&shared, name).unwrap().unwrap(), value);
            assert_eq!(xattr::get(&plain, name).unwrap(), None);
        }
    }

    #[test]
    fn a_read_only_file_takes_the_place_of_a_link() {
        let folder = tempfile::tempdir().unwrap();
        let [other, copy] = ["other", "copy"].map(|name| folder.path().join(name));
        fs::write(&other, "old").unwrap();
        symlink("other", &copy).unwrap();
        replace(&copy, b"new", FileRole::ReadOnly).unwrap();
        assert_eq!((fs::read(&copy).unwrap(), mode(&copy) & 0o222), (b"new".to_vec(), 0));
        assert_eq!(fs::read(&other).unwrap(), b"old");
    }
}
