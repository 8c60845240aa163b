//! Character encodings, as a byte-order mark or an XML declaration states them.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::fault::Fault;

/// How a file's text is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Charset {
    encoding: &'static Encoding,
    mark_length: usize,
}

impl Charset {
    pub const PLAIN: Self = Self { encoding: UTF_8, mark_length: 0 };

    pub fn detect(bytes: &[u8]) -> Result<Self, Fault> {
        if let [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] = bytes {
            return Err(Fault::malformed(0, "the file is in UTF-32; save it as UTF-8"));
        }
        if let Some((encoding, mark_length)) = Encoding::for_bom(bytes) {
            return Ok(Self { encoding, mark_length });
        }
        // Every format starts with an ASCII character, whose other byte in UTF-16 is zero.
        let encoding = match bytes {
            [1..=255, 0, ..] => UTF_16LE,
            [0, 1..=255, ..] => UTF_16BE,
            _ => declared(bytes)?,
        };
        Ok(Self { encoding, mark_length: 0 })
    }

    /// The text as UTF-8, up to the first bytes that are not in the encoding, and whether that is
    /// all of it. What is already UTF-8 is not checked here, as framing may split its characters.
    pub fn transcode(self, bytes: &[u8]) -> (Vec<u8>, bool) {
        let bytes = &bytes[self.mark_length..];
        if self.encoding == UTF_8 {
            return (bytes.to_vec(), true);
        }
        let mut decoder = self.encoding.new_decoder_without_bom_handling();
        let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
        let mut text = String::with_capacity(room.unwrap_or_default());
        let (result, _) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
        text.shrink_to_fit();
        (text.into_bytes(), result == DecoderResult::InputEmpty)
    }

    /// A character that a legacy encoding lacks becomes an XML character reference.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let mark = if self.mark_length > 0 { "\u{feff}" } else { "" };
        let text = [mark, text].concat();
        if self.encoding == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if self.encoding == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else {
            self.encoding.encode(&text).0.into_owned()
        }
    }

    /// The bytes that `text` takes in a NETCONF chunk. UTF-16 comes from the program that saved a
    /// capture, not from the wire.
    pub fn octets(self, text: &str) -> usize {
        self.encoding.encode(text).0.len()
    }

    pub fn invalid_at(self, offset: usize) -> Fault {
        let message = format!(
            "the text here is not valid {}; save the file as UTF-8, or, if it is XML, declare its \
             encoding",
            self.encoding.name()
        );
        Fault::malformed(offset, message)
    }
}

/// The encoding that the XML declaration names, else UTF-8.
fn declared(bytes: &[u8]) -> Result<&'static Encoding, Fault> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let Some(label) = declared_label(&head) else { return Ok(UTF_8) };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        // ASCII is a subset of UTF-8, and a declaration that reads as ASCII is not in UTF-16.
        Some(_) if label.to_ascii_lowercase().ends_with("ascii") => Ok(UTF_8),
        Some(encoding) => Ok(encoding.output_encoding()),
        None if bytes.is_ascii() => Ok(UTF_8),
        None => {
            let message = format!("the encoding {label:?} is not known; save the file as UTF-8");
            Err(Fault::malformed(0, message))
        }
    }
}

fn declared_label(head: &str) -> Option<&str> {
    let declaration = head[head.find('<')?..].strip_prefix("<?xml")?.split_once("?>")?.0;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}
