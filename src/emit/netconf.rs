//! Gate lists as NETCONF edits (RFC 6241), which work whatever list the device has now.

use super::devices::PortGates;
use super::gates;
use super::syntax::xml;
use crate::source::data::{Data, INTERFACES, NETCONF};

const REPLACE: &str =
    r#"xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0" nc:operation="replace""#;

/// Has `data` take the place of what the device holds, if it is the element named `holder`.
pub(super) fn replacing(data: Data, holder: &str) -> Data {
    Data { attribute: (data.name == holder).then_some(REPLACE), ..data }
}

/// An `edit-config` request for the running datastore.
pub(super) fn request(roots: Vec<Data>) -> Vec<u8> {
    let target = Data::container("target", [Data::container("running", [])]);
    let edit = Data::container("edit-config", [target, Data::container("config", roots)]);
    let rpc = Data::container("rpc", [edit]).of(NETCONF);
    xml::document(&Data { attribute: Some(r#"message-id="1""#), ..rpc })
}

pub(super) fn config<'a>(ports: impl IntoIterator<Item = &'a PortGates<'a>>) -> Data {
    let interfaces: Vec<_> = ports.into_iter().map(interface).collect();
    let interfaces = Data::container("interfaces", interfaces).of(INTERFACES);
    Data::container("config", [interfaces]).of(NETCONF)
}

/// A merge would leave the tail of a longer list in place, so what holds the entries is replaced.
fn interface(port: &PortGates) -> Data {
    let replace = |data| replacing(data, port.dialect.holder);
    let settings = port.settings().into_iter().map(replace).collect();
    let table = gates::nested(port.dialect.path, settings);
    port.interface_with(table.into_iter().map(replace).collect())
}
