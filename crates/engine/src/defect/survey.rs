//! Measuring the correction on each patch.

use rayon::prelude::*;
use roundel_field::Field;
use roundel_skeleton::Communicator;
use roundel_spectral::{Load, LocalError};

use super::{correction::Correction, points, unseen};
use crate::{
    circles::Circles,
    exempt::Exempt,
    fault::Fault,
    size::{largest, largest_among},
};

/// A circle with less than this share of the largest error does not lead, however its error peaks between targets.
const MINOR: f64 = 0.2;

/// So many circles with the largest errors get a closer look. The error may peak inside any of them.
const LEADERS: usize = 6;

/// The largest values where one patch serves the field.
#[derive(Clone, Copy)]
pub(super) struct Findings {
    /// Of |u|.
    pub(super) size: f64,
    /// Of the correction.
    pub(super) error: f64,
    /// Of the part of it that does not come through the knots.
    pub(super) own: f64,
    /// Of the error from features between the samples.
    pub(super) unseen: f64,
}

/// Those of each own patch. The field extends `u` at the knots. The one at a place among them `is_rough` if its degrees
/// converge slowly. Collective.
pub(super) fn survey(
    (circles, ranks): (&Circles, &dyn Communicator),
    (field, u, load): (&Field, &[f64], Load),
    correction: &Correction,
    is_rough: impl Fn(usize) -> bool + Sync,
) -> Result<Vec<Findings>, Fault> {
    let Circles { problem, cover, knots, .. } = circles;
    let (least_radius, start) = (problem.exempt_radius(), circles.own().start);
    let is_plain = |patch: usize| {
        let region = &cover.patches[patch];
        region.is_floating()
            && !region.is_outside
            && region.circle.radius > least_radius
            && problem.point_sources(region.circle).next().is_none()
    };
    let equation = circles.equation().with_constants(&field.constants);
    let on = |patch: usize, minor: f64, leads: bool| -> Result<Findings, LocalError> {
        let (region, solution) = (&cover.patches[patch], &field.expansions[patch]);
        let exempt = Exempt::near(problem, region);
        let unseen =
            if load.own && !region.is_outside { unseen::error(&equation, region, solution, &exempt)? } else { 0.0 };
        // Its targets sample a floating circle well enough, unless it may hold max |u| or the largest error.
        let at_targets = |values: &[f64]| largest(knots.targets(patch).iter().map(|&knot| values[knot as usize]));
        let size = circles.size_at(u, knots.targets(patch).iter().map(|&knot| knot as usize));
        let (error, own) = (at_targets(&correction.at_knots), correction.defects[patch - start]);
        let between = if is_rough(patch - start) { correction.tails[patch - start] } else { 0.0 };
        let is_minor = 0.0 < error && largest([own, error, between]) < minor;
        if is_minor && size < 0.95 * field.max_abs {
            return Ok(Findings { size, error, own, unseen });
        }
        let densely = (leads || is_rough(patch - start)) && !is_minor;
        let points = points::telling(problem, cover, knots, patch, (&exempt, solution), densely);
        let values = circles.on(patch, solution).values(&points).into_iter().zip(&points);
        let size = largest(values.filter(|&(_, &point)| problem.counts(point)).map(|(value, _)| value));
        if is_minor {
            return Ok(Findings { size, error, own, unseen });
        }
        let errors = circles.on(patch, &correction.total[patch]).values(&points);
        let carried = circles
            .extension(patch, &correction.at_knots, Load { columns: &correction.constants, ..Load::NONE })?
            .expansion;
        let carried = circles.on(patch, &carried).values(&points);
        let exposed = || points.iter().map(|&point| exempt.exposure(point)).zip(&errors);
        let error = largest(exposed().filter(|&(share, _)| share == 1.0).map(|(_, &error)| error));
        let own = exposed().zip(carried).filter(|((share, _), _)| *share > 0.0);
        let own = largest(own.map(|((share, all), carried)| (all - carried) * share));
        Ok(Findings { size, error, own, unseen })
    };
    // The walls come first, since they usually lead.
    let first =
        circles.each(ranks, |patch| (!is_plain(patch)).then(|| on(patch, 0.0, false)).transpose(), &|| Ok(()))?;
    let known =
        first.iter().zip(&correction.defects).map(|(found, &defect)| found.map_or(defect, |f| f.own.min(f.error)));
    let minor = MINOR * largest_among(ranks, known);
    let mut findings =
        circles.each(ranks, |patch| first[patch - start].map_or_else(|| on(patch, minor, false), Ok), &|| Ok(()))?;

    let mut leaders = Vec::from_iter(circles.own().zip(&mut findings));
    if leaders.len() > LEADERS {
        leaders.select_nth_unstable_by(LEADERS - 1, |(_, a), (_, b)| b.error.total_cmp(&a.error));
        leaders.truncate(LEADERS);
    }
    let rivals = ranks.joined(leaders.iter().map(|(_, found)| found.error).collect());
    leaders.retain(|(_, found)| rivals.iter().filter(|&&rival| rival > found.error).count() < LEADERS);
    let closer = leaders.par_iter_mut().try_for_each(|(patch, found)| {
        let Findings { size, error, own, unseen } = on(*patch, 0.0, true)?;
        **found =
            Findings { size: size.max(found.size), error: error.max(found.error), own: own.max(found.own), unseen };
        Ok(())
    });
    ranks.agree(closer.map(|()| findings).map_err(|error| circles.fault(error)))
}
