//! All that only B2 needs.

pub mod versions;
