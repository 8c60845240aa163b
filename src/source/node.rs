//! One node of the description: what an element is, and what tsnlint does with it.

/// A YANG module that the description declares.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct KnownModule {
    pub name: &'static str,
    pub namespace: String,
    /// Nothing in it changes when a frame is sent.
    pub is_harmless: bool,
}

/// What tsnlint does with an element.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Treatment {
    /// A reader takes it into the model. Only such elements are visible to the readers.
    Read,
    /// It does not change when a frame is sent, and neither does anything inside it.
    Harmless,
    /// It changes timing in a way that is not modelled.
    Unsupported(Feature),
    /// The description does not have it, but has something inside it.
    Wrapper,
    /// The description does not have it.
    Unknown,
}

/// Something that a device can do and the analysis does not cover.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Feature {
    /// What a message calls it, such as "PAUSE flow control".
    pub name: &'static str,
    /// The values of the leaf that turn it on. Without any, every value but "off" does.
    pub values: Vec<&'static str>,
}

/// What a top-level element describes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Section {
    Device,
    Streams,
    Topology,
    /// `network.xml`.
    Plan,
    /// A talker, a listener or their id, which may stand inside any wrapper.
    Party,
}

/// How the children that a node does not list are treated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rest {
    Unknown,
    Harmless,
    /// They are read, and something other than the description checks them.
    Read,
}

/// The values that a leaf may have.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum LeafType {
    Text,
    Integer(u64, u64),
    Decimal,
    Address,
    StreamId,
    Vlans,
    Enumeration(Vec<&'static str>),
    /// The known identities, and whether a vendor may derive others.
    Identity(Vec<&'static str>, bool),
}

/// A leaf that tells the entries of a list apart.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Key {
    pub name: &'static str,
    pub is_needed: bool,
}

pub(crate) struct SchemaNode {
    pub name: &'static str,
    /// The name by which readers find it. For a draft's element, that of its published successor.
    pub role: &'static str,
    /// The dialect whose part of the description has it.
    pub dialect: &'static str,
    /// The modules that define it; none if that is its parent's.
    pub modules: Vec<&'static KnownModule>,
    pub is_in_any_module: bool,
    pub treatment: Treatment,
    /// Set on top-level nodes.
    pub section: Option<Section>,
    /// It is a list or a leaf-list.
    pub repeats: bool,
    pub keys: Vec<Key>,
    /// Two entries with one key are no fault of form, as a reader judges them.
    pub allows_twins: bool,
    /// The choice that it is a case of.
    pub choice: Option<&'static str>,
    /// `None` for all but leaves.
    pub leaf_type: Option<LeafType>,
    pub children: Vec<&'static SchemaNode>,
    pub rest: Rest,
}

/// The nodes of elements that the description does not name.
pub(crate) static UNKNOWN: SchemaNode = SchemaNode::unnamed(Treatment::Unknown, Rest::Unknown);
pub(crate) static WRAPPER: SchemaNode = SchemaNode::unnamed(Treatment::Wrapper, Rest::Unknown);
pub(crate) static HARMLESS: SchemaNode = SchemaNode::unnamed(Treatment::Harmless, Rest::Harmless);
pub(crate) static READ_AS_IT_IS: SchemaNode = SchemaNode::unnamed(Treatment::Read, Rest::Read);

impl SchemaNode {
    pub(super) const fn unnamed(treatment: Treatment, rest: Rest) -> Self {
        Self {
            name: "",
            role: "",
            dialect: "",
            modules: Vec::new(),
            is_in_any_module: false,
            treatment,
            section: None,
            repeats: false,
            keys: Vec::new(),
            allows_twins: false,
            choice: None,
            leaf_type: None,
            children: Vec::new(),
            rest,
        }
    }

    pub fn is_read(&self) -> bool {
        matches!(self.treatment, Treatment::Read)
    }

    /// Whether a report may show the element. Any other may be a key or a password.
    pub fn may_be_shown(&self) -> bool {
        matches!(self.treatment, Treatment::Read | Treatment::Unsupported(_))
    }

    /// Whether the element is known to matter, or holds something that is.
    pub fn matters(&self) -> bool {
        !matches!(self.treatment, Treatment::Harmless | Treatment::Unknown)
    }
}

/// Leaves out the children, so that printing an element does not print the whole description.
impl std::fmt::Debug for SchemaNode {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?} {}", self.treatment, self.name)
    }
}

impl KnownModule {
    /// Whether `namespace` is this module's: XML gives its URN, and JSON and YAML its name.
    pub fn is_named(&self, namespace: &str) -> bool {
        self.name == namespace || self.namespace == namespace
    }
}

impl LeafType {
    /// The type that the notation writes as `name`.
    pub fn named(name: &'static str) -> Self {
        let words = |text: &'static str| text.split('|').collect();
        match name {
            "text" => Self::Text,
            "bool" => Self::Enumeration(words("true|false")),
            "u8" => Self::Integer(0, u8::MAX.into()),
            "u16" => Self::Integer(0, u16::MAX.into()),
            "u32" => Self::Integer(0, u32::MAX.into()),
            "u64" => Self::Integer(0, u64::MAX),
            "decimal" => Self::Decimal,
            "mac" => Self::Address,
            "stream-id" => Self::StreamId,
            "vlans" => Self::Vlans,
            _ if name.starts_with(['^', '~']) => {
                Self::Identity(words(&name[1..]), name.starts_with('~'))
            }
            _ => match name.split_once("..").map(|(min, max)| (min.parse(), max.parse())) {
                Some((Ok(min), Ok(max))) => Self::Integer(min, max),
                _ => Self::Enumeration(words(name)),
            },
        }
    }
}
