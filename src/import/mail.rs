//! Undoes what a mailer does to a text. Most of Fractint's files were first sent to a mailing list.

use std::borrow::Cow;

/// The text without quoted-printable encoding, if it has that. Each line keeps its number where it can.
pub fn decoded(text: &str) -> Cow<'_, str> {
    let signs = text.matches('=').count() - text.matches("=\n").count();
    // Packed colours may begin with 3D too, but not after most signs.
    if 2 * text.matches("=3D").count() <= signs {
        return text.into();
    }
    let (mut plain, mut joined, mut rest) = (String::new(), 0, text);
    while let Some(next) = rest.chars().next() {
        let code = rest.get(1..3).filter(|code| next == '=' && code.bytes().all(|digit| digit.is_ascii_hexdigit()));
        rest = match code.and_then(|code| u8::from_str_radix(code, 16).ok()) {
            Some(byte) => {
                plain.push(if byte.is_ascii_control() { ' ' } else { byte.into() });
                &rest[3..]
            }
            None if rest.starts_with("=\n") => {
                joined += 1;
                &rest[2..]
            }
            None => {
                plain.extend(std::iter::repeat_n(next, if next == '\n' { 1 + std::mem::take(&mut joined) } else { 1 }));
                &rest[next.len_utf8()..]
            }
        };
    }
    plain.into()
}
