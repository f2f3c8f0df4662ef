//! End-to-end tests, which run the real executables on real files. They are one binary, since each costs a link.

mod getting_started;
mod problems;
mod results;
#[allow(dead_code, reason = "not every test is written yet")]
mod support;
