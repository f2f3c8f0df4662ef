//! Roundel's executables: the stages, the frame that they share, and the commands of `roundel`.

mod commands;
mod frame;
#[cfg(feature = "mpi")]
mod mpi_world;
mod stage;
mod stages;

pub use commands::main;
pub use stage::Stage;

/// Local solves allocate and free small matrices on every thread, and their factors fault in pages by the thousand.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
