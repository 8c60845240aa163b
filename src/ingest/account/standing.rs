//! What became of a file or a subtree.

/// The reasons are phrases for `check --coverage`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Standing {
    Read,
    /// It does not change when a frame is sent.
    Harmless(&'static str),
    /// It may, and the bounds do not allow for it.
    Unread(&'static str),
}

impl Standing {
    pub fn word(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Harmless(_) => "harmless",
            Self::Unread(_) => "unread",
        }
    }

    pub fn reason(self) -> Option<&'static str> {
        match self {
            Self::Read => None,
            Self::Harmless(reason) | Self::Unread(reason) => {
                Some(reason).filter(|it| !it.is_empty())
            }
        }
    }
}
