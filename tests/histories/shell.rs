//! Random projects whose `SHELL` commands write files that are read before and after them. Such a
//! project's results depend on its history, so a twin without the stored no-op goes through the same.

use std::fmt::Write;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use fastrand::Rng;

use crate::driver::{Direct, Driver, Request};
use crate::history::SETTLING_TIME;

/// The number of templates, and of the files that commands keep equal to them.
const FILES: usize = 3;
const VALUES: [&str; 2] = ["a", "b"];

/// Returns how many runs were stored no-ops.
pub(crate) fn run(seed: u64, events: usize) -> usize {
    let rng = &mut Rng::with_seed(seed);
    let program = program(rng);
    let home = tempfile::tempdir().unwrap();
    let trees = ["with", "without"].map(|name| home.path().join(name));
    trees.iter().for_each(|tree| create_tree(tree, &program));
    let (mut story, mut replays) = (format!("seed {seed}\n{program}"), 0);
    for _ in 0..events {
        for _ in 0..rng.usize(2..5) {
            std::thread::sleep(SETTLING_TIME);
            let [with, without] = [0, 1].map(|index| build(&trees[index], index == 0));
            write!(story, "\nbuild: {}", with.0).unwrap();
            assert_eq!(with.0, without.0, "{story}");
            assert_eq!(contents(&trees[0]), contents(&trees[1]), "{story}");
            replays += usize::from(with.1);
        }
        for _ in 0..rng.usize(1..3) {
            let (number, value) = (rng.usize(..FILES), rng.choice(VALUES).unwrap());
            let name = format!("{}{number}", rng.choice(["template", "template", "file"]).unwrap());
            write!(story, "\n{name} gets {value}").unwrap();
            for tree in &trees {
                fs::write(tree.join(&name), format!("V{number} = {value} ;\n")).unwrap();
            }
        }
    }
    replays
}

fn program(rng: &mut Rng) -> String {
    let mut text = String::new();
    for line in 0..rng.usize(4..10) {
        let (n, value) = (rng.usize(..FILES), rng.choice(VALUES).unwrap());
        let statement = match rng.u8(..9) {
            0 | 1 => format!("include file{n} ; ECHO {line} $(V{n})"),
            2 => format!("include link/name ; ECHO {line} $(NAME)"),
            3 => format!("ECHO {line} [ SORT [ GLOB . link : mark* ] ]"),
            4 | 5 => format!("SHELL \"cmp -s template{n} file{n} || cp template{n} file{n}\""),
            6 => format!("SHELL \"sh point {n}\""),
            7 => format!("SHELL \"grep -q a template{n} && touch mark{n} || rm -f mark{n}\""),
            _ => format!("ECHO {line} [ SHELL \"echo {line} >> asked; cat file{n}\" ]"),
        };
        if rng.u8(..3) == 0 {
            writeln!(text, "if $(V{}) = {value} {{ {statement} ; }}", rng.usize(..FILES)).unwrap();
        } else {
            writeln!(text, "{statement} ;").unwrap();
        }
    }
    text + "NOTFILE all ;\n"
}

fn create_tree(tree: &Path, program: &str) {
    let write = |name: &str, text: &str| fs::write(tree.join(name), text).unwrap();
    for value in VALUES {
        fs::create_dir_all(tree.join(value)).unwrap();
        write(&format!("{value}/name"), &format!("NAME = {value} ;\n"));
        write(&format!("{value}/mark-{value}"), "");
    }
    for number in 0..FILES {
        for kind in ["template", "file"] {
            write(&format!("{kind}{number}"), &format!("V{number} = a ;\n"));
        }
    }
    symlink("a", tree.join("link")).unwrap();
    write("point", "read _ _ to _ < template$1; [ link -ef $to ] || ln -sfn $to link\n");
    write("build.jam", program);
}

/// Returns what the build printed, and whether it was a stored no-op.
fn build(tree: &Path, uses_stored_no_op: bool) -> (String, bool) {
    let output = Direct.build(&Request {
        folder: tree.to_owned(),
        cache: tree.with_file_name("cache"),
        arguments: ["--dialect=boost", "-fbuild.jam"].map(str::to_owned).into(),
        target: None,
        jobs: 1,
        uses_stored_no_op,
        salt: 0,
    });
    assert!(output.status.success(), "{output:?}");
    let is_replayed = String::from_utf8_lossy(&output.stderr).contains("the stored no-op holds");
    (String::from_utf8(output.stdout).unwrap(), is_replayed)
}

/// The name of each entry of the tree, with its text or its destination.
fn contents(tree: &Path) -> Vec<String> {
    let describe = |entry: fs::DirEntry| {
        let path = entry.path();
        let (text, link) = (fs::read_to_string(&path).ok(), path.read_link().ok());
        format!("{:?}: {text:?} {link:?}", entry.file_name())
    };
    let mut entries: Vec<_> = tree.read_dir().unwrap().map(|it| describe(it.unwrap())).collect();
    entries.sort();
    entries
}
