use expect_test::expect;
use kso_formats::decode;

use crate::models::show;

const TEXT: &str = "automaton Café {\r\n  initial €\r}\n";

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn reads_unicode_and_gives_the_same_bytes_back() {
    for text in [TEXT, "a 🙂 Ā 一\n"] {
        for saved in [text.to_owned(), format!("\u{feff}{text}")] {
            let (little, big) = (utf16(&saved, u16::to_le_bytes), utf16(&saved, u16::to_be_bytes));
            for bytes in [little, big, saved.into_bytes()] {
                let decoded = decode(bytes.clone()).unwrap();
                assert_eq!((&*decoded.text, decoded.note), (text, None));
                assert_eq!(decoded.encoding.unwrap().encode(text), Some(bytes));
            }
        }
    }
}

#[test]
fn takes_utf8_without_a_copy() {
    let bytes = TEXT.as_bytes().to_vec();
    let address = bytes.as_ptr();
    assert_eq!(decode(bytes).unwrap().text.as_ptr(), address);
}

#[test]
fn says_that_windows_1252_is_a_guess() {
    let bytes = b"automaton Caf\xe9 {\r\n  initial \x80\r}\n";
    let decoded = decode(bytes.into()).unwrap();
    assert_eq!(decoded.text, TEXT);
    expect!["1:14 the file is not in UTF-8, so it is read as Windows-1252; if names look wrong, save it as UTF-8"].assert_eq(&show(&decoded.note.unwrap()));
    assert_eq!(decoded.encoding.unwrap().encode(TEXT), Some(bytes.into()));
    assert_eq!(decoded.encoding.unwrap().encode("α"), None);
}

#[test]
fn follows_a_declared_encoding_unless_the_file_is_utf8() {
    let declaration = "<?xml version='1.0' encoding='ISO-8859-7'?>";
    for letter in [b"\xe1".as_slice(), "α".as_bytes()] {
        let decoded = decode([declaration.as_bytes(), letter].concat()).unwrap();
        assert_eq!((decoded.text, decoded.note), (format!("{declaration}α"), None));
    }
}

#[test]
fn refuses_what_it_could_only_misread() {
    let files: [&[u8]; 10] = [
        b"caf\xc3\xa9\ncaf\xe9",
        b"\xef\xbb\xbfa\ncaf\xe9",
        b"\xff\xfea\0\n\0\x3d\xd8b\0",
        b"\xff\xfea\0b",
        b"<?xml version='1.0' encoding='UTF-8'?>\n\xe9",
        b"a\x81",
        b"\xff\xfe\0\0a\0\0\0",
        b"\x7fELF\x02\x01\x01\0\0\0\0\0",
        b"\x89PNG\r\n\x1a\n\x01",
        b"a model that a crash padded\0\0",
    ];
    let errors = files.map(|bytes| show(&decode(bytes.into()).unwrap_err()));
    expect![[r#"
        2:4 the bytes here are not UTF-8, but others in the file are: its encoding is mixed, broken or unknown; save it again as UTF-8
        2:4 the file says that it is in UTF-8, but the bytes here are not; save it again as UTF-8
        2:1 the file says that it is in UTF-16LE, but the bytes here are not; save it again as UTF-8
        1:2 the file says that it is in UTF-16LE, but the bytes here are not; save it again as UTF-8
        2:1 the file says that it is in UTF-8, but the bytes here are not; save it again as UTF-8
        1:2 the encoding is neither UTF-8 nor Windows-1252; save it as UTF-8
        1:1 the file is in UTF-32; save it as UTF-8
        1:1 the file holds binary data, not text
        1:1 the file holds binary data, not text
        1:1 the file holds binary data, not text"#]].assert_eq(&errors.join("\n"));
}

#[test]
fn bytes_in_a_comment_never_matter() {
    let (gbk, shift_jis, korean): (&[u8], &[u8], &[u8]) =
        (b"\x81\x40\xd7\xb4", b"\x8f\xf3\x95\x5c\x81\x7c", b"\xbb\xf3\xc5\xc2\x8d\x63");
    let marks =
        [("% ", ""), ("# ", ""), ("// ", ""), ("<!-- \n", " -->"), ("<B:Comment>", "</B:Comment>")];
    for bytes in [gbk, shift_jis, korean, b"caf\xe9", b"\x01\xff\0"] {
        for ((start, end), name) in marks.iter().flat_map(|it| [(it, "cafe"), (it, "café")]) {
            let file = [
                name.as_bytes(),
                b" ",
                start.as_bytes(),
                bytes,
                end.as_bytes(),
                b"\r",
                name.as_bytes(),
            ];
            let decoded = decode(file.concat()).unwrap();
            assert!(decoded.text.starts_with(&format!("{name} {start}")), "{decoded:?}");
            assert!(decoded.text.ends_with(&format!("{end}\r{name}")), "{decoded:?}");
            assert_eq!(decoded.note, None);
            // Formatting must not write other bytes back.
            assert!(
                decoded.encoding.is_none_or(|it| it.encode(&decoded.text) == Some(file.concat()))
            );
        }
    }
    for name in [&b"\"a #\x81\""[..], b"a#\x81", b"a%\x81"] {
        assert!(decode([b"initial ", name, b"\n"].concat()).is_err());
    }
}
