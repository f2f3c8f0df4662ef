//! What the stages that solve local problems share: the linear equation of the pass, and deterministic assembly.

use roundel_cover::{Cover, Knots};
use roundel_field::{Blend, Field};
use roundel_geometry::Region;
use roundel_problem::{Iterate, Linearised, PerimeterMethod};
use roundel_spectral::{LocalError, LocalSolver};

use crate::frame::{Context, Failure, Result};

/// Calls `work` with the equation that this pass solves and, if the problem is nonlinear, the iterate about which it
/// is linearised: Newton's, or the pilot for Monte Carlo.
pub(super) fn with_equation<T>(
    stage: &Context,
    work: impl FnOnce(&Linearised, Option<&dyn Iterate>) -> Result<T>,
) -> Result<T> {
    let problem = stage.problem();
    if problem.is_linear() {
        return work(&problem.linearised(None), None);
    }
    let earlier = |&(pass, weight): &(usize, f64)| Ok((stage.earlier::<Field>(pass)?, weight));
    let fields = match problem.settings().perimeter.method {
        PerimeterMethod::MonteCarlo => vec![(stage.pilot::<Field>()?, 1.0)],
        PerimeterMethod::LeastSquares => stage.plan().iterate.iter().map(earlier).collect::<Result<_>>()?,
    };
    let iterate = Blend::new(problem, fields.iter().map(|(field, weight)| (&**field, *weight)));
    work(&problem.linearised(Some(&iterate)), Some(&iterate))
}

/// Assembles the rows of the patches that a stage serves.
pub(super) fn assemble(stage: &Context, serves: fn(&Region) -> bool) -> Result<()> {
    let (cover, knots) = (stage.read::<Cover>()?, stage.read::<Knots>()?);
    let patches: Vec<usize> = (0..cover.patches.len()).filter(|&patch| serves(&cover.patches[patch])).collect();
    with_equation(stage, |equation, _| {
        let solver = LocalSolver::new(equation, &cover, &knots);
        let rows = |patches: &[usize], _: &[_]| solver.rows(patches).map_err(|error| failure(stage, error));
        stage.assemble(&patches, |patch| knots.row_key(&cover, patch), rows)
    })
}

/// A local problem that cannot be solved is the input's fault, unless it is one of Newton's iterates that made it so.
pub(super) fn failure(stage: &Context, error: LocalError) -> Failure {
    match error {
        LocalError::Coefficient(error) => error.into(),
        _ if stage.problem().is_linear() => Failure::input(error),
        _ => Failure::not_converged(format!(
            "Newton's method did not converge, and a `guess` closer to the solution may help. At step {}, {error}",
            stage.pass() + 1
        )),
    }
}
