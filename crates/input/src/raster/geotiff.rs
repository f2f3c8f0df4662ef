//! The first image of a GeoTIFF, with GDAL's tags for missing values, scale and offset.

use std::io::Cursor;

use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

use super::grid::{Raster, too_large};

/// `GTRasterTypeGeoKey`, and its value where coordinates refer to the centres of cells, not their corners.
const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
/// The bit of `NewSubfileType` for a mask, and how many images are searched for one.
const IS_MASK: u32 = 4;
const MOST_IMAGES: usize = 32;
const GDAL_METADATA: Tag = Tag::Unknown(42112);

/// `sidecar` is the text of GDAL's `.aux.xml`, which holds what the file itself has no room for.
pub(super) fn read(bytes: &[u8], sidecar: &str, room: usize) -> Result<Raster, String> {
    let failed = |error: tiff::TiffError| format!("{error}. Export it again, with COMPRESS=DEFLATE or none.");
    let mut file = Decoder::new(Cursor::new(bytes)).map_err(failed)?;
    let (columns, rows) = file.dimensions().map_err(failed)?;
    if u64::from(columns) * u64::from(rows) > room as u64 {
        return Err(too_large());
    }
    // The decoder inverts an image whose zero is white, and packs samples of under a byte.
    let is_inverted = file.find_tag_unsigned(Tag::PhotometricInterpretation).is_ok_and(|kind| kind == Some(0_u16));
    if is_inverted || !matches!(file.colortype().map_err(failed)?, ColorType::Gray(8 | 16 | 32 | 64)) {
        return Err("it is not a single band of plain numbers. Export only the band to use.".into());
    }
    let extent = extent(&mut file, [columns, rows].map(f64::from))?;
    let aside = |element: &str| number_after(sidecar, &format!("<{element}"));
    let mark = aside("NoDataValue")
        .or(file.get_tag_ascii_string(Tag::GdalNodata).ok().and_then(|text| text.trim().parse().ok()));
    let metadata = file.get_tag_ascii_string(GDAL_METADATA).unwrap_or_default();
    let item =
        |element: &str| aside(element).or(number_after(&metadata, &format!("role=\"{}\"", element.to_lowercase())));
    let (scale, offset) = (item("Scale").unwrap_or(1.0), item("Offset").unwrap_or(0.0));
    let sizes = [Tag::TileByteCounts, Tag::StripByteCounts].map(|tag| file.get_tag_u64_vec(tag).unwrap_or_default());
    if sizes.concat().contains(&0) {
        return Err("it is sparse. Export it again without SPARSE_OK.".into());
    }
    fn reals<T: Into<f64>>(samples: Vec<T>) -> Vec<f64> {
        samples.into_iter().map(Into::into).collect()
    }
    let stored = match file.read_image().map_err(failed)? {
        DecodingResult::U8(samples) => reals(samples),
        DecodingResult::U16(samples) => reals(samples),
        DecodingResult::U32(samples) => reals(samples),
        DecodingResult::I8(samples) => reals(samples),
        DecodingResult::I16(samples) => reals(samples),
        DecodingResult::I32(samples) => reals(samples),
        DecodingResult::F16(samples) => reals(samples),
        DecodingResult::F32(samples) => reals(samples),
        DecodingResult::F64(samples) => samples,
        DecodingResult::U64(samples) => samples.into_iter().map(|sample| sample as f64).collect(),
        DecodingResult::I64(samples) => samples.into_iter().map(|sample| sample as f64).collect(),
    };
    for _ in 0..MOST_IMAGES {
        if file.next_image().is_ok() && file.get_tag_u32(Tag::NewSubfileType).is_ok_and(|kind| kind & IS_MASK != 0) {
            return Err(
                "a mask marks its missing cells. Export it with a value for them, as by gdalwarp -dstnodata.".into()
            );
        }
    }
    let is_mark = |value: f64| mark.is_some_and(|mark| value == mark || value == f64::from(mark as f32));
    let values = stored.into_iter().map(|value| if is_mark(value) { f64::NAN } else { scale * value + offset });
    Ok(Raster { columns: columns as usize, values: values.collect(), extent })
}

/// The number in the XML element whose opening tag holds `tag`.
fn number_after(xml: &str, tag: &str) -> Option<f64> {
    xml.split_once(tag)?.1.split(['>', '<']).nth(1)?.trim().parse().ok()
}

fn extent(file: &mut Decoder<Cursor<&[u8]>>, [columns, rows]: [f64; 2]) -> Result<Option<[f64; 4]>, String> {
    let tags = [Tag::ModelTransformationTag, Tag::ModelTiepointTag, Tag::ModelPixelScaleTag];
    let [matrix, ties, scales] = tags.map(|tag| file.get_tag_f64_vec(tag).unwrap_or_default());
    // The place of raster coordinates (0, 0), and the step to the next column and row.
    let ([x, y], [dx, dy]) = match (&matrix[..], &ties[..], &scales[..]) {
        ([], [], _) => return Ok(None),
        (&[dx, 0.0, _, x, 0.0, dy, _, y, ..], ..) => ([x, y], [dx, dy]),
        ([], &[i, j, _, x, y, _], &[dx, dy, ..]) => ([x - i * dx, y + j * dy], [dx, -dy]),
        _ => return Err("its cells do not lie along the axes. Warp it so that north is up.".into()),
    };
    let keys = file.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let is_centred = keys.chunks(4).skip(1).any(|key| key == [RASTER_TYPE, 0, 1, PIXEL_IS_POINT]);
    let [x, y] = if is_centred { [x - dx / 2.0, y - dy / 2.0] } else { [x, y] };
    Ok(Some([x, y + rows * dy, x + columns * dx, y]))
}
