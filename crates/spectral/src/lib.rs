//! Deterministic local solves on one circle.
