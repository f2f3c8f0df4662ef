//! Tests of domains against known areas, brute force and sampling.

mod clip;
mod curves;
mod faults;
mod queries;
mod shapes;
