//! Reading the tuning tables into [`Settings`].

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use roundel_geometry::Bounds;
use roundel_input::{Place, Result};

use crate::formulas::Formulas;
use crate::input::document::{Node, Table};
use crate::input::syntax;
use crate::limits;
use crate::settings::*;

/// A cover that chooses its own number of knots has at least this many on a rim.
const FEWEST_CHOSEN_KNOTS: usize = 20;

const PERIMETER_METHODS: [(&str, PerimeterMethod); 2] =
    [("least-squares", PerimeterMethod::LeastSquares), ("monte-carlo", PerimeterMethod::MonteCarlo)];

const FLOATING_METHODS: [(&str, FloatingMethod); 3] = [
    ("zernike", FloatingMethod::Zernike),
    ("polar", FloatingMethod::Polar),
    ("monte-carlo", FloatingMethod::MonteCarlo),
];

/// What a problem remembers of how it was stated.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    /// Every key that has an effect, with its canonical value.
    pub(crate) parameters: BTreeMap<String, String>,
    pub(crate) warnings: Vec<String>,
}

impl Record {
    pub(crate) fn set(&mut self, key: &str, value: impl ToString) {
        self.parameters.insert(key.into(), value.to_string());
    }

    /// Reports `keys` if they were given, and keeps them out of the fingerprints.
    pub(crate) fn ignore(&mut self, table: Table, keys: &[&str], reason: &str) {
        for key in keys {
            let name = dotted(table, key);
            let shown = if name.contains("NAME") { key } else { &name[..] };
            self.warnings
                .extend(table.entry(key).map(|e| e.place.warning(format!("`{shown}` has no effect {reason}"))));
            self.parameters.remove(&name);
        }
    }
}

fn dotted(table: Table, key: &str) -> String {
    if table.name.is_empty() { key.into() } else { format!("{}.{key}", table.name) }
}

/// Reads values from tables and records each, or its default.
struct Reader<'a> {
    formulas: &'a Formulas<'a>,
    record: &'a mut Record,
}

pub(crate) fn read(
    root: Table,
    formulas: &Formulas,
    (bounds, vertices): (Bounds, usize),
    linear: bool,
    record: &mut Record,
) -> Result<Settings> {
    let mut reader = Reader { formulas, record };
    let cover = reader.cover(root.table("cover")?, bounds, vertices)?;
    let tolerance = reader.fraction(root, "tolerance", 1e-6)?;
    let tolerance_binds = root.get("tolerance").is_some() || cover.lattice.is_none();
    if !tolerance_binds {
        reader.record.set("tolerance", format!("{tolerance:e} (not binding)"));
    }
    let knots = root.table("knots")?;
    let knots = KnotSettings {
        per_circle: reader.optional_count(knots, "per_circle", 6..=96)?,
        rows: reader.choice(knots, "rows", &[("deepest", RowRule::Deepest), ("average", RowRule::Average)])?,
    };
    let floating = reader.floating(root.table("floating")?)?;
    let perimeter = reader.perimeter(root.table("perimeter")?, floating.method, linear)?;
    if perimeter.method == PerimeterMethod::MonteCarlo && perimeter.paths.is_none() && tolerance_binds {
        reader.record.set("perimeter.paths", "auto");
    }
    if let Some(node) = root.table("perimeter")?.get("degree")
        && perimeter.degree > Some(knots.per_circle.unwrap_or(FEWEST_CHOSEN_KNOTS) / 2)
    {
        let message =
            "the knots pin down at most half their number as `perimeter.degree`. Set `knots.per_circle` to twice it.";
        reader.record.warnings.push(node.place.warning(message));
    }
    let (is_steady, warned) = (root.one_of(&["time", "modes"])?.is_none(), reader.record.warnings.len());
    let solver = reader.solver(root.table("solver")?, tolerance)?;
    let table = root.table("newton")?;
    let newton = NewtonSettings { max_steps: reader.count(table, "max_steps", 1..=1000, 40)? };
    if !is_steady {
        let (keys, reason) = (["method", "parts", "overlap", "tolerance", "max_iterations"], "with [time] or [modes]");
        reader.record.warnings.truncate(warned);
        reader.record.ignore(root.table("solver")?, &keys, reason);
        reader.record.ignore(table, &["max_steps"], reason);
    } else if linear {
        reader.record.ignore(table, &["max_steps"], "on a linear problem");
        reader.record.ignore(root, &["guess"], "on a linear problem");
    }
    Ok(Settings { tolerance, tolerance_binds, cover, knots, floating, perimeter, solver, newton })
}

/// Where the file asks for Monte Carlo rows, if it does.
pub(crate) fn monte_carlo(root: Table<'_>) -> Result<Option<&Place>> {
    if let Some(node) = root.table("floating")?.get("method")
        && node.choice("floating.method", &FLOATING_METHODS)?.1 == FloatingMethod::MonteCarlo
    {
        return Ok(Some(&node.place));
    }
    let Some(node) = root.table("perimeter")?.get("method") else { return Ok(None) };
    Ok((node.choice("perimeter.method", &PERIMETER_METHODS)?.1 == PerimeterMethod::MonteCarlo).then_some(&node.place))
}

/// Switches to deterministic rows and the default solver, as if the file had said nothing of either.
pub(crate) fn reset_for_pilot(settings: &mut Settings, record: &mut Record) {
    let root = syntax::parse("", "", 0).expect("an empty file is valid");
    let formulas = Formulas::default();
    let mut reader = Reader { formulas: &formulas, record };
    let mut defaults = || -> Result<_> {
        let root = root.table("")?;
        if settings.floating.method == FloatingMethod::MonteCarlo {
            settings.floating = reader.floating(root.table("floating")?)?;
        }
        Ok((
            reader.perimeter(root.table("perimeter")?, settings.floating.method, true)?,
            reader.solver(root.table("solver")?, settings.tolerance)?,
        ))
    };
    let (perimeter, solver) = defaults().expect("the defaults are valid");
    settings.perimeter = PerimeterSettings { degree: settings.perimeter.degree, ..perimeter };
    settings.solver = solver;
    record.set("perimeter.degree", or_auto(settings.perimeter.degree));
}

/// With its canonical spelling.
fn pilot(node: &Node) -> Result<(&'static str, Pilot)> {
    match node.flag() {
        Ok(true) => Ok(("true", Pilot::LeastSquares)),
        Ok(false) => Ok(("false", Pilot::Unused)),
        Err(_) => node.choice("perimeter.pilot", &[("monte-carlo", Pilot::MonteCarlo)]).map_err(|_| {
            node.place.error("`perimeter.pilot` must be true or false, without quotes, or \"monte-carlo\"")
        }),
    }
}

fn or_auto(value: Option<impl std::fmt::Debug>) -> String {
    value.map_or("auto".into(), |value| format!("{value:?}"))
}

impl Reader<'_> {
    fn cover(&mut self, table: Table, bounds: Bounds, vertices: usize) -> Result<CoverSettings> {
        let lattice = table.one_of(&["circles", "spacing"])?.map(|(key, node)| self.lattice(key, node, bounds));
        let cover = CoverSettings {
            lattice: lattice.transpose()?,
            overlap: self.positive(table, "overlap", 1.2)?,
            max_circles: self.count(
                table,
                "max_circles",
                1..=limits::CIRCLES,
                (10 * vertices).clamp(200_000, 4_000_000),
            )?,
            max_passes: self.count(table, "max_passes", 1..=1000, 30)?,
        };
        // The work for each circle grows with the square of the overlap.
        if let Some(node) = table.get("overlap").filter(|_| cover.overlap > 10.0) {
            return Err(node.place.error("the limit of `cover.overlap` is 10. Useful values lie between 1.1 and 1.5."));
        }
        if cover.lattice.is_some() {
            self.record.ignore(table, &["max_circles", "max_passes"], "on a fixed lattice");
        }
        Ok(cover)
    }

    fn lattice(&mut self, key: &str, node: &Node, bounds: Bounds) -> Result<Lattice> {
        let (lattice, counts) = if key == "circles" {
            let [nx, ny] = node.array("the numbers of circles along x and y, [nx, ny]")?;
            let count = |node: &Node| node.count("cover.circles", 2..=limits::CIRCLES);
            let counts = [count(nx)?, count(ny)?];
            self.record.set("cover.circles", format!("{counts:?}"));
            (Lattice::Circles(counts), counts.map(|count| count as f64))
        } else {
            let spacing = self.formulas.positive(node, "cover.spacing")?;
            self.record.set("cover.spacing", format!("{spacing:?}"));
            (Lattice::Spacing(spacing), bounds.size().map(|side| (side / spacing).ceil() + 1.0))
        };
        let (circles, limit) = (counts[0] * counts[1], limits::CIRCLES);
        if circles > limit as f64 {
            return Err(node.place.error(format!("this lattice has {circles:.2e} circles, and the limit is {limit}")));
        }
        Ok(lattice)
    }

    fn floating(&mut self, table: Table) -> Result<FloatingSettings> {
        let mut methods = FLOATING_METHODS;
        if table.get("radial").is_some() {
            methods.swap(0, 1);
        }
        let method = self.choice(table, "method", &methods)?;
        let radial = self.optional_count(table, "radial", 3..=48)?;
        let degree = self.optional_count(table, "degree", 2..=48)?;
        Ok(if method == FloatingMethod::Polar {
            self.record.ignore(table, &["degree"], "with the polar method");
            FloatingSettings { method, radial, degree: None }
        } else {
            let reason =
                if method == FloatingMethod::Zernike { "with the Zernike method" } else { "on Monte Carlo rows" };
            self.record.ignore(table, &["radial"], reason);
            FloatingSettings { method, radial: None, degree }
        })
    }

    fn perimeter(&mut self, table: Table, floating: FloatingMethod, linear: bool) -> Result<PerimeterSettings> {
        let mut methods = PERIMETER_METHODS;
        if floating == FloatingMethod::MonteCarlo {
            methods.reverse();
        }
        let (pilot_name, pilot) = table.get("pilot").map_or(Ok(("true", Pilot::LeastSquares)), pilot)?;
        let mut perimeter = PerimeterSettings {
            method: self.choice(table, "method", &methods)?,
            degree: self.optional_count(table, "degree", 2..=48)?,
            paths: self.optional_count(table, "paths", 2..=limits::PATHS)?.map(|paths| paths as u64),
            timestep: table
                .get("timestep")
                .map(|node| self.formulas.positive(node, "perimeter.timestep"))
                .transpose()?,
            shape: self.positive(table, "shape", 1.5)?,
            seed: self.count(table, "seed", 0..=usize::MAX, 0)? as u64,
            pilot,
        };
        self.record.set("perimeter.timestep", or_auto(perimeter.timestep));
        self.record.set("perimeter.pilot", pilot_name);
        self.record.set("perimeter.paths", perimeter.paths.unwrap_or(PerimeterSettings::USUAL_PATHS));
        if perimeter.method == PerimeterMethod::LeastSquares {
            if let Some(node) = table.get("method").filter(|_| floating == FloatingMethod::MonteCarlo) {
                return Err(node.place.error(
                    "with `floating.method = \"monte-carlo\"` all rows come from paths. Remove `perimeter.method`, or for least squares `floating.method`.",
                ));
            }
            let reason = "unless `perimeter.method` is \"monte-carlo\"";
            self.record.ignore(table, &["paths", "timestep", "shape", "seed", "pilot"], reason);
        } else if linear && perimeter.pilot == Pilot::Unused {
            self.record.ignore(table, &["degree"], "on Monte Carlo rows without a pilot");
            perimeter.degree = None;
        }
        Ok(perimeter)
    }

    fn solver(&mut self, table: Table, tolerance: f64) -> Result<SolverSettings> {
        let methods =
            [("two-level", SolverMethod::TwoLevel), ("ras", SolverMethod::Ras), ("schur", SolverMethod::Schur)];
        let solver = SolverSettings {
            method: self.choice(table, "method", &methods)?,
            parts: self.optional_count(table, "parts", 1..=limits::CIRCLES)?,
            overlap: self.count(table, "overlap", 0..=16, 1)?,
            tolerance: self.fraction(table, "tolerance", (tolerance * 1e-4).clamp(1e-14, 1e-12))?,
            accuracy: table.get("tolerance").is_none().then_some(0.01 * tolerance),
            max_iterations: self.count(table, "max_iterations", 1..=1_000_000, 500)?,
        };
        if solver.accuracy.is_some() {
            self.record.set("solver.tolerance", "auto");
        }
        match solver.method {
            SolverMethod::TwoLevel => self.record.ignore(table, &["parts", "overlap"], "with the two-level method"),
            SolverMethod::Schur => self.record.ignore(table, &["overlap"], "with the Schur method"),
            SolverMethod::Ras => {}
        }
        Ok(solver)
    }

    /// The first of `choices` is the default.
    fn choice<T: Copy>(&mut self, table: Table, key: &str, choices: &[(&'static str, T)]) -> Result<T> {
        let name = dotted(table, key);
        let (spelling, choice) = table.get(key).map_or(Ok(choices[0]), |node| node.choice(&name, choices))?;
        self.record.set(&name, spelling);
        Ok(choice)
    }

    fn optional_count(&mut self, table: Table, key: &str, range: RangeInclusive<usize>) -> Result<Option<usize>> {
        let name = dotted(table, key);
        let count = table.get(key).map(|node| node.count(&name, range)).transpose()?;
        self.record.set(&name, or_auto(count));
        Ok(count)
    }

    fn count(&mut self, table: Table, key: &str, range: RangeInclusive<usize>, default: usize) -> Result<usize> {
        let count = self.optional_count(table, key, range)?.unwrap_or(default);
        self.record.set(&dotted(table, key), count);
        Ok(count)
    }

    fn positive(&mut self, table: Table, key: &str, default: f64) -> Result<f64> {
        let name = dotted(table, key);
        let value = table.get(key).map_or(Ok(default), |node| self.formulas.positive(node, &name))?;
        self.record.set(&name, format!("{value:?}"));
        Ok(value)
    }

    fn fraction(&mut self, table: Table, key: &str, default: f64) -> Result<f64> {
        let value = self.positive(table, key, default)?;
        match table.get(key) {
            Some(node) if value >= 1.0 => Err(node
                .place
                .error(format!("`{}` is relative, so it must be below 1, as in 1e-8", dotted(table, key)))),
            _ => Ok(value),
        }
    }
}
