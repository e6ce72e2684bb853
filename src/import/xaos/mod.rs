//! XaoS's `.xpf`: commands in parentheses, applied in order, with +Im pointing down.

mod orbit;
mod user;

use std::sync::LazyLock;

pub(super) use orbit::Row;

use super::fields::{Field, Fields, evenly_spaced, hex_color};
use super::pieces::{Joined, Pieces};
use super::{Extent, Loaded, text};
use crate::error::{Result, bad_input, quoted};
use crate::formula::Side;
use crate::scene::{Palette, Rgb, Scene};

/// Commands that are read, or that have no bearing on a still picture.
const COMMANDS: &str = "formula view angle maxiter bailout julia juliaseed perturbation plane \
    palette defaultpalette shiftpalette palettecolors filter outcoloring incoloring outtcoloring intcoloring \
    periodicity range solidguess fastmode fastrotate fastjulia cycling cyclingspeed autorotate rotationspeed \
    maxstep speedup letterspersec color textposition text textsleep clearscreen display message wait usleep \
    usrform usrforminit";

/// Commands that only make sense in an animation.
const MOTIONS: &str = "animateview moveview morphview morphjulia morphangle smoothmorph zoom unzoom stop zoomcenter";
pub const NO_ANIMATIONS: &str =
    "XaoS's animations are not read; save positions as .xpf files, and join them with `roundoff animate`";

/// Each of these makes a new palette.
const PALETTES: [&str; 3] = ["palette", "defaultpalette", "palettecolors"];
const COUNTS_A_COLOR: usize = 8;
/// The counts that one pass through our palette takes, where it stands for one that XaoS generates.
const GENERATED_PERIOD: f64 = 48.0;
/// The `outcoloring` that is our own plain one.
const SMOOTH: &str = "9";

/// Whether a text under another name starts with one of XaoS's commands.
pub fn wrote(text: &str) -> bool {
    let first = text::filled_lines(text).find(|(_, line)| !line.starts_with(';'));
    let name = first.and_then(|(_, line)| line.strip_prefix('(')?.split([' ', ')']).next());
    name.is_some_and(|name| {
        ["initstate", "formula", "view", "maxiter"].iter().chain(&PALETTES).any(|&known| known == name)
    })
}

pub fn read(text: &str) -> Result<Loaded> {
    let state = final_state(parse(text)?)?;
    let mut scene = Scene { iterations: 170, ..Scene::default() };
    let row = orbit::read(&state, &mut scene)?;
    let home = row.view();
    let extent = Some(read_view(&state, home, &mut scene)?);
    let mut loaded = Loaded { extent, ..scene.into() };
    read_looks(&state, row, &mut loaded)?;
    Ok(loaded)
}

/// The colours alone, whatever the formula.
pub fn palette(text: &str) -> Result<Palette> {
    let last = parse(text)?.into_iter().rfind(|command| command.is("initstate") || is_palette(command));
    let listed = last.filter(|command| command.is("palettecolors")).ok_or_else(|| {
        bad_input!("this holds no list of colours, since XaoS generates its palette; use a file with palettecolors")
    })?;
    listed_palette(&listed)
}

fn is_palette(command: &Field) -> bool {
    PALETTES.iter().any(|name| command.is(name))
}

fn listed_palette(field: &Field) -> Result<Palette> {
    let color = |word: &str| {
        let digits = word.strip_prefix('#').unwrap_or(word);
        hex_color(digits).ok_or_else(|| bad_input!("expected six hexadecimal digits, not {}", quoted(word)))
    };
    field.locate(field.value.split_whitespace().map(color).collect::<Result<Vec<Rgb>>>().and_then(evenly_spaced))
}

/// Each command becomes a field whose value is its arguments, parted by single spaces.
fn parse(text: &str) -> Result<Vec<Field>> {
    let mut commands = Vec::new();
    let mut open: Option<(usize, String)> = None;
    let (mut line, mut in_comment, mut in_string, mut is_escaped) = (1, false, false, false);
    for c in text.chars() {
        match (c, &mut open) {
            _ if in_comment => in_comment = c != '\n',
            (_, Some((_, words))) if in_string => {
                (in_string, is_escaped) = (c != '"' || is_escaped, c == '\\' && !is_escaped);
                words.push(if in_string { c } else { ' ' });
            }
            (';', open) => {
                in_comment = true;
                open.iter_mut().for_each(|(_, words)| words.push(' '));
            }
            ('(', None) => open = Some((line, String::new())),
            ('(', Some((start, _))) => {
                return Err(bad_input!("line {start}: commands cannot nest; close this one with a )"));
            }
            (')', Some((start, words))) => {
                let mut words = words.split_whitespace();
                let name = words.next().unwrap_or_default();
                commands.push(Field::new(*start, name, &words.collect::<Vec<_>>().join(" ")));
                open = None;
            }
            ('"', Some((_, words))) => {
                in_string = true;
                words.push(' ');
            }
            (_, Some((_, words))) => words.push(c),
            (_, None) if c.is_whitespace() => {}
            (_, None) => {
                let found = quoted(&c.to_string());
                return Err(bad_input!("line {line}: {found} is outside any command; start a comment with a ;"));
            }
        }
        line += usize::from(c == '\n');
    }
    match open {
        Some((start, _)) => Err(bad_input!("line {start}: this command has no closing ); the file may be cut short")),
        None if commands.is_empty() => Err(bad_input!("there is no command here; check that XaoS wrote the file")),
        None => Ok(commands),
    }
}

/// The commands that are still in force at the end.
fn final_state(commands: Vec<Field>) -> Result<Fields> {
    let mut state: Vec<Field> = Vec::new();
    for mut command in commands {
        if command.is("initstate") {
            state.clear();
            continue;
        }
        if MOTIONS.split(' ').any(|motion| command.is(motion)) {
            return Err(command.error(NO_ANIMATIONS));
        }
        if !COMMANDS.split(' ').any(|known| command.is(known)) {
            return Err(command.error("roundoff does not know this command, which may change the shape; remove it"));
        }
        if command.is("formula") {
            let reset = ["view", "angle", "perturbation", "julia", "juliaseed"];
            state.retain(|earlier| !reset.iter().any(|name| earlier.is(name)));
        }
        if is_palette(&command) {
            state.retain(|earlier| !is_palette(earlier) && !earlier.is("shiftpalette"));
        }
        // Shifts add up.
        if let Some(earlier) = state.iter().find(|earlier| command.is("shiftpalette") && earlier.is("shiftpalette")) {
            command.value = (earlier.real()?.to_f64() + command.real()?.to_f64()).to_string();
        }
        if command.is("filter") && command.value.starts_with("'anti ") {
            command = Field::new(command.line, "anti", &command.value["'anti ".len()..]);
        }
        if command.is("filter") && command.value.ends_with("#f") {
            continue;
        }
        state.retain(|earlier| !earlier.is(&command.key));
        state.push(command);
    }
    Ok(Fields(state))
}

fn read_view(state: &Fields, home: &str, scene: &mut Scene) -> Result<Extent> {
    let home = Field::new(1, "view", home);
    let view = state.get("view").unwrap_or(&home);
    let numbers = view.reals(' ', 4..=4)?;
    let (width, height) = (&numbers[2], &numbers[3]);
    if !width.is_positive() || !height.is_positive() {
        return Err(view.error("the width and the height must be above zero"));
    }
    // XaoS shows at least that width and that height, with square pixels.
    let extent = Extent([width.clone(), height.clone()]);
    view.set(scene, "view.span", extent.span_in(scene.size))?;
    scene.view.center = [numbers[0].clone(), numbers[1].clone()];
    scene.view.mirror = true;
    if let Some(angle) = state.get("angle") {
        angle.set(scene, "view.rotation", -&angle.real()?)?;
    }
    Ok(extent)
}

fn read_looks(state: &Fields, row: &Row, Loaded { scene, warnings, .. }: &mut Loaded) -> Result<()> {
    warnings.extend(state.get("palette").map(|field| field.unhonoured("a palette that XaoS generates")));
    if let Some(field) = state.get("palettecolors") {
        scene.color.palette = listed_palette(field)?;
        let colors = scene.color.palette.stops().0;
        scene.color.inside = colors[0].color;
        let period = (COUNTS_A_COLOR * colors.len()) as f64;
        (scene.color.period, scene.color.roots) = (Some(period), scene.has_basins().then_some(false));
        scene.color.smooth = state.get("outcoloring").is_some_and(|field| field.says(&[SMOOTH]));
        if let Some(shift) = state.get("shiftpalette") {
            shift.set(scene, "color.offset", shift.real()?.to_f64().rem_euclid(period) / period)?;
        }
    }
    read_modes(state, row, scene, warnings)?;
    warnings.extend(state.get("filter").map(|field| field.unhonoured("a filter")));
    if state.get("anti").map_or(Ok(false), is_on)? {
        scene.samples = 2;
    }
    Ok(())
}

fn read_modes(state: &Fields, row: &Row, scene: &mut Scene, warnings: &mut Vec<String>) -> Result<()> {
    static PIECES: LazyLock<Pieces> = LazyLock::new(|| Pieces::new(include_str!("colorings.toml")));
    for (side, key) in [(Side::Outside, "outcoloring"), (Side::Inside, "incoloring")] {
        let Some(field) = state.other_than(key, 0)?.filter(|field| side == Side::Inside || !field.says(&[SMOOTH]))
        else {
            continue;
        };
        let name = format!("{side}-{}", field.value);
        let by_count = PIECES.get(&format!("{name}-of-count"));
        let own = by_count.or(PIECES.get(&name));
        warnings.extend(own.is_none().then(|| field.unhonoured("colours that are not from the palette")));
        let Some(piece) = own.or(PIECES.get(&format!("{name}-roughly"))) else { continue };
        let mut joined = Joined::default();
        if by_count.is_some() {
            let lead = u8::from(scene.has_program() || scene.escape.julia.is_none());
            let counting = ["count"].into_iter().chain(row.recounting()).filter_map(|name| PIECES.get(name));
            counting.for_each(|piece| joined.add(piece, &[("lead", lead.into())]));
            scene.color.outside_look.period = scene.color.period.or(Some(GENERATED_PERIOD));
        }
        joined.add(piece, &[]);
        joined.give_to(scene, side)?;
    }
    Ok(())
}

fn is_on(field: &Field) -> Result<bool> {
    match field.says(&["#t", "#f"]) {
        true => Ok(field.says(&["#t"])),
        false => Err(field.error(format!("expected #t or #f, not {}", quoted(&field.value)))),
    }
}
