//! The engines, as plain scalar definitions: what `cpu` and `gpu` must agree with.
//!
//! A [`Kernel`] says what to compute at a point, a [`Grid`] says where the points are, and a
//! [`Field`] holds the values of one [`Tile`].

pub mod deep;
pub mod escape;
pub mod failure;
mod field;
mod grid;
pub mod judge;
pub mod lattice;
pub mod orbit;
mod plain;
mod points;
pub mod round;
pub mod smooth;

pub use field::Field;
pub(crate) use field::{Count, Values};
pub use grid::{Grid, Tile};
pub use plain::compute as compute_plain;
pub use points::{Points, Target};

/// An engine with its constants worked out. It does not depend on the size of the picture.
#[derive(Debug)]
pub enum Kernel {
    Escape(escape::Escape),
    Deep(deep::Deep),
    Round(round::Round),
    Lattice(lattice::Lattice),
    Judge(Box<judge::Judge>),
    Failure(Box<failure::FailureMap>),
}

impl Kernel {
    /// What a sample's point is converted to, for kernels that take converted points.
    pub fn target(&self) -> Option<Target> {
        match self {
            Self::Escape(escape) => Some(escape.target()),
            Self::Round(round) => Some(round.target()),
            Self::Lattice(lattice) => Some(lattice.target()),
            Self::Deep(_) | Self::Judge(_) | Self::Failure(_) => None,
        }
    }
}
