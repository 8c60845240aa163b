//! NETCONF's chunked framing (RFC 6242, 4.2), which may split a tag or a character.

use std::ops::Range;

/// What ends a message in NETCONF 1.0, and the `hello` of any session.
pub(super) const END_OF_MESSAGE: &str = "]]>]]>";

/// Where chunk headers were taken out of a text.
#[derive(Debug, Clone, Default)]
pub(super) struct Framing {
    /// One offset for each line break that went with them, so that lines count as in the file.
    pub line_breaks: Vec<usize>,
    /// The content of each chunked message.
    pub messages: Vec<Range<usize>>,
}

/// Whether the first message, or the one after the `hello`, is chunked.
pub(super) fn is_chunked(bytes: &[u8]) -> bool {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(1 << 16)]);
    head.split(END_OF_MESSAGE).take(3).any(|message| {
        let first = message.trim_start().split_once('\n');
        first.is_some_and(|(line, rest)| {
            is_header(line.trim_end().as_bytes()) && rest.trim_start().starts_with('<')
        })
    })
}

fn is_header(line: &[u8]) -> bool {
    matches!(line, [b'#', size @ ..] if !size.is_empty() && size.iter().all(u8::is_ascii_digit))
}

/// Takes the framing out. Headers are known by their form and not by the size of the chunk before,
/// which is wrong once a capture has been edited or has had its line ends converted.
pub(super) fn strip(bytes: &[u8]) -> (Vec<u8>, Framing) {
    let mut content = Vec::with_capacity(bytes.len());
    let mut framing = Framing::default();
    let mut message_start = None;
    let mut line_end: &[u8] = &[];
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        let body = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line);
        if is_header(body) || body == b"##" {
            // A header owns the line break before it and its own.
            let breaks = usize::from(!line_end.is_empty()) + usize::from(body.len() < line.len());
            framing.line_breaks.extend(std::iter::repeat_n(content.len(), breaks));
            line_end = &[];
            if body == b"##" {
                framing.messages.extend(message_start.take().map(|start| start..content.len()));
            } else {
                message_start.get_or_insert(content.len());
            }
        } else {
            content.extend_from_slice(line_end);
            content.extend_from_slice(body);
            line_end = &line[body.len()..];
        }
    }
    content.extend_from_slice(line_end);
    framing.messages.extend(message_start.map(|start| start..content.len()));
    (content, framing)
}

/// Frames each of the `messages` of `text` as one chunk.
pub(super) fn restore(
    text: &str,
    messages: impl Iterator<Item = Range<usize>>,
    octets: impl Fn(&str) -> usize,
) -> String {
    let mut framed = String::with_capacity(text.len());
    let mut done = 0;
    for message in messages {
        let (before, content) = (&text[done..message.start], &text[message.clone()]);
        framed += &format!("{before}\n#{}\n{content}\n##\n", octets(content));
        done = message.end;
    }
    framed + &text[done..]
}
