//! A Boost.Build project with a library, a program and a generated header, built by the real
//! compiler. Each header adds a term to a sum, which the program prints.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use crate::project::Project;

const HEADERS: [&str; 3] = ["h0.h", "h1.h", "h2.h"];
const UNITS: [&str; 3] = ["a", "b", "main"];
/// The source of the generated header `made.h`.
const TEMPLATE: &str = "made.in";

pub(crate) struct BoostProject {
    /// The flags of the library, the program and the generated header.
    flags: [u32; 3],
    /// Whether `b.cpp` is in the library, and not in the program.
    has_large_library: bool,
}

impl BoostProject {
    pub(crate) fn new(rng: &mut Rng) -> Self {
        Self { flags: [0; 3], has_large_library: rng.bool() }
    }
}

impl Project for BoostProject {
    fn sources(&self) -> Vec<String> {
        let units = UNITS.map(|unit| format!("{unit}.cpp"));
        HEADERS.into_iter().chain([TEMPLATE]).map(str::to_owned).chain(units).collect()
    }

    fn source_text(&self, source: &str, rng: &mut Rng) -> String {
        let mut terms = format!("+ {}\n", rng.u32(100_000..1_000_000));
        for _ in 0..rng.usize(..3) {
            let header = rng.choice(HEADERS).unwrap();
            if rng.bool() {
                writeln!(terms, "#include \"{header}\"").unwrap();
            } else {
                writeln!(terms, "#undef NAME\n#define NAME \"{header}\"\n#include NAME").unwrap();
            }
        }
        match source.strip_suffix(".cpp") {
            Some("main") => format!(
                "extern \"C\" int printf(const char *, ...);\nint a(), b();\n\
                 int main() {{ printf(\"%d %d %d\", a(), b(), FLAG\n#include \"made.h\"\n{terms}); }}\n"
            ),
            Some(unit) => format!("int {unit}() {{ return FLAG\n{terms}; }}\n"),
            None => format!("#pragma once\n{terms}"),
        }
    }

    fn build_files(&self) -> Vec<(&'static str, String)> {
        let [library, program, header] = self.flags;
        let (archived, linked) = if self.has_large_library { ("b.cpp", "") } else { ("", "b.cpp") };
        let root = format!(
            "using gcc ;\n\
             project : requirements <include>. <include>sub <include>/usr/include <link>static ;\n\
             actions generate {{ (cat $(>) ; echo + {header}) > $(<) }}\n\
             make made.h : {TEMPLATE} : @generate ;\n\
             lib part : a.cpp {archived} : <define>FLAG={library} ;\n\
             exe app : main.cpp {linked} part : <define>FLAG={program} <implicit-dependency>made.h ;\n"
        );
        vec![("Jamroot", root), ("sub/Jamfile", String::new())]
    }

    fn arguments(&self, top: &str) -> Vec<String> {
        // The top is what is built by default, and naming it would add to a single target.
        if top == "." { Vec::new() } else { vec![top.to_owned()] }
    }

    fn follows_links(&self) -> bool {
        false
    }

    fn outputs(&self, tree: &Path) -> Vec<String> {
        let (mut folders, mut files) = (vec![tree.join("bin")], Vec::new());
        while let Some(folder) = folders.pop() {
            for path in folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()) {
                if path.is_dir() {
                    folders.push(path);
                } else {
                    files.push(path.strip_prefix(tree).unwrap().to_str().unwrap().to_owned());
                }
            }
        }
        files.sort();
        files
    }

    fn targets(&self) -> Vec<String> {
        ["made.h", "part", "app"].map(str::to_owned).into()
    }

    fn flags(&mut self) -> &mut [u32] {
        &mut self.flags
    }

    fn reshape(&mut self, _: &mut Rng) {
        self.has_large_library = !self.has_large_library;
    }

    fn command_with_triggers(&self, _: &mut Rng) -> Option<(String, usize)> {
        None
    }

    fn results(&self, tree: &Path) -> Vec<String> {
        let program = self.outputs(tree).into_iter().find(|name| name.ends_with("/app")).unwrap();
        let output = Command::new(tree.join(program)).output().unwrap();
        assert!(output.status.success() && !output.stdout.is_empty());
        vec![String::from_utf8(output.stdout).unwrap()]
    }
}
