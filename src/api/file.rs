//! A file in memory.

use std::fmt;

use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::synthesis::Output;

/// One file of a network's folder, in memory.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct File {
    /// The path inside the folder, with `/`. A device takes its name from it: `NODE.xml`, or
    /// `NODE/FRAGMENT.xml`. The policy is `tsnlint.toml`.
    pub path: String,
    /// The bytes, in any encoding that the command reads. UTF-8 is serialized as a string.
    #[serde(serialize_with = "serialize_contents", deserialize_with = "deserialize_contents")]
    pub contents: Vec<u8>,
}

impl File {
    /// A file from its path inside the network's folder, and its text or bytes.
    pub fn new(path: impl Into<String>, contents: impl Into<Vec<u8>>) -> Self {
        Self { path: path.into(), contents: contents.into() }
    }

    pub(super) fn all_of(output: &Output) -> Vec<Self> {
        output.files().into_iter().map(|(path, bytes)| Self::new(path, bytes)).collect()
    }
}

/// Leaves out the contents: a device's dump holds keys, and this may end up in a log.
impl fmt::Debug for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("File").field("path", &self.path).finish_non_exhaustive()
    }
}

fn serialize_contents<S: Serializer>(contents: &[u8], to: S) -> Result<S::Ok, S::Error> {
    match str::from_utf8(contents) {
        Ok(text) if to.is_human_readable() => to.serialize_str(text),
        _ => to.serialize_bytes(contents),
    }
}

fn deserialize_contents<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<u8>, D::Error> {
    match from.is_human_readable() {
        true => from.deserialize_any(Contents),
        false => from.deserialize_byte_buf(Contents),
    }
}

struct Contents;

impl<'de> Visitor<'de> for Contents {
    type Value = Vec<u8>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a file's text or bytes")
    }

    fn visit_str<E>(self, text: &str) -> Result<Vec<u8>, E> {
        Ok(text.into())
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Vec<u8>, E> {
        Ok(bytes.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut bytes: A) -> Result<Vec<u8>, A::Error> {
        std::iter::from_fn(|| bytes.next_element::<u8>().transpose()).collect()
    }
}
