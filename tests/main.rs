//! End-to-end tests, which run the real executables on real files. They are one binary, since each costs a link.

mod accuracy;
mod anisotropy;
mod batch;
mod conditions;
mod drawings;
mod fixtures;
mod getting_started;
mod layers;
mod materials;
mod newton;
mod paths;
mod problems;
mod results;
mod shapes;
mod solver;
mod support;
mod sweeps;
mod transient;
