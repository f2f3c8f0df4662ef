//! The coordinates and sizes that floating point can work with.

use crate::error::Fault;
use crate::figures::Bounds;
use crate::vector::Point;

/// Whether products of a few such coordinates are safe from overflow.
pub(crate) fn is_in_range(point: Point) -> bool {
    point.iter().all(|v| v.abs() <= 1e60)
}

/// Refuses an outline that rounding errors would blur.
pub(crate) fn check_size(bounds: Bounds) -> Result<(), Fault> {
    let size = bounds.size()[0].max(bounds.size()[1]);
    if size <= 0.0 {
        Err(Fault::NoArea)
    } else if size < 1e-60 || size < 1e3 * bounds.rounding() {
        Err(Fault::TooSmall { size, point: bounds.center() })
    } else {
        Ok(())
    }
}
