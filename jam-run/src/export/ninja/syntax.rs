//! The text of a Ninja file.

use bstr::ByteSlice;
use jam_analysis::platform::HOST;
use jam_analysis::values::{Strings, Sym};
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::edges::Edge;

/// Jamp's way to write a `$` that Ninja is to expand.
pub(super) const SIGIL: &str = "<NINJA_SIGIL>";

/// The longest command that Ninja can hand to the shell as an argument.
pub(super) const MAX_COMMAND: usize = 120_000;

const HEADER: &str = "\
# Written by jam-run from the Jam files. Edits here will be lost.
ninja_required_version = 1.9

# A bar cannot be escaped in a path.
bar = |

rule run
  command = $script

rule regenerate
  description = Reading the Jam files
  generator = 1
  command = ";

pub(super) fn can_write(text: &[u8]) -> bool {
    text.find_byteset(b"\n\r\0").is_none()
}

pub(super) fn survives_a_depfile(path: &[u8]) -> bool {
    let below_root = &path[HOST.root_length(path)..];
    !below_root.iter().any(|&byte| b"'\";&*?<>|^`:\\\t".contains(&byte) && !HOST.is_separator(byte))
}

pub(super) struct Writer<'a> {
    strings: &'a Strings,
    text: Vec<u8>,
    pools: FxHashSet<Sym>,
}

impl<'a> Writer<'a> {
    pub(super) fn new(strings: &'a Strings, regenerate: &[u8]) -> Self {
        let text = [HEADER.as_bytes(), &regenerate.replace("$", "$$"), b"\n\n"].concat();
        Self { strings, text, pools: FxHashSet::default() }
    }

    fn paths(&mut self, paths: &[Sym]) {
        for &path in paths {
            self.text.push(b' ');
            for &byte in &self.strings[path] {
                match byte {
                    b'|' => self.text.extend_from_slice(b"${bar}"),
                    b'$' | b' ' | b':' => self.text.extend([b'$', byte]),
                    _ => self.text.push(byte),
                }
            }
        }
    }

    /// Writes a `build` line. `inputs` are the explicit, the implicit and the order-only inputs.
    pub(super) fn build(&mut self, outputs: &[Sym], rule: &str, inputs: [&[Sym]; 3]) {
        self.text.extend_from_slice(b"build");
        self.paths(outputs);
        self.text.extend(format!(": {rule}").bytes());
        for (separator, paths) in
            ["", " |", " ||"].into_iter().zip(inputs).filter(|(_, paths)| !paths.is_empty())
        {
            self.text.extend(separator.bytes());
            self.paths(paths);
        }
        self.text.push(b'\n');
    }

    fn variable(&mut self, name: &str, value: &[u8]) {
        let value = value.replace("$", "$$").replace(SIGIL, "$");
        self.text.extend([b"  ", name.as_bytes(), b" = ", &value, b"\n"].concat());
    }

    pub(super) fn edge(&mut self, edge: &Edge) {
        let pool = edge.semaphore.map(|semaphore| format!("semaphore{}", semaphore.index()));
        if let (Some(pool), Some(semaphore)) = (&pool, edge.semaphore)
            && self.pools.insert(semaphore)
        {
            self.text.extend(format!("pool {pool}\n  depth = 1\n").bytes());
        }
        let script_file = format!(".jam-script{:016x}", xxh3_64(&self.strings[edge.outputs[0]]));
        let mut variables: Vec<(&str, Vec<u8>)> = match edge.script.len() {
            0..=MAX_COMMAND => vec![("command", edge.script.clone())],
            _ => vec![
                ("command", format!("sh {script_file}").into()),
                ("rspfile", script_file.into()),
                ("rspfile_content", edge.script.clone()),
            ],
        };
        variables.extend(edge.depfile.clone().map(|path| ("depfile", path)));
        // Only a rule's variables can refer to `$in` and `$out`.
        let mut rule = "run".to_owned();
        if variables.iter().any(|(_, value)| value.contains_str(SIGIL)) {
            rule = format!("run{}", edge.outputs[0].index());
            self.text.extend(format!("rule {rule}\n").bytes());
            variables.drain(..).for_each(|(name, value)| self.variable(name, &value));
        }
        self.build(&edge.outputs, &rule, [&edge.sources, &edge.inputs, &edge.order_only]);
        variables.push((
            "description",
            edge.description.iter().map(|&byte| if byte < b' ' { b' ' } else { byte }).collect(),
        ));
        variables.extend(pool.map(|pool| ("pool", pool.into())));
        let switches = [
            ("deps", "gcc", edge.depfile.is_some()),
            ("generator", "1", edge.is_generator),
            ("restat", "1", edge.restats),
        ];
        variables.extend(
            switches
                .into_iter()
                .filter(|switch| switch.2)
                .map(|(name, value, _)| (name, value.into())),
        );
        for (name, value) in variables {
            self.variable(if name == "command" { "script" } else { name }, &value);
        }
    }

    pub(super) fn finish(mut self, defaults: &[Sym]) -> Vec<u8> {
        self.text.extend_from_slice(b"\ndefault");
        self.paths(defaults);
        self.text.push(b'\n');
        self.text
    }
}
