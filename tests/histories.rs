//! Random graphs with random histories. After each event, an incremental build must give what a
//! clean one gives, and the next must do nothing.
//!
//! `HISTORIES=1000 cargo test --test histories` runs more of them.

#[path = "support/signals.rs"]
mod signals;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use fastrand::Rng;
use tempfile::TempDir;

const USUAL_HISTORIES: u64 = 25;
const EVENTS: usize = 8;

/// Each output is a checksum of its flag, its inputs and all that those include. A command fails or
/// kills the build, with its outputs half written, if a file tells it to.
const RULES: &str = r#"
rule Scanned { HDRSCAN on $(1) = "^include ([a-z0-9]*)" ; HDRRULE on $(1) = Found ; }
rule Found { Includes $(1) : $(2) ; NoCare $(2) ; Scanned $(2) ; }
rule Mix { Depends $(1) : $(2) ; Depends all : $(1) ; FLAG on $(1) = $(3) ; }
actions Mix
{
    for output in $(<) ; do echo half > $output ; done
    test -e fail.$(<[1]) && exit 1
    test -e kill.$(<[1]) && { kill -s `cat kill.$(<[1])` $PPID ; sleep 10 ; }
    seen= ; set -- $(>)
    while [ $# != 0 ] ; do
        file=$1 ; shift
        case "$seen " in *" $file "*) continue ;; esac
        seen="$seen $file"
        while read word name ; do [ $word = include ] && set -- "$@" $name ; done < $file
    done
    sum=`echo $(FLAG) | cat - $seen | cksum`
    for output in $(<) ; do echo $output $sum > $output ; done
}
NotFile all ;
"#;

struct Step {
    outputs: Vec<String>,
    inputs: Vec<String>,
    flag: u32,
}

struct Project {
    rng: Rng,
    folder: TempDir,
    sources: Vec<String>,
    steps: Vec<Step>,
    /// The seed and the events so far, for the message of a failure.
    history: String,
}

impl Project {
    fn new(seed: u64) -> Project {
        let mut rng = Rng::with_seed(seed);
        let sources: Vec<String> = (0..rng.usize(2..6)).map(|index| format!("s{index}")).collect();
        let (mut files, mut steps) = (sources.clone(), Vec::new());
        for index in 0..rng.usize(2..7) {
            let count = if rng.u8(..4) == 0 { 2 } else { 1 };
            let outputs: Vec<_> =
                ["a", "b"][..count].iter().map(|end| format!("o{index}{end}")).collect();
            let inputs =
                (0..rng.usize(1..4)).map(|_| files[rng.usize(..files.len())].clone()).collect();
            files.extend(outputs.clone());
            steps.push(Step { outputs, inputs, flag: 0 });
        }
        rng.shuffle(&mut steps);
        let mut project = Project {
            rng,
            folder: TempDir::new().unwrap(),
            sources,
            steps,
            history: format!("seed {seed}"),
        };
        fs::create_dir(project.path("")).unwrap();
        project.sources.clone().iter().for_each(|source| project.edit(source));
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join("work").join(name)
    }

    /// Sources include each other at random, in cycles too.
    fn edit(&mut self, source: &str) {
        let mut text = format!("text {}\n", self.rng.u32(..));
        for _ in 0..self.rng.usize(..3) {
            writeln!(text, "include {}", self.rng.choice(&self.sources).unwrap()).unwrap();
        }
        fs::write(self.path(source), text).unwrap();
    }

    fn build_in(&mut self, folder: &Path) -> Output {
        let mut text = format!("{RULES}Scanned {} ;\n", self.sources.join(" "));
        for Step { outputs, inputs, flag } in &self.steps {
            writeln!(text, "Mix {} : {} : {flag} ;", outputs.join(" "), inputs.join(" ")).unwrap();
        }
        fs::write(folder.join("build.jam"), text).unwrap();
        let jobs = format!("-j{}", self.rng.choice([1, 2, 4, 16]).unwrap());
        write!(self.history, " {jobs}").unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_jam-run"));
        command.args(["-f", "build.jam", &jobs]).current_dir(folder).stdin(Stdio::null());
        command
            .env("XDG_CACHE_HOME", self.folder.path().join("cache"))
            .env_remove("MAKEFLAGS")
            .env_remove("CARGO_MAKEFLAGS");
        signals::reset_in(&mut command).output().unwrap()
    }

    fn event(&mut self) {
        let source = self.rng.choice(&self.sources).unwrap().clone();
        let step = self.rng.usize(..self.steps.len());
        let (first, output) = (
            self.steps[step].outputs[0].clone(),
            self.rng.choice(&self.steps[step].outputs).unwrap().clone(),
        );
        let kind = self.rng.choice(["edit", "touch", "delete", "flag", "fail", "kill"]).unwrap();
        write!(self.history, "\n{kind} ({source}, {output})").unwrap();
        match kind {
            "edit" => self.edit(&source),
            "touch" => {
                fs::write(self.path(&source), fs::read(self.path(&source)).unwrap()).unwrap()
            }
            "delete" => {
                // An earlier event may have deleted the file already.
                let _ = fs::remove_file(self.path(&output));
            }
            "flag" => self.steps[step].flag += 1,
            _ => {
                let trigger = self.path(&format!("{kind}.{first}"));
                fs::write(
                    &trigger,
                    self.rng.choice(["KILL", "KILL", "TERM", "INT", "HUP"]).unwrap(),
                )
                .unwrap();
                self.steps[step].flag += 1;
                assert!(!self.build_in(&self.path("")).status.success(), "{}", self.history);
                fs::remove_file(trigger).unwrap();
                // With the old command back, only the journal can tell that the output is bad.
                self.steps[step].flag -= self.rng.u32(..2);
            }
        }
    }

    fn check(&mut self) {
        let output = self.build_in(&self.path(""));
        assert!(output.status.success(), "{}\n{output:?}", self.history);
        let clean = TempDir::new().unwrap();
        for source in &self.sources {
            fs::copy(self.path(source), clean.path().join(source)).unwrap();
        }
        assert!(self.build_in(clean.path()).status.success(), "{}", self.history);
        for name in self.steps.iter().flat_map(|step| &step.outputs) {
            let [ours, wanted] = [self.path(name), clean.path().join(name)]
                .map(|path| fs::read_to_string(path).unwrap());
            assert!(wanted.starts_with(name.as_str()), "{}", self.history);
            assert_eq!(ours, wanted, "{}", self.history);
        }
        let again = String::from_utf8(self.build_in(&self.path("")).stdout).unwrap();
        assert!(!again.contains("updating"), "{}\n{again}", self.history);
    }
}

#[test]
fn an_incremental_build_equals_a_clean_one() {
    let count = std::env::var("HISTORIES").map_or(USUAL_HISTORIES, |count| count.parse().unwrap());
    for seed in 0..count {
        let mut project = Project::new(seed);
        project.check();
        for _ in 0..EVENTS {
            project.event();
            // Now and then, two events happen before a build gets through.
            if project.rng.u8(..4) == 0 {
                project.event();
            }
            project.check();
        }
    }
}
