//! Reads a format's name: ours, or what others call the very same.

use std::str::FromStr;

use super::family::{count, pair};
use super::{FAMILIES, Format, Number};
use crate::error::{Error, Result, bad_input, quoted};
use crate::names;

/// One of our names, and others for it.
const ALIASES: [(&str, &str); 6] = [
    ("f64", "double float64 fp64 binary64"),
    ("f32", "float single float32 fp32 binary32"),
    ("f16", "half float16 fp16 binary16"),
    ("bf16", "bfloat16"),
    ("e8m10", "tf32 tensorfloat32 tensorfloat-32"),
    ("fixed32:7723", "fixed32"),
];

/// Python's modules, whose names of types may be pasted whole.
const MODULES: [&str; 7] = ["torch.", "ml_dtypes.", "jax.numpy.", "jnp.", "numpy.", "np.", "tf."];

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_ascii_lowercase();
        let name = MODULES.iter().find_map(|module| lower.strip_prefix(module)).unwrap_or(&lower);
        if name == "auto" {
            return Ok(Self::Auto);
        } else if let Some(meanings) = meanings_of(name) {
            return Err(bad_input!("{} means different things to different people; {meanings}", quoted(text)));
        }
        let name = ALIASES.iter().find(|alias| alias.1.split(' ').any(|other| other == name)).map_or(name, |it| it.0);
        own_name(name).or_else(|| sized_name(name)).unwrap_or_else(|| Err(unknown_format(text))).map(Self::Named)
    }
}

impl Format {
    /// What else it may be called, but for the spellings of `sized_name`.
    pub fn aliases(self) -> impl Iterator<Item = &'static str> {
        ALIASES.iter().filter(move |alias| alias.0 == self.to_string()).flat_map(|alias| alias.1.split(' '))
    }
}

fn own_name(name: &str) -> Option<Result<Format>> {
    FAMILIES.iter().find_map(|family| {
        let named = family.named.iter().find(|named| named.0 == name).map(|named| Ok(named.1));
        named.or_else(|| family.widths.as_ref().and_then(|widths| (widths.read)(name).map(widths.format)))
    })
}

/// As PyTorch and ml_dtypes have them, such as `float8_e4m3fn`. PyTorch keeps its FP4 in pairs.
fn sized_name(name: &str) -> Option<Result<Format>> {
    let sized = name.strip_prefix("float").or_else(|| name.strip_prefix("fp"))?;
    let (bits, layout) = sized.strip_suffix("_x2").unwrap_or(sized).split_once(['_', '-'])?;
    let format = own_name(layout)?.ok()?;
    (matches!(format, Format::Float(_)) && Some(format.bits()) == count(bits)).then_some(Ok(format))
}

/// What to write in place of a name that has more than one meaning.
fn meanings_of(name: &str) -> Option<String> {
    if let Some(fraction @ 1..128) = name.strip_prefix('q').and_then(count) {
        let word = (fraction + 1).next_power_of_two().max(8);
        let in_word = |bits: u32| format!("q{}.{fraction} in {bits} bits", bits - fraction);
        let wider = if word < 128 { format!(", or {}", in_word(2 * word)) } else { String::new() };
        return Some(format!("write qI.F with the sign among its I bits, such as {}{wider}", in_word(word)));
    }
    Some(String::from(match name.replace(['_', '-'], "").as_str() {
        "fp8" | "float8" | "f8" => {
            "choose e4m3fn or e5m2, which are OCP's, or e4m3fnuz or e5m2fnuz, which are AMD's and Graphcore's"
        }
        "fp8e4m3" => "choose e4m3fn, which is OCP's and reaches 448, or e4m3, which has infinities and reaches 240",
        "fp6" | "float6" | "f6" => "choose e2m3fn or e3m2fn, which are OCP's",
        "fp4" | "float4" | "f4" => "OCP's is e2m1fn; e2m1 has infinities",
        "posit" => "give the bits, as in posit16; before the standard of 2022, posit8e0 and posit16e1 were usual",
        _ => return None,
    }))
}

fn unknown_format(text: &str) -> Error {
    let named = FAMILIES.iter().flat_map(|family| family.named).map(|named| named.0);
    let aliases = ALIASES.iter().flat_map(|alias| alias.1.split(' '));
    let meant = names::meant("number format", text, ["auto"].into_iter().chain(named).chain(aliases));

    let is_unsigned = pair(&text.trim().to_ascii_lowercase(), "uq", '.').is_some();
    let hint = match meant {
        Some(name) => format!(" (did you mean \"{name}\"?)"),
        None if is_unsigned => " (fixed point is always signed here)".into(),
        None => String::new(),
    };
    bad_input!(
        "unknown number format {}{hint}; choose auto, f32, f64, f16, bf16, fixed32:s, qI.F (such as q4.28), eEmM (such as e4m3), e4m3fn or positN; `roundoff formats` lists all",
        quoted(text)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_names_that_people_type_are_read() {
        let names = "Float=f32 SINGLE=f32 double=f64 half=f16 FP16=f16 BFloat16=bf16 torch.bfloat16=bf16 TF32=e8m10 \
            np.float64=f64 torch.float8_e4m3fn=e4m3fn float8_e5m2=e5m2 ml_dtypes.float8_e4m3=e4m3 float8_e3m4=e3m4 \
            float8_e4m3fnuz=e4m3fnuz float8_e5m2fnuz=e5m2fnuz float6_e2m3fn=e2m3fn float6_e3m2fn=e3m2fn \
            float4_e2m1fn=e2m1fn torch.float4_e2m1fn_x2=e2m1fn FP8_E5M2=e5m2 Q1.15=q1.15 Posit16=posit16 \
            posit16e2=posit16 posit8E0=posit8e0 e5m10=f16 fixed32=fixed32:7723";
        for (typed, ours) in names.split_whitespace().filter_map(|pair| pair.split_once('=')) {
            assert_eq!(typed.parse::<Number>().unwrap().to_string(), ours);
            assert_eq!(ours.parse::<Number>().unwrap(), typed.parse().unwrap());
        }
    }

    #[test]
    fn a_name_with_two_meanings_or_none_is_refused_with_ours() {
        let refusals = [
            ("Q15", "q1.15 in 16 bits, or q17.15"),
            ("q31", "q1.31"),
            ("Q12", "q4.12"),
            ("fp8", "e4m3fn or e5m2"),
            ("FP8_E4M3", "reaches 448"),
            ("fp4", "e2m1fn"),
            ("posit", "posit16"),
            ("posit2", "from 3 to 32"),
            ("posit16e4", "from 0 to 3"),
            ("float6_e4m3fn", "unknown"),
            ("float8_e4m3b11fnuz", "unknown"),
            ("float8_e8m0fnu", "unknown"),
            ("e5m2fn", "unknown"),
            ("uq4.4", "signed"),
        ];
        for (typed, remedy) in refusals {
            let message = typed.parse::<Number>().unwrap_err().to_string();
            assert!(message.contains(remedy), "{typed}: {message}");
        }
    }
}
