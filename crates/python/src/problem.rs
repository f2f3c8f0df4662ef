//! A problem that can be pickled, and asked for further quantities.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyType;
use roundel_engine::steps::Fault;
use roundel_problem::Statement;

use crate::pickle::{pack, unpack};
use crate::work::briefly;

#[pyclass(frozen, module = "roundel._core")]
#[derive(Clone)]
pub(crate) struct Problem {
    pub(crate) statement: Arc<Statement>,
    pub(crate) loaded: roundel_problem::Problem,
}

impl Problem {
    pub(crate) fn load(mut statement: Statement) -> Result<Self, Fault> {
        Ok(Self { loaded: roundel_problem::Problem::stated(&mut statement)?, statement: Arc::new(statement) })
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn unpickled(py: Python, state: &[u8]) -> PyResult<Self> {
        let state = state.to_vec();
        briefly(py, move || Self::load(unpack(&state)?))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, (Vec<u8>,))> {
        let statement = Arc::clone(&self.statement);
        Ok((py.get_type::<Self>(), (briefly(py, move || pack(&*statement))?,)))
    }
}
