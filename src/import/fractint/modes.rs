//! The inside, outside, potential, decomposition and `logmap` modes, as colourings that give a palette index.

use std::sync::LazyLock;

use super::orbit::Counting;
use super::{numbers, setting, version};
use crate::error::Result;
use crate::formula::Side;
use crate::import::fields::{Field, Fields};
use crate::import::pieces::{Joined, Pieces};
use crate::scene::Scene;

static PIECES: LazyLock<Pieces> = LazyLock::new(|| Pieces::new(include_str!("colorings.toml")));

/// A key, the values that leave the picture plain, and what any other value asks for.
const UNHONOURED: [(&str, &[&str], &str); 4] = [
    ("distest", &["0", "0/0"], "distance estimation"),
    ("finattract", &["no", "n", "0"], "colours in the basins of attractors"),
    ("ranges", &[], "colouring by ranges"),
    ("logmode", &["fly", "table"], "a logmap that starts at the least count on the frame's edge"),
];

/// A piece's name, and the numbers of its key.
type Chosen = (String, [f64; 2]);

fn plain(name: &str) -> Chosen {
    (name.into(), [0.0; 2])
}

/// Gives the scene its colourings. Returns the index of the inside's colour, if it has just one.
pub fn read(fields: &Fields, counting: &Counting, scene: &mut Scene, notes: &mut Vec<String>) -> Result<Option<usize>> {
    let unhonoured = |&(key, plain, look): &(&str, &[&str], &str)| {
        Some(fields.get(key).filter(|field| !field.says(plain))?.unhonoured(look))
    };
    notes.extend(UNHONOURED.iter().filter_map(unhonoured));
    let logmap = logmap(fields, notes)?;
    let mut sides = [outside(fields, notes)?, Vec::new()];
    sides[0].extend(logmap.clone());

    let mode = fields.get("inside").map_or("1".into(), |field| field.value.to_ascii_lowercase());
    let piece = format!(
        "inside-{}",
        match &*mode {
            "epscross" => "epsiloncross",
            "bof" => "bof60",
            own => own,
        }
    );
    let mut index = None;
    match &*mode {
        "maxiter" | "-1" => index = Some(if logmap.is_some() { 255 } else { counting.maxiter as usize }),
        "period" => scene.choose_coloring(Side::Inside, "period")?,
        _ if let Ok(number) = mode.parse() => index = Some(number),
        _ if matches!(&*piece, "inside-epsiloncross" | "inside-startrail") => {
            sides[0].push(plain(&piece));
            sides[1] = vec![("outside-number".into(), [counting.maxiter.into(), 0.0]), plain(&piece)];
        }
        _ if PIECES.get(&piece).is_some() => sides[1] = [plain(&piece)].into_iter().chain(logmap).collect(),
        _ => notes.extend(fields.get("inside").map(|field| field.unhonoured("an unknown colouring"))),
    }

    let proximity = fields.get("proximity").map(numbers::<1>).transpose()?.map_or(0.01, |[proximity]| proximity);
    let shared = [
        ("maxiter", counting.maxiter.into()),
        ("proximity", proximity),
        ("bailout", counting.bailout),
        ("half_turn", if version(fields) <= 2002 { 180.0 } else { 256.0 }),
        ("lead", u8::from(counting.leads).into()),
        ("fallback", u8::from(version(fields) >= 1961).into()),
    ];
    for (side, chosen) in [Side::Outside, Side::Inside].into_iter().zip(sides).filter(|(_, chosen)| !chosen.is_empty())
    {
        let mut joined = Joined::default();
        for (name, [a, b]) in
            (side == Side::Outside).then(|| plain("count")).into_iter().chain(chosen).chain([plain("index")])
        {
            joined.add(
                PIECES.get(&name).expect("only pieces that exist are chosen"),
                &[&shared[..], &[("a", a), ("b", b)]].concat(),
            );
        }
        joined.give_to(scene, side)?;
    }
    Ok(index)
}

/// A potential hides all else. Decomposition and biomorphs hide the outside's mode, but not its number.
fn outside(fields: &Fields, notes: &mut Vec<String>) -> Result<Vec<Chosen>> {
    if let Some([top, slope]) = setting(fields, "potential", 0.0)? {
        return Ok(vec![("potential".into(), [top.min(256.0), slope])]);
    }
    let field = fields.get("outside").filter(|field| !field.says(&["iter", "-1"]));
    let (mut chosen, name) = (Vec::new(), field.map(|field| format!("outside-{}", field.value.to_ascii_lowercase())));
    match field.zip(name) {
        Some((field, _)) if let Ok(index) = field.value.parse::<u8>() => {
            return Ok(vec![("outside-number".into(), [index.into(), 0.0])]);
        }
        Some((field, name)) if PIECES.get(&name).is_some() && !field.says(&["number"]) => {
            chosen.extend([plain(&name), plain("in-range")])
        }
        Some((field, _)) => notes.push(field.unhonoured("an unknown colouring")),
        None => {}
    }
    if let Some([sectors]) = setting(fields, "decomp", 0.0)? {
        return Ok(vec![("decomp".into(), [sectors, 0.0])]);
    }
    chosen.extend(setting(fields, "biomorph", -1.0)?.map(|[index]| ("biomorph".into(), [index, 0.0])));
    Ok(chosen)
}

fn logmap(fields: &Fields, notes: &mut Vec<String>) -> Result<Option<Chosen>> {
    let Some(field): Option<&Field> = fields.get("logmap").filter(|field| !field.says(&["no", "n", "0"])) else {
        return Ok(None);
    };
    let [first] = match () {
        _ if field.says(&["yes", "y"]) => [1.0],
        _ if field.says(&["old", "o"]) => [-1.0],
        _ => numbers(field)?,
    };
    notes.extend((first.abs() == 2.0).then(|| field.unhonoured("a start at the least count on the frame's edge")));
    let name = match first {
        -1.0 => "logmap-old",
        ..0.0 => "logmap-root",
        _ => "logmap",
    };
    Ok(Some((name.into(), [if first.abs() <= 2.0 { 0.0 } else { first.abs() }, 0.0])))
}
