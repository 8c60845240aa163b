//! Takes data out of NETCONF's and RESTCONF's envelopes.

use super::fault::Fault;
use super::node::{Section, Treatment};
use super::tree::{Document, Element};

/// Adds the data in `message`, a root of the file, to the document.
pub(super) fn unwrap(message: Element, document: &mut Document) -> Result<(), Fault> {
    match message.name.as_str() {
        "hello" | "notification" if message.namespace.contains("netconf") => {}
        "rpc" => {
            for request in message.children {
                if matches!(request.name.as_str(), "edit-config" | "edit-data" | "copy-config") {
                    unwrap(request, document)?;
                }
            }
        }
        "rpc-reply" => {
            document.is_message = true;
            for reply in message.children.into_iter().filter(|reply| reply.name != "ok") {
                unwrap(reply, document)?;
            }
        }
        "rpc-error" => {
            let is_warning = message.child("error-severity").is_some_and(|it| it.text == "warning");
            document.error_reply = document.error_reply.or((!is_warning).then_some(message.span));
        }
        // RESTCONF's error body (RFC 8040, 7.1), and CORECONF's.
        "errors" | "error" if matches!(message.module(), "ietf-restconf" | "ietf-coreconf") => {
            document.error_reply = document.error_reply.or(Some(message.span));
        }
        "edit-config" | "edit-data" => edit(message, document)?,
        "copy-config" => {
            let sources = message.children.into_iter().filter(|child| child.name == "source");
            for config in sources.flat_map(|source| source.children) {
                if config.name == "config" {
                    document.replaces_all = true;
                    document.roots = config.children;
                }
            }
        }
        "config" | "data" => {
            document.is_edit |= message.name == "config";
            document.is_message |= message.namespace.contains("conf");
            message.children.into_iter().try_for_each(|root| unwrap(root, document))?;
        }
        _ => {
            document.is_edit |= message.has_operation;
            unwrap_foreign(message, document)?;
        }
    }
    Ok(())
}

/// Takes a device's data out of any other wrapper, such as RFC 9195's or a controller's export.
fn unwrap_foreign(mut root: Element, document: &mut Document) -> Result<(), Fault> {
    let mut devices = Vec::new();
    if root.node.treatment == Treatment::Wrapper {
        take_devices(&mut root, &mut devices);
    }
    if let Some(second) = devices.get(1) {
        let message = "this is a second device in one file; give each device a file of its own";
        return Err(Fault::malformed(second[0].span.start as usize, message));
    }
    document.roots.push(root);
    document.roots.extend(devices.into_iter().flatten());
    Ok(())
}

/// Moves the modules' roots out of `wrapper`, in one list for each element that holds some.
fn take_devices(wrapper: &mut Element, devices: &mut Vec<Vec<Element>>) {
    let is_root =
        |element: &mut Element| element.node.section.is_some_and(|it| it != Section::Party);
    let roots: Vec<_> = wrapper.children.extract_if(.., is_root).collect();
    devices.extend((!roots.is_empty()).then_some(roots));
    let inner = wrapper.children.iter_mut().filter(|it| it.node.treatment == Treatment::Wrapper);
    inner.for_each(|child| take_devices(child, devices));
}

fn edit(request: Element, document: &mut Document) -> Result<(), Fault> {
    document.is_edit = true;
    document.is_message = true;
    let default = request.child("default-operation").cloned();
    let configs = request.children.into_iter().filter(|child| child.name == "config");
    let mut roots: Vec<_> = configs.flat_map(|config| config.children).collect();
    if let Some(default) = default {
        match default.text.as_str() {
            "merge" => {}
            "replace" => {
                document.replaces_all = true;
                document.roots.clear();
            }
            "none" => keep_operations(&mut roots, &[]),
            _ => {
                let message = "default-operation must be merge, replace or none";
                return Err(Fault::malformed(default.span.start as usize, message));
            }
        }
    }
    document.roots.extend(roots);
    Ok(())
}

/// Under `default-operation` `none`, the rest of an edit only leads to the stated operations.
fn keep_operations(elements: &mut Vec<Element>, keys: &[&str]) {
    elements.retain(|element| element.has_operation || keys.contains(&element.name.as_str()));
    for element in elements.iter_mut().filter(|element| !element.states_operation) {
        let keys: Vec<_> = element.key_names().collect();
        keep_operations(&mut element.children, &keys);
    }
}
