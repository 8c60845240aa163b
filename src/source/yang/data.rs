//! A libyang data tree, built one node at a time so that each error belongs to one element.

use std::cell::RefCell;
use std::ffi::{CString, c_void};
use std::marker::PhantomData;
use std::ptr;

use yang5::ffi;
use yang5::schema::SchemaNode;
use yang5::utils::Binding;

use super::schema::{Schema, sized, string};

/// Owns every node that it creates.
pub(super) struct Tree<'s> {
    schema: &'s Schema<'s>,
    roots: RefCell<Vec<*mut ffi::lyd_node>>,
}

/// A node of a [`Tree`].
#[derive(Clone, Copy)]
pub(super) struct Node<'t>(*mut ffi::lyd_node, PhantomData<&'t ()>);

/// A `must` or a `when` statement.
pub(super) struct Condition<'s> {
    pub expression: String,
    pub message: Option<String>,
    pub is_when: bool,
    /// It is evaluated at the parent of the node that it is about.
    pub at_parent: bool,
    /// The schema nodes that it reads.
    pub reads: Vec<SchemaNode<'s>>,
    prefixes: *mut ffi::lysc_prefix,
    module: *mut ffi::lys_module,
}

impl<'s> Tree<'s> {
    pub fn new(schema: &'s Schema<'s>) -> Self {
        Self { schema, roots: Default::default() }
    }

    /// Adds a node, with the value of a leaf or the keys of a list entry, or gives libyang's reason.
    /// Keys are not held against their patterns and ranges: see [`Tree::check`].
    pub fn add(
        &self,
        parent: Option<Node>,
        kind: &SchemaNode,
        values: &[&str],
    ) -> Result<Node<'_>, String> {
        let c_string = |text: &str| CString::new(text).map_err(|_| "it holds a NUL character");
        let name = c_string(kind.name())?;
        let values = values.iter().map(|value| c_string(value)).collect::<Result<Vec<_>, _>>()?;
        let mut pointers: Vec<*const c_void> = values.iter().map(|v| v.as_ptr().cast()).collect();
        let parent = parent.map_or(ptr::null_mut(), |parent| parent.0);
        let (module, name, mut node) = (kind.module().as_raw(), name.as_ptr(), ptr::null_mut());
        // SAFETY: the strings outlive the calls, the parent is in this tree, and a list is given
        // exactly as many values as it has keys.
        let status = unsafe {
            match (u32::from((*kind.as_raw()).nodetype), &values[..]) {
                (ffi::LYS_LEAF | ffi::LYS_LEAFLIST, [value]) => {
                    ffi::lyd_new_term(parent, module, name, value.as_ptr(), 0, &raw mut node)
                }
                (ffi::LYS_LIST, keys) if keys.len() == kind.list_keys().count() => {
                    let (keys, unchecked) = (pointers.as_mut_ptr(), ffi::LYD_NEW_VAL_STORE_ONLY);
                    ffi::lyd_new_list3(
                        parent,
                        module,
                        name,
                        keys,
                        ptr::null_mut(),
                        unchecked,
                        &raw mut node,
                    )
                }
                _ => ffi::lyd_new_inner(parent, module, name, 0, &raw mut node),
            }
        };
        if status != ffi::LY_ERR::LY_SUCCESS || node.is_null() {
            return Err(self.schema.last_error());
        }
        if parent.is_null() {
            self.roots.borrow_mut().push(node);
        }
        Ok(Node(node, PhantomData))
    }

    /// Checks a value against a leaf's type, without adding a node.
    pub fn check(&self, leaf: &SchemaNode, value: &str) -> Result<(), String> {
        let value = CString::new(value).map_err(|_| "it holds a NUL character")?;
        let (text, length) = (value.as_ptr(), value.count_bytes() as u32);
        // SAFETY: the string outlives the call, and the other pointers are optional.
        let status = unsafe {
            ffi::lyd_value_validate(
                leaf.as_raw(),
                text,
                length,
                ptr::null(),
                ptr::null_mut(),
                ptr::null_mut(),
            )
        };
        // A reference is incomplete until its target is looked up, which a fragment may omit.
        let fits = matches!(status, ffi::LY_ERR::LY_SUCCESS | ffi::LY_ERR::LY_EINCOMPLETE);
        if fits { Ok(()) } else { Err(self.schema.last_error()) }
    }
}

impl Drop for Tree<'_> {
    fn drop(&mut self) {
        for &root in self.roots.get_mut().iter() {
            // SAFETY: each root is a tree of its own, and no `Node` outlives `self`.
            unsafe { ffi::lyd_free_all(root) };
        }
    }
}

impl Node<'_> {
    /// Whether libyang finds `condition` false here.
    pub fn breaks(self, condition: &Condition) -> bool {
        let Ok(expression) = CString::new(&*condition.expression) else { return false };
        let (format, mut holds) = (ffi::LY_VALUE_FORMAT::LY_VALUE_SCHEMA_RESOLVED, 1);
        let (module, prefixes) = (condition.module, condition.prefixes.cast());
        // SAFETY: the node's tree is alive, and the prefixes are those compiled for the expression.
        let status = unsafe {
            ffi::lyd_eval_xpath3(
                self.0,
                module,
                expression.as_ptr(),
                format,
                prefixes,
                ptr::null(),
                &raw mut holds,
            )
        };
        status == ffi::LY_ERR::LY_SUCCESS && holds == 0
    }
}

/// The `must` statements of a node, and the `when` statements that it stands under.
pub(super) fn conditions<'s>(schema: &'s Schema<'s>, node: &SchemaNode<'s>) -> Vec<Condition<'s>> {
    let (raw, module) = (node.as_raw(), node.module().as_raw());
    let mut found = Vec::new();
    // SAFETY: all pointers lead into the compiled schema, which outlives the conditions. The set of
    // atoms is read before it is freed.
    unsafe {
        let mut add =
            |at: *mut ffi::lysc_node, expression, prefixes, message: Option<String>, is_when| {
                let mut set = ptr::null_mut();
                let status =
                    ffi::lys_find_expr_atoms(at, module, expression, prefixes, 0, &raw mut set);
                if status != ffi::LY_ERR::LY_SUCCESS {
                    return;
                }
                let atom = |index| *(*set).__bindgen_anon_1.snodes.add(index as usize);
                let reads =
                    (0..(*set).count).map(|i| SchemaNode::from_raw(&schema.context, atom(i)));
                let (reads, expression) = (reads.collect(), string(ffi::lyxp_get_expr(expression)));
                ffi::ly_set_free(set, None);
                let (at_parent, prefixes) = (at != raw, prefixes.cast_mut());
                found.push(Condition {
                    expression,
                    message,
                    is_when,
                    at_parent,
                    reads,
                    prefixes,
                    module,
                });
            };
        for must in sized(ffi::lysc_node_musts(raw)) {
            let message = (!must.emsg.is_null()).then(|| string(must.emsg));
            add(raw, must.cond, must.prefixes, message, false);
        }
        let cases = node.ancestors().take_while(SchemaNode::is_schema_only);
        for owner in std::iter::once(node.clone()).chain(cases) {
            for &when in sized(ffi::lysc_node_when(owner.as_raw())) {
                if !(*when).context.is_null() {
                    add((*when).context, (*when).cond, (*when).prefixes, None, true);
                }
            }
        }
    }
    found.retain(reads_only_what_exists);
    found
}

/// A deviation may remove a limit and leave the rule that compares with it. No device applies such
/// a rule, which nothing could meet.
fn reads_only_what_exists(condition: &Condition) -> bool {
    const OPERATORS: [&str; 4] = ["and", "or", "div", "mod"];
    let is_name_part = |c: char| c.is_alphanumeric() || "-_.:(".contains(c);
    let unquoted = condition.expression.split(['\'', '"']).step_by(2);
    let text = unquoted.collect::<Vec<_>>().join(" ").replace(" (", "(");
    let words = text.split(|c| !is_name_part(c));
    // What stands before a bracket is a function, and what stands before a colon is a prefix.
    let names = words.filter_map(|word| word.rsplit(['(', ':']).next());
    let mut names =
        names.filter(|it| it.starts_with(char::is_alphabetic) && !OPERATORS.contains(it));
    names.all(|name| condition.reads.iter().any(|node| node.name() == name))
}
