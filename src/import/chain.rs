//! The chains of folds, negations and powers in which Kalles Fraktaler and Fraktaler 3 write a step, as our own text.

use super::quadratic::{Step, Variant};
use super::term::{Kind, Term};
use crate::error::Result;
use crate::scene::{Scene, Value};

/// The highest power that our language takes by multiplying.
pub const MAX_POWER: u32 = 1024;

/// A step so far: some statements, and what z is after them.
pub struct Chain {
    statements: Vec<String>,
    pub z: Term,
}

/// What another program's formula has become.
pub enum Translation {
    Named(Variant),
    /// The text of each turn.
    Turns(Vec<String>),
}

pub fn variable(name: &str) -> Term {
    Term::name(name, Kind::Complex)
}

/// Every digit of the double, since a deep view needs just that value.
pub fn exact(value: f64) -> Term {
    Term::number(format!("{:.1074}", value + 0.0).trim_end_matches('0'))
}

/// `z` after the folds and negations among `steps`.
pub fn reflected(z: Term, steps: &[Step]) -> Term {
    let (folded, negated) = Step::reflection(steps);
    let part = |part: usize| {
        let own = z.exact_call(["re", "im"][part], Kind::Real);
        if folded[part] { own.exact_call("abs", Kind::Real) } else { own }
    };
    let z = match folded {
        [false, false] => z,
        [true, true] => z.exact_call("fold", Kind::Complex),
        _ => Term::complex(part(0), part(1)),
    };
    let z = if negated[0] == negated[1] { z } else { z.exact_call("conj", Kind::Complex) };
    if negated[0] { z.negative() } else { z }
}

pub fn raised(z: Term, power: u32) -> Term {
    if power == 1 { z } else { z.power(Term::whole(power as i32)) }
}

impl Chain {
    pub fn new() -> Self {
        Self { statements: Vec::new(), z: variable("z") }
    }

    /// Assigns what has been gathered, and gives the variable z.
    pub fn settle(&mut self) -> Term {
        let gathered = std::mem::replace(&mut self.z, variable("z"));
        self.statements.extend((gathered.text != "z").then(|| format!("z = {}", gathered.text)));
        variable("z")
    }

    /// Keeps z as it now is in `name`.
    pub fn store(&mut self, name: &str) {
        self.settle();
        self.statements.push(format!("{name} = z"));
    }

    pub fn take(&mut self, steps: &[Step]) {
        for run in steps.split_inclusive(|step| matches!(step, Step::Power(_))) {
            let z = reflected(self.settle(), run);
            self.z = if let Some(&Step::Power(power)) = run.last() { raised(z, power) } else { z };
        }
    }

    /// As statements, with c added.
    pub fn statements(mut self) -> String {
        self.statements.push(format!("z = {}", self.z.with('+', variable("c")).text));
        self.statements.join("; ")
    }

    /// Likewise, but as a bare expression where that will do.
    pub fn text(self) -> String {
        if self.statements.is_empty() { self.z.with('+', variable("c")).text } else { self.statements() }
    }
}

impl Translation {
    /// Call it once the scene has the file's view and parameters.
    pub fn apply(self, scene: &mut Scene) -> Result<()> {
        match self {
            Self::Named(variant) => variant.apply(scene),
            Self::Turns(turns) => {
                let is_one = turns.iter().all(|turn| *turn == turns[0]);
                scene.assign("escape.formula", &Value::texts(if is_one { &turns[..1] } else { &turns }))?;
            }
        }
        super::check_translated(scene)
    }
}
