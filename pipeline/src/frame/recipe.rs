//! What each stage's output must have been made from to be current. No file is read to know it.

use std::collections::{BTreeMap, BTreeSet};

use roundel_artifact::{Fingerprint, Provenance};
use roundel_problem::Problem;

use crate::Stage;
use crate::stage::LINEAGE;

pub(super) type Parameters = BTreeMap<String, String>;

/// The parameter that stands for the plan in force.
pub(super) const PASS: &str = "pass";

/// Whether `key` is one of `names`, or lies in a table that is.
fn belongs(key: &str, names: &[&str]) -> bool {
    names.iter().any(|name| key.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.')))
}

/// Those that decide what follows a pass. If that `samples` again, all of Monte Carlo's do.
pub(super) fn lineage(parameters: &Parameters, samples: bool) -> impl Iterator<Item = (&String, &String)> {
    parameters.iter().filter(move |(key, _)| belongs(key, LINEAGE) || samples && belongs(key, &["perimeter"]))
}

fn uses(stage: Stage, key: &str, problem: &Problem) -> bool {
    let claims = |stage: &Stage| belongs(key, stage.entry().parameters);
    if claims(&stage) {
        return true;
    }
    // An adaptive cover is fitted to the data, and a nonlinear equation is linearised about earlier passes or a pilot.
    let depends_on_solution =
        problem.settings().cover.lattice.is_none() || !problem.is_linear() || !problem.is_steady();
    // A key that the table does not know is safest with the first stage.
    stage == Stage::first(problem) && (depends_on_solution && belongs(key, LINEAGE) || !Stage::ALL.iter().any(claims))
}

/// The provenance that each stage gives its output, but for the seconds, in the order of the stages.
pub(super) fn recipes(problem: &Problem, pass: &str, stands_alone: bool) -> Vec<Provenance> {
    let mut recipes: Vec<Provenance> = Vec::new();
    for &stage in Stage::ALL {
        let own = problem.parameters().iter().filter(|(key, _)| uses(stage, key, problem));
        let mut parameters: Parameters = own.map(|(key, value)| (key.clone(), value.clone())).collect();
        if stage == Stage::CoverGen {
            parameters.insert(PASS.to_owned(), pass.to_owned());
        } else if stage == Stage::FieldEval && stands_alone {
            parameters.insert(
                "keep".to_owned(),
                if problem.report().matrix { "results and C" } else { "results" }.to_owned(),
            );
        }
        let sources = || {
            let active = stage.entry().inputs.iter().filter(|input| input.takes_part(problem));
            active.map(|&input| &recipes[input as usize])
        };
        let inputs: BTreeMap<_, _> = sources().map(|input| (input.stage.clone(), input.fingerprint)).collect();
        let settings = parameters.iter().flat_map(|(key, value)| [key.clone(), value.clone()]);
        let parts = [stage.to_string()].into_iter().chain(settings).chain(inputs.values().map(Fingerprint::to_string));
        let fingerprint = Fingerprint::of(parts);
        parameters.extend(sources().flat_map(|input| input.parameters.clone()));
        recipes.push(Provenance { stage: stage.to_string(), fingerprint, parameters, inputs, seconds: 0.0 });
    }
    recipes
}

/// Identifies the local problems behind an assembler's rows: where it agrees, equal row keys mean equal rows.
pub(super) fn operator(stage: Stage, recipe: &Provenance, problem: &Problem) -> Fingerprint {
    let outlives_pass = problem.is_linear() && stage != Stage::McAssembler;
    let matters = |key: &str| key != "perimeter.paths" && !(key == PASS && outlives_pass);
    let settings = recipe.parameters.iter().filter(|(key, _)| matters(key)).flat_map(|(key, value)| [key, value]);
    Fingerprint::of([&recipe.stage].into_iter().chain(settings))
}

/// Says which parameters differ between a file and what is now wanted.
pub(super) fn changes(made_with: &Parameters, wanted: &Parameters) -> String {
    let mut keys: BTreeSet<_> = made_with.keys().chain(wanted.keys()).map(String::as_str).collect();
    keys.retain(|&key| made_with.get(key) != wanted.get(key));
    // These follow from other changes, if there are any.
    for consequence in [PASS, "boundary.layout", "keep"] {
        if keys.len() > 1 {
            keys.remove(consequence);
        }
    }
    let describe = |key: &str| {
        let [old, new] = [made_with, wanted].map(|parameters| parameters.get(key).map_or("unset", String::as_str));
        let is_digest =
            |value: &str| value.len() > 40 || value.len() >= 16 && value.bytes().all(|c| c.is_ascii_hexdigit());
        match key {
            PASS => "it belongs to another pass".to_owned(),
            _ if is_digest(old) || is_digest(new) => format!("{key} changed"),
            _ => format!("{key} changed from {old} to {new}"),
        }
    };
    match keys.len() {
        0 => "it was made from other inputs".to_owned(),
        _ => keys.into_iter().map(describe).collect::<Vec<_>>().join(", "),
    }
}
