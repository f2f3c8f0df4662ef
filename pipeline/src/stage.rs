//! The stages, in order, and what each depends on.

use std::fmt;

use roundel_artifact::Kind;
use roundel_engine::steps::Step;
use roundel_problem::{Problem, Study};

/// One step of the pipeline, and its executable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Covers the domain with circles.
    CoverGen,
    /// Places knots on their rims.
    KnotPlacer,
    /// Computes the rows of floating circles.
    FloatAssembler,
    /// Computes the rows of perimeter circles, or of all, by Monte Carlo.
    McAssembler,
    /// Computes the rows of perimeter circles by least squares.
    LsqAssembler,
    /// Joins the rows into C and r.
    MatrixMerge,
    /// Solves C u = r.
    RasGmresSolve,
    /// Follows a problem with `[time]`, in the place of all stages before.
    TimeStepper,
    /// Finds the modes of a problem with `[modes]`, in their place likewise.
    ModeSolver,
    /// Extends u from the knots to the domain.
    FieldEval,
    /// Writes the report.
    ErrorReport,
}

/// A row of the table of stages.
pub(crate) struct Entry {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    /// The stem of the output's name: `STEM.h5`, or `rows/STEM-*.h5` for an assembler.
    pub(crate) stem: &'static str,
    /// The stages whose outputs it may read.
    pub(crate) inputs: &'static [Stage],
    /// The keys and tables of the problem file that it uses, besides those that its inputs use.
    pub(crate) parameters: &'static [&'static str],
    /// The least memory that it takes for each knot, as measured on a lattice whose circles share their blocks.
    pub(crate) least_bytes: usize,
}

/// The keys and tables that decide the sequence of passes. A change to any of them starts again from pass 0.
pub(crate) const LINEAGE: &[&str] = &[
    "equation",
    "domain",
    "boundary",
    "guess",
    "tolerance",
    "cover",
    "knots",
    "floating",
    "perimeter.method",
    "perimeter.degree",
    "newton",
];

use Stage::*;

const TABLE: [Entry; 11] = [
    Entry {
        name: "cover-gen",
        about: "Cover the domain with overlapping circles, and start the next pass if one is due",
        stem: "cover",
        inputs: &[],
        parameters: &["domain", "boundary.layout", "tolerance", "cover", "knots.per_circle"],
        least_bytes: 12,
    },
    Entry {
        name: "knot-placer",
        about: "Place knots on the circles, and choose the circle that gives each knot its row",
        stem: "knots",
        inputs: &[CoverGen],
        parameters: &["knots", "perimeter.method"],
        least_bytes: 35,
    },
    Entry {
        name: "float-assembler",
        about: "Compute the rows of floating circles by a spectral method",
        stem: "float",
        inputs: &[CoverGen, KnotPlacer],
        parameters: &["equation", "floating"],
        least_bytes: 0,
    },
    Entry {
        name: "mc-assembler",
        about: "Compute the rows of perimeter circles, or of all, from Feynman-Kac paths",
        stem: "mc",
        inputs: &[CoverGen, KnotPlacer],
        // The pilot is a whole run, so its control variate depends on the interior's settings too.
        parameters: &["equation", "boundary", "floating", "perimeter"],
        least_bytes: 0,
    },
    Entry {
        name: "lsq-assembler",
        about: "Compute the rows of perimeter circles by a least-squares fit",
        stem: "lsq",
        inputs: &[CoverGen, KnotPlacer],
        parameters: &["equation", "boundary", "perimeter.degree"],
        least_bytes: 0,
    },
    Entry {
        name: "matrix-merge",
        about: "Join the rows of all shards into the system C u = r",
        stem: "system",
        inputs: &[CoverGen, KnotPlacer, FloatAssembler, McAssembler, LsqAssembler],
        parameters: &[],
        least_bytes: 45,
    },
    Entry {
        name: "ras-gmres-solve",
        about: "Solve C u = r for the values at the knots",
        stem: "solution",
        inputs: &[MatrixMerge],
        parameters: &["solver"],
        least_bytes: 220,
    },
    Entry {
        name: "time-stepper",
        about: "Follow a problem with [time] from its initial state to each reported time",
        stem: "times",
        inputs: &[],
        parameters: &["initial", "time"],
        least_bytes: 400,
    },
    Entry {
        name: "mode-solver",
        about: "Find the eigenvalues and modes of a problem with [modes]",
        stem: "modes",
        inputs: &[],
        parameters: &["modes"],
        least_bytes: 400,
    },
    Entry {
        name: "field-eval",
        about: "Extend u to the whole domain, estimate its error, and decide whether another pass is due",
        stem: "field",
        inputs: &[CoverGen, KnotPlacer, MatrixMerge, RasGmresSolve, TimeStepper, ModeSolver],
        parameters: LINEAGE,
        least_bytes: 400,
    },
    Entry {
        name: "error-report",
        about: "Write report.json, report.html and the pictures",
        stem: ".report",
        inputs: &[CoverGen, KnotPlacer, MatrixMerge, RasGmresSolve, TimeStepper, ModeSolver, FieldEval],
        parameters: &["report"],
        least_bytes: 90,
    },
];

impl Stage {
    /// Every stage, in the order of a pass.
    pub const ALL: &[Stage] = &[
        CoverGen,
        KnotPlacer,
        FloatAssembler,
        McAssembler,
        LsqAssembler,
        MatrixMerge,
        RasGmresSolve,
        TimeStepper,
        ModeSolver,
        FieldEval,
        ErrorReport,
    ];

    /// The name of the executable.
    pub fn name(self) -> &'static str {
        self.entry().name
    }

    pub(crate) fn entry(self) -> &'static Entry {
        &TABLE[self as usize]
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|stage| stage.name() == name)
    }

    /// An assembler's shards and ranks each write a file of their own, and none talks to another. The ranks of any other stage
    /// work together.
    pub(crate) fn is_assembler(self) -> bool {
        matches!(self, FloatAssembler | McAssembler | LsqAssembler)
    }

    /// The stage with which a problem's run begins.
    pub(crate) fn first(problem: &Problem) -> Self {
        match problem.study() {
            Study::Steady => CoverGen,
            Study::Time(_) => TimeStepper,
            Study::Modes(_) => ModeSolver,
        }
    }

    /// Whether it is one of those for this kind of problem: steady, with time or with modes.
    pub(crate) fn concerns(self, problem: &Problem) -> bool {
        self >= FieldEval || self == Self::first(problem) || (self < TimeStepper && problem.is_steady())
    }

    /// The same, but false for the assembler of a method that was not chosen.
    pub(crate) fn takes_part(self, problem: &Problem) -> bool {
        self.concerns(problem) && self.step().is_none_or(|step| step.takes_part(problem))
    }

    /// What to say where it takes no part.
    pub(crate) fn idleness(self, problem: &Problem) -> String {
        match self {
            _ if self.concerns(problem) => format!(
                "nothing to do for this {}.method",
                if self == FloatAssembler { "floating" } else { "perimeter" }
            ),
            _ if problem.is_steady() => "nothing to do for a steady problem".to_owned(),
            _ => format!("nothing to do, since {} solves this problem", Self::first(problem)),
        }
    }

    /// The stage that takes a step of the engine. They come in the same order.
    pub(crate) fn of(step: Step) -> Self {
        if step == Step::Field { FieldEval } else { Self::ALL[step as usize] }
    }

    /// The step that it takes for a steady problem, if any.
    pub(crate) fn step(self) -> Option<Step> {
        Step::ALL.into_iter().find(|&step| Self::of(step) == self)
    }

    pub(crate) fn kind(self) -> Kind {
        if self.is_assembler() {
            return roundel_artifact::rows::kind(self.name());
        }
        Kind { name: self.entry().stem.trim_start_matches('.'), made_by: self.name() }
    }

    /// The output as users know it.
    pub(crate) fn output(self) -> String {
        match self {
            ErrorReport => "report.json".to_owned(),
            _ if self.is_assembler() => format!("rows/{}-*.h5", self.entry().stem),
            _ => format!("{}.h5", self.entry().stem),
        }
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
