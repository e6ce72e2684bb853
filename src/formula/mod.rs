//! The formula language: text is parsed once into a [`Program`] of real operations, and every back end
//! and tool is derived from that. It knows no scene, GPU or thread. `docs/formulas.md` is its manual.
//!
//! ```text
//! text → token → syntax → lower (escape, round) → Program → simplify, interpret
//!                       → lower (coloring)       ↘ derivative → watcher → ending
//!                                                 ↘ polynomial → its perturbed step
//!                       → lattice → IntegerProgram
//! ```

mod builder;
mod built_in;
mod calls;
mod coloring;
mod crossing;
mod derivative;
mod derived;
mod ending;
mod escape;
mod fault;
mod growth;
mod integers;
mod interpret;
mod lattice;
mod lower;
mod parameters;
pub mod polynomial;
mod program;
mod quadratic;
mod round;
mod simplify;
mod syntax;
pub mod table;
#[cfg(test)]
mod tests;
mod token;
mod value;
mod watcher;

pub use built_in::{BuiltIn, BuiltInColoring};
pub use calls::usages;
pub use coloring::{ColoringRecipe, Side};
pub use derived::tame;
pub use ending::{Behavior, Ending};
pub use escape::EscapeRecipe;
pub use fault::{EXCERPT_MARGIN, Fault};
pub use interpret::{Environment, Interpreter};
pub use lattice::{IntegerOp, IntegerProgram};
pub use parameters::{Parameter, Parameters};
pub use program::{Block, Id, Op, Program, Relation, Variable};
pub use round::{Measure, RoundRecipe, RoundStep};
pub use syntax::Text;
#[cfg(test)]
pub use tests::assert_back_ends_give;
pub use watcher::{Colorings, Given, Watcher};

/// The bytes of one text.
pub const MAX_LENGTH: usize = 1 << 16;
/// Brackets, branches, signs and powers within one another.
pub const MAX_NESTING: usize = 64;
/// Real operations, in all of a scene's texts together.
pub const MAX_OPERATIONS: usize = 20_000;
/// Of variables, and of parameters.
pub const MAX_NAMES: usize = 256;
/// The formulas of a hybrid.
pub const MAX_TURNS: usize = 256;
