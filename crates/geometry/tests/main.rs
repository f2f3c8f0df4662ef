//! Tests of domains against known areas, brute force and sampling.

mod arrangement;
mod clip;
mod curves;
mod faults;
mod queries;
mod shapes;
