//! A program that the real compiler builds from files which its Jamfile does not name: a header in a
//! system folder, a file for `.incbin`, a library, a linker script and a script that is the compiler.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use crate::project::Project;

const SOURCES: [&str; 6] = ["main.c", "level.h", "blob", "libvalue.so", "mark.ld", "compiler"];

/// The headers that come to hide `level.h`, each earlier on the search path than the last.
const SHADOWS: [&str; 2] = ["tools/level.h", "sub/level.h"];

pub(crate) struct ToolchainProject {
    flags: [u32; 1],
    shadows: usize,
}

impl ToolchainProject {
    pub(crate) fn new(_: &mut Rng) -> Self {
        Self { flags: [0], shadows: 0 }
    }
}

impl Project for ToolchainProject {
    fn sources(&self) -> Vec<String> {
        SOURCES.map(str::to_owned).into()
    }

    fn source_text(&self, source: &str, rng: &mut Rng) -> String {
        let number = rng.u32(100_000..1_000_000);
        match source {
            "level.h" => format!("#define LEVEL {number}\n"),
            "blob" => number.to_string(),
            // The linker takes a library that is text for a script.
            "libvalue.so" => format!("value = {number};\n"),
            "mark.ld" => format!("mark = {number};\n"),
            "compiler" => format!("exec cc -DRELEASE={number} \"$@\"\n"),
            _ => format!(
                "#include <level.h>\nint printf(const char *, ...);\n\
                 extern char blob[], value[], mark[];\n\
                 __asm__(\".data\\nblob: .incbin \\\"blob\\\"\\n.byte 0\\n.text\");\n\
                 int main(void) {{\n\
                 printf(\"{number} %d %d %d %s %p %p\", FLAG, LEVEL, RELEASE, blob, value, mark);\n}}\n"
            ),
        }
    }

    fn build_files(&self) -> Vec<(&'static str, String)> {
        let main = format!(
            "actions Compile {{ sh $(TOP)/compiler -fno-pie -DFLAG={} -I$(TOP)/sub -I$(TOP)/tools \
             -isystem $(TOP) -Wa,-I$(TOP) -c -o $(<) $(>) }}\n\
             actions Link {{ cc -no-pie -o $(<) $(>) $(TOP)/mark.ld -L$(TOP) -lvalue }}\n\
             LOCATE on app main.o main.c = $(TOP) ;\n\
             Compile main.o : main.c ; Depends main.o : main.c ;\n\
             Link app : main.o ; Depends app : main.o ;\n\
             Depends all : app ; NotFile all ;\n",
            self.flags[0]
        );
        let shadows = SHADOWS[..self.shadows].iter().zip(1..);
        let shadows = shadows.map(|(&name, level)| (name, format!("#define LEVEL {level}\n")));
        [("build.jam", main), ("Jamrules", String::new())].into_iter().chain(shadows).collect()
    }

    fn arguments(&self, top: &str) -> Vec<String> {
        vec!["--dialect=classic".to_owned(), format!("-f{top}/build.jam"), format!("-sTOP={top}")]
    }

    fn follows_links(&self) -> bool {
        true
    }

    fn outputs(&self, _: &Path) -> Vec<String> {
        self.targets()
    }

    fn targets(&self) -> Vec<String> {
        ["main.o", "app"].map(str::to_owned).into()
    }

    fn flags(&mut self) -> &mut [u32] {
        &mut self.flags
    }

    fn reshape(&mut self, _: &mut Rng) {
        self.shadows = SHADOWS.len().min(self.shadows + 1);
    }

    fn command_with_triggers(&self, _: &mut Rng) -> Option<(String, usize)> {
        None
    }

    fn results(&self, tree: &Path) -> Vec<String> {
        let output = Command::new(tree.join("app")).output().unwrap();
        assert!(output.status.success() && !output.stdout.is_empty());
        vec![String::from_utf8(output.stdout).unwrap()]
    }
}
