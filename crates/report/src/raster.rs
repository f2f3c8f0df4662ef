//! Small images embedded in pictures.

use base64::Engine;
use roundel_geometry::{Bounds, Point};

use crate::canvas::Canvas;
use crate::text::put;

/// An image of palette indices, row by row from the top.
pub(crate) struct Raster {
    pub shape: [usize; 2],
    pub pixels: Vec<u8>,
    /// Red, green, blue and opacity.
    pub palette: Vec<[u8; 4]>,
}

impl Raster {
    /// Stretches the image over the box with the given corners, in pixels.
    pub(crate) fn draw(&self, canvas: &mut Canvas, corners: [Point; 2]) {
        let area = Bounds::around(corners);
        let ([x, y], [width, height]) = (area.min, area.size());
        let data = base64::engine::general_purpose::STANDARD.encode(self.png().expect("the image matches its header"));
        put!(
            canvas.svg,
            "<image x='{x:.2}' y='{y:.2}' width='{width:.2}' height='{height:.2}' preserveAspectRatio='none' \
             xlink:href='data:image/png;base64,{data}'/>"
        );
    }

    fn png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.shape[0] as u32, self.shape[1] as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette.iter().flat_map(|&[r, g, b, _]| [r, g, b]).collect::<Vec<_>>());
        encoder.set_trns(self.palette.iter().map(|colour| colour[3]).collect::<Vec<_>>());
        encoder.set_deflate_compression(png::DeflateCompression::Level(3));
        encoder.set_filter(png::Filter::Up);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.pixels)?;
        writer.finish()?;
        Ok(bytes)
    }
}
