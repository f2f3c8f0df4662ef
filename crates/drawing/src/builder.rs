//! From the items that were picked to a shape.

use std::collections::HashMap;

use kurbo::Affine;
use roundel_geometry::vector::{distance, norm, scale};
use roundel_geometry::{Bounds, BoxIndex, Domain, Outline, Point, Position};
use roundel_input::{Sketch, limits};

use crate::chain::{Chains, chain};
use crate::edges::{self, PRECISION, Refusal};
use crate::finish::Finish;
use crate::item::{Body, Item};
use crate::nest::{Piece, Ring, Shape, enclosed};
use crate::stroke::{self, Form, Stroke};

/// The shape of one valid polygon that keeps its corners.
pub(crate) fn plain(polygons: &[Vec<Vec<Point>>], finish: &Finish) -> Option<Shape> {
    let [rings] = polygons else { return None };
    (finish.keeps_corners() && rings.iter().map(Vec::len).sum::<usize>() <= limits::VERTICES).then_some(())?;
    let rings =
        Vec::from_iter(rings.iter().map(|ring| Vec::from_iter(ring.iter().map(|&point| scale(finish.scale, point)))));
    let mut outlines = rings.iter().enumerate().map(|(piece, ring)| Outline::polygon(ring, piece));
    let domain = Domain::new(outlines.next()?, outlines.collect()).ok()?;
    let pieces = (0..rings.len()).map(|ring| Piece { names: Vec::new(), hole: ring.checked_sub(1) }).collect();
    Some(Shape { domain, pieces, rings: Some(rings), remarks: Vec::new() })
}

/// Gathers strokes, whose pieces are places in `names` until their loops are known.
#[derive(Default)]
pub(crate) struct Builder<'a> {
    names: Vec<&'a [String]>,
    numbers: HashMap<&'a [String], usize>,
    /// Each with the other fields of a [`Ring`].
    closed: Vec<(Vec<Stroke>, usize, Option<bool>)>,
    loose: Vec<Stroke>,
    groups: usize,
}

impl<'a> Builder<'a> {
    pub(crate) fn add(&mut self, item: &'a Item) -> Result<(), Refusal> {
        let piece = *self.numbers.entry(&item.names).or_insert(self.names.len());
        self.names.extend((piece == self.names.len()).then_some(&item.names[..]));
        let strokes = |forms: Vec<Form>| Vec::from_iter(forms.into_iter().map(|form| Stroke { form, piece }));
        let mut add_rings = |rings: &[Vec<Point>], has_roles: bool| {
            self.groups += 1;
            let ring = |(k, ring): (usize, &Vec<Point>)| {
                (strokes(Form::polygon(ring)), self.groups, has_roles.then_some(k > 0))
            };
            self.closed.extend(rings.iter().enumerate().filter(|(_, ring)| !ring.is_empty()).map(ring));
        };
        match &item.body {
            Body::Unsupported(cause, place) => {
                return Err(place.as_ref().map_or(cause.clone(), |place| place.error(cause).to_string()).into());
            }
            Body::Polygons(polygons) => polygons.iter().for_each(|rings| add_rings(rings, true)),
            Body::Rings(rings) => add_rings(rings, false),
            Body::Paths(paths) => {
                for (forms, is_closed) in paths.iter().filter(|(forms, _)| !forms.is_empty()) {
                    match is_closed {
                        true => self.closed.push((strokes(forms.clone()), 0, None)),
                        false => self.loose.extend(strokes(forms.clone())),
                    }
                }
            }
        }
        Ok(())
    }

    fn strokes(&self) -> impl Iterator<Item = &Stroke> {
        self.closed.iter().flat_map(|(strokes, ..)| strokes).chain(&self.loose)
    }

    /// On failure, `culprit` may get the name of a stroke that is open. `repairs` is as for [`enclosed`].
    pub(crate) fn shape(&self, finish: &Finish, repairs: bool, culprit: &mut Option<String>) -> Result<Shape, Refusal> {
        if self.strokes().count() > limits::VERTICES {
            return Err(format!("the shape has more vertices than the limit of {}", limits::VERTICES).into());
        }
        stroke::check(self.strokes())?;
        let size = norm(edges::bounds(self.strokes()).size());
        // Where a stroke is drawn twice, the name that less is drawn under is the more specific.
        let (mut lengths, mut loose) = (vec![0.0; self.names.len()], self.loose.clone());
        self.strokes().for_each(|stroke| lengths[stroke.piece] += stroke.form.reach());
        loose.sort_by(|a, b| lengths[a.piece].total_cmp(&lengths[b.piece]));
        let mut chains = chain(&loose, (PRECISION * size).max(f64::MIN_POSITIVE));

        let (mut pieces, mut of_ring, mut rings) = (Vec::new(), Vec::new(), Vec::new());
        let chained = std::mem::take(&mut chains.loops).into_iter().map(|strokes| (strokes, 0, None));
        for (mut strokes, group, is_hole) in self.closed.iter().cloned().chain(chained) {
            let (first, mut numbers) = (pieces.len(), HashMap::new());
            for stroke in &mut strokes {
                stroke.piece = *numbers.entry(stroke.piece).or_insert_with_key(|&names| {
                    pieces.push(Piece { names: self.names[names].to_vec(), hole: None });
                    pieces.len() - 1
                });
            }
            of_ring.push(first..pieces.len());
            rings.push(Ring { outline: edges::outline(strokes, finish)?, group, is_hole });
        }
        self.refuse_open(&chains, &rings, [size, finish.scale], culprit)?;
        let mut marks = Vec::new();
        for Stroke { form, piece } in chains.spare {
            marks.extend(
                form.mapped(Affine::scale(finish.scale))
                    .into_iter()
                    .map(|form| edges::edge(&[Stroke { form, piece: pieces.len() }])),
            );
            pieces.push(Piece { names: self.names[piece].to_vec(), hole: None });
        }

        let mut remarks = Vec::new();
        let (domain, are_holes) = enclosed(&rings, &marks, repairs, &mut remarks)?;
        let holes = of_ring.into_iter().zip(are_holes).filter(|(_, is_hole)| *is_hole);
        holes
            .enumerate()
            .for_each(|(hole, (range, _))| pieces[range].iter_mut().for_each(|piece| piece.hole = Some(hole)));
        Ok(Shape { domain, pieces, rings: None, remarks })
    }

    /// A stroke that leads nowhere is allowed if it lies along a loop, where it names that stretch.
    fn refuse_open(
        &self,
        Chains { spare, ends, forks, .. }: &Chains,
        rings: &[Ring],
        [size, factor]: [f64; 2],
        culprit: &mut Option<String>,
    ) -> Result<(), Refusal> {
        let walls = Vec::from_iter(rings.iter().flat_map(|ring| ring.outline.as_edges()).filter(|_| !spare.is_empty()));
        let boxes =
            BoxIndex::new(walls.iter().map(|edge| Bounds::around(edge.breaks().iter().map(|&t| edge.point(t)))));
        let is_on_loop = |point: Point| {
            let (point, reach) = (scale(factor, point), 1e-9 * size * factor);
            boxes.meeting(Bounds::at(point).grown(reach)).any(|wall| walls[wall].passes(point, reach))
        };
        let stray = spare
            .iter()
            .find(|stroke| ![0.0, 0.13, 0.37, 0.5, 0.81, 1.0].into_iter().all(|t| is_on_loop(stroke.form.point(t))));
        let open = stray.map(|stroke| {
            ends.iter().copied().find(|end| !is_on_loop(end.0)).unwrap_or((stroke.form.ends()[0], stroke.piece))
        });
        let Some((point, piece)) = open.or(forks.first().copied()) else { return Ok(()) };
        *culprit = self.names[piece].first().cloned();
        let name = culprit.as_ref().map_or(String::new(), |name| format!(" of `{name}`"));
        let gap = ends.iter().map(|end| distance(end.0, point)).filter(|&gap| gap > 0.0).fold(f64::INFINITY, f64::min);
        let message = match open {
            Some(_) if is_on_loop(point) => {
                format!("a line{name} branches off the outline at {}, and stays open.", Position(point))
            }

            Some(_) if gap < 0.01 * size => format!("the outline{name} is open at {}, by {gap:.1e}.", Position(point)),
            Some(_) => format!("the outline{name} is open at {}.", Position(point)),
            None => format!("the outline{name} forks at {}, so that one branch stays open.", Position(point)),
        };
        let others = if open.is_some() { ends } else { forks }.iter().map(|end| end.0).filter(|&mark| mark != point);
        let lines = self.strokes().map(|stroke| stroke.form.polyline()).collect();
        Err(Refusal { message, sketch: Some(Sketch { lines, marks: [point].into_iter().chain(others).collect() }) })
    }
}
