//! VTK's XML files, and the collections of them that ParaView plays.

use std::io::{self, Write};

use base64::Engine;

use crate::export::{Samples, VTK_VERTEX};
use crate::text::escape;

/// A `.pvd` file, from the time and the relative path of each frame.
pub fn collection(frames: &[(f64, String)]) -> String {
    let line = |(time, file): &(f64, String)| {
        format!("<DataSet timestep=\"{time:?}\" part=\"0\" file=\"{}\"/>\n", escape(file))
    };
    let lines: String = frames.iter().map(line).collect();
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n{lines}</Collection>\n</VTKFile>\n"
    )
}

impl Samples {
    /// That of [`Self::write_xml`].
    pub fn xml_extension(&self) -> &'static str {
        if self.shape.is_some() { "vti" } else { "vtu" }
    }

    /// Writes what [`Self::write_vtk`] does, in the form that a collection needs.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_xml(&self, mut out: impl Write) -> io::Result<()> {
        let (count, kind) = (self.points.len(), if self.shape.is_some() { "ImageData" } else { "UnstructuredGrid" });
        writeln!(out, "<?xml version=\"1.0\"?>")?;
        writeln!(out, r#"<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#)?;
        if let Some(([columns, rows], [[x, y], [dx, dy]])) = self.shape.zip(self.origin_and_spacing()) {
            let extent = format!("0 {} 0 {} 0 0", columns - 1, rows - 1);
            writeln!(out, r#"<{kind} WholeExtent="{extent}" Origin="{x:?} {y:?} 0" Spacing="{dx:?} {dy:?} {dx:?}">"#)?;
            writeln!(out, r#"<Piece Extent="{extent}">"#)?;
        } else {
            writeln!(out, r#"<{kind}><Piece NumberOfPoints="{count}" NumberOfCells="{count}"><Points>"#)?;
            array(
                &mut out,
                ("points", "Float64", 3),
                self.points.iter().flat_map(|&[x, y]| [x, y, 0.0]).map(f64::to_le_bytes),
            )?;
            writeln!(out, "</Points><Cells>")?;
            array(&mut out, ("connectivity", "Int32", 1), (0..count as i32).map(i32::to_le_bytes))?;
            array(&mut out, ("offsets", "Int32", 1), (1..=count as i32).map(i32::to_le_bytes))?;
            array(&mut out, ("types", "UInt8", 1), (0..count).map(|_| [VTK_VERTEX as u8]))?;
            writeln!(out, "</Cells>")?;
        }
        writeln!(out, r#"<PointData Scalars="u">"#)?;
        for column in [0, 3] {
            array(
                &mut out,
                (Self::COLUMNS[column], "Float64", 1),
                self.values.iter().map(|values| values[column].to_le_bytes()),
            )?;
        }
        let gradients = self.values.iter().flat_map(|&[_, u_x, u_y, _]| [u_x, u_y, 0.0]);
        array(&mut out, ("gradient", "Float64", 3), gradients.map(f64::to_le_bytes))?;
        array(&mut out, ("inside", "UInt8", 1), self.values.iter().map(|values| [u8::from(!values[0].is_nan())]))?;
        writeln!(out, "</PointData></Piece></{kind}></VTKFile>")
    }
}

/// Its bytes follow their number, and the two are encoded as one.
fn array<const N: usize>(
    out: &mut impl Write,
    (name, kind, components): (&str, &str, usize),
    items: impl Iterator<Item = [u8; N]>,
) -> io::Result<()> {
    let bytes = Vec::from_iter(items.flatten());
    let data =
        base64::engine::general_purpose::STANDARD.encode([&(bytes.len() as u64).to_le_bytes()[..], &bytes].concat());
    writeln!(
        out,
        r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}" format="binary">{data}</DataArray>"#
    )
}
