//! Builds Z3 from source for the feature `vendored-z3`, and does nothing without it.
//!
//! The `z3` crate has such a feature of its own, but builds Z3 4.16. That needs the C++ header
//! `<format>`, which the compilers of Debian 12 and Ubuntu 22.04 lack. Z3 4.15 does not.

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    #[cfg(feature = "vendored-z3")]
    {
        let z3 = z3_src::build();
        println!("cargo:rustc-link-search=native={}", z3.lib_dir().display());
        // The linker meets this archive before the `z3` crate that calls it. Unless it takes the
        // whole archive, it may take some functions from a Z3 that the system has too.
        let is_windows = std::env::var_os("CARGO_CFG_WINDOWS").is_some();
        let name = if is_windows { "libz3" } else { "z3" };
        println!("cargo:rustc-link-lib=static:+whole-archive,-bundle={name}");
    }
}
