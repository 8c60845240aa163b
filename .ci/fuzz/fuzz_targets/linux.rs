//! Reads any bytes as a script, a batch file or a dump of tc, for the bridge of a small network:
//! `cargo fuzz run --fuzz-dir .ci/fuzz --sanitizer none --dev linux .ci/fuzz/corpus/linux
//! .ci/fuzz/seeds/linux -- -dict=.ci/fuzz/linux.dict`.
//!
//! An input that starts with `#!` and a profile's name gives the bridge that `hardware`.
#![no_main]

use tsnlint::{File, Method, Network};

const NETWORK: &str = include_str!("../../../fixtures/dialects/base/network.xml");
const STREAMS: &str = include_str!("../../../fixtures/dialects/base/streams.xml");
const PROFILES: [&str; 5] =
    ["intel-i226", "nxp-enetc", "nxp-ls1028a-switch", "nxp-sja1105", "ti-cpsw"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let profile = PROFILES.iter().find(|name| data.starts_with(format!("#!{name}").as_bytes()));
    let hardware = profile.map(|name| format!("<hardware>{name}</hardware>")).unwrap_or_default();
    let network = NETWORK.replacen("<kind>", &format!("{hardware}<kind>"), 1);
    // The content tells the form, so one name does for all.
    let files = [
        File::new("network.xml", network),
        File::new("streams.xml", STREAMS),
        File::new("sw.txt", data),
    ];
    if let Ok(network) = Network::load(files) {
        let _ = network.check(Method::Best);
    }
});
