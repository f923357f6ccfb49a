//! Bytes to text and back, without replacing a character outside comments.

use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::comments::{BLANKED, blank_comments};
use crate::{Message, Place};

type Charset = &'static encoding_rs::Encoding;

/// How a file was saved. The default is UTF-8 without a byte-order mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    charset: Charset,
    byte_order_mark: bool,
}

impl Default for Encoding {
    fn default() -> Self {
        Self { charset: UTF_8, byte_order_mark: false }
    }
}

impl Encoding {
    /// `None` if the encoding lacks one of the characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        let mark = if self.byte_order_mark { "\u{feff}" } else { "" };
        let units = mark.encode_utf16().chain(text.encode_utf16());
        if self.charset == UTF_8 {
            Some([mark, text].concat().into_bytes())
        } else if self.charset == UTF_16LE {
            Some(units.flat_map(u16::to_le_bytes).collect())
        } else if self.charset == UTF_16BE {
            Some(units.flat_map(u16::to_be_bytes).collect())
        } else {
            let (bytes, _, unmappable) = self.charset.encode(text);
            (!unmappable).then(|| bytes.into_owned())
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// Without the byte-order mark, and with its line ends as they were.
    pub text: String,
    /// `None` if comments have bytes that are not in it, which the text has as U+FFFD.
    pub encoding: Option<Encoding>,
    /// Set if the encoding is a guess.
    pub note: Option<Message>,
}

/// Reads UTF-8, UTF-16, the encoding that an XML declaration names, or else Windows-1252.
/// The bytes in a comment never matter.
pub fn decode(bytes: Vec<u8>) -> Result<Decoded, Message> {
    let is_plain = !bytes.contains(&0) && str::from_utf8(&bytes).is_ok();
    let Some(blanked) = (!is_plain).then(|| blank_comments(&bytes)).flatten() else {
        return decode_whole(bytes);
    };
    match (decode_whole(bytes), decode_whole(blanked)) {
        (Ok(whole), Ok(code)) => Ok(Decoded { note: whole.note.and(code.note), ..whole }),
        // Should one of them be in a name after all, U+FFFD makes that an error.
        (Err(_), Ok(code)) => {
            let text = code.text.replace(char::from(BLANKED), "\u{fffd}");
            Ok(Decoded { text, encoding: None, note: code.note })
        }
        (whole, Err(_)) => whole,
    }
}

fn decode_whole(mut bytes: Vec<u8>) -> Result<Decoded, Message> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err(Place::default().says("the file is in UTF-32; save it as UTF-8"));
    }
    if let Some((charset, length)) = encoding_rs::Encoding::for_bom(&bytes) {
        bytes.drain(..length);
        let text = strictly(charset, bytes)?;
        if let Some(at) = text.find('\0') {
            return Err(Place::default().after(&text[..at]).says(BINARY));
        }
        let encoding = Encoding { charset, byte_order_mark: true };
        return Ok(Decoded { text, encoding: Some(encoding), note: None });
    }
    if bytes.contains(&0) {
        return unmarked_utf16(bytes);
    }
    match String::from_utf8(bytes) {
        // libFAUDES always declares ISO-8859-1, and editors save its files again as UTF-8.
        Ok(text) => Ok(Decoded { text, encoding: Some(Encoding::default()), note: None }),
        Err(error) => legacy(error.into_bytes()),
    }
}

const BINARY: &str = "the file holds binary data, not text";

fn is_binary(c: char) -> bool {
    c.is_control() && !matches!(c, '\t' | '\n' | '\x0b' | '\x0c' | '\r' | '\x1a')
}

fn strictly(charset: Charset, mut bytes: Vec<u8>) -> Result<String, Message> {
    if charset == UTF_8 {
        match String::from_utf8(bytes) {
            Ok(text) => return Ok(text),
            Err(error) => bytes = error.into_bytes(),
        }
    }
    let mut decoder = charset.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or_default());
    match decoder.decode_to_string_without_replacement(&bytes, &mut text, true).0 {
        DecoderResult::InputEmpty => {
            text.shrink_to_fit();
            Ok(text)
        }
        _ => Err(Place::default().after(&text).says(format!(
            "the file says that it is in {}, but the bytes here are not; save it again as UTF-8",
            charset.name()
        ))),
    }
}

/// Models are mostly ASCII, so in UTF-16 the zero bytes keep to one side of each pair.
fn unmarked_utf16(bytes: Vec<u8>) -> Result<Decoded, Message> {
    let zeros = |side| bytes.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let (first, second) = (zeros(0), zeros(1));
    let charset = if first > second { UTF_16BE } else { UTF_16LE };
    let mostly_ascii = first.max(second) * 8 >= bytes.len();
    match mostly_ascii.then(|| strictly(charset, bytes)) {
        Some(Ok(text)) if !text.contains(is_binary) => Ok(Decoded {
            text,
            encoding: Some(Encoding { charset, byte_order_mark: false }),
            note: None,
        }),
        _ => Err(Place::default().says(BINARY)),
    }
}

/// `bytes` is not valid UTF-8.
fn legacy(bytes: Vec<u8>) -> Result<Decoded, Message> {
    if bytes.iter().any(|&byte| byte.is_ascii() && is_binary(byte.into())) {
        return Err(Place::default().says(BINARY));
    }
    let start = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let place = Place::default().after(start);
    if let Some(charset) = declared(start) {
        let encoding = Encoding { charset, byte_order_mark: false };
        return Ok(Decoded {
            text: strictly(charset, bytes)?,
            encoding: Some(encoding),
            note: None,
        });
    }
    // One name spelt in two encodings would be read as two.
    if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        return Err(place.says(
            "the bytes here are not UTF-8, but others in the file are: its encoding is mixed, \
             broken or unknown; save it again as UTF-8",
        ));
    }
    let text = strictly(WINDOWS_1252, bytes)?;
    if text.contains(is_binary) {
        return Err(place.says("the encoding is neither UTF-8 nor Windows-1252; save it as UTF-8"));
    }
    let note = place.says(
        "the file is not in UTF-8, so it is read as Windows-1252; if names look wrong, save it as \
         UTF-8",
    );
    let encoding = Encoding { charset: WINDOWS_1252, byte_order_mark: false };
    Ok(Decoded { text, encoding: Some(encoding), note: Some(note) })
}

/// The encoding in `<?xml … encoding="…"?>`.
fn declared(start: &str) -> Option<Charset> {
    let (declaration, _) = start.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let (_, value) = declaration.split_once("encoding")?;
    let label = value.split(['"', '\'']).nth(1)?;
    encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())
        .filter(|charset| charset.is_ascii_compatible())
}
