//! Bounds on how far each node of a graph moves when its inputs move a little.

use super::graph::{Graph, Node, Ring};
use super::rings::Rounded;
use crate::formula::Id;
use crate::number::FloatExp;

#[derive(Clone, Copy, Debug)]
pub struct Majorant {
    /// Of the terms of the first degree, as if none of them cancelled.
    pub linear: FloatExp,
    /// Of all higher terms, while no fold is crossed.
    pub rest: FloatExp,
}

impl Majorant {
    pub const ZERO: Self = Self { linear: FloatExp::ZERO, rest: FloatExp::ZERO };

    pub fn total(self) -> FloatExp {
        self.linear + self.rest
    }

    fn plus(self, other: Self) -> Self {
        Self { linear: self.linear + other.linear, rest: self.rest + other.rest }
    }

    fn times(self, factor: FloatExp) -> Self {
        Self { linear: self.linear * factor.abs(), rest: self.rest * factor.abs() }
    }
}

impl Graph {
    /// Works out the `bounds` of the nodes `ids`, which have these `values`, where each input moves by up to its `radius`.
    pub fn bound(
        &self,
        ring: &Rounded,
        ids: &[Id],
        values: &[FloatExp],
        radius: impl Fn(usize) -> FloatExp,
        bounds: &mut [Majorant],
    ) {
        for &id in ids {
            bounds[id] = match self.nodes[id] {
                Node::Input(index) => Majorant { linear: radius(index), ..Majorant::ZERO },
                Node::Add(a, b) | Node::Sub(a, b) => bounds[a].plus(bounds[b]),
                Node::Mul(a, b) => {
                    let Majorant { linear, rest } = bounds[a].times(values[b]).plus(bounds[b].times(values[a]));
                    Majorant { linear, rest: rest + bounds[a].total() * bounds[b].total() }
                }
                Node::Scale(index, a) => bounds[a].times(ring.constant(index)),
                Node::Signed(_, a) => bounds[a],
                _ => Majorant::ZERO,
            };
        }
    }
}
