//! Shared strings. Configuration repeats a few names and values millions of times.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

/// An immutable string that is one word wide and cheap to clone.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol(Arc<Box<str>>);

impl Symbol {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Deref for Symbol {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl From<&str> for Symbol {
    fn from(text: &str) -> Self {
        Self(Arc::new(text.into()))
    }
}

impl PartialEq<&str> for Symbol {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

/// A cache of recent strings. A collision costs one allocation, so no input can make it slow.
pub(super) struct Interner {
    slots: Vec<Symbol>,
    empty: Symbol,
}

impl Interner {
    /// A cache sized for a text of `bytes`.
    pub fn for_text(bytes: usize) -> Self {
        let empty = Symbol::default();
        let slots = (bytes / 16).clamp(64, 1 << 14).next_power_of_two();
        Self { slots: vec![empty.clone(); slots], empty }
    }

    pub fn get(&mut self, text: &str) -> Symbol {
        if text.is_empty() {
            return self.empty.clone();
        }
        // FNV-1a.
        let mix = |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        let index = text.bytes().fold(0x811c_9dc5, mix) as usize & (self.slots.len() - 1);
        let slot = &mut self.slots[index];
        if *slot != text {
            *slot = text.into();
        }
        slot.clone()
    }
}
