//! `roundel new`: a commented problem file to start from.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use clap::{ValueEnum, ValueHint};

use super::starter;
use crate::frame::{self, Failure, Result};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The file to write, or - for standard output
    #[arg(default_value = "problem.toml", value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// The example to copy
    #[arg(long, value_name = "NAME", value_enum, default_value_t = Example::Starter)]
    example: Example,
    /// Start from the shape in this drawing, with its names
    #[arg(long, value_name = "DRAWING", conflicts_with = "example", value_hint = ValueHint::FilePath)]
    from: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Example {
    /// A plate with a hole, and every common key explained
    Starter,
    /// Conduction in fins that are cooled by convection
    HeatSink,
    /// The stress in a shaft with a keyway
    Torsion,
    /// The fringing field of two plates
    Capacitor,
    /// Viscous flow past a post between two plates
    HeleShaw,
    /// Wind-driven circulation with a western boundary current
    OceanGyre,
    /// Heat lost through a balcony that pierces the insulation
    ThermalBridge,
    /// The capacitance of a track on a circuit board
    Microstrip,
    /// A transmission line of two tracks, one of which floats
    Crosstalk,
    /// The conductivity of a composite, from one periodic cell
    UnitCell,
    /// The pumping rate that keeps a building pit dry
    WellField,
    /// The time that a steel bar takes to cool in oil
    Quench,
    /// The cutoff frequencies of a ridged waveguide
    Waveguide,
}

impl Example {
    fn text(self) -> &'static str {
        match self {
            Self::Starter => include_str!("../../../data/starter.toml"),
            Self::HeatSink => include_str!("../../../data/gallery/heat-sink.toml"),
            Self::Torsion => include_str!("../../../data/gallery/torsion.toml"),
            Self::Capacitor => include_str!("../../../data/gallery/capacitor.toml"),
            Self::HeleShaw => include_str!("../../../data/gallery/hele-shaw.toml"),
            Self::OceanGyre => include_str!("../../../data/gallery/ocean-gyre.toml"),
            Self::ThermalBridge => include_str!("../../../data/gallery/thermal-bridge.toml"),
            Self::Microstrip => include_str!("../../../data/gallery/microstrip.toml"),
            Self::Crosstalk => include_str!("../../../data/gallery/crosstalk.toml"),
            Self::UnitCell => include_str!("../../../data/gallery/unit-cell.toml"),
            Self::WellField => include_str!("../../../data/gallery/well-field.toml"),
            Self::Quench => include_str!("../../../data/gallery/quench.toml"),
            Self::Waveguide => include_str!("../../../data/gallery/waveguide.toml"),
        }
    }
}

pub(super) fn run(Arguments { file, example, from }: Arguments) -> Result<()> {
    // What the tests expect of an example stops being true at the first edit.
    let is_for_tests = |line: &&str| line.starts_with("# expect:") || line.starts_with("# reference:");
    let text = match from {
        Some(drawing) => starter::for_drawing(&drawing, file.parent().unwrap_or(Path::new("")))?,
        None => example.text().split_inclusive('\n').filter(|line| !is_for_tests(line)).collect(),
    };
    if file.as_os_str() == "-" {
        return frame::deliver_text(&text);
    }
    let name = file.display();
    let created = File::create_new(&file).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => Failure::input(format!("{name} exists already: choose another name")),
        _ => Failure::writing(&file)(cause),
    })?;
    if let Err(cause) = roundel_artifact::write_and_close(created, |out| out.write_all(text.as_bytes())) {
        // Part of a file would be in the way of the next attempt.
        let _ = std::fs::remove_file(&file);
        return Err(Failure::writing(&file)(cause));
    }
    frame::print(&format!("Wrote {name}. Edit it, then:\n  roundel check {name}\n  roundel run {name}"));
    Ok(())
}
