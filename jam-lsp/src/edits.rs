//! Edits of Jam files that are proved: moving, adding and removing files, renaming targets, and
//! refactorings.
//!
//! A snapshot of the project suggests a few ways to make an edit, the smallest first. That is a
//! [`Proposal`]. Each way is then tried on an overlay of the disk, and the first whose plan differs as
//! was asked, and in no other way, is the result.

mod additions;
mod layout;
mod libraries;
mod mirrors;
mod moves;
mod names;
pub(crate) mod offers;
mod overlay;
mod patch;
mod paths;
mod proof;
mod receivers;
mod refactorings;
mod removals;
mod request;
mod words;

pub(crate) use overlay::Moves;
pub(crate) use patch::Patch;
pub(crate) use proof::{Proposal, Proved};
pub(crate) use request::Request;
