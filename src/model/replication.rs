//! Frame replication and elimination for reliability (802.1CB): what a node is set to do.
//!
//! The route says where the copies go. These functions say where they are numbered, tagged, renamed
//! and eliminated. Each names its streams by the handles of [`Relay::identities`].

use super::{Bytes, FrameIdentity, PortId, Priority, Relay, Time};
use crate::source::{Span, Spanned};

#[derive(Debug, Clone, Default)]
pub(crate) struct Replication {
    pub generators: Vec<SequenceGenerator>,
    pub splits: Vec<StreamSplit>,
    pub encodings: Vec<SequenceEncoding>,
    pub recoveries: Vec<SequenceRecovery>,
    pub renamings: Vec<Renaming>,
}

/// Gives each frame of its streams the next sequence number (7.4.1).
#[derive(Debug, Clone)]
pub(crate) struct SequenceGenerator {
    pub span: Option<Span>,
    pub handles: Vec<u32>,
}

/// Makes a copy of each frame for every output handle (7.7).
#[derive(Debug, Clone)]
pub(crate) struct StreamSplit {
    pub span: Option<Span>,
    pub inputs: Vec<u32>,
    pub outputs: Vec<u32>,
}

/// Takes the sequence tag off the frames that a port receives (7.6).
#[derive(Debug, Clone)]
pub(crate) struct SequenceEncoding {
    pub span: Option<Span>,
    pub port: PortId,
    pub handles: Vec<u32>,
    /// It also puts the tag on the frames that the port sends.
    pub is_active: bool,
}

/// Passes the first frame of each sequence number, and discards the others (7.4.3).
#[derive(Debug, Clone)]
pub(crate) struct SequenceRecovery {
    pub span: Option<Span>,
    pub handles: Vec<u32>,
    pub ports: Vec<PortId>,
    /// `direction-out-facing`, if it is stated. An out-facing function acts on what its ports
    /// receive, and an in-facing one on what they are about to send.
    pub is_out_facing: Option<bool>,
    pub algorithm: Spanned<RecoveryAlgorithm>,
    pub history_length: Spanned<u32>,
    pub reset_timeout: Option<Spanned<Time>>,
    /// Frames without a sequence number pass.
    pub takes_no_sequence: bool,
    /// The number of paths that latent error detection expects, where that is on.
    pub latent_paths: Option<Spanned<u16>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum RecoveryAlgorithm {
    /// Remembers `history_length` numbers, and discards a frame that is that far from the newest.
    #[default]
    Vector,
    /// Remembers only the last number.
    Match,
}

/// Active stream identification (6.6), which gives a stream another header on some links.
#[derive(Debug, Clone)]
pub(crate) struct Renaming {
    pub handle: u32,
    /// The header on the wire.
    pub down: Header,
    /// The header inside the node.
    pub up: Header,
    /// The ports that turn `down` into `up` as they receive.
    pub inputs: Vec<PortId>,
    /// The ports that give the frames `down` as they send.
    pub outputs: Vec<PortId>,
}

/// The fields that a renaming sets. `None` leaves a field as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Header {
    pub identity: FrameIdentity,
    pub priority: Option<Priority>,
}

/// Whether the frames on a link carry a sequence number. An R-TAG, HSR and PRP all take 6 B.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub(crate) enum SequenceTag {
    #[default]
    Absent,
    Present,
    /// No file says. The bounds hold either way.
    Unknown,
}

impl SequenceTag {
    pub const SIZE: Bytes = Bytes(6);

    /// The most that the tag adds to a payload.
    pub fn most(self) -> Bytes {
        if self == Self::Absent { Bytes::ZERO } else { Self::SIZE }
    }

    /// The least that it adds.
    pub fn least(self) -> Bytes {
        if self == Self::Present { Self::SIZE } else { Bytes::ZERO }
    }
}

impl Header {
    /// This header after `new` has been written over it.
    pub fn renamed(self, new: Self) -> Self {
        let identity = FrameIdentity {
            destination: new.identity.destination.or(self.identity.destination),
            source: self.identity.source,
            vlan: new.identity.vlan.or(self.identity.vlan),
        };
        Self { identity, priority: new.priority.or(self.priority) }
    }
}

impl Replication {
    pub fn is_empty(&self) -> bool {
        self.generators.is_empty()
            && self.splits.is_empty()
            && self.encodings.is_empty()
            && self.recoveries.is_empty()
            && self.renamings.is_empty()
    }
}

/// The functions of one node that act on the frames of one header.
pub(crate) struct Functions<'a> {
    replication: &'a Replication,
    handles: Vec<u32>,
}

impl Relay {
    /// The 802.1CB functions that name a handle which `frame` can have in this node.
    pub fn functions_for(&self, frame: &FrameIdentity) -> Functions<'_> {
        let (replication, mut handles) = (&self.replication, Vec::new());
        if !replication.is_empty() {
            let identities = self.identities.iter().filter(|it| it.pattern.matches(frame));
            handles.extend(identities.map(|identity| identity.handle));
            // A talker knows its own frames by the header that they have before it renames them.
            let is_own = |it: &&Renaming| {
                it.up.identity != FrameIdentity::default() && it.up.identity.matches(frame)
            };
            handles.extend(replication.renamings.iter().filter(is_own).map(|it| it.handle));
            for split in &replication.splits {
                if split.inputs.iter().any(|handle| handles.contains(handle)) {
                    handles.extend(&split.outputs);
                }
            }
        }
        Functions { replication, handles }
    }
}

impl<'a> Functions<'a> {
    fn has_any(&self, handles: &[u32]) -> bool {
        handles.iter().any(|handle| self.handles.contains(handle))
    }

    pub fn generator(&self) -> Option<&'a SequenceGenerator> {
        self.replication.generators.iter().find(|it| self.has_any(&it.handles))
    }

    /// A split that makes more than one copy.
    pub fn split(&self) -> Option<&'a StreamSplit> {
        self.replication.splits.iter().find(|it| self.has_any(&it.inputs) && it.outputs.len() > 1)
    }

    pub fn encodings(&self) -> impl Iterator<Item = &'a SequenceEncoding> {
        self.replication.encodings.iter().filter(|it| self.has_any(&it.handles))
    }

    pub fn recoveries(&self) -> impl Iterator<Item = &'a SequenceRecovery> {
        self.replication.recoveries.iter().filter(|it| self.has_any(&it.handles))
    }

    pub fn renamings(&self) -> impl Iterator<Item = &'a Renaming> {
        self.replication.renamings.iter().filter(|it| self.handles.contains(&it.handle))
    }
}

impl SequenceRecovery {
    /// Whether it stands at the port that sends the frames. The stream filters then see every copy.
    pub fn stands_at(&self, egress: PortId) -> bool {
        self.is_out_facing != Some(true) && self.ports.contains(&egress)
    }

    /// Whether it acts on what one of these ports receives. Devices that are set so run one
    /// function for all their ports, ahead of the stream filters.
    pub fn stands_behind(&self, ingresses: &[PortId]) -> bool {
        self.is_out_facing != Some(false)
            && (self.ports.is_empty() || ingresses.iter().any(|port| self.ports.contains(port)))
    }
}
