//! The step of the three released formulas, with the very random numbers of their own loop. With it, a
//! colouring leaves their stochastic counts as they are.

use super::interpret::Environment;
use super::program::{Block, Id, Op, Program};
use crate::number::{Real, System};

impl Program {
    /// This is the program of one of them, and `julia` is its constant as the loop converts it.
    ///
    /// The loop draws one run of numbers for each z: first to test it, and then to step from it.
    pub fn draw_as_named_loop(&mut self, system: System, folds: bool, conjugates: bool, julia: [Option<Real>; 2]) {
        for (slot, part) in (2..).zip(julia) {
            if let (Some(part), Some(Op::Constant(index))) = (part, self.start.stored(slot).map(|id| self.start.op(id)))
            {
                self.constants[index] = part;
            }
        }
        // A sum of floats draws as much as a product does, and one in fixed point draws nothing.
        let sum = u32::from(!system.format.is_fixed_point());
        let mut block = Block { nodes: Vec::new(), stores: Vec::new(), ends: 0, test: 0 };
        let [x, y, u, v] = [0, 1, 2, 3].map(|slot| block.push(Op::Load(slot)));
        let mut push = |op, draw, skips| {
            let id = block.push(op);
            (block.nodes[id].draw, block.nodes[id].skips) = (draw, skips);
            id
        };
        let squares = |push: &mut dyn FnMut(Op, u32, u32) -> Id, z: [Id; 2], draw| {
            let [x, y] = z.map(|part| if folds { push(Op::Abs(part), 0, 0) } else { part });
            [x, y, push(Op::Mul(x, x), draw, 0), push(Op::Mul(y, y), draw, 1)]
        };
        let before = Environment::DRAW_BEFORE;
        let [x, y, xx, yy] = squares(&mut push, [x, y], before);
        let xy = push(Op::Mul(x, y), before, 2 + sum);
        let (twice, difference) = (push(Op::Add(xy, xy), before, 4 * sum), push(Op::Sub(xx, yy), before, 5 * sum));
        let re = push(Op::Add(difference, u), before, 6 * sum);
        let im = push(if conjugates { Op::Sub(v, twice) } else { Op::Add(twice, v) }, before, 7 * sum);
        let [.., xx, yy] = squares(&mut push, [re, im], 0);
        let norm = push(Op::Add(xx, yy), 0, 2 * sum);
        let test = push(Op::Escaped(norm), 0, 0);
        self.turns = vec![Block { stores: vec![(0, re), (1, im)], ends: test, test, ..block }];
    }
}
