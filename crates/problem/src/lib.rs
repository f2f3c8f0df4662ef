//! From a problem file to a validated problem.
