//! Tooltips. Those of the panel's rows go by the row's label.

use egui::Response;

use crate::scene::Scene;

pub trait Tip {
    /// Gives a control its tooltip, which is its description too, and keeps it in sight as Tab comes to it.
    fn tip(self, text: &str) -> Self;
}

impl Tip for Response {
    fn tip(self, text: &str) -> Self {
        if self.gained_focus() {
            self.scroll_to_me(None);
        }
        if text.is_empty() {
            return self;
        }
        self.ctx.accesskit_node_builder(self.id, |node| node.set_description(text));
        self.on_hover_text(text).on_disabled_hover_text(text)
    }
}

/// Labels that share a tooltip stand together.
#[rustfmt::skip]
const ROWS: &[(&[&str], &str)] = &[
    (&["Engine"], "escape iterates a formula; round rounds and transforms; lattice moves whole numbers"),
    (&["Iterations"], "The most steps of an orbit. With too few, detail turns black"),
    (&["Formula"], "A built-in formula, with a view to start from"),
    (&["Start"], "Statements that run once for each pixel, such as z = pixel"),
    (&["Step"], "What each iteration does, such as z^3 + c. The picture follows as you type; Shift-Enter begins a new line"),
    (&["Until"], "The test that ends an orbit, such as norm(z) > 100"),
    (&["Bailout"], "An orbit ends once it is this far from zero"),
    (&["Julia"], "The constant c of this Julia set"),
    (&["Transform"], "What is done to the rounded value at each step"),
    (&["Next z"], "The next z, from the rounded value r, its error e, the base b and the pixel"),
    (&["Next base"], "The next step's base, from this one's b"),
    (&["Measure"], "What is made of the steps, to colour by"),
    (&["Base"], "The spacing of the grid that the first step rounds to"),
    (&["Growth"], "What the base is multiplied by at each step"),
    (&["Angle"], "How far each step turns"),
    (&["Scale"], "How much each step magnifies"),
    (&["Offset"], "What each step adds"),
    (&["Limit"], "An orbit stops once its measure passes this; empty for never"),
    (&["Map"], "How each step moves a point of the lattice"),
    (&["a", "b", "c", "d"], "An entry of the map's matrix, whose rows are a, b and c, d"),
    (&["Delta", "Epsilon"], "One of the two shears of Minsky's circle algorithm"),
    (&["Wrap"], "The side of the torus on which points wrap round; 0 for none"),
    (&["Number"], "The family of the number format. auto draws the true picture, at any depth"),
    (&["Format"], "Any format by name, such as f16, bf16, q4.12, e4m3fn or posit16; or auto"),
    (&["Variant"], "Which format of this family"),
    (&["Integer"], "Bits before the point, the sign included"),
    (&["Fraction"], "Bits after the point"),
    (&["Exponent"], "Bits of the exponent"),
    (&["Mantissa"], "Stored bits of the significand"),
    (&["Bits"], "Bits in all"),
    (&["Scale s"], "A number is stored as a whole multiple of 1/s²"),
    (&["Rounding"], "Where a result goes that lies between two numbers of the format"),
    (&["Overflow"], "What becomes of a result that is too large"),
    (&["Subnormals"], "Whether the tiniest numbers are kept, or flushed to zero"),
    (&["Show"], "Set this format against a reference (C, D, V and B)"),
    (&["Against"], "The format of the reference"),
    (&["Centre"], "The point in the middle, with any number of digits"),
    (&["Zoom"], "The magnification, as Kalles Fraktaler and Fraktaler 3 state it: 4 divided by the span"),
    (&["Span"], "The extent of the plane from the top edge to the bottom edge"),
    (&["Rotation"], "Such as 31deg or 1rad (Shift-drag)"),
    (&["Stretch"], "Undoes a skew: lengths are multiplied by this in one direction, and divided across it"),
    (&["Along"], "The direction of the stretch"),
    (&["Density"], "How fast the colours change"),
    (&["Shift"], "Moves the colours along the palette"),
    (&["Outside by"], "What picks the colour of an orbit that ends"),
    (&["Inside by"], "What picks the colour of an orbit that never ends"),
    (&["At first"], "Statements of the colouring that run before the orbit"),
    (&["Each step"], "Statements of the colouring that watch each step"),
    (&["Value"], "The real number that picks the colour"),
    (&["Its palette"], "The palette of the inside"),
    (&["From"], "The part of the complex value that picks the colour"),
    (&["Distance"], "Darkens what is near the set, which brings out its filaments"),
    (&["Light"], "Lights the colours as if they were slopes"),
    (&["Light from"], "The light's direction, anticlockwise from the right"),
    (&["Inside"], "The colour of orbits that never end"),
    (&["Colour"], "The colour of the chosen stop, such as #ff8800 or teal"),
    (&["Samples"], "Averages so many by so many samples for each pixel, against jagged edges"),
    (&["Size"], "The usual sizes, for screens and for paper"),
    (&["Pixels"], "Any width and height, such as 20000x10000"),
    (&["Bit depth"], "Bits a channel of a PNG. 16 leave room for editing"),
    (&["Seconds"], "The film's length"),
    (&["File"], "It may end in .png, .jpg or .exr. A PNG holds its scene, and opens again"),
];

pub fn of_row(label: &str, scene: &Scene) -> &'static str {
    // `Julia re` and `Step 2` are parts of one thing.
    let is_part = |(_, part): &(&str, &str)| matches!(*part, "re" | "im") || part.parse::<u32>().is_ok();
    let name = label.rsplit_once(' ').filter(is_part).map_or(label, |(name, _)| name);
    if name.starts_with(|first: char| !first.is_uppercase()) && scene.all_parameters().contains_key(name) {
        return "A parameter that the formula or a colouring reads";
    }
    ROWS.iter().find(|row| row.0.contains(&name)).map_or("", |row| row.1)
}
