//! Euler steps of (53) for many paths at once.

use std::f32::consts::FRAC_1_SQRT_2;

use roundel_geometry::Point;
use roundel_simd::gather;

use crate::grid::Grid;
use crate::noise::normals;
use crate::table::{ALERT, DECAY, DRIFT, GRADIENT, HESSIAN, SIGMA, SOURCE, Table};

pub(crate) const LANES: usize = 32;
/// A path whose weight Y is below this can add nothing more, and ends.
pub(crate) const SPENT: f64 = 1e-9;
/// Adding 1.5 * 2^23 rounds to an integer and leaves it in the low bits.
const ROUNDER: f32 = 12_582_912.0;

/// One path, as the scalar code sees it.
#[derive(Clone, Copy)]
pub(crate) struct Path {
    /// X of (53), in the grid's coordinates.
    pub(crate) position: Point,
    /// Where it was a step ago.
    pub(crate) previous: Point,
    /// Y of (53).
    pub(crate) weight: f64,
    /// Z of (53), less the control variate.
    pub(crate) sum: f64,
}

/// Positions are single precision, whose rounding is noise far below a step. Y and Z gather many small terms of one
/// sign, which single precision would bias.
#[derive(Default)]
#[repr(C, align(64))]
pub(crate) struct Lanes {
    position: [[f32; LANES]; 2],
    previous: [[f32; LANES]; 2],
    weight: [f64; LANES],
    sum: [f64; LANES],
    state: [[u32; LANES]; 4],
    noise: [[f32; LANES]; 2],
    /// What the last step adds to Z, over Y.
    gain: [f32; LANES],
    /// The centre of each path's cell, its number, and its entries of the table.
    middle: [[f32; LANES]; 2],
    cell: [u32; LANES],
    values: [[f32; LANES]; 8],
    motion: [[f32; LANES]; 8],
}

impl Lanes {
    #[inline(always)]
    pub(crate) fn get(&self, lane: usize) -> Path {
        let point = |of: &[[f32; LANES]; 2]| [f64::from(of[0][lane]), f64::from(of[1][lane])];
        Path {
            position: point(&self.position),
            previous: point(&self.previous),
            weight: self.weight[lane],
            sum: self.sum[lane],
        }
    }

    /// Puts a path in a lane, and looks up its cell.
    #[inline(always)]
    pub(crate) fn set(&mut self, lane: usize, path: &Path, grid: &Grid, table: &Table) {
        let (cell, middle) = (grid.cell(path.position), grid.snap(path.position));
        for axis in 0..2 {
            (self.position[axis][lane], self.middle[axis][lane]) = (path.position[axis] as f32, middle[axis] as f32);
        }
        (self.weight[lane], self.sum[lane], self.cell[lane]) = (path.weight, path.sum, cell as u32);
        for field in 0..ALERT {
            self.values[field][lane] = table.values[cell][field];
        }
    }

    #[inline(always)]
    pub(crate) fn seed(&mut self, lane: usize, state: [u32; 4]) {
        for word in 0..4 {
            self.state[word][lane] = state[word];
        }
    }

    /// Moves every path one step. Returns a bit for each lane whose path may have met the boundary, or is spent.
    /// A `DOUBLE` step has the noise of two.
    #[inline(always)]
    pub(crate) fn advance<const DOUBLE: bool>(&mut self, grid: &Grid, table: &Table) -> u32 {
        self.draw::<DOUBLE>();
        if let [motion] = table.motions[..] {
            self.step(Some(motion));
        } else {
            gather(&table.motions, &self.cell, &mut self.motion);
            self.step(None);
        }
        self.locate(grid.side as f32);
        self.accumulate();
        gather(&table.values, &self.cell, &mut self.values);
        let mut alerts = 0;
        for lane in 0..LANES {
            alerts |= u32::from((self.values[ALERT][lane] != 0.0) | (self.weight[lane].abs() < SPENT)) << lane;
        }
        alerts
    }

    #[inline(always)]
    fn draw<const DOUBLE: bool>(&mut self) {
        for lane in 0..LANES {
            let mut state = [self.state[0][lane], self.state[1][lane], self.state[2][lane], self.state[3][lane]];
            let [mut first, mut second] = normals(&mut state);
            if DOUBLE {
                let more = normals(&mut state);
                (first, second) = (FRAC_1_SQRT_2 * (first + more[0]), FRAC_1_SQRT_2 * (second + more[1]));
            }
            (self.noise[0][lane], self.noise[1][lane]) = (first, second);
            self.seed(lane, state);
        }
    }

    #[inline(always)]
    fn step(&mut self, constant_motion: Option<[f32; 8]>) {
        for lane in 0..LANES {
            let motion = |field: usize| constant_motion.map_or(self.motion[field][lane], |motion| motion[field]);
            let value = |field: usize| self.values[field][lane];
            let (sxx, syx, syy) = (motion(SIGMA), motion(SIGMA + 1), motion(SIGMA + 2));
            let (x, y) = (self.position[0][lane], self.position[1][lane]);
            let (drifted_x, drifted_y) = (x + motion(DRIFT), y + motion(DRIFT + 1));
            let (first, second) = (self.noise[0][lane], self.noise[1][lane]);
            let (dx, dy) = (sxx * first, syx.mul_add(first, syy * second));

            // The control variate: the random part of the pilot's change, to second order. Its mean is zero
            // whatever the table holds.
            let (hxx, hxy, hyy) = (value(HESSIAN), value(HESSIAN + 1), value(HESSIAN + 2));
            let (mx, my) =
                (dx.mul_add(0.5, drifted_x - self.middle[0][lane]), dy.mul_add(0.5, drifted_y - self.middle[1][lane]));
            let slope_x = hxx.mul_add(mx, hxy.mul_add(my, value(GRADIENT)));
            let slope_y = hxy.mul_add(mx, hyy.mul_add(my, value(GRADIENT + 1)));
            let mean = hxx.mul_add(0.5 * sxx * sxx, hxy.mul_add(sxx * syx, hyy * (0.5 * syx.mul_add(syx, syy * syy))));
            let control = dx.mul_add(slope_x, dy.mul_add(slope_y, -mean));

            self.gain[lane] = value(SOURCE) - control.mul_add(value(DECAY), control);
            (self.previous[0][lane], self.previous[1][lane]) = (x, y);
            // The drift may be below the rounding of the position, so it rides on the noise.
            self.position[0][lane] = x + (dx + motion(DRIFT));
            self.position[1][lane] = y + (dy + motion(DRIFT + 1));
        }
    }

    /// The part of a step in double precision. In the same loop it would halve the width of the rest.
    #[inline(always)]
    fn accumulate(&mut self) {
        for lane in 0..LANES {
            let weight = self.weight[lane];
            self.sum[lane] = weight.mul_add(f64::from(self.gain[lane]), self.sum[lane]);
            self.weight[lane] = weight.mul_add(f64::from(self.values[DECAY][lane]), weight);
        }
    }

    #[inline(always)]
    fn locate(&mut self, side: f32) {
        let nearest = |coordinate: f32| {
            let above = if coordinate > 0.0 { coordinate } else { 0.0 };
            (if above < side - 1.0 { above } else { side - 1.0 } + ROUNDER) - ROUNDER
        };
        for lane in 0..LANES {
            let (column, row) = (nearest(self.position[0][lane]), nearest(self.position[1][lane]));
            (self.middle[0][lane], self.middle[1][lane]) = (column, row);
            self.cell[lane] = (row.mul_add(side, column) + ROUNDER).to_bits() - ROUNDER.to_bits();
        }
    }
}
