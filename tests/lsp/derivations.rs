//! Origins, references and blame follow what the evaluation did, and never a likeness of texts.

use serde_json::Value;

use crate::check::run;
use crate::editor::Fixture;
use crate::has_boost;

/// The line and the column of each place in the answer of `query origin`.
#[track_caller]
fn origin(fixture: &Fixture, target: &str, word: &str) -> Vec<(usize, usize)> {
    let (status, output) =
        run(fixture, &["query", "origin", "--format", "json", "--", target, word]);
    assert_eq!(status, 0, "{word}: {output}");
    let places: Vec<Value> = serde_json::from_str(&output).unwrap();
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    places.iter().map(|place| (number(&place["line"]), number(&place["column"]))).collect()
}

/// The lines that `check` warns of.
fn warnings(text: &str) -> Vec<u64> {
    let (_, output) = run(&Fixture::new(text), &["check", "--format", "json", "."]);
    let json = &output[..output.rfind(']').unwrap() + 1];
    let found: Vec<Value> = serde_json::from_str(json).unwrap();
    found
        .iter()
        .filter(|it| it["severity"] != "hint")
        .map(|it| it["line"].as_u64().unwrap())
        .collect()
}

const RULES: &str = "rule Same { return $(1) ; }
rule Second { local all = $(1) ; return $(all[2-]) $(all[1]) ; }
rule Set { $(1) = $(2) ; }
rule Each { local out ; for x in $(1) { out += $(x) ; } return $(out) ; }
rule Peel { return [ Match \"^<(.*)>$\" : <$(1)> ] ; }
";

/// A Jamfile that passes the same two names through many forms, on their way to `DEFINES`.
fn random_jamfile(random: &mut fastrand::Rng) -> String {
    let mut text = format!("{RULES}A = ma ;\nB = mb ;\nC = ma mb ;\n");
    for _ in 0..10 {
        let mut word = || {
            let name = random.choice(["A", "B", "C"]).unwrap();
            match random.u8(..12) {
                0 | 1 => "ma".to_owned(),
                2 => "mb".to_owned(),
                3 => format!("$({name}[1])"),
                4 => format!("$({name}:S=.o:G=g)"),
                5 => format!("[ Same $({name}) ]"),
                6 => format!("[ Second $({name}) ]"),
                7 => format!("[ Each $({name}) ]"),
                8 => format!("[ Peel $({name}) ]"),
                9 => format!("[ on store return $({name}) ]"),
                10 => format!("$(UNSET:E=$({name}[1]))"),
                _ => format!("$({name})"),
            }
        };
        let words = [word(), word()].join(" ");
        let name = random.choice(["A", "B", "C"]).unwrap();
        text += &match random.u8(..4) {
            0 => format!("{name} = {words} ;\n"),
            1 => format!("{name} += {words} ;\n"),
            2 => format!("Set {name} : {words} ;\n"),
            _ => format!("{name} on store = {words} ;\n"),
        };
    }
    text + "ALL = $(C) $(B) $(A) ;\nDEFINES = $(ALL:B) ;\nObjects a.c ;\n"
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands of Unix")]
fn changing_the_word_that_is_named_changes_the_flag() {
    let macros = |fixture: &Fixture| -> Vec<String> {
        let (_, command) = run(fixture, &["query", "command", "a.c"]);
        command.split_whitespace().filter(|it| it.starts_with("-D")).map(String::from).collect()
    };
    for seed in 0..15 {
        let text = random_jamfile(&mut fastrand::Rng::with_seed(seed));
        let fixture = Fixture::new("#- a.c");
        for flag in ["-Dma", "-Dmb"] {
            fixture.write("Jamfile", &text);
            let Some(position) = macros(&fixture).iter().position(|it| it == flag) else {
                continue;
            };
            let (line, column) = origin(&fixture, "a.c", flag)[0];
            let mut lines: Vec<String> = text.lines().map(String::from).collect();
            lines[line - 1].insert(column - 1, 'x');
            fixture.write("Jamfile", &lines.join("\n"));
            assert_eq!(
                macros(&fixture)[position],
                flag.replace("-D", "-Dx"),
                "seed {seed}:\n{text}"
            );
        }
    }
}

#[test]
#[cfg_attr(windows, ignore = "it expects the commands of Unix")]
fn one_of_several_flags_in_a_string_and_a_flag_of_the_actions_have_their_own_words() {
    let fixture = Fixture::new(
        "A = -g0 ;\nB = -g ;\nALL = $(A) $(B) ;\nFLAGS on out = $(ALL:J=\" \") ;\n\
        actions Make { cc -pipe $(FLAGS) -o $(<) }\nMake out ;",
    );
    assert_eq!(origin(&fixture, "out", "-g")[0], (2, 5));
    assert_eq!(origin(&fixture, "out", "-pipe"), [(5, 19)]);
}

#[test]
fn a_toolsets_flag_leads_to_the_property_whose_condition_holds() {
    if has_boost() {
        let fixture = Fixture::new(
            "#- a.cpp\n#- Jamroot\nalias other : : <warnings-as-errors>on <inlining>off ;\n\
            project : requirements\n<variant>release:<warnings-as-errors>on\n<variant>debug:<warnings-as-errors>on ;\n\
            local level = 3 ;\nexe app : a.cpp : <include>sub/inc\n<include>inc <cxxflags>-g$(level) ;",
        );
        assert_eq!(origin(&fixture, "a.cpp", "-Werror")[0], (4, 1));
        assert_eq!(origin(&fixture, "a.cpp", "inc"), [(7, 1)]);
        assert_eq!(origin(&fixture, "a.cpp", "-g3"), [(7, 14), (5, 15)]);
        let composite =
            Fixture::new("#- a.cpp\n#- Jamroot\nexe app : a.cpp : <visibility>hidden ;");
        assert_eq!(origin(&composite, "a.cpp", "-fvisibility=hidden")[0], (1, 19));
        let (_, answer) = run(&fixture, &["query", "origin", "--", "a.cpp", "-fno-inline"]);
        assert!(!answer.contains("Jamroot") && answer.contains("gcc.jam"), "{answer}");
    }
}

#[test]
fn a_missing_source_is_shown_at_the_word_that_it_was_made_from() {
    assert_eq!(
        warnings("rule Tool { Main $(1) : $(1)_main.c ; }\nNOTES = gen_main ;\nTool gen ;"),
        [3]
    );
    let shipped = "LINKS = gone ;\nAPPS = gone@x86 ;\n\
        rule Ship { Depends all : [ Match \"^([^@]*)\" : $(1) ] ; }\nEcho $(LINKS) ;\nShip $(APPS) ;";
    assert_eq!(warnings(shipped), [2]);
}

#[test]
fn a_vendored_tree_with_its_own_top_sees_the_rules_of_the_tree_that_reads_it() {
    let tree = "#- Jamrules\nrule Own { Library $(1) : $(2) ; }\n#- Jamfile\nSubDir TOP ;\nSubInclude TOP vendor z ;\n\
        #- vendor/z/Jamfile\nSubDir Z_TOP ;\nSubInclude Z_TOP src ;\n#- vendor/z/src/z.c\n\
        #- vendor/z/src/Jamfile\nSubDir Z_TOP src ;\nOwn libz : z.c ;";
    assert_eq!(warnings(tree), [0; 0]);
    assert_eq!(warnings(&tree.replace(": z.c", ": gone.c")), [2]);
}

#[test]
fn a_file_that_is_included_by_an_unknown_path_could_define_anything() {
    if has_boost() {
        let text = "#- Jamroot\nROOT = [ SHELL probe ] ;\ninclude $(ROOT)/shared.jam ;\n\
            constant MODE : [ pick fast ] ;\nalias a : : <tone>loud ;";
        assert_eq!(warnings(text), [0; 0]);
    }
}

#[test]
fn what_an_untaken_branch_could_set_draws_no_warning() {
    let k8 = |text: &str| {
        warnings(&format!("#- jam.toml\ndialect = 'k8'\n#- real.c\n#- Jamfile\n{text}"))
    };
    for branch in [
        "Set SOURCE : real.c ;",
        "for name in SOURCE { $(name) = real.c ; }",
        "SOURCE on app = real.c ;",
        "SEARCH on fallback.c = elsewhere ;",
    ] {
        let text = format!(
            "rule Set {{ $(1) = $(2) ; }}\nSOURCE = fallback.c ;\n\
            if [ Command probe ] {{ {branch} }}\nMain app : [ on app return $(SOURCE) ] ;"
        );
        assert_eq!(k8(&text), [0; 0], "{branch}");
    }
    assert_eq!(
        k8(
            "rule Set { $(1) = $(2) ; }\nif [ Command probe ] { Set OTHER : real.c ; }\nMain app : gone.c ;"
        ),
        [3]
    );
}
