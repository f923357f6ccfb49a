//! Finds the comments of a file before its encoding is known.
//!
//! The marks are ASCII, and no common encoding has one of them as the later byte of a character.

/// The end-of-file mark of DOS, which counts as text in every encoding.
pub const BLANKED: u8 = 0x1a;

/// Each start with its end. One that ends with its line starts after a blank, and outside quotes.
const COMMENTS: [(&[u8], &[u8]); 6] = [
    (b"#", b"\n"),
    (b"//", b"\n"),
    (b"%", b"\n"),
    (b"<!--", b"-->"),
    (b"<B:Comment>", b"</"),
    (b"<meta ", b"</meta>"),
];

/// With [`BLANKED`] for each byte in a comment that is no ASCII text. `None` if there is no such
/// byte, or if the file is in UTF-16.
pub fn blank_comments(bytes: &[u8]) -> Option<Vec<u8>> {
    if bytes.iter().filter(|&&byte| byte == 0).count() * 8 >= bytes.len() {
        return None;
    }
    let end = bytes.iter().rposition(|byte| !b"\x1a\r\n".contains(byte)).map_or(0, |at| at + 1);
    let ending = bytes[end..].iter().filter(|&&byte| byte != BLANKED);
    let mut blanked: Vec<u8> = bytes[..end].iter().chain(ending).copied().collect();
    let first = if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
    let (mut closer, mut is_quoted, mut has_blanked) = (None::<&[u8]>, false, false);
    for at in first..end {
        let (byte, rest) = (bytes[at], &bytes[at..]);
        let ends_line = byte == b'\n' || byte == b'\r';
        match closer {
            Some(mark) if rest.starts_with(mark) || (ends_line && mark == b"\n") => closer = None,
            Some(_) if !(byte.is_ascii_graphic() || byte.is_ascii_whitespace()) => {
                (blanked[at], has_blanked) = (BLANKED, true);
            }
            Some(_) => {}
            None if byte == b'"' || ends_line => is_quoted = !is_quoted && !ends_line,
            None if is_quoted => {}
            None => {
                let is_apart = at == first || b" \t\r\n{}>".contains(&bytes[at - 1]);
                let opens = |(start, end): &&(&[u8], &[u8])| {
                    rest.starts_with(start) && (is_apart || *end != b"\n")
                };
                closer = COMMENTS.iter().find(opens).map(|&(_, end)| end);
            }
        }
    }
    has_blanked.then_some(blanked)
}
