//! Random projects with random histories. After each event, an incremental build must give what a
//! clean one gives, and the next must do nothing, with or without the stored no-op.
//!
//! A history has three parts that vary apart: the [`Project`], the [`Driver`] that builds it, and
//! the events. `HISTORIES=1000` runs more of them, and `FIRST_HISTORY=17` starts at that seed.

#![cfg(unix)]

mod boost;
mod driver;
mod events;
mod graph;
mod history;
mod ninja;
mod project;
mod shell;
#[path = "../support/signals.rs"]
mod signals;
#[path = "../support/mod.rs"]
mod support;
#[cfg(target_os = "linux")]
mod toolchain;
#[cfg(target_os = "linux")]
mod variations;
#[cfg(target_os = "linux")]
mod watch;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use fastrand::Rng;

use boost::BoostProject;
use driver::{Direct, Driver};
use graph::GraphProject;
use history::History;
use ninja::Ninja;
use project::Project;
use support::Need;

const USUAL_HISTORIES: u64 = 20;
const EVENTS: usize = 6;

/// Boost.Build takes so long to start that it gets one history for this many of the others.
const BOOST_SHARE: u64 = 200;

/// One history goes through Ninja for this many that are built directly.
const NINJA_SHARE: u64 = 2;

/// The same for a history of `SHELL` commands.
const SHELL_SHARE: u64 = 2;

#[test]
fn an_incremental_build_equals_a_clean_one() {
    run(count(), &[Need::Program("ar")], &Direct, GraphProject::new);
}

#[test]
fn an_incremental_boost_build_equals_a_clean_one() {
    let needs = [Need::BoostBuild, Need::Program("g++")];
    run(count().div_ceil(BOOST_SHARE), &needs, &Direct, BoostProject::new);
}

#[test]
fn a_build_through_ninja_equals_a_clean_one() {
    let needs = [Need::Program("ar"), Need::Program("ninja")];
    run(count().div_ceil(NINJA_SHARE), &needs, &Ninja, GraphProject::for_ninja);
}

#[test]
fn a_boost_build_through_ninja_equals_a_clean_one() {
    let needs = [Need::BoostBuild, Need::Program("g++"), Need::Program("ninja")];
    run(count().div_ceil(BOOST_SHARE), &needs, &Ninja, BoostProject::new);
}

#[test]
fn a_stored_no_op_equals_a_real_run_whatever_commands_write() {
    let replays = AtomicUsize::new(0);
    for_each_seed(count().div_ceil(SHELL_SHARE), |seed| {
        replays.fetch_add(shell::run(seed, EVENTS), Ordering::Relaxed);
    });
    assert!(replays.into_inner() > 0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_build_with_undeclared_inputs_equals_a_clean_one() {
    let (count, needs) = (count().div_ceil(10), [Need::Program("cc")]);
    run(count, &needs, &variations::OneRoute, toolchain::ToolchainProject::new);
}

#[test]
#[cfg(target_os = "linux")]
fn a_cached_build_equals_a_clean_one() {
    let (driver, needs) =
        (variations::Cached::default(), [Need::Program("ar"), Need::Program("cc")]);
    run(count().div_ceil(2), &needs, &driver, GraphProject::new);
    assert!(driver.has_restored());
}

#[test]
#[cfg(target_os = "linux")]
fn a_resumed_build_equals_a_whole_run() {
    resume(count().div_ceil(4), &[Need::Program("ar")], GraphProject::new);
    resume(count().div_ceil(30), &[Need::Program("cc")], toolchain::ToolchainProject::new);
}

#[test]
#[cfg(target_os = "linux")]
fn a_resumed_boost_build_equals_a_whole_run() {
    let needs = [Need::BoostBuild, Need::Program("g++")];
    resume(count().div_ceil(BOOST_SHARE), &needs, BoostProject::new);
}

#[cfg(target_os = "linux")]
fn resume<P: Project + 'static>(count: u64, needs: &[Need], new_project: fn(&mut Rng) -> P) {
    if !is_equipped(needs) {
        return;
    }
    let resumed = AtomicUsize::new(0);
    for_each_seed(count, |seed| {
        resumed.fetch_add(watch::run(seed, 2 * EVENTS, new_project), Ordering::Relaxed);
    });
    eprintln!("{resumed:?} builds were resumed");
    assert!(resumed.into_inner() > 0);
}

fn is_equipped(needs: &[Need]) -> bool {
    let Some(need) = needs.iter().find(|need| !need.is_met()) else { return true };
    assert!(support::may_skip(), "{} is not installed", need.name());
    eprintln!("skipped, since {} is not installed", need.name());
    false
}

fn count() -> u64 {
    setting("HISTORIES").unwrap_or(USUAL_HISTORIES)
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|number| number.parse().unwrap())
}

fn run<P: Project + 'static>(
    count: u64,
    needs: &[Need],
    driver: &dyn Driver,
    new_project: fn(&mut Rng) -> P,
) {
    if !is_equipped(needs) {
        return;
    }
    for_each_seed(count, |seed| {
        let mut rng = Rng::with_seed(seed);
        let project = Box::new(new_project(&mut rng));
        History::new(seed, rng, project, driver).run(EVENTS);
    });
}

/// Calls `history` with `count` seeds, on all cores.
fn for_each_seed(count: u64, history: impl Fn(u64) + Sync) {
    let first = setting("FIRST_HISTORY").unwrap_or(0);
    let next = AtomicU64::new(first);
    let work = || {
        let seeds = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        seeds.take_while(|&seed| seed < first + count).for_each(&history);
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
}
