//! Kalles Fraktaler's catalogue of polynomial formulas, by `FractalType`.

use crate::error::Result;
use crate::import::fields::Fields;
use crate::scene::Quadratic;

type TypeAndPower = (u32, u32);

/// The steps `complex(re, im) + c`: the parts, and the types with their powers. With X + Yi = z^p, each part is X or
/// Y, perhaps between bars, and perhaps times the signs a of x and b of y. A power of 0 is the file's own.
const PARTS: &[([&str; 2], &[TypeAndPower])] = &[
    (["|X|", "Y"], &[(3, 0)]),
    (["aX", "Y"], &[(11, 3), (27, 5)]),
    (["|X|", "-Y"], &[(5, 2), (22, 4), (29, 5)]),
    (["aX", "-Y"], &[(28, 5)]),
    (["X", "aY"], &[(16, 4)]),
    (["|X|", "aY"], &[(19, 4)]),
    (["X", "-aY"], &[(6, 2), (17, 4)]),
    (["|X|", "-aY"], &[(8, 2), (20, 4)]),
    (["X", "bY"], &[(12, 3), (15, 4)]),
    (["|X|", "bY"], &[(18, 4)]),
    (["X", "-bY"], &[(7, 2)]),
    (["|X|", "-bY"], &[(9, 2)]),
    (["X", "|Y|"], &[(13, 3), (21, 4)]),
    (["|X|", "|Y|"], &[(2, 0)]),
    (["aX", "-|Y|"], &[(10, 3), (30, 5)]),
    (["X", "a|Y|"], &[(34, 4)]),
    (["|X|", "a|Y|"], &[(37, 4)]),
    (["X", "b|Y|"], &[(36, 4)]),
    (["|X|", "b|Y|"], &[(39, 4), (90, 5)]),
    (["aX", "b|Y|"], &[(32, 5)]),
    (["X", "-b|Y|"], &[(35, 4)]),
    (["|X|", "-b|Y|"], &[(38, 4), (84, 3), (89, 5)]),
    (["aX", "-b|Y|"], &[(14, 3), (31, 5)]),
    (["X", "ab|Y|"], &[(24, 4)]),
    (["|X|", "ab|Y|"], &[(26, 4)]),
    (["X", "-ab|Y|"], &[(23, 4)]),
    (["|X|", "-ab|Y|"], &[(25, 4)]),
    (["-X", "-b|Y|"], &[(76, 3)]),
    (["bY", "-a|X|"], &[(85, 3), (87, 5)]),
    (["|Y|", "-a|X|"], &[(86, 3), (88, 5)]),
];

/// The other types of a fixed power: the type, the power, and the step before c is added. `A` is a parameter.
const STEPS: &[(u32, u32, &str)] = &[
    (33, 4, "z^2*fold(z)^2"),
    (40, 6, "z^3*fold(z)^3"),
    (41, 2, "fold(z)^2 - fold(z)"),
    (42, 3, "A*z^2 + z^3"),
    (43, 3, "A*z^2 - z^3"),
    (44, 3, "2*z^2 - z^3"),
    (45, 4, "A*z^2 + z^4"),
    (46, 4, "A*z^2 - z^4"),
    (47, 5, "A*z^2 + z^5"),
    (48, 5, "A*z^2 - z^5"),
    (49, 6, "A*z^2 + z^6"),
    (50, 6, "A*z^2 - z^6"),
    (51, 4, "z^2*fold(z^2)"),
    (52, 2, "complex(re(z)^2 - im(z)^2, 2*re(A)*re(z)*im(z) + im(A)*re(z)^2)"),
    (53, 2, "complex(re(z)^2 + im(z)^2, 2*re(A)*re(z)*im(z) + im(A)*re(z)^2)"),
    (69, 2, "complex(re(z)^2 - im(z)^2, 2*re(A)*abs(re(z)*im(z)) + im(A)*re(z)^2)"),
    (70, 2, "complex(re(z)^2 + im(z)^2, 2*re(A)*abs(re(z)*im(z)) + im(A)*re(z)^2)"),
    (75, 2, "complex(re(z)^2 - im(z)*abs(im(z)), 2*re(z)*im(z))"),
    (77, 3, "complex(re(z)^2 - im(z)^2*(3 + 4*im(z)), 2*re(z)*im(z))"),
    (78, 2, "complex(re(z)^2 - im(z)*abs(im(z)), 2*re(z)*abs(im(z)))"),
    (80, 4, "(z*fold(z) - z)^2"),
    (81, 4, "fold(z*fold(z) - z)^2"),
    (82, 4, "z = (z*fold(z) - z)^2; z = complex(abs(re(z)), im(z))"),
    (83, 4, "fold((z*fold(z) - z)^2)"),
    (91, 2, "complex(abs(re(z) + 1.75) - 1.75, -im(z))^2 - 77/16"),
];

pub struct Type {
    /// With c added.
    pub text: String,
    pub power: u32,
    pub named: Option<Quadratic>,
}

impl Type {
    pub fn read(fields: &Fields) -> Result<Self> {
        let field = fields.get("FractalType");
        let number = field.map_or(Ok(0), |field| field.whole(0..=u32::MAX))?;
        let own_power = |most| fields.get("Power").map_or(Ok(2), |field| field.whole(2..=most));
        let power = if number <= 4 { own_power(if number == 0 { 12 } else { 5 })? } else { 0 };
        match (Self::of(number, power), field) {
            (Some(known), _) => Ok(known),
            (None, field) => {
                let feature = "a formula that is not among Kalles Fraktaler's polynomials";
                Err(field.expect("type 0 is known").refusal(feature))
            }
        }
    }

    /// Only types 0 to 4 read the `power`.
    pub fn of(number: u32, power: u32) -> Option<Self> {
        let in_parts =
            PARTS.iter().find_map(|(parts, types)| Some((parts, types.iter().find(|own| own.0 == number)?.1)));
        let (power, step) = match number {
            0 => (power, format!("z^{power}")),
            1 => (power, format!("fold(z)^{power}")),
            4 => (power, format!("{}conj(z)^{power}", if power == 3 { "-" } else { "" })),
            54..=68 => {
                let (j, k) = (2..).flat_map(|sum| (1..sum).map(move |j| (j, sum - j))).nth(number as usize - 54)?;
                (j + k, format!("z^{j}*fold(z)^{k}").replace("^1", ""))
            }
            _ if let Some((parts, own)) = in_parts => {
                let power = if own == 0 { power } else { own };
                (power, format!("complex({}, {})", part(parts[0], power), part(parts[1], power)))
            }
            _ => STEPS.iter().find(|step| step.0 == number).map(|step| (step.1, step.2.into()))?,
        };
        let named = [(0, Quadratic::Mandelbrot), (1, Quadratic::BurningShip), (4, Quadratic::Tricorn)];
        let named = named.into_iter().find(|named| named.0 == number && power == 2).map(|named| named.1);
        Some(Self { text: step + " + c", power, named })
    }
}

/// A sign would be a jump, which perturbation cannot take. X or Y has the factor x or y, so it becomes a fold of that.
fn part(spelled: &str, power: u32) -> String {
    let (sign, is_re, is_folded) =
        (if spelled.starts_with('-') { "-" } else { "" }, spelled.contains('X'), spelled.contains('|'));
    let folded = |text: &str, is_folded| if is_folded { format!("abs({text})") } else { text.into() };
    if !spelled.contains(['a', 'b']) {
        return sign.to_owned() + &folded(&format!("{}(z^{power})", if is_re { "re" } else { "im" }), is_folded);
    }
    let [x, y] = [("x", 'a'), ("y", 'b')].map(|(part, sign)| folded(part, is_folded != spelled.contains(sign)));
    let (factors, rest) = match (is_re, power) {
        (true, 3) => (x, "x^2 - 3*y^2"),
        (true, _) => (x, "x^4 - 10*x^2*y^2 + 5*y^4"),
        (false, 2) => (format!("2*{x}*{y}"), ""),
        (false, 3) => (y, "3*x^2 - y^2"),
        (false, 4) => (format!("4*{x}*{y}"), "x^2 - y^2"),
        (false, _) => (y, "5*x^4 - 10*x^2*y^2 + y^4"),
    };
    let rest = if rest.is_empty() { String::new() } else { format!("*{}({rest})", if is_folded { "abs" } else { "" }) };
    format!("{sign}{factors}{rest}").replace('x', "re(z)").replace('y', "im(z)")
}
