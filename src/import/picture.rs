//! The scene in a PNG's text: our own, or another program's location. Pixels are skipped, since posters are huge.

use std::fs::File;
use std::io::{BufReader, ErrorKind, Read, Seek, SeekFrom};

use fdeflate::BoundedDecompressionError;

use super::kind::Kind;
use super::{SCENE_KEYWORD, text};
use crate::error::{Error, Result, bad_input};

const SIGNATURE: [u8; 8] = *b"\x89PNG\r\n\x1a\n";
/// Kalles Fraktaler and Fraktaler 3 write the first, and XaoS the second. Editors may change their case.
const THEIR_KEYWORDS: [&str; 2] = ["Comment", "Metadata"];
/// Each may unpack to the limit of a text, so this bounds the work.
const MAX_COMMENTS: usize = 8;
/// The longest keyword, and the zero after it.
const KEYWORD_ROOM: u32 = 80;
const CHECKSUM_BYTES: i64 = 4;

pub fn has_signature(file: &mut impl Read) -> bool {
    take(file).is_ok_and(|start| start == SIGNATURE)
}

/// The text that holds the scene, and whose it is. Ours wins, wherever it stands.
pub fn read(file: File) -> Result<(Kind, String)> {
    let mut file = BufReader::new(file);
    if !has_signature(&mut file) {
        return Err(bad_input!("this is not a PNG file; check that its extension is right"));
    }
    let mut comments = Vec::new();
    // A picture that is cut short after its comment still tells its location.
    let mut fault = match find_ours(&mut file, &mut comments) {
        Ok(Some(ours)) => return Ok((Kind::Toml, ours.text(&mut file).and_then(as_saved)?)),
        outcome => outcome.err(),
    };
    for comment in comments {
        match comment.text(&mut file).and_then(|bytes| text::decode(&bytes)) {
            Ok(text) => match Kind::by_content(&text) {
                Some(kind) => return Ok((kind, text)),
                None => continue,
            },
            Err(error) => fault = fault.or(Some(error)),
        }
    }
    Err(fault.unwrap_or_else(|| {
        bad_input!(
            "this PNG holds no roundoff scene, and no location of Kalles Fraktaler, Fraktaler 3 or XaoS; use the file as it was first saved, since editors drop its text"
        )
    }))
}

/// Ours is UTF-8, and may have spaces in its numbers that the decoder would take for line ends.
fn as_saved(bytes: Vec<u8>) -> Result<String> {
    String::from_utf8(bytes).or_else(|error| text::decode(error.as_bytes()))
}

/// Walks the chunks up to our scene or the end, and lists the comments on the way.
fn find_ours(file: &mut BufReader<File>, comments: &mut Vec<TextChunk>) -> Result<Option<TextChunk>> {
    let mut next = SIGNATURE.len() as u64;
    loop {
        let (length, kind) = (u32::from_be_bytes(take(file)?), take::<4>(file)?);
        let chunk = TextChunk { start: next + 8, length, kind };
        next = chunk.start + u64::from(length) + CHECKSUM_BYTES as u64;
        let head = match &kind {
            b"IEND" => return Ok(None),
            b"tEXt" | b"zTXt" | b"iTXt" => take_up_to(file, length.min(KEYWORD_ROOM))?,
            _ if kind.iter().all(u8::is_ascii_alphabetic) => Vec::new(),
            _ => return Err(damaged()),
        };
        let keyword = head.split(|&byte| byte == 0).next().unwrap_or_default();
        let is = |known: &str| keyword.eq_ignore_ascii_case(known.as_bytes());
        if is(SCENE_KEYWORD) {
            return Ok(Some(chunk));
        }
        if THEIR_KEYWORDS.into_iter().any(is) && comments.len() < MAX_COMMENTS {
            comments.push(chunk);
        }
        file.seek_relative(i64::from(length) - head.len() as i64 + CHECKSUM_BYTES).map_err(text::unreadable)?;
    }
}

struct TextChunk {
    /// Where in the file its keyword starts.
    start: u64,
    length: u32,
    kind: [u8; 4],
}

impl TextChunk {
    fn text(&self, file: &mut BufReader<File>) -> Result<Vec<u8>> {
        text::check_size(self.length.saturating_sub(KEYWORD_ROOM).into())?;
        file.seek(SeekFrom::Start(self.start)).map_err(text::unreadable)?;
        let body = take_up_to(file, self.length)?;
        if u32::from_be_bytes(take(file)?) != crc32fast::hash(&[&self.kind[..], &body].concat()) {
            return Err(damaged());
        }
        match (&self.kind, after_zero(&body)?) {
            (b"tEXt", plain) => Ok(plain.into()),
            (b"zTXt", [0, packed @ ..]) => unpack(packed),
            // A flag and a method of compression, a language, a translated keyword, and the text.
            (b"iTXt", [0, _, rest @ ..]) => Ok(after_zero(after_zero(rest)?)?.into()),
            (b"iTXt", [1, 0, rest @ ..]) => unpack(after_zero(after_zero(rest)?)?),
            _ => Err(damaged()),
        }
    }
}

fn after_zero(bytes: &[u8]) -> Result<&[u8]> {
    bytes.splitn(2, |&byte| byte == 0).nth(1).ok_or_else(damaged)
}

fn unpack(packed: &[u8]) -> Result<Vec<u8>> {
    fdeflate::decompress_to_vec_bounded(packed, text::MAX_BYTES as usize).map_err(|error| match error {
        BoundedDecompressionError::OutputTooLarge { .. } => text::too_large(),
        BoundedDecompressionError::DecompressionError { .. } => damaged(),
    })
}

fn take<const N: usize>(file: &mut impl Read) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    match file.read_exact(&mut bytes) {
        Ok(()) => Ok(bytes),
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(damaged()),
        Err(error) => Err(text::unreadable(error)),
    }
}

fn take_up_to(file: &mut impl Read, count: u32) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(count.into()).read_to_end(&mut bytes).map_err(text::unreadable)?;
    Ok(bytes)
}

fn damaged() -> Error {
    bad_input!("this PNG is cut short or damaged; copy it again")
}
