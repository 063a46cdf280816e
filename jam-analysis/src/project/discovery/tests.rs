use std::fs;

use super::*;
use crate::files::{Disk, with_slashes};

/// The Jam files that are found in the folder `project` of a tree, from that folder.
fn found(tree: &[(&str, &str)], purpose: Purpose) -> Vec<String> {
    let top = tempfile::tempdir().unwrap();
    for (name, text) in tree {
        let path = top.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let folder = top.path().join("project");
    let files = find_jam_files(&Disk, &folder, purpose).jam_files;
    files.iter().map(|path| with_slashes(path.strip_prefix(&folder).unwrap())).collect()
}

#[test]
fn every_purpose_follows_includes() {
    let tree = [
        ("project/Jamrules", "RULES = rules/Main ; include $(RULES) ; include <grist>Plain ;"),
        ("project/rules/Main", "include [ FDirName $(TOP) [ FDirName rules deep ] Last ] ;"),
        ("project/rules/deep/Last", ""),
        ("project/rules/Unused", ""),
        ("project/Plain", ""),
    ];
    for purpose in [Purpose::Format, Purpose::Check, Purpose::FULL_INDEX] {
        assert_eq!(found(&tree, purpose), ["Jamrules", "Plain", "rules/Main", "rules/deep/Last"]);
    }
}

#[test]
fn a_file_is_guessed_from_a_unique_name_unless_it_would_be_rewritten() {
    let tree = [
        ("project/Jamfile", "include $(A)/$(B:L)/Unique ; include $(A)/Twice ;"),
        ("project/build/jam/Base", "for name in Base { include $(A)/$(name) ; }"),
        ("project/data/Base", ""),
        ("project/a/Unique", ""),
        ("project/a/Twice", ""),
        ("project/b/Twice", ""),
    ];
    assert_eq!(found(&tree, Purpose::Check), ["Jamfile", "a/Unique", "build/jam/Base"]);
    assert_eq!(found(&tree, Purpose::Format), ["Jamfile", "build/jam/Base"]);
}

#[test]
fn an_outer_gitignore_counts_up_to_the_top_of_the_repository_and_never_for_the_index() {
    let tree = [(".gitignore", "old.jam"), ("project/Jamfile", ""), ("project/old.jam", "")];
    let inside = [&tree[..], &[(".git/HEAD", "")]].concat();
    let above = [&tree[..], &[("project/.git/HEAD", "")]].concat();
    for purpose in [Purpose::Format, Purpose::Check] {
        assert_eq!(found(&tree, purpose), ["Jamfile"]);
        assert_eq!(found(&inside, purpose), ["Jamfile"]);
        assert_eq!(found(&above, purpose), ["Jamfile", "old.jam"]);
    }
    assert_eq!(found(&inside, Purpose::FULL_INDEX), ["Jamfile", "old.jam"]);
}

#[test]
fn deeply_nested_text_does_not_overflow_a_worker_thread() {
    let text = format!("include Rules ; X = {} ;", "[ FDirName ".repeat(600));
    let tree = [("project/Jamfile", &*text), ("project/a.jam", &*text), ("project/Rules", "")];
    assert_eq!(found(&tree, Purpose::Check), ["Jamfile", "Rules", "a.jam"]);
}
