//! Orbits of any formula. A pass takes the operations that make its z, and then tests that.

use std::sync::Arc;

use super::{Detail, Operation, Pass, Passes, Stored, Z_AND_C};
use crate::engine::iteration::Iteration;
use crate::formula::{Block, Id, Interpreter, Op, Program, Variable};
use crate::names::Named;
use crate::number::{Definition, Function, Raw, with_scalar};

pub fn orbit(iteration: Arc<Iteration>, point: [Raw; 2], position: [i64; 2], detail: Detail) -> Passes {
    with_scalar!(iteration.system(), iteration.environment.limit, |arithmetic| {
        let ([re, im], [column, row]) = (point, position.map(|whole| iteration.whole(whole)));
        let mut orbit = Interpreter::new(arithmetic, &iteration.plain, [re, im, column, row], iteration.rng(position));
        let mut has_ended = false;
        Box::new((0..=iteration.iterations).map_while(move |step| {
            (!has_ended).then(|| {
                has_ended = orbit.run(iteration.plain.block(step), &iteration.environment, step);
                describe(&iteration, &orbit, step, has_ended, detail)
            })
        }))
    })
}

/// The variables other than z. c and the pixel are worth showing only where a text assigns to them.
pub fn assigned(program: &Program) -> impl Iterator<Item = &Variable> {
    program.variables.iter().skip(1).filter(|variable| program.texts.iter().any(|text| text.assigns_to(&variable.name)))
}

fn describe<A: Definition>(
    iteration: &Iteration,
    orbit: &Interpreter<A>,
    step: u32,
    escaped: bool,
    detail: Detail,
) -> Pass {
    let (program, z) = (&iteration.plain, [0, 1].map(|slot| orbit.slot(slot)));
    let block = program.block(step);
    let taken = (0..block.nodes.len()).filter(|&id| block.nodes[id].guard.is_none_or(|guard| orbit.held(guard)));
    let variables = (detail >= Detail::Variables).then(|| assigned(program)).into_iter().flatten();
    let ranged = taken.clone().filter(|_| detail >= Detail::Ranges).map(|id| (id, block.op(id)));
    let value = |id: Id| iteration.system().to_f64(orbit.outcome(id).0);
    let operations = taken.clone().filter(|_| detail >= Detail::Operations);
    Pass {
        z: z.map(|raw| iteration.system().to_f64(raw)),
        stored: Stored::Bits(z),
        c: [2, 3].map(|slot| orbit.slot(slot)),
        other_slots: (Z_AND_C..program.slots).map(|slot| orbit.slot(slot)).collect(),
        results: ranged
            .clone()
            .filter(|(_, op)| !op.is_test() && !matches!(op, Op::Call(..)))
            .map(|(id, _)| value(id))
            .collect(),
        casts: ranged
            .filter_map(|(_, op)| if let Op::Cast(operand, _) = op { Some(value(operand)) } else { None })
            .collect(),
        overflowed: taken.clone().any(|id| orbit.outcome(id).1),
        escaped,
        variables: variables
            .map(|variable| (variable.name.clone(), variable.slots.clone().map(|slot| orbit.slot(slot)).collect()))
            .collect(),
        operations: operations.filter_map(|id| operation(program, block, orbit, id)).collect(),
    }
}

/// `None` for a node that only moves or tests values.
fn operation<A: Definition>(program: &Program, block: &Block, orbit: &Interpreter<A>, id: Id) -> Option<Operation> {
    let op = block.op(id);
    let (name, operands) = match op {
        Op::Add(..) => ("add".into(), op.operands()),
        Op::Sub(..) => ("sub".into(), op.operands()),
        Op::Mul(..) => ("mul".into(), op.operands()),
        Op::Div(..) => ("div".into(), op.operands()),
        Op::Fma(..) => ("fma".into(), op.operands()),
        Op::Abs(_) => ("abs".into(), op.operands()),
        Op::Whole(_, rule) => (format!("whole {rule}"), op.operands()),
        Op::Cast(_, target) => (format!("cast {}", program.casts[target]), op.operands()),
        Op::Part(call, part) => {
            let Op::Call(signature, [x, y, u, v]) = block.op(call) else { return None };
            let (is_power, name) = (signature.function == Function::Power, signature.function.name());
            let arguments =
                [(x, true), (y, signature.is_complex), (u, is_power), (v, is_power && signature.is_complex)];
            let name = format!("{} {}", if is_power { "power" } else { name }, ["re", "im"][part]);
            (name, arguments.into_iter().filter(|argument| argument.1).map(|argument| argument.0).collect())
        }
        Op::Load(_) | Op::Point(_) | Op::Constant(_) | Op::Step | Op::Call(..) | Op::Rough(..) | Op::Select { .. } => {
            return None;
        }
        Op::Undefined(_)
        | Op::Compare(..)
        | Op::Escaped(_)
        | Op::Finite(_)
        | Op::Truth(_)
        | Op::And(..)
        | Op::Or(..)
        | Op::Not(_) => {
            return None;
        }
    };
    let ((result, overflowed), origin) = (orbit.outcome(id), block.nodes[id].origin.clone());
    Some(Operation {
        name,
        operands: operands.into_iter().map(|id| orbit.outcome(id).0).collect(),
        result,
        overflowed,
        source: origin
            .map(|(text, span)| program.texts[text].source[span].split_whitespace().collect::<Vec<_>>().join(" ")),
    })
}
