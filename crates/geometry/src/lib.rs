//! Boundary pieces: inside, distance, normal, clip to a circle.
//!
//! A [`Domain`] is built from one [`Outline`] and one more for each hole. Its boundary is a list of [`Edge`]s, each with
//! the domain on its left. [`Domain::clip`] cuts a circle into the [`Region`]s on which local problems are solved.
//! Further curves cut a domain into an [`Arrangement`] of faces, each of which is a domain again. An [`Overlay`]
//! uses that to unite and subtract shapes.
//!
//! ```
//! use roundel_geometry::{Circle, Domain, Outline};
//!
//! let plate = Outline::polygon(&[[0.0, 0.0], [4.0, 0.0], [4.0, 2.0], [0.0, 2.0]], 0);
//! let pipe = Outline::disc(Circle { center: [1.0, 1.0], radius: 0.5 }, 1);
//! let domain = Domain::new(plate, vec![pipe])?;
//! assert!(!domain.contains([1.2, 1.0]));
//! let regions = domain.clip(Circle { center: [4.0, 2.0], radius: 0.7 })?;
//! assert_eq!((regions[0].arcs.len(), regions[0].walls.len()), (1, 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Every query works on *spans*: parts of edges so nearly straight that a chord and a bound on the slope describe
//! them. Where that description cannot decide a question, the span is halved.

mod arrangement;
mod bezier;
mod chebyshev;
mod clip;
mod curve;
mod domain;
mod edge;
mod error;
mod figures;
mod index;
mod limits;
mod measure;
mod motion;
mod nearest;
mod nodes;
mod outline;
mod overlay;
mod quadrature;
mod region;
mod root;
mod span;
mod topology;
mod tree;
mod validate;
pub mod vector;

pub use arrangement::{Arrangement, Border, Face, Junction, Wedge};
pub use bezier::Bezier;
pub use clip::Grazing;
pub use domain::{Domain, Hole};
pub use edge::Edge;
pub use error::{Fault, GeometryError, Position, Tangle};
pub use figures::{Bounds, Circle};
pub use index::BoxIndex;
pub use motion::Motion;
pub use nearest::Nearest;
pub use nodes::Nodes;
pub use outline::{Outline, Side};
pub use overlay::Overlay;
pub use region::{Facet, Region, RimArc, Wall};
pub use topology::Vertex;
pub use vector::Point;
