//! The top-level statements of a YANG file, read without loading it.

/// What is needed to choose the modules to load.
#[derive(Debug, Default)]
pub(super) struct Header {
    pub name: String,
    /// The module that a submodule belongs to.
    pub belongs_to: Option<String>,
    pub namespace: String,
    /// The newest revision.
    pub revision: String,
    pub imports: Vec<String>,
    pub identities: Vec<String>,
    pub has_features: bool,
    /// The modules whose nodes it deviates.
    pub deviates: Vec<String>,
}

impl Header {
    /// Reads as much as it can: libyang reports on a broken file if the file is ever needed.
    pub fn scan(text: &str) -> Self {
        let mut header = Self::default();
        let mut prefixes = Vec::new();
        let mut outer = String::new();
        for (depth, keyword, argument) in statements(text) {
            match (depth, keyword.as_str()) {
                (0, "module" | "submodule") => header.name = argument,
                (1, "belongs-to") => header.belongs_to = Some(argument),
                (1, "namespace") => header.namespace = argument,
                (1, "revision") => header.revision = header.revision.max(argument),
                (1, "import") => header.imports.push(argument),
                (1, "identity") => header.identities.push(argument),
                (1, "feature") => header.has_features = true,
                (1, "deviation") => {
                    let steps = argument.split('/').filter_map(|step| step.split_once(':'));
                    let target = steps.map(|(prefix, _)| prefix.trim()).next_back();
                    let import = prefixes.iter().find(|(p, _): &&(String, _)| Some(&**p) == target);
                    header.deviates.extend(import.map(|(_, module)| String::clone(module)));
                }
                (2, "prefix") if outer == "import" => {
                    prefixes.extend(header.imports.last().map(|module| (argument, module.clone())));
                }
                _ => {}
            }
            if depth == 1 {
                outer = keyword;
            }
        }
        header
    }
}

/// The depth, keyword and argument of each statement (RFC 7950, 6).
fn statements(text: &str) -> Vec<(usize, String, String)> {
    let (mut found, mut words, mut depth) = (Vec::new(), Vec::new(), 0_usize);
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let after = |end: &str| rest[2..].split_once(end).map_or("", |(_, after)| after);
        rest = match first {
            '/' if rest.starts_with("//") => after("\n"),
            '/' if rest.starts_with("/*") => after("*/"),
            '{' | '}' | ';' => {
                if let Some((&keyword, argument)) = words.split_first() {
                    found.push((depth, String::from(keyword), <[&str]>::concat(argument)));
                }
                words.clear();
                depth = depth
                    .saturating_add_signed(isize::from(first == '{') - isize::from(first == '}'));
                &rest[1..]
            }
            '+' => &rest[1..],
            '"' | '\'' => {
                let mut escaped = false;
                let closes = |c| {
                    let closes = c == first && !escaped;
                    escaped = first == '"' && c == '\\' && !escaped;
                    closes
                };
                let (string, after) = rest[1..].split_once(closes).unwrap_or_default();
                words.push(string);
                after
            }
            _ => {
                let end = rest.find(|c: char| c.is_whitespace() || "{};".contains(c));
                let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
                words.push(word);
                after
            }
        }
        .trim_start();
    }
    found
}
