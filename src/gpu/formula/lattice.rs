//! Writes a lattice map's statements as `next_point`.

use crate::error::{Result, bad_input};
use crate::formula::{IntegerOp, IntegerProgram};
use crate::gpu::layout;
use crate::gpu::shader::{Shader, bytes_of_each};
use crate::number::Raw;

pub fn add_lattice_map(shader: &mut Shader, program: &IntegerProgram) -> Result<()> {
    const MAX_OPERATIONS: usize = 1000;
    if program.bits > IntegerProgram::MAX_GPU_BITS {
        return Err(bad_input!(
            "this map's values could need {} bits, and a shader has {}; use --backend cpu, or lower powers",
            program.bits,
            IntegerProgram::MAX_GPU_BITS
        ));
    } else if program.ops.len() > MAX_OPERATIONS {
        return Err(bad_input!("this map is too long for a shader; use --backend cpu"));
    }
    // A parameter may come to need the widest.
    let limbs =
        shader.add_word(if program.reads_parameters { IntegerProgram::MAX_GPU_BITS } else { program.bits } as u32);
    let entries = |constant| {
        let (value, largest) = (i128::try_from(constant).unwrap_or_default() as Raw, Raw::MAX >> (128 - 32 * limbs));
        [value, largest.checked_div(value).unwrap_or(0)].map(layout::limbs)
    };
    shader.tables[0] = bytes_of_each(program.constants.iter().map(entries));

    let source = &mut shader.source;
    source.import("formula/lattice");
    source.line("fn next_point(point: vec2<i32>) -> vec2<i32> {");
    for (id, &op) in program.ops.iter().enumerate() {
        let value = match op {
            IntegerOp::Coordinate(side) => format!("whole_of(point[{side}])"),
            IntegerOp::Constant(index) => format!("whole_constant({index}u)"),
            IntegerOp::Add(a, b) => format!("word_add(v{a}, v{b})"),
            IntegerOp::Sub(a, b) => format!("word_sub(v{a}, v{b})"),
            IntegerOp::Mul(a, b) => format!("whole_mul(v{a}, v{b})"),
            IntegerOp::Floor(a, divisor) => format!("whole_floor(v{a}, {divisor}u)"),
            IntegerOp::Less(a, b) => format!("whole_less(v{a}, v{b})"),
            IntegerOp::Select { test, first, second } => format!("select(v{first}, v{second}, word_is_zero(v{test}))"),
        };
        source.line(format_args!("    let v{id} = {value};"));
    }
    let [x, y, lost] = program.results;
    source.line(format_args!("    return point_of(v{x}, v{y}, v{lost});\n}}"));
    Ok(())
}
