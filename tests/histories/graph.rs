//! A random graph of generators, compiles and archives, made with `rules.jam` and `mix.sh`.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use fastrand::Rng;

use crate::project::Project;

const RULES: &str = include_str!("rules.jam");
const LIBRARY: &str = "lib.a";
const GENERATED_SOURCE: &str = "made.c";
const GENERATED_HEADER: &str = "made.h";

pub(crate) struct GraphProject {
    dialect: &'static str,
    sources: Vec<String>,
    /// The steps, each after those that it depends on.
    steps: Vec<Step>,
    /// The flag of each step.
    flags: Vec<u32>,
    /// Whether a flag shows only in the spelling of a path, which always leads to the same folder.
    spells_flags: bool,
    library: Option<Library>,
    /// The outputs that `all` depends on, in that order.
    goals: Vec<String>,
}

struct Step {
    is_compile: bool,
    outputs: Vec<String>,
    inputs: Vec<String>,
    /// Whether an output that would not change is left alone.
    keeps_output: bool,
    /// The file that the outputs include, which only a scan of them can find.
    include: Option<String>,
}

struct Library {
    /// The objects that can go into the library, and how many of them do.
    objects: Vec<String>,
    size: usize,
    depends_on_members: bool,
    deletes_objects: bool,
    /// The first argument of `ar`, which says whether members get dates. It asks for no symbol
    /// table, for which GNU ar would spend most of its time loading the linker's plugins.
    mode: &'static str,
}

impl GraphProject {
    pub(crate) fn new(rng: &mut Rng) -> Self {
        let sources: Vec<String> =
            (0..rng.usize(2..6)).map(|index| format!("s{index}.c")).collect();
        let dialect = rng.choice(["classic", "classic", "haiku", "boost"]).unwrap();
        let (steps, flags, goals) = Default::default();
        let spells_flags = rng.u8(..3) == 0;
        let mut project =
            Self { dialect, sources, steps, flags, spells_flags, library: None, goals };
        let mut files = project.sources.clone();
        let library_place = rng.usize(..6);
        for index in 0..rng.usize(2..6) {
            if index == library_place {
                project.add_library(rng);
            }
            let mut step = match rng.u8(..4) {
                0 => project.compile(format!("o{index}.o"), rng),
                kind => generator(index, if kind == 1 { 2 } else { 1 }, &files, rng),
            };
            if index == library_place {
                step = generator(index, 1, &files, rng);
                step.inputs.push(LIBRARY.to_owned());
            }
            files.extend(step.outputs.clone());
            project.goals.extend(step.outputs.clone());
            project.steps.push(step);
        }
        if rng.u8(..3) == 0 {
            project.add_generated_source(&files, rng);
        }
        rng.shuffle(&mut project.goals);
        project.flags = vec![0; project.steps.len()];
        project
    }

    /// A project in which only a compile reads a generated file that includes another. Ninja learns
    /// of such an include from a depfile, which other commands do not write.
    pub(crate) fn for_ninja(rng: &mut Rng) -> Self {
        let mut project = Self::new(rng);
        for step in &mut project.steps {
            if ![GENERATED_SOURCE, GENERATED_HEADER].contains(&step.outputs[0].as_str()) {
                step.include = None;
            }
        }
        project
    }

    /// Adds the compile of a generated source, which includes a source or a generated header.
    fn add_generated_source(&mut self, files: &[String], rng: &mut Rng) {
        let mut include = rng.choice(&self.sources).unwrap().clone();
        let names = if rng.bool() {
            &[GENERATED_HEADER, GENERATED_SOURCE][..]
        } else {
            &[GENERATED_SOURCE]
        };
        for &name in names {
            let outputs = vec![name.to_owned()];
            self.steps.push(Step {
                outputs,
                include: Some(include),
                ..generator(0, 1, files, rng)
            });
            self.goals.push(name.to_owned());
            include = name.to_owned();
        }
        let compile = self.compile("made.o".to_owned(), rng);
        self.goals.extend(compile.outputs.clone());
        self.steps.push(Step { inputs: vec![include], ..compile });
    }

    fn compile(&self, object: String, rng: &mut Rng) -> Step {
        let inputs = vec![rng.choice(&self.sources).unwrap().clone()];
        Step { is_compile: true, outputs: vec![object], inputs, keeps_output: false, include: None }
    }

    fn add_library(&mut self, rng: &mut Rng) {
        let objects: Vec<String> = (0..3).map(|index| format!("m{index}.o")).collect();
        for object in &objects {
            self.steps.push(self.compile(object.clone(), rng));
        }
        let depends_on_members = rng.u8(..4) != 0;
        self.library = Some(Library {
            objects,
            size: rng.usize(1..=3),
            depends_on_members,
            deletes_objects: depends_on_members && rng.bool(),
            mode: rng.choice(["rcSD", "rcSU"]).unwrap(),
        });
    }

    fn is_unused(&self, output: &String) -> bool {
        self.library.as_ref().is_some_and(|it| it.objects[it.size..].contains(output))
    }
}

fn generator(index: usize, output_count: usize, files: &[String], rng: &mut Rng) -> Step {
    let any_file = |rng: &mut Rng| rng.choice(files).unwrap().clone();
    Step {
        is_compile: false,
        outputs: ["a", "b"][..output_count].iter().map(|end| format!("o{index}{end}")).collect(),
        inputs: (0..rng.usize(1..4)).map(|_| any_file(rng)).collect(),
        keeps_output: rng.u8(..3) == 0,
        include: (rng.u8(..3) == 0).then(|| any_file(rng)),
    }
}

impl Project for GraphProject {
    fn sources(&self) -> Vec<String> {
        self.sources.clone()
    }

    /// Sources name each other at random, in cycles too.
    fn source_text(&self, _: &str, rng: &mut Rng) -> String {
        let mut text = format!("value {}\n", rng.u32(100_000..1_000_000));
        for _ in 0..rng.usize(..3) {
            let word = rng.choice(["include", "include", "use"]).unwrap();
            writeln!(text, "{word} {}", rng.choice(&self.sources).unwrap()).unwrap();
        }
        text
    }

    fn build_files(&self) -> Vec<(&'static str, String)> {
        let mut text = format!("include $(TOP)/Jamrules ;\nScanned {} ;\n", self.sources.join(" "));
        for (step, flag) in self.steps.iter().zip(&self.flags) {
            let rule = if step.is_compile { "Compile" } else { "Mix" };
            let (outputs, inputs) = (step.outputs.join(" "), step.inputs.join(" "));
            let keep = if step.keeps_output { " --keep" } else { "" };
            let include = step.include.iter().map(|name| format!(" --include {name}"));
            let include: String = include.collect();
            let flag = if self.spells_flags {
                format!("--prefix=/usr{}", "/".repeat(*flag as usize))
            } else {
                format!("-D {flag}")
            };
            writeln!(text, "{rule} {outputs} : {inputs} : {flag}{keep}{include} ;").unwrap();
        }
        if let Some(library) = &self.library {
            let call = format!("{LIBRARY} : {} ;", library.objects[..library.size].join(" "));
            let rule = if library.depends_on_members { "Members" } else { "Step" };
            writeln!(text, "MODE = {} ;\n{rule} {call}\nArchive {call}", library.mode).unwrap();
            if library.deletes_objects {
                writeln!(text, "RmTemps {call}").unwrap();
            }
        }
        writeln!(text, "Depends all : {} ; # {}", self.goals.join(" "), self.dialect).unwrap();
        vec![("graph.jam", text), ("Jamrules", RULES.to_owned())]
    }

    fn arguments(&self, top: &str) -> Vec<String> {
        let (file, top) = (format!("-f{top}/graph.jam"), format!("-sTOP={top}"));
        vec![format!("--dialect={}", self.dialect), file, top]
    }

    fn follows_links(&self) -> bool {
        true
    }

    fn outputs(&self, _: &Path) -> Vec<String> {
        let outputs = self.steps.iter().flat_map(|step| step.outputs.clone());
        outputs.chain(self.library.iter().map(|_| LIBRARY.to_owned())).collect()
    }

    fn targets(&self) -> Vec<String> {
        self.outputs(Path::new(""))
    }

    fn flags(&mut self) -> &mut [u32] {
        &mut self.flags
    }

    fn reshape(&mut self, rng: &mut Rng) {
        if let Some(library) = &mut self.library {
            rng.shuffle(&mut library.objects[1..]);
            library.size = rng.usize(1..=library.objects.len());
        } else {
            let step = rng.choice(&mut self.steps).unwrap();
            step.inputs[0].clone_from(rng.choice(&self.sources).unwrap());
        }
    }

    fn command_with_triggers(&self, rng: &mut Rng) -> Option<(String, usize)> {
        let steps = self.steps.iter().map(|step| step.outputs[0].clone()).zip(0..);
        rng.choice(steps.filter(|(name, _)| !self.is_unused(name)).collect::<Vec<_>>())
    }

    fn results(&self, tree: &Path) -> Vec<String> {
        let result = |name: &String| {
            let text = fs::read_to_string(tree.join(name)).unwrap();
            assert!(text.starts_with("value "), "{name} holds {text:?}");
            format!("{name}: {text}")
        };
        self.goals.iter().map(result).collect()
    }
}
