//! Cuts the input into messages, and survives bad ones.

use std::io::{self, BufRead, Read};

use serde_json::Value;

/// Above the largest document, with room for escapes.
pub const MAX_MESSAGE_BYTES: u64 = 320 << 20;
const MAX_HEADER_BYTES: u64 = 4096;
/// Enough of a dropped message to tell which document it was about.
const KEPT_BYTES: usize = 4096;

pub enum Frame {
    Message(Value),
    Dropped { cause: String, start: String },
}

/// `None` at the end of the input.
pub fn read_frame(input: &mut impl BufRead) -> io::Result<Option<Frame>> {
    let Some(length) = read_length(input)? else { return Ok(None) };
    let wanted = if length > MAX_MESSAGE_BYTES { KEPT_BYTES as u64 } else { length };
    let mut body = Vec::new();
    input.take(wanted).read_to_end(&mut body)?;
    let skipped = io::copy(&mut input.take(length - wanted), &mut io::sink())?;
    if body.len() as u64 + skipped < length {
        return Ok(None);
    }
    let parsed = match skipped {
        0 => parse(&body),
        _ => Err(format!("a message is larger than the limit of {} MiB", MAX_MESSAGE_BYTES >> 20)),
    };
    let start = || String::from_utf8_lossy(&body[..body.len().min(KEPT_BYTES)]).into_owned();
    Ok(Some(parsed.map_or_else(|cause| Frame::Dropped { cause, start: start() }, Frame::Message)))
}

/// Skips whatever comes before a `Content-Length`, which finds the next message after a broken one.
fn read_length(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if line.trim().is_empty() && length.is_some() {
            return Ok(length);
        }
    }
}

fn parse(body: &[u8]) -> Result<Value, String> {
    serde_json::from_slice(body)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(body))))
        .map_err(|error| format!("a message is not valid JSON: {error}"))
}

/// U+FFFD is one UTF-16 unit too, so later positions stay right.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::with_capacity(json.len()), json);
    while let Some(at) = rest.find('\\') {
        mended += &rest[..at];
        rest = &rest[at..];
        let (length, is_lone) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (12, false),
            (Some(0xD800..=0xDFFF), _) => (6, true),
            _ => (1 + usize::from(rest[1..].starts_with('\\')), false),
        };
        mended += if is_lone { "\\ufffd" } else { &rest[..length] };
        rest = &rest[length..];
    }
    mended + rest
}
