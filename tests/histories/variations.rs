//! The drivers that differ from [`Direct`] in one respect, and need commands to be observed.

use std::process::Output;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::driver::{Direct, Driver, RESULTS, Request};
use crate::events::Event;

/// Always reaches the tree in the same way, for a project whose commands hold its path as data.
pub(crate) struct OneRoute;

/// Builds with a cache, which at one of the numbers of jobs is too small to keep much.
#[derive(Default)]
pub(crate) struct Cached {
    has_restored: AtomicBool,
}

impl Driver for OneRoute {
    fn build(&self, request: &Request) -> Output {
        Direct.build(request)
    }

    fn did_nothing(&self, stdout: &str) -> bool {
        Direct.did_nothing(stdout)
    }

    fn withstands(&self, event: Event) -> bool {
        event != Event::BuildFromElsewhere
    }

    fn stores_no_ops(&self) -> bool {
        true
    }

    fn follows_links(&self) -> bool {
        true
    }
}

impl Cached {
    pub(crate) fn has_restored(&self) -> bool {
        self.has_restored.load(Ordering::Relaxed)
    }
}

impl Driver for Cached {
    fn build(&self, request: &Request) -> Output {
        let mut request = request.clone();
        let size = if request.jobs == 2 { "40KiB" } else { "1GiB" };
        let folder = request.cache.with_file_name(RESULTS);
        request
            .arguments
            .extend([format!("--cache={}", folder.display()), format!("--cache-size={size}")]);
        let output = Direct.build(&request);
        let has_restored = String::from_utf8_lossy(&output.stdout).contains("it is restored");
        self.has_restored.fetch_or(has_restored, Ordering::Relaxed);
        output
    }

    fn did_nothing(&self, stdout: &str) -> bool {
        Direct.did_nothing(stdout)
    }

    fn withstands(&self, _: Event) -> bool {
        true
    }

    fn extra_events(&self) -> &'static [Event] {
        Event::OF_CACHES
    }

    fn stores_no_ops(&self) -> bool {
        false
    }

    fn follows_links(&self) -> bool {
        true
    }
}
