//! The unknown constants, which border C u = r with one column and one row each.
//!
//! u is the solution with the constants held, plus a multiple of each column's response. `linear` finds those multiples
//! for rows that are linear, with the small inverse from `pivots`, and `settle` iterates it for any rows. A `ground` keeps
//! C regular where the level of u is free. `review` gives the constants their errors, and refuses what they cannot mend.

mod ground;
mod linear;
mod pivots;
mod review;
mod settle;

pub(crate) use ground::grounds;
pub(crate) use linear::Border;
pub(crate) use review::{check_balances, constant_errors, review};
pub(crate) use settle::settle;
