//! Which files hold data, and in which format.

use super::{Format, Origin};

/// Words that every file of configuration or streams holds one of.
const SIGNS_OF_DATA: [&str; 8] = [
    "ietf-",
    "ieee802-",
    "mchp-",
    "tsnlint-network",
    "urn:tsnlint:",
    "talker",
    "bridge-port",
    "gate-parameter",
];

/// Documents and backups, which quote configuration but are not part of the network.
const NEVER_DATA: [&str; 16] = [
    "md", "rst", "html", "htm", "svg", "sarif", "yang", "yin", "xsd", "xsl", "bak", "old", "orig",
    "rej", "swp", "tmp",
];

/// The format to read a file in, or `None` to skip it. `is_text` is false if decoding failed.
pub(super) fn format(origin: &Origin, text: &str, is_text: bool) -> Option<Format> {
    let extension = extension(&origin.relative);
    let by_name = match extension.as_str() {
        "xml" => Some(Format::Xml),
        "json" => Some(Format::Json),
        "yaml" | "yml" => Some(Format::Yaml),
        _ => None,
    };
    let by_content = match first_character(text) {
        Some('<') => Some(Format::Xml),
        // JSON is YAML too, and YAML's flow style starts as JSON does.
        Some('{' | '[') if by_name != Some(Format::Yaml) => Some(Format::Json),
        _ => None,
    };
    let format = by_content.or(by_name);
    let has_signs = || SIGNS_OF_DATA.iter().any(|sign| text.contains(sign));
    if origin.explicit || by_name == Some(Format::Xml) {
        return format.or_else(|| has_signs().then_some(Format::Yaml));
    }
    let is_stray = NEVER_DATA.contains(&extension.as_str()) || extension.ends_with('~');
    // Text that cannot be decoded may hold its signs past the fault.
    format.filter(|_| !is_stray && (has_signs() || !is_text && by_name.is_some()))
}

pub(crate) fn has_data_extension(name: &str) -> bool {
    matches!(extension(name).as_str(), "xml" | "json" | "yaml" | "yml")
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
