//! Loaded modules. With `data`, this holds all calls into libyang that yang-rs does not wrap.

use std::collections::BTreeSet;
use std::ffi::{CStr, c_char, c_void};
use std::ptr;

use yang5::context::{Context, ContextFlags};
use yang5::ffi;
use yang5::schema::{DataValueType, SchemaNode, SchemaNodeKind};
use yang5::utils::Binding;

use super::catalog::Catalog;
use crate::error::{Error, ErrorKind};

pub(super) struct Schema<'a> {
    pub context: Context,
    pub catalog: &'a Catalog,
    /// Elements that are harmless to timing are not validated.
    pub skips_harmless: bool,
    raw: *mut ffi::ly_ctx,
}

impl<'a> Schema<'a> {
    /// Implements `modules` with all their features; a device's deviations take away what it lacks.
    pub fn load(catalog: &'a Catalog, modules: &BTreeSet<&str>) -> Result<Self, Error> {
        let flags = ffi::LY_CTX_NO_YANGLIBRARY
            | ffi::LY_CTX_DISABLE_SEARCHDIRS
            | ffi::LY_CTX_ENABLE_IMP_FEATURES
            | ffi::LY_CTX_COMPILE_OBSOLETE
            | ffi::LY_CTX_STATIC_PLUGINS_ONLY;
        let failed = |error| Error::new(ErrorKind::Io, format!("libyang did not start: {error}"));
        let raw = Context::new(ContextFlags::from_bits_retain(flags)).map_err(failed)?.into_raw();
        // SAFETY: `raw` was just released by its only owner.
        let mut schema = Self {
            context: unsafe { Context::from_raw(&(), raw) },
            catalog,
            skips_harmless: false,
            raw,
        };
        // SAFETY: the callback only reads the catalog, which outlives the context.
        unsafe { schema.context.set_module_import_callback(supply, ptr::from_ref(catalog) as _) };
        for name in modules {
            schema.implement(name)?;
        }
        Ok(schema)
    }

    pub fn skipping_harmless(self) -> Self {
        Self { skips_harmless: true, ..self }
    }

    fn implement(&mut self, name: &str) -> Result<(), Error> {
        let Some(file) = self.catalog.named(name, None) else { return Ok(()) };
        let mut keep_all_errors = ffi::LY_LOSTORE;
        // SAFETY: the options are this thread's own, and are put back while the variable lives.
        let loaded = unsafe {
            ffi::ly_err_clean(self.raw, ptr::null_mut());
            let previous = ffi::ly_temp_log_options(&raw mut keep_all_errors);
            let loaded = self.context.load_module(name, None, &["*"]).is_ok();
            ffi::ly_temp_log_options(previous);
            loaded
        };
        if loaded {
            return Ok(());
        }
        let mut causes = Vec::new();
        // SAFETY: the list belongs to the context, and nothing changes it during the walk.
        let mut item = unsafe { ffi::ly_err_first(self.raw).as_ref() };
        while let Some(error) = item {
            if error.level == ffi::LY_LOG_LEVEL::LY_LLERR {
                // SAFETY: as above.
                let message = unsafe { string(error.msg) };
                let line =
                    if error.line > 0 { format!(" (line {})", error.line) } else { "".into() };
                causes.push(format!("{}{line}", message.trim_end_matches('.')));
            }
            // SAFETY: as above.
            item = unsafe { error.next.as_ref() };
        }
        causes.dedup();
        let message = format!("the YANG module {name} does not load: {}", causes.join("; "));
        Err(Error::new(ErrorKind::Malformed, message).in_file(&file.path))
    }

    /// The data nodes that may stand under `parent`, or at the top.
    pub fn children<'s>(&'s self, parent: Option<&SchemaNode<'s>>) -> Vec<SchemaNode<'s>> {
        let mut pending: Vec<_> = match parent {
            Some(parent) => parent.children().collect(),
            None => self
                .context
                .modules(true)
                .filter(|m| m.is_implemented())
                .flat_map(|m| m.data())
                .collect(),
        };
        let mut nodes = Vec::new();
        while let Some(node) = pending.pop() {
            if node.is_schema_only() {
                pending.extend(node.children());
            } else {
                nodes.push(node);
            }
        }
        nodes.reverse();
        nodes
    }

    pub fn last_error(&self) -> String {
        yang5::Error::new(&self.context).to_string()
    }

    /// The leaves of each `unique` statement of a list.
    pub fn uniques<'s>(&'s self, list: &SchemaNode<'s>) -> Vec<Vec<SchemaNode<'s>>> {
        if list.kind() != SchemaNodeKind::List {
            return Vec::new();
        }
        // SAFETY: the node is a list, whose `uniques` is a sized array of sized arrays of leaves.
        unsafe {
            let node =
                |&leaf: &*mut ffi::lysc_node_leaf| SchemaNode::from_raw(&self.context, leaf.cast());
            let uniques = sized((*list.as_raw().cast::<ffi::lysc_node_list>()).uniques);
            uniques.iter().map(|&leaves| sized(leaves).iter().map(node).collect()).collect()
        }
    }
}

/// What a leaf's type allows, if that can be said in a few words.
pub(super) fn allowed_values(leaf: &SchemaNode) -> Option<String> {
    let declared = leaf.leaf_type()?;
    let real =
        (declared.base_type() == DataValueType::LeafRef).then(|| declared.leafref_real_type());
    let kind = real.as_ref().map_or(Some(&declared), Option::as_ref)?;
    let (low, high): (i128, i128) = match kind.base_type() {
        DataValueType::Bool => return Some("true or false".into()),
        DataValueType::Enum => {
            // SAFETY: the type is an enumeration, whose items are a sized array.
            let items = unsafe { sized((*kind.as_raw().cast::<ffi::lysc_type_enum>()).enums) };
            // SAFETY: each item has a name.
            let names: Vec<_> = items.iter().map(|item| unsafe { string(item.name) }).collect();
            return (names.len() <= 12).then(|| format!("one of {}", names.join(", ")));
        }
        DataValueType::Uint8 => (0, u8::MAX.into()),
        DataValueType::Uint16 => (0, u16::MAX.into()),
        DataValueType::Uint32 => (0, u32::MAX.into()),
        DataValueType::Uint64 => (0, u64::MAX.into()),
        DataValueType::Int8 => (i8::MIN.into(), i8::MAX.into()),
        DataValueType::Int16 => (i16::MIN.into(), i16::MAX.into()),
        DataValueType::Int32 => (i32::MIN.into(), i32::MAX.into()),
        DataValueType::Int64 => (i64::MIN.into(), i64::MAX.into()),
        _ => return None,
    };
    // SAFETY: the type is an integer. Its range, if any, is a sized array of pairs of bounds, which
    // are signed if the type is.
    let parts: Vec<(i128, i128)> = unsafe {
        let bounds = |part: &ffi::lysc_range_lysc_range_part| {
            let (min, max) = (part.__bindgen_anon_1, part.__bindgen_anon_2);
            if low < 0 {
                (min.min_64.into(), max.max_64.into())
            } else {
                (min.min_u64.into(), max.max_u64.into())
            }
        };
        match (*kind.as_raw().cast::<ffi::lysc_type_num>()).range.as_ref() {
            Some(range) => sized(range.parts).iter().map(bounds).collect(),
            None => vec![(low, high)],
        }
    };
    let parts: Vec<_> = parts.iter().map(|(min, max)| format!("from {min} to {max}")).collect();
    Some(format!("a decimal integer {}", parts.join(" or ")))
}

/// Gives libyang the text of a module or submodule, so that it never searches a disk itself.
unsafe extern "C" fn supply(
    module: *const c_char,
    revision: *const c_char,
    submodule: *const c_char,
    submodule_revision: *const c_char,
    catalog: *mut c_void,
    format: *mut ffi::LYS_INFORMAT::Type,
    text: *mut *const c_char,
    _free: *mut ffi::ly_module_imp_data_free_clb,
) -> ffi::LY_ERR::Type {
    let (name, revision) =
        if submodule.is_null() { (module, revision) } else { (submodule, submodule_revision) };
    // SAFETY: libyang passes valid strings and results, and the catalog that `Schema::load` gave it.
    unsafe {
        let revision = (!revision.is_null()).then(|| string(revision));
        let catalog = &*catalog.cast::<Catalog>();
        let Some(file) = catalog.named(&string(name), revision.as_deref()) else {
            return ffi::LY_ERR::LY_ENOTFOUND;
        };
        (*format, *text) = (ffi::LYS_INFORMAT::LYS_IN_YANG, file.text.as_ptr());
    }
    ffi::LY_ERR::LY_SUCCESS
}

/// # Safety
/// `text` is null or a C string.
pub(super) unsafe fn string(text: *const c_char) -> String {
    // SAFETY: the caller's promise.
    if text.is_null() {
        String::new()
    } else {
        unsafe { CStr::from_ptr(text) }.to_string_lossy().into()
    }
}

/// # Safety
/// `array` is null or one of libyang's sized arrays, whose length stands before the first item, and
/// it outlives the result.
pub(super) unsafe fn sized<'a, T>(array: *const T) -> &'a [T] {
    if array.is_null() {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe {
        std::slice::from_raw_parts(array, array.cast::<u64>().sub(1).read_unaligned() as usize)
    }
}
