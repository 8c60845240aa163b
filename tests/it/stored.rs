//! What users stored with a release opens in every later one. `fixtures/stored` has a synthesized
//! folder from each, with its `network.xml` and `tsnlint.toml`. Never write those anew.

use crate::common::{entries, fixture};
use crate::scratch::Scratch;

#[test]
fn a_folder_of_each_release_passes_and_can_be_built_on() {
    for folder in entries(&fixture("stored")) {
        let release = format!("fixtures/stored/{}", folder.file_name().unwrap().display());
        let scratch = Scratch::new().with(&release, "net").with(&release, "earlier");
        // `video` misses its deadline, so a pass shows that the policy still holds too.
        for command in ["check net", "synth net --keep --out earlier"] {
            let run = scratch.tsnlint(&format!("{command} --format concise"));
            // Its `regulated-class` leaves no room for clock drift, and nothing else is wrong.
            let mut warnings = run.stdout.lines().filter(|line| line.contains("warning["));
            assert!(run.code == 0 && warnings.all(|it| it.contains("ats-clock-drift")), "{run:?}");
            assert!(scratch.tsnlint(command).stdout.contains("5 of 5 streams bounded"));
        }
        assert_eq!(scratch.read("earlier/front.xml"), scratch.read("net/front.xml"));
    }
}
