//! YANG data that is yet to be written, in no particular format.

use std::fmt::Display;

/// A YANG module, by the names that XML and JSON know it by.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Module {
    pub name: &'static str,
    pub namespace: &'static str,
    /// The prefix to declare for its identities, where a file has none.
    pub prefix: &'static str,
}

macro_rules! modules {
    ($($constant:ident = $prefix:literal, $authority:literal, $name:literal;)*) => {$(
        pub(crate) const $constant: &Module =
            &Module { name: $name, namespace: concat!($authority, $name), prefix: $prefix };
    )*};
}

modules! {
    INTERFACES = "if", "urn:ietf:params:xml:ns:yang:", "ietf-interfaces";
    INTERFACE_TYPES = "ianaift", "urn:ietf:params:xml:ns:yang:", "iana-if-type";
    BRIDGE = "dot1q", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1q-bridge";
    SCHED = "sched", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1q-sched";
    SCHED_BRIDGE = "sched-bridge", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1q-sched-bridge";
    SCHED_STATION = "sched-if", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1dc-sched-if";
    CBS_BRIDGE = "cbsa-bridge", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1q-cbsa-bridge";
    CBS_STATION = "cbsa-if", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1dc-cbsa-if";
    GENERAL_QOS = "gfqos", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1dc-gfqos";
    BRIDGE_TYPES = "dot1q-types", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1q-types";
    ATS_BRIDGE = "ats-bridge", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1q-ats-bridge";
    PSFP_BRIDGE = "psfp-bridge", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1q-psfp-bridge";
    PSFP = "psfp", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1q-psfp";
    FRER = "frer", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1cb-frer";
    STREAM_IDENTIFICATION = "sid", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1cb-stream-identification";
    PREEMPTION_BRIDGE = "preempt-bridge", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1q-preemption-bridge";
    PREEMPTION_STATION = "preempt-if", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1dc-preemption-if";
    ETHERNET = "eth", "urn:ieee:std:802.3:yang:", "ieee802-ethernet-interface";
    MAC_MERGE = "mac-merge", "urn:ieee:std:802.3:yang:", "ieee802-ethernet-mac-merge";
    CNC = "cnc", "urn:ieee:std:802.1Q:yang:", "ieee802-dot1q-cnc-config";
}

pub(crate) const NETWORK: &Module =
    &Module { name: "tsnlint-network", namespace: "urn:tsnlint:network", prefix: "net" };

pub(crate) const NETCONF: &Module = &Module {
    name: "ietf-netconf",
    namespace: "urn:ietf:params:xml:ns:netconf:base:1.0",
    prefix: "nc",
};

/// A data node. Each entry of a list is a node of its own.
#[derive(Debug, Clone)]
pub(crate) struct Data {
    pub name: &'static str,
    /// `None` for the module of its parent.
    pub module: Option<&'static Module>,
    /// It is an entry of a list or leaf-list.
    pub is_entry: bool,
    /// An XML attribute, as it is written.
    pub attribute: Option<&'static str>,
    pub value: Value,
}

#[derive(Debug, Clone)]
pub(crate) enum Value {
    Number(u64),
    Flag(bool),
    /// A leaf of the type `empty`.
    Empty,
    /// A string, an enumeration, or a 64-bit number, which RFC 7951 writes as a string.
    Text(String),
    Identity(&'static Module, &'static str),
    Children(Vec<Data>),
}

impl Data {
    fn new(name: &'static str, value: Value) -> Self {
        Self { name, module: None, is_entry: false, attribute: None, value }
    }

    pub fn number(name: &'static str, number: impl Into<u64>) -> Self {
        Self::new(name, Value::Number(number.into()))
    }

    pub fn flag(name: &'static str, flag: bool) -> Self {
        Self::new(name, Value::Flag(flag))
    }

    pub fn empty(name: &'static str) -> Self {
        Self::new(name, Value::Empty)
    }

    pub fn text(name: &'static str, text: impl Display) -> Self {
        Self::new(name, Value::Text(text.to_string()))
    }

    pub fn identity(name: &'static str, module: &'static Module, identity: &'static str) -> Self {
        Self::new(name, Value::Identity(module, identity))
    }

    pub fn container(name: &'static str, children: impl Into<Vec<Self>>) -> Self {
        Self::new(name, Value::Children(children.into()))
    }

    /// An entry of a list. Its keys come first among `children`.
    pub fn entry(name: &'static str, children: impl Into<Vec<Self>>) -> Self {
        Self::container(name, children).listed()
    }

    pub fn listed(self) -> Self {
        Self { is_entry: true, ..self }
    }

    pub fn of(self, module: &'static Module) -> Self {
        Self { module: Some(module), ..self }
    }

    /// Whether this node, or one inside it, has a module of its own or an identity as its value.
    pub fn names_a_module(&self) -> bool {
        self.module.is_some()
            || matches!(self.value, Value::Identity(..))
            || self.children().iter().any(Self::names_a_module)
    }

    pub fn children(&self) -> &[Self] {
        match &self.value {
            Value::Children(children) => children,
            _ => &[],
        }
    }
}

impl Value {
    /// A leaf's value without quotes or prefix; `None` for a container.
    pub fn plain(&self) -> Option<String> {
        match self {
            Self::Number(number) => Some(number.to_string()),
            Self::Flag(flag) => Some(flag.to_string()),
            Self::Empty => Some(String::new()),
            Self::Text(text) => Some(text.clone()),
            Self::Identity(_, name) => Some((*name).into()),
            Self::Children(_) => None,
        }
    }
}

/// The siblings in runs of one name: a whole list, or one node that is not in a list.
pub(crate) fn members(siblings: &[Data]) -> impl Iterator<Item = &[Data]> {
    siblings.chunk_by(|a, b| a.name == b.name)
}
