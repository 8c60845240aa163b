//! Reads and checks any bytes as a network:
//! `cargo fuzz run --fuzz-dir .ci/fuzz --sanitizer none check`.
//!
//! An input is a folder in the form that `tail -v -n +1 FILE...` prints, run inside that folder.
#![no_main]

use tsnlint::{File, Method, Network};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut files: Vec<File> = Vec::new();
    for line in data.split_inclusive(|&byte| byte == b'\n') {
        let name = line.strip_prefix(b"==> ").and_then(|rest| rest.strip_suffix(b" <==\n"));
        match (name, files.last_mut()) {
            (Some(name), _) => files.push(File::new(String::from_utf8_lossy(name), "")),
            (None, Some(file)) => file.contents.extend_from_slice(line),
            (None, None) => files.push(File::new("device.xml", line)),
        }
    }
    if let Ok(network) = Network::load(files) {
        let _ = network.check(Method::Best);
    }
});
