//! The rows of the three assemblers: computing them, and gathering them again.

mod driver;
mod merged;
