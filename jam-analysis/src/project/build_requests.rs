//! Tells a Boost build request from the name of a configuration, without evaluating the project.

use std::path::Path;

use jam_syntax::ast::{self, AstNode};
use jam_syntax::{Dialect, encoding, parse};

use super::names::is_jam_file;
use crate::files::Files;

/// The variants that Boost.Build's library declares.
const VARIANTS: [&str; 4] = ["debug", "release", "profile", "debug-python"];

/// The toolsets that Boost.Build's library has. A `-` and a flavour or a version may follow one.
const TOOLSETS: &str = "acc borland clang como cray cw darwin diab dmc embarcadero emscripten gcc \
    hp_cxx intel mipspro msvc pathscale pgi qcc sun vacpp vmsdecc xlcpp";

/// Whether `text` sets a property, or has a variant or a toolset, which need no feature's name.
/// `top` is the folder of the project's Jamroot.
pub(super) fn is_build_request(files: &dyn Files, top: &Path, text: &str) -> bool {
    if text.contains('=') {
        return true;
    }
    let declared = declared_variants(files, top);
    let mut values =
        text.split([' ', ',', '/']).filter(|it| !it.is_empty() && !it.starts_with('-'));
    let is_known = |value: &str| {
        let toolset = value.split_once('-').map_or(value, |(toolset, _)| toolset);
        VARIANTS.contains(&value)
            || declared.iter().any(|variant| variant == value)
            || TOOLSETS.split(' ').any(|known| known == toolset)
    };
    values.next().is_some_and(is_known)
}

/// The names that calls of `variant` give in the Jam files of `folder`.
fn declared_variants(files: &dyn Files, folder: &Path) -> Vec<String> {
    let paths = files.list(folder).into_iter().flatten().map(|name| folder.join(name));
    let texts = paths.filter(|path| is_jam_file(path)).filter_map(|path| files.read(&path).ok());
    let roots = texts.map(|bytes| parse(&encoding::decode(&bytes), Dialect::BOOST).syntax());
    let calls = roots.flat_map(|root| root.descendants()).filter_map(ast::Call::cast);
    calls.filter_map(|call| variant_of(&call)).collect()
}

fn variant_of(call: &ast::Call) -> Option<String> {
    let first = call.fields()?.lists().next()?.arguments().next()?;
    match (call.name()?, first) {
        (ast::Argument::Word(rule), ast::Argument::Word(name))
            if rule.token().text() == "variant" =>
        {
            Some(name.token().text().to_owned())
        }
        _ => None,
    }
}
