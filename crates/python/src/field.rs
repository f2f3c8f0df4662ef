//! Reading one field. Each method takes the problem that the field solves.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyType;
use roundel_engine::steps::Fault;
use roundel_field::Sampler;
use roundel_problem::{Override, Statement};
use roundel_report::Sampled;
use roundel_results::Row;
use roundel_skeleton::Alone;

use crate::pickle::{pack, unpack};
use crate::problem::Problem;
use crate::work::briefly;

type Array<'py> = Bound<'py, PyArray1<f64>>;
type Coordinates<'py> = PyReadonlyArray1<'py, f64>;
type Lines = Vec<Vec<[f64; 2]>>;

#[pyclass(frozen, module = "roundel._core")]
pub(crate) struct Field(pub(crate) Arc<roundel_field::Field>);

impl Field {
    fn read<T: Send + 'static>(
        &self,
        (py, problem): (Python, &Problem),
        reader: impl FnOnce(&Problem, &Sampler) -> Result<T, Fault> + Send + 'static,
    ) -> PyResult<T> {
        let (problem, field) = (problem.clone(), Arc::clone(&self.0));
        briefly(py, move || reader(&problem, &field.sampler(problem.loaded.arrangement())))
    }
}

fn points(x: &Coordinates, y: &Coordinates) -> Vec<[f64; 2]> {
    x.as_array().iter().zip(y.as_array()).map(|(&x, &y)| [x, y]).collect()
}

#[pymethods]
impl Field {
    #[new]
    fn unpickled(py: Python, state: &[u8]) -> PyResult<Self> {
        let state = state.to_vec();
        briefly(py, move || Ok(Self(Arc::new(unpack(&state)?))))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, (Vec<u8>,))> {
        let field = Arc::clone(&self.0);
        Ok((py.get_type::<Self>(), (briefly(py, move || pack(&*field))?,)))
    }

    #[getter]
    fn error_estimate(&self) -> f64 {
        self.0.error_estimate()
    }

    fn values<'py>(&self, py: Python<'py>, problem: &Problem, x: Coordinates, y: Coordinates) -> PyResult<Array<'py>> {
        let points = points(&x, &y);
        let values =
            self.read((py, problem), move |problem, u| Ok(roundel_results::values(&problem.loaded, u, &points)))?;
        Ok(values.into_pyarray(py))
    }

    fn slopes<'py>(&self, py: Python<'py>, problem: &Problem, x: Coordinates, y: Coordinates) -> PyResult<Array<'py>> {
        let points = points(&x, &y);
        let slopes = self.read((py, problem), move |problem, u| {
            let samples = roundel_results::sample(&problem.loaded, &u.among(&Alone), &points);
            Ok(Vec::from_iter(samples.into_iter().flat_map(|[_, u_x, u_y, _]| [u_x, u_y])))
        })?;
        Ok(slopes.into_pyarray(py))
    }

    fn integral(&self, py: Python, problem: &Problem, name: String, keys: String) -> PyResult<([f64; 2], Vec<String>)> {
        self.read((py, problem), move |problem, u| {
            // The quantity is read as part of the problem, whose faces and edges come out as they did before.
            let mut statement = Statement::clone(&problem.statement);
            statement.overrides.push(Override::Keywords(keys));
            let asking = Problem::load(statement)?.loaded;
            let quantity = asking.report().integrals.iter().find(|own| own.name == name).expect("the keys add it");
            let is_new = |warning: &&String| !problem.loaded.warnings().contains(warning);
            let mut warnings = asking.warnings().iter().filter(is_new).cloned().collect();
            Ok((roundel_results::integral(&asking, &u.among(&Alone), quantity, &mut warnings), warnings))
        })
    }

    fn card(&self, py: Python, problem: &Problem, title: String, rows: Vec<Row>) -> PyResult<String> {
        self.read((py, problem), move |problem, u| {
            Ok(roundel_report::card(&title, &problem.loaded.zones().arrangement, &|points| u.values(points), &rows))
        })
    }

    fn sampled<'py>(
        &self,
        py: Python<'py>,
        problem: &Problem,
        resolution: usize,
    ) -> PyResult<(Array<'py>, usize, [f64; 4], [Lines; 2])> {
        let Sampled { values, columns, extent, walls, interfaces } = self.read((py, problem), move |problem, u| {
            Ok(Sampled::new(&problem.loaded.zones().arrangement, &|points| u.values(points), resolution))
        })?;
        Ok((values.into_pyarray(py), columns, extent, [walls, interfaces]))
    }
}
