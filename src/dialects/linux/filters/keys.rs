//! Which frames a filter takes: the words between its classifier and its first action.

use crate::dialects::linux::words::{Base, Parsed, Word, Words, refused};
use crate::model::{FrameIdentity, MacAddress, Priority};
use crate::source::{Element, Spanned};

/// The words with which the actions begin.
const ACTIONS: [&str; 5] = ["action", "police", "classid", "flowid", "hw_tc"];

#[derive(Default)]
pub(super) struct Keys<'a> {
    pub pattern: FrameIdentity,
    pub priority: Option<Priority>,
    /// The first word that narrows the match by something else, such as an IP address.
    pub other: Option<&'a Element>,
    /// A word that may do anything to a frame, such as a program or a variable that is not known.
    pub opaque: Option<&'a Element>,
    pub skips_software: bool,
    pub skips_hardware: bool,
}

impl<'a> Keys<'a> {
    pub fn parse(
        classifier: &'a Element,
        protocol: Option<&'a Element>,
        words: &mut Words<'a>,
    ) -> Parsed<Self> {
        let mut keys = Self::default();
        let is = |names: &[&str]| {
            protocol.is_some_and(|it| names.iter().any(|name| it.text.eq_ignore_ascii_case(name)))
        };
        let is_vlan = is(&["802.1q", "0x8100", "802.1ad", "0x88a8"]);
        let may_be_vlan = is_vlan || protocol.is_some_and(|it| !it.is_known());
        if let Some(word) = protocol.filter(|_| !is(&["all", "802.1q", "0x8100"])) {
            keys.other = Some(word);
            // The protocol of a tagged frame is that of its tag, so any other takes only untagged ones.
            keys.pattern.vlan = (!may_be_vlan).then(|| Spanned::new(0, word.span));
        }
        match classifier.text.as_str() {
            "flower" | "matchall" => {}
            "bpf" => keys.opaque = Some(classifier),
            _ => keys.other = Some(classifier),
        }
        let is_key = |word: &Element| !ACTIONS.contains(&&*word.text);
        while let Some(word) = words.rest.first().filter(|it| is_key(it)).and_then(|_| words.next())
        {
            let has_known_value = words.rest.first().is_none_or(Word::is_known);
            match word.text.as_str() {
                _ if !word.is_known() => keys.opaque = keys.opaque.or(Some(word)),
                "skip_sw" => keys.skips_software = true,
                "skip_hw" => keys.skips_hardware = true,
                "verbose" => {}
                "vlan_id" | "vlan_prio" if !may_be_vlan => {
                    let why = format!("`{}` needs the protocol of a VLAN tag", word.text);
                    return Err(refused(word, &why, "add `protocol 802.1Q` before `flower`"));
                }
                "dst_mac" | "src_mac" | "vlan_id" | "vlan_prio" if has_known_value => {
                    keys.take(word, words)?;
                }
                _ => {
                    keys.other = keys.other.or(Some(word));
                    words.rest.first().filter(|it| is_key(it)).and_then(|_| words.next());
                }
            }
        }
        if keys.skips_software && keys.skips_hardware {
            let why = "it skips both the software and the hardware";
            return Err(refused(classifier, why, "remove `skip_sw` or `skip_hw`"));
        }
        Ok(keys)
    }

    fn take(&mut self, keyword: &'a Element, words: &mut Words<'a>) -> Parsed<()> {
        let up_to = |most: i64| {
            move |text: &str| Base::Decimal.parse(text).filter(|it| (0..=most).contains(it))
        };
        match keyword.text.as_str() {
            "vlan_id" => {
                let id = words.value(keyword, up_to(0xfff), "write a number up to 4095")?;
                self.pattern.vlan = Some(id.map(|id| id as u16));
                // In the model, VLAN 0 also takes the frames that have no tag.
                self.other = self.other.or((id.value == 0).then_some(keyword));
            }
            "vlan_prio" => {
                let priority = words.value(keyword, up_to(7), "write a number up to 7")?;
                self.priority = Some(Priority(priority.value as u8));
            }
            name => {
                let help = "write six hexadecimal octets with colons between them";
                let address = words.value(keyword, exact_address, help)?.value;
                self.other = self.other.or(address.is_none().then_some(keyword));
                if name == "dst_mac" {
                    self.pattern.destination = address;
                } else {
                    self.pattern.source = address;
                }
            }
        }
        Ok(())
    }
}

/// `ADDRESS` or `ADDRESS/MASK`. The inner value is `None` if the mask leaves out some bits.
fn exact_address(text: &str) -> Option<Option<MacAddress>> {
    let (address, mask) = text.split_once('/').unwrap_or((text, "48"));
    let octets = address.split(':').map(|octet| u8::from_str_radix(octet, 16).ok());
    let octets: [u8; 6] = octets.collect::<Option<Vec<_>>>()?.try_into().ok()?;
    let is_exact = mask == "48" || mask.eq_ignore_ascii_case("ff:ff:ff:ff:ff:ff");
    Some(is_exact.then_some(MacAddress(octets)))
}
