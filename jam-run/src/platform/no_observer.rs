//! What stands for the observer on a system that has none.

use std::path::Path;

use crate::platform::accesses::Accesses;

#[derive(Default)]
pub(super) struct Tracers {}

impl Tracers {
    pub(super) fn take_accesses(&mut self, _slot: usize) -> Option<Accesses> {
        None
    }
}

pub(crate) fn serve_if_tracer() -> bool {
    false
}

pub(crate) fn gains_privileges(_program: &Path) -> bool {
    false
}
