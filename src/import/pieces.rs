//! Other programs' colouring modes, which are tables of text in our language, and joining them into a colouring.

use crate::error::Result;
use crate::formula::Side;
use crate::formula::table::{Entry, read_all};
use crate::scene::{ColoringSettings, Scene, Value};

/// A start, a step and an end, any of which may be empty.
pub struct Pieces(Vec<(String, [String; 3])>);

/// A colouring that is being put together.
#[derive(Default)]
pub struct Joined([Vec<String>; 3]);

impl Pieces {
    pub fn new(file: &str) -> Self {
        let texts =
            |entry: &Entry| ["start", "step", "end"].map(|key| entry.string(key).unwrap_or_default().to_owned());
        Self(read_all(file, |entry| entry.string("end").map(|_| (entry.name.to_owned(), texts(entry)))))
    }

    pub fn get(&self, name: &str) -> Option<&[String; 3]> {
        self.0.iter().find(|piece| piece.0 == name).map(|piece| &piece.1)
    }
}

impl Joined {
    /// Each of the `numbers` takes the place of its name in braces.
    pub fn add(&mut self, piece: &[String; 3], numbers: &[(&str, f64)]) {
        let fill = |text: String, &(name, number): &(&str, f64)| {
            let digits =
                if number.abs() < 1e15 { number.to_string() } else { format!("{:e}", number.clamp(-1e18, 1e18)) };
            text.replace(&format!("{{{name}}}"), &if number < 0.0 { format!("({digits})") } else { digits })
        };
        for (lines, text) in self.0.iter_mut().zip(piece).filter(|(_, text)| !text.is_empty()) {
            lines.push(numbers.iter().fold(text.clone(), fill).replace(" - 0)", ")").replace(" + 0 ", " "));
        }
    }

    pub fn give_to(self, scene: &mut Scene, side: Side) -> Result<()> {
        let mut texts = ColoringSettings::TEXT_KEYS[side as usize].into_iter().zip(self.0);
        texts.try_for_each(|(key, lines)| scene.assign(key, &Value::text(lines.join("\n"))))
    }
}
