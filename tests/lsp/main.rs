//! Tests of the real `jam-lsp` process.

mod check;
mod client;
mod completion;
mod editor;
mod hover;
mod lints;
mod living;
mod navigation;
mod outline;
mod protocol;
mod rename;
mod robustness;
#[path = "../support/mod.rs"]
mod support;

fn has_boost() -> bool {
    support::has(&[support::Need::BoostBuild])
}
