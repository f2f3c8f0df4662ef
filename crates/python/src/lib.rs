//! `roundel._core`, the compiled part of the Python package. `python/roundel/_core.pyi` describes it.
//!
//! Problems arrive as TOML and are read by the same code as files are. All work runs through [`work::run`].

mod allocator;
mod field;
mod pickle;
mod problem;
mod solve;
mod work;

pyo3::import_exception!(roundel._errors, InputError);
pyo3::import_exception!(roundel._errors, NotConverged);

#[pyo3::pymodule(module = "roundel")]
mod _core {
    #[pymodule_export]
    use crate::{field::Field, problem::Problem, solve::Solved, solve::solve};

    #[pyo3::pyfunction]
    fn axes(names: Vec<String>) -> Option<[usize; 2]> {
        roundel_input::points::axes(&names)
    }

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
