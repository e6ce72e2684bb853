//! The scene inside a PNG that roundoff wrote. Only the chunks before the pixels are read: posters are huge.

use std::io::{ErrorKind, Read, Seek, SeekFrom};

use super::{SCENE_KEYWORD, text};
use crate::error::{Error, Result, bad_input};
use crate::scene::Scene;

const SIGNATURE: [u8; 8] = *b"\x89PNG\r\n\x1a\n";
const MAX_CHUNKS: usize = 1024;

pub fn has_signature(file: &mut impl Read) -> bool {
    take(file).is_ok_and(|start| start == SIGNATURE)
}

pub fn read(mut file: impl Read + Seek) -> Result<Scene> {
    if !has_signature(&mut file) {
        return Err(bad_input!("this is not a PNG file; check that its extension is right"));
    }
    let label = [SCENE_KEYWORD.as_bytes(), b"\0"].concat();
    for _ in 0..MAX_CHUNKS {
        let length = u64::from(u32::from_be_bytes(take(&mut file)?));
        let kind: [u8; 4] = take(&mut file)?;
        if matches!(&kind, b"IDAT" | b"IEND") {
            break;
        }
        let start = take_up_to(&mut file, length.min(label.len() as u64))?;
        let remaining = length - start.len() as u64;
        if &kind == b"iTXt" && start == label {
            text::check_size(remaining)?;
            let body = take_up_to(&mut file, remaining)?;
            if u32::from_be_bytes(take(&mut file)?) != crc32fast::hash(&[&kind[..], &label, &body].concat()) {
                return Err(damaged());
            }
            return scene_in(&body).map_err(|error| error.within("the scene inside"));
        }
        let checksum_bytes = 4;
        file.seek(SeekFrom::Current(remaining as i64 + checksum_bytes)).map_err(text::unreadable)?;
    }
    Err(bad_input!("this PNG holds no roundoff scene; use the file as roundoff wrote it, since editors drop the scene"))
}

/// After its keyword, an iTXt chunk has two bytes on compression, a language, a translated keyword and the text.
fn scene_in(body: &[u8]) -> Result<Scene> {
    let [0, _, rest @ ..] = body else {
        return Err(bad_input!("another program has compressed it; use the file as roundoff wrote it"));
    };
    let toml = rest.splitn(3, |&byte| byte == 0).nth(2).ok_or_else(damaged)?;
    Scene::from_toml(&text::decode(toml)?)
}

fn take<const N: usize>(file: &mut impl Read) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    match file.read_exact(&mut bytes) {
        Ok(()) => Ok(bytes),
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(damaged()),
        Err(error) => Err(text::unreadable(error)),
    }
}

fn take_up_to(file: &mut impl Read, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(count).read_to_end(&mut bytes).map_err(text::unreadable)?;
    Ok(bytes)
}

fn damaged() -> Error {
    bad_input!("this PNG is cut short or damaged; copy it again")
}
