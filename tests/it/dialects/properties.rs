//! Nothing is skipped in silence, wherever an element is put and whatever a file is called.

use std::fs;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tsnlint::{File, Method, Network, Report};

use super::*;

fn read(name: &str) -> String {
    fs::read_to_string(fixture(&format!("dialects/{name}"))).unwrap()
}

fn report_with(device: &str) -> Report {
    let base =
        ["network.xml", "streams.xml"].map(|name| File::new(name, read(&format!("base/{name}"))));
    Network::load(base.into_iter().chain([File::new("sw.xml", device)]))
        .unwrap()
        .check(Method::Best)
}

#[test]
fn an_unknown_element_anywhere_in_a_device_is_reported() {
    let mut random = ChaCha8Rng::seed_from_u64(10);
    let devices = [fixtures_in("gates"), fixtures_in("relay")].concat();
    for name in devices.iter().filter(|name| name.ends_with(".xml")) {
        let (text, before) = (read(name), report_with(&read(name)));
        // The start of any tag: beside a root, among the children of an element, or inside a leaf.
        let places: Vec<_> = text.match_indices('<').map(|(at, _)| at).collect();
        for _ in 0..12 {
            let namespace = ["", r#" xmlns="urn:example:acme""#].choose(&mut random).unwrap();
            let content = ["7", "", "<mode>fast</mode>"].choose(&mut random).unwrap();
            let mut changed = text.clone();
            changed.insert_str(
                *places.choose(&mut random).unwrap(),
                &format!("<turbo{namespace}>{content}</turbo>"),
            );
            let after = report_with(&changed);
            let is_reported = after.diagnostics.iter().any(|it| it.message.contains("`turbo`"));
            assert!(
                !after.passed() || is_reported && after.streams == before.streams,
                "{changed}\n{after:#?}"
            );
        }
    }
}

#[test]
fn a_file_that_is_renamed_or_moved_is_read_or_reported() {
    let files = ["network.xml", "streams.xml", "sw/1-gates.xml", "sw/2-relay.xml"];
    let lab =
        || Lab::new().with("gates/published.xml", files[2]).with("relay/psfp-bridge.xml", files[3]);
    let before = lab().check();
    let mut random = ChaCha8Rng::seed_from_u64(10);
    for _ in 0..60 {
        let (lab, from) = (lab(), files.choose(&mut random).unwrap());
        let (own_folder, own_name) = from.split_at(from.find('/').map_or(0, |at| at + 1));
        let folders = ["", "sw/", "old/", "sw/old/", "site/hall/", "devices/sw/"];
        let stem =
            [own_name.trim_end_matches(".xml"), "sw", "SW", "switch"].choose(&mut random).copied();
        let extension = [".xml", ".cfg", ".xml.bak", ".txt", ".md", ".json"].choose(&mut random);
        let (folder, name) = match random.random() {
            true => (*folders.choose(&mut random).unwrap(), own_name.to_owned()),
            false => (own_folder, format!("{}{}", stem.unwrap(), extension.unwrap())),
        };
        let (to, text) = (format!("{folder}{name}"), lab.read(&format!("net/{from}")));
        let run = check(lab.without(from).and(&to, &text).path("net"), &[]);
        if run.code == 0 {
            assert_eq!(run.json()["streams"], before.report["streams"], "{from} as {to}: {run:?}");
        }
    }
}
