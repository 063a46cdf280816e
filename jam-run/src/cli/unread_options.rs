//! Finds the long options that were left to Boost.Build, and that nothing there looks for.
//!
//! The library reads `ARGV` as it likes, so this goes by evidence. An option is read if the engine
//! knows it, if a Jam file spells it out, or if a pattern that the run has used singles it out.

use bstr::ByteSlice;
use clap::CommandFactory;
use jam_analysis::eval::Evaluator;
use jam_analysis::spelling::suggestions;

use super::own_options::OwnOptions;

/// An option that no project has. A pattern that matches it takes any option, and so reads none.
const UNLIKELY_OPTION: &[u8] = b"--zqxzqx=zqxzqx";

/// `arguments` start with the program's name.
pub(super) fn find<'a>(evaluator: &Evaluator, arguments: &'a [Vec<u8>]) -> Vec<&'a [u8]> {
    let options = arguments.iter().skip(1).filter(|word| word.starts_with(b"--") && word.len() > 2);
    options.filter(|word| !is_read(evaluator, word)).map(|word| name_of(word)).collect()
}

pub(super) fn warning(option: &[u8]) -> String {
    let (option, command) = (option.to_str_lossy(), OwnOptions::command());
    let own: Vec<String> =
        command.get_arguments().filter_map(|it| Some(format!("--{}", it.get_long()?))).collect();
    let nearest = suggestions(&option, own.iter().map(String::as_str));
    let hint = nearest.first().map(|name| format!("; did you mean `{name}`?")).unwrap_or_default();
    format!(
        "warning: neither jam-run nor the project reads the option `{}`{hint}",
        option.escape_debug()
    )
}

fn name_of(option: &[u8]) -> &[u8] {
    option.split_str("=").next().unwrap_or(option)
}

fn is_read(evaluator: &Evaluator, option: &[u8]) -> bool {
    let name = name_of(option);
    evaluator.is_engine_option(name)
        || evaluator.option_patterns().any(|pattern| {
            pattern.find(option, 0).is_some() && pattern.find(UNLIKELY_OPTION, 0).is_none()
        })
        || evaluator.sources().any(|(_, source)| spells_out(source.text().as_bytes(), name))
}

/// Whether `text` has the option outside its comments, in full or as in `--with-$(name)`.
fn spells_out(text: &[u8], name: &[u8]) -> bool {
    text.find_iter("--").any(|start| {
        let is_in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b"-_+".contains(byte);
        let (spelled, rest) =
            text[start..].split_at(text[start..].iter().take_while(is_in_name).count());
        let is_prefix = spelled.len() > 2 && matches!(rest.first(), Some(b'$' | b'*' | b'('));
        let line = &text[text[..start].rfind_byte(b'\n').map_or(0, |end| end + 1)..start];
        (spelled == name || (is_prefix && name.starts_with(spelled)))
            && !line.trim_ascii().starts_with(b"#")
    })
}
