//! The one decoder that every text reader shares. What comes out is Unicode with `\n` line ends.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result, bad_input};

/// Room for the longest coordinates allowed, or for thousands of gradients. Parsing can take 100 times as much.
pub const MAX_BYTES: u64 = 4 << 20;

const DOS_END_OF_FILE: char = '\u{1a}';

/// Reads a text file in any common encoding.
pub fn read(path: &Path) -> Result<String> {
    let file = open(path)?;
    check_size(file.metadata().map_err(unreadable)?.len())?;
    // The stated size can be wrong: the file may be growing.
    let mut bytes = Vec::new();
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    check_size(bytes.len() as u64)?;
    decode(&bytes)
}

/// Opens an ordinary file. The kind is checked first, because opening a pipe can wait for ever.
pub(super) fn open(path: &Path) -> Result<File> {
    let metadata = path.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(bad_input!("this is a folder; name a file in it"));
    }
    if !metadata.is_file() {
        return Err(bad_input!("this is a device or a pipe, which may never end; name an ordinary file"));
    }
    File::open(path).map_err(unreadable)
}

pub(super) fn unreadable(error: std::io::Error) -> Error {
    match error.kind() {
        std::io::ErrorKind::NotFound => bad_input!("there is no such file; check the name and the folder"),
        _ => bad_input!("cannot read it: {error}; check the path and its permissions"),
    }
}

pub(super) fn check_size(bytes: u64) -> Result<()> {
    if bytes > MAX_BYTES { Err(too_large()) } else { Ok(()) }
}

pub(super) fn too_large() -> Error {
    bad_input!("the text is past the limit of {} MiB; split it, or check the name", MAX_BYTES >> 20)
}

pub(super) fn decode(bytes: &[u8]) -> Result<String> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(bad_input!("the text is in UTF-32; save it as UTF-8"));
    }
    let text = to_unicode(bytes);
    let text = text.split(DOS_END_OF_FILE).next().unwrap_or_default().trim_end_matches('\0');
    if text.contains('\0') {
        return Err(bad_input!("this is not a text file; give a scene, a palette or a PNG that roundoff wrote"));
    }
    // A CRLF file that is converted a second time ends its lines in CR CR LF.
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    let plain = text.chars().filter_map(|c| match c {
        '\u{feff}' | '\u{200b}' => None,
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        '\u{a0}' | '\u{202f}' | '\u{3000}' => Some(' '),
        _ => Some(c),
    });
    Ok(plain.collect())
}

/// Every format's syntax is ASCII, so a wrong guess at the code page can only misspell names and comments.
fn to_unicode(bytes: &[u8]) -> Cow<'_, str> {
    match Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(bytes)) {
        Some(encoding) => encoding.decode_with_bom_removal(bytes).0,
        None => str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from),
    }
}

/// In UTF-16, each ASCII character has one zero byte, always on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes.as_chunks::<2>().0;
    let is_common = |zero: usize| {
        let ascii = pairs.iter().filter(|pair| pair[zero] == 0 && (1..128).contains(&pair[1 - zero]));
        ascii.count() > pairs.len() / 4
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(zero, _)| is_common(zero)).map(|(_, encoding)| encoding)
}

/// The lines that hold anything, trimmed, each with its number counted from 1.
pub(super) fn filled_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}
