//! What the page shows.

use roundel_geometry::{Arrangement, Circle, Point};

/// A function sampled at a batch of points. It gives NaN outside the domain, and a value on the wall.
pub type Sample<'a> = &'a dyn Fn(&[Point]) -> Vec<f64>;

/// A vector sampled at a batch of points of the domain.
pub type VectorSample<'a> = &'a dyn Fn(&[Point]) -> Vec<Point>;

/// A finished run. All text is shown as it is, never as markup.
pub struct Run<'a> {
    /// The name of the problem.
    pub title: &'a str,
    /// The equation as the user wrote it.
    pub equation: &'a str,
    /// Why the run did not converge, if it did not.
    pub failure: Option<&'a str>,
    /// Things that the reader should know.
    pub warnings: &'a [String],
    /// The headline figures: a label and its value.
    pub facts: &'a [(&'a str, String)],
    /// The domain, cut by its interfaces.
    pub arrangement: &'a Arrangement,
    /// The circles of the cover.
    pub cover: &'a [Disc],
    /// The solution u.
    pub solution: Sample<'a>,
    /// The flux, which points up the gradient, if it is to be shown.
    pub flux: Option<VectorSample<'a>>,
    /// The estimated error of u.
    pub estimate: Sample<'a>,
    /// The exact solution, if it is known. It is sampled only where u has a value.
    pub exact: Option<Sample<'a>>,
    /// The times or the modes, if there are any. The solution is then one of them.
    pub sequence: Option<Sequence<'a>>,
    /// Convergence histories. Those with fewer than two steps are left out.
    pub histories: &'a [History],
    /// The solution at the points that the user asked for.
    pub probes: &'a [Probe],
    /// The name of each constant that was solved for, with its value and its estimated error.
    pub constants: &'a [(&'a str, [f64; 2])],
    /// The name of each integral, with its value and its estimated error.
    pub integrals: &'a [(&'a str, [f64; 2])],
    /// The name and wall time of each stage.
    pub seconds: &'a [(String, f64)],
}

/// One circle of the cover.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Disc {
    /// Where it lies.
    pub circle: Circle,
    /// Whether it lies wholly inside the domain.
    pub floating: bool,
}

/// The solution at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probe {
    /// The point.
    pub point: Point,
    /// u, u_x and u_y, if they have values.
    pub values: Option<[f64; 3]>,
    /// Why they have none, such as "outside the domain".
    pub void: &'static str,
    /// The estimated errors of u and of its gradient; NaN where unknown.
    pub errors: [f64; 2],
}

/// Positive quantities against a count of steps, drawn on a logarithmic scale.
#[derive(Clone, Debug, PartialEq)]
pub struct History {
    /// The stem of the picture's file name.
    pub name: &'static str,
    /// The picture's heading.
    pub title: &'static str,
    /// What a step is called.
    pub step: &'static str,
    /// The number of the first step.
    pub first: usize,
    /// The curves.
    pub series: Vec<Series>,
}

/// One curve of a [`History`].
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// What it measures.
    pub label: &'static str,
    /// One value for each step. Those that are not positive are not drawn.
    pub values: Vec<f64>,
}

/// A function of the number of a field, and of points, that gives u there.
pub(crate) type SampleOne<'a> = &'a dyn Fn(usize, &[Point]) -> Vec<f64>;

/// A field for each time, or for each mode.
pub struct Sequence<'a> {
    /// Which of the two.
    pub is_in_time: bool,
    /// In order. There is at least one.
    pub members: Vec<Member>,
    /// What each probe is called.
    pub probes: Vec<String>,
    /// What each integral is called.
    pub integrals: Vec<&'a str>,
    /// Samples a member.
    pub sample: SampleOne<'a>,
}

/// One time or mode.
pub struct Member {
    /// The time; or the real part, the imaginary part and the error of the eigenvalue.
    pub label: [f64; 3],
    /// The estimated error of u.
    pub error: f64,
    /// u at each probe; NaN where it has no value.
    pub probes: Vec<f64>,
    /// Each integral, with its error.
    pub integrals: Vec<[f64; 2]>,
}
