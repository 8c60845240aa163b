//! What a file's name and its first character say of it.

use super::tree::Format;

/// What a file's name says that it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FileKind {
    /// XML, JSON or YAML.
    Data,
    /// An earlier or a temporary copy of another file.
    Backup,
    /// A document, a picture, a capture or a program's source. It may quote configuration, but no
    /// device loads it.
    Document,
    /// Anything else, such as the output of a device's command line.
    Other,
}

const BACKUPS: [&str; 6] = ["bak", "old", "orig", "rej", "swp", "tmp"];

#[rustfmt::skip]
const DOCUMENTS: [&str; 49] = [
    "md", "rst", "adoc", "tex", "html", "htm", "pdf", "doc", "docx", "odt", "rtf", "ppt", "pptx", "odp",
    "svg", "png", "jpg", "jpeg", "gif", "bmp", "webp", "tif", "tiff", "ico", "mp4",
    "drawio", "vsdx", "dot", "puml", "pcap", "pcapng", "sarif", "smt2",
    "yang", "yin", "sid", "xsd", "xsl", "c", "h", "cc", "cpp", "hpp", "rs", "go", "java", "css", "js", "ts",
];

/// A file that neither its name nor its first character marks as data is tried as YAML, which
/// has no mark, up to this size.
const LONGEST_GUESS: usize = 4 << 20;

impl FileKind {
    pub fn of(name: &str) -> Self {
        match extension(name).as_str() {
            "xml" | "json" | "yaml" | "yml" => Self::Data,
            other if BACKUPS.contains(&other) || name.ends_with('~') => Self::Backup,
            other if DOCUMENTS.contains(&other) => Self::Document,
            _ => Self::Other,
        }
    }
}

/// The format that a file's content or name marks it as.
pub(super) fn marked_format(name: &str, text: &str) -> Option<Format> {
    let by_name = match extension(name).as_str() {
        "xml" => Some(Format::Xml),
        "json" => Some(Format::Json),
        "yaml" | "yml" => Some(Format::Yaml),
        _ => None,
    };
    match first_character(text) {
        Some('<') => Some(Format::Xml),
        // JSON is YAML too, and YAML's flow style starts as JSON does.
        Some('[' | '{') if matches!(extension(name).as_str(), "sh" | "bash") => None,
        Some('{' | '[') if by_name != Some(Format::Yaml) => Some(Format::Json),
        _ => by_name,
    }
}

/// Whether it is worth parsing a file that its name does not mark as data. A dump may have been
/// saved under any name.
pub(super) fn is_worth_a_try(text: &str) -> bool {
    text.len() <= LONGEST_GUESS || matches!(first_character(text), Some('<' | '{' | '['))
}

/// A file's name without its folders and its last extension.
pub(super) fn stem(path: &str) -> &str {
    let name = path.rsplit('/').next().unwrap_or(path);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// The extension for a file that came without a name.
pub(super) fn extension_for(bytes: &[u8]) -> &'static str {
    let head = &bytes[..bytes.len().min(4096)];
    let mut lines = head.split(|&byte| byte == b'\n');
    let first = |line: &[u8]| line.iter().copied().find(u8::is_ascii_graphic);
    // A line that starts with `#` is a chunk header or a YAML comment.
    match lines.find_map(|line| first(line).filter(|&byte| byte != b'#')) {
        Some(b'<') | None => "xml",
        Some(b'{' | b'[') => "json",
        Some(_) => "yaml",
    }
}

fn extension(name: &str) -> String {
    let file = name.rsplit(['/', '\\']).next().unwrap_or_default();
    file.rsplit_once('.').map(|(_, extension)| extension.to_ascii_lowercase()).unwrap_or_default()
}

fn first_character(text: &str) -> Option<char> {
    text.chars().find(|&c| !c.is_whitespace() && c != '\u{feff}')
}
