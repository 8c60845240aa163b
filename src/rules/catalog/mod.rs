//! The rules, one to a file. `diagnostic/list.rs` lists them.

use super::Scope;
use crate::diagnostic::{Defined, Diagnostic, Rule, Severity, Traits, with_all_rules};

/// All that there is to a rule. Its texts are behind `tsnlint explain`, the help in SARIF and
/// `docs/rules.md`. They are Markdown paragraphs with no markup but `code`.
pub(crate) struct Definition {
    pub id: &'static str,
    /// The severity of a finding, unless the finding or the policy sets another.
    pub severity: Severity,
    /// One sentence.
    pub summary: &'static str,
    pub explanation: &'static str,
    /// A case that breaks the rule, with its numbers.
    pub example: &'static str,
    /// What to do about a finding.
    pub fix: &'static str,
    pub(super) traits: Traits,
    /// `None` if another layer raises the rule's findings.
    pub(super) check: Option<fn(&Scope) -> Vec<Diagnostic>>,
}

macro_rules! load_rules {
    ($($family:ident $title:literal { $($file:ident::$name:ident,)* })*) => {
        $(mod $family { $(pub(super) mod $file;)* })*

        pub(crate) fn definition(rule: Rule) -> &'static Definition {
            match rule {
                $($(Rule::$name => &$family::$file::RULE,)*)*
            }
        }

        /// The rules under the headings of the manual.
        #[cfg(test)]
        pub(super) const FAMILIES: &[(&str, &[Rule])] = &[$(($title, &[$(Rule::$name,)*]),)*];
    };
}
with_all_rules!(load_rules);

impl Defined for Rule {
    fn essentials(self) -> (&'static str, Severity, Traits) {
        let Definition { id, severity, traits, .. } = *definition(self);
        (id, severity, traits)
    }
}
