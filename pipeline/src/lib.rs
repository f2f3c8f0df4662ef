//! Roundel's executables: the stages, the frame that they share, and the commands of `roundel`.

mod commands;
mod frame;
#[cfg(feature = "mpi")]
mod mpi_world;
mod stage;
mod stages;

pub use commands::main;
pub use stage::Stage;
