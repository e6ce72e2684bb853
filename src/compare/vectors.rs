//! Test vectors that Verilog's `$readmemh` reads: one word for each step of each orbit.

use std::io::Write;

use super::subject_of;
use crate::engine::Grid;
use crate::engine::escape::Escape;
use crate::engine::orbit::{Detail, Orbits, Passes};
use crate::error::{Error, Result, bad_input};
use crate::number::{Complex, System};
use crate::output::PendingFile;
use crate::progress::{Progress, Stage};
use crate::scene::{Engine, Scene};

/// A simulator holds them all in memory.
const MAX_WORDS: u64 = 1 << 24;

/// The bits of a word's flags.
const ESCAPED: u8 = 1;
const OVERFLOWED: u8 = 2;
const ENDS_ORBIT: u8 = 4;
const ENDS_FILE: u8 = 8;

pub struct TestVectors {
    scene: Scene,
    orbits: Orbits,
    pub system: System,
    point: Option<Complex>,
}

impl TestVectors {
    /// Without a `point`, the orbits are those of the centres of the scene's pixels, row by row from the top.
    pub fn new(scene: &Scene, point: Option<Complex>) -> Result<Self> {
        if scene.engine != Engine::Escape {
            return Err(bad_input!("test vectors are of the escape engine, not {}; choose such a scene", scene.engine));
        }
        scene.check()?;
        let (scene, size) = (subject_of(scene), if point.is_some() { [1, 1] } else { scene.size });
        let most = u128::from(size[0]) * u128::from(size[1]) * (u128::from(scene.iterations) + 1);
        if most > MAX_WORDS.into() {
            return Err(bad_input!(
                "these orbits may take {most} words, and a file has at most {MAX_WORDS}; lower --iterations or --grid"
            ));
        }
        let orbits = Orbits::new(&scene, 0)?;
        let system = orbits.system().expect("a subject has a named format");
        // A typed z² + c gets the flags of the named one, so that one test bench serves both.
        let tuned = scene.tuned_formula().map(|formula| Orbits::Quadratic(Escape::new(&scene, formula, system)));
        let orbits = tuned.filter(|tuned| tuned.parts() == orbits.parts()).unwrap_or(orbits);
        Ok(Self { scene: Scene { size, ..scene }, orbits, system, point })
    }

    /// Gives the number of words.
    pub fn write(&self, mut file: PendingFile, progress: &Progress) -> Result<u64> {
        let (path, parts, mut words) = (file.path().to_owned(), self.orbits.parts(), 0);
        let (count, system) = (self.scene.size.map(u64::from).iter().product(), self.system);
        progress.begin(Stage::Pixels, count);
        file.write_all(self.heading(&parts).as_bytes()).map_err(Error::writing(&path))?;
        for (number, orbit) in (1..).zip(self.each_orbit()) {
            let mut passes = orbit.enumerate().peekable();
            while let Some((step, pass)) = passes.next() {
                let is_last = passes.peek().is_none();
                let flags = [
                    (pass.escaped, ESCAPED),
                    (pass.overflowed, OVERFLOWED),
                    (is_last, ENDS_ORBIT),
                    (is_last && number == count, ENDS_FILE),
                ];
                let flags: u8 = flags.iter().filter(|flag| flag.0).map(|flag| flag.1).sum();
                let values = parts.iter().filter_map(|part| pass.slot(part.1)).map(|raw| system.hexadecimal(raw));
                writeln!(file, "{step:08x}_{flags:x}_{}", values.collect::<Vec<_>>().join("_"))
                    .map_err(Error::writing(&path))?;
                words += 1;
                progress.check()?;
            }
            progress.advance(1);
        }
        PendingFile::commit_all(vec![file]).map(|()| words)
    }

    fn each_orbit(&self) -> Box<dyn Iterator<Item = Passes> + '_> {
        if let Some(point) = &self.point {
            return Box::new(std::iter::once(self.orbits.of_point(point, [0, 0], Detail::Z)));
        }
        let grid = Grid::new(&self.scene, self.scene.size);
        Box::new((0..grid.whole().len()).map(move |index| {
            let position = grid.whole().position(index);
            self.orbits.of_point(&grid.point_at(position.map(|whole| whole as f64 + 0.5)), position, Detail::Z)
        }))
    }

    /// The address at its end tells a simulator that the file need not fill its memory.
    fn heading(&self, parts: &[(String, usize)]) -> String {
        let System { format, rounding, overflow, subnormals } = self.system;
        let (field, names) = (format.bits().next_multiple_of(4), parts.iter().map(|part| part.0.as_str()));
        let flush = if format.family().can_flush { format!(", subnormals {subnormals}") } else { String::new() };
        let when = if let Orbits::Program(_) = self.orbits { "on the way to this z" } else { "on the way from this z" };
        format!(
            "// roundoff test vectors in {format}: rounding {rounding}, overflow {overflow}{flush}\n\
             // {} bits a word: step (32), flags (4), and then {field} bits each for {}\n\
             // flags: {ESCAPED} escaped, {OVERFLOWED} overflowed {when}, {ENDS_ORBIT} last of its orbit, {ENDS_FILE} last of the file\n\
             @0\n",
            36 + field as usize * parts.len(),
            names.collect::<Vec<_>>().join(", ")
        )
    }
}
