//! The engines, as plain scalar definitions: what `cpu` and `gpu` must agree with.
//!
//! A [`Kernel`] says what to compute at a point, a [`Grid`] says where the points are, and a
//! [`Field`] holds the values of one [`Tile`].

pub mod deep;
pub mod escape;
mod field;
mod grid;
pub mod iteration;
pub mod judge;
pub mod lattice;
pub mod orbit;
pub mod perturbed;
mod placement;
mod plain;
mod points;
pub mod round;
pub mod smooth;

pub use field::Field;
pub(crate) use field::{Channel, Count, Values};
pub use grid::{Grid, Tile};
pub use placement::Placement;
pub use plain::compute as compute_plain;
pub use points::{Points, Target};

/// An engine with its constants worked out. It does not depend on the size of the picture.
#[derive(Debug)]
pub enum Kernel {
    Escape(escape::Escape),
    Deep(deep::Deep),
    /// Any other polynomial formula at depth.
    Perturbed(Box<perturbed::Perturbed>),
    Round(round::Round),
    Lattice(lattice::Lattice),
    /// A program in the formula language, of the escape or the round engine.
    Iteration(Box<iteration::Iteration>),
    Survey(Box<dyn Survey>),
}

/// Counts that a tool of comparison works out by a method of its own, on the CPU.
pub trait Survey: std::fmt::Debug + Send + Sync {
    fn compute(&self, grid: &Grid, tile: Tile, progress: &crate::progress::Progress) -> Vec<Count>;

    /// What the user should know of the samples computed so far.
    fn note(&self) -> Option<String> {
        None
    }
}

impl Kernel {
    /// What a sample's point is converted to, for kernels that take converted points.
    pub fn target(&self) -> Option<Target> {
        match self {
            Self::Escape(escape) => Some(escape.target()),
            Self::Round(round) => Some(round.target()),
            Self::Lattice(lattice) => Some(lattice.target()),
            Self::Iteration(iteration) => Some(iteration.target()),
            Self::Deep(_) | Self::Perturbed(_) | Self::Survey(_) => None,
        }
    }

    /// What makes its samples of its orbits, if a program does.
    pub fn iteration(&self) -> Option<&iteration::Iteration> {
        match self {
            Self::Iteration(iteration) => Some(iteration),
            Self::Perturbed(perturbed) => Some(&perturbed.observer),
            _ => None,
        }
    }

    /// What its fields hold, in the order of their names.
    pub fn channels(&self) -> Vec<Channel> {
        match self {
            Self::Iteration(iteration) => iteration.channels(),
            Self::Perturbed(perturbed) => perturbed.observer.channels(),
            Self::Round(_) => vec![Channel::ValueIm, Channel::ValueRe],
            Self::Escape(_) | Self::Deep(_) | Self::Lattice(_) | Self::Survey(_) => {
                vec![Channel::Count, Channel::Fraction]
            }
        }
    }
}
