//! Decides what is out of date.
//!
//! A depth-first walk binds and scans each target, and then decides its fate from its dependencies.
//! It leaves a graph without cycles, in which what a file includes is one shared node.

mod decide;
mod fate;
mod graph;
mod inputs;
mod observer;
mod planner;
mod scan;

pub(crate) use fate::{Fate, Presence};
pub(crate) use graph::{Node, NodeId, Plan, Reason};
pub(crate) use observer::PlanObserver;
pub(crate) use planner::{Counts, Planner};
pub(crate) use scan::Scanner;
