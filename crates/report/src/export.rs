//! Samples of the solution, as CSV and as VTK.

use std::io::{self, Write};

use roundel_geometry::{Bounds, Point};

/// The solution at a list of points.
#[derive(Clone, Debug, PartialEq)]
pub struct Samples {
    /// The points.
    pub points: Vec<Point>,
    /// The numbers of points along x and y, if `points` is [`Samples::grid`].
    pub shape: Option<[usize; 2]>,
    /// For each point the values of [`Samples::COLUMNS`], all NaN outside the domain.
    pub values: Vec<[f64; 4]>,
}

impl Samples {
    /// The names of the values.
    pub const COLUMNS: [&str; 4] = ["u", "u_x", "u_y", "error_estimate"];

    /// Equally spaced points over a box, its sides included, with x varying fastest. Each count must be at least 2.
    pub fn grid(bounds: Bounds, shape: [usize; 2]) -> Vec<Point> {
        let along = |axis: usize, k: usize| match shape[axis] - 1 {
            last if k == last => bounds.max[axis],
            last => bounds.min[axis] + bounds.size()[axis] * k as f64 / last as f64,
        };
        (0..shape[1]).flat_map(|row| (0..shape[0]).map(move |column| [along(0, column), along(1, row)])).collect()
    }

    /// Those of a grid.
    pub(crate) fn origin_and_spacing(&self) -> Option<[Point; 2]> {
        let (shape, first, last) = (self.shape?, self.points.first()?, self.points.last()?);
        Some([*first, [0, 1].map(|axis| (last[axis] - first[axis]) / (shape[axis] - 1) as f64)])
    }

    /// Writes a header and one row for each point. Every number reads back exactly.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "x,y,{}", Self::COLUMNS.join(","))?;
        for ([x, y], [u, u_x, u_y, estimate]) in self.points.iter().zip(&self.values) {
            writeln!(out, "{x:?},{y:?},{u:?},{u_x:?},{u_y:?},{estimate:?}")?;
        }
        Ok(())
    }

    /// Writes a legacy VTK file: an image for a grid, and vertices otherwise. It is binary, since the text form has
    /// no NaN.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_vtk(&self, mut out: impl Write) -> io::Result<()> {
        let count = self.points.len();
        out.write_all(b"# vtk DataFile Version 3.0\nRoundel solution\nBINARY\n")?;
        if let Some(([columns, rows], [[x, y], [dx, dy]])) = self.shape.zip(self.origin_and_spacing()) {
            writeln!(out, "DATASET STRUCTURED_POINTS\nDIMENSIONS {columns} {rows} 1")?;
            writeln!(out, "ORIGIN {x:?} {y:?} 0\nSPACING {dx:?} {dy:?} {dx:?}")?;
        } else {
            let coordinates = self.points.iter().flat_map(|&[x, y]| [x, y, 0.0]).map(f64::to_be_bytes);
            section(&mut out, &format!("DATASET UNSTRUCTURED_GRID\nPOINTS {count} double"), coordinates)?;
            let cells = (0..count as i32).flat_map(|point| [1, point]).map(i32::to_be_bytes);
            section(&mut out, &format!("CELLS {count} {}", 2 * count), cells)?;
            section(&mut out, &format!("CELL_TYPES {count}"), (0..count).map(|_| VTK_VERTEX.to_be_bytes()))?;
        }
        writeln!(out, "POINT_DATA {count}")?;
        for column in [0, 3] {
            let header = format!("SCALARS {} double 1\nLOOKUP_TABLE default", Self::COLUMNS[column]);
            section(&mut out, &header, self.values.iter().map(|values| values[column].to_be_bytes()))?;
        }
        let gradients = self.values.iter().flat_map(|&[_, u_x, u_y, _]| [u_x, u_y, 0.0]);
        section(&mut out, "VECTORS gradient double", gradients.map(f64::to_be_bytes))?;
        let inside = self.values.iter().map(|values| [u8::from(!values[0].is_nan())]);
        section(&mut out, "SCALARS inside unsigned_char 1\nLOOKUP_TABLE default", inside)
    }
}

pub(crate) const VTK_VERTEX: i32 = 1;

fn section<const N: usize>(
    out: &mut impl Write,
    header: &str,
    mut items: impl Iterator<Item = [u8; N]>,
) -> io::Result<()> {
    writeln!(out, "{header}")?;
    items.try_for_each(|bytes| out.write_all(&bytes))?;
    writeln!(out)
}
