//! The page in Chromium: its bytes, its times on a slow link, and its memory with a large assembly.

use crate::link::{SLOW, download};
use crate::subject::{Subject, tool};
use crate::support::lab::Lab;
use crate::support::page::{lacks, node};
use crate::support::wire::Wire;
use serde_json::Value;
use std::path::PathBuf;

const CERTIFICATE: &str = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=localhost";

fn measure(what: &str, links: &[String]) -> Value {
    assert_eq!(lacks(), None);
    let output = node("tools/measure").arg(what).args(links).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}

fn invite(lab: &Lab, page: String) -> String {
    lab.run("owner", &format!("invite m --role full --user user --web {page}")).trim().into()
}

/// With TLS, over the link of 256 kbit/s.
pub fn page(files: &[PathBuf]) {
    let mut sums = [0.0; 6];
    for subject in files.iter().map(|file| Subject::new(file)) {
        tool(&subject.lab, CERTIFICATE);
        let (_server, _, page) = subject.lab.serve_the_web_with("--tls-cert cert.pem --tls-key key.pem");
        let wire = Wire::new(page, SLOW);
        let measured = measure("link", &[(); 3].map(|()| invite(&subject.lab, format!("https://{}", wire.address))));
        let [page, first, cached, clicked] = ["page", "first_solid", "cached_last_face", "click_to_last_face"]
            .map(|key| measured[key].as_f64().unwrap());
        let draco = download(subject.rivals[0], SLOW);
        // The page connects while the user reads, and so could one with Draco.
        let connected = draco - 2.0 * SLOW.round_trip.as_secs_f64();
        let seconds = [page, first - page, cached, draco, clicked, connected];
        print_times(&subject.name, seconds);
        sums = std::array::from_fn(|index| sums[index] + seconds[index]);
    }
    print_times("mean", sums.map(|sum| sum / files.len() as f64));
}

fn print_times(name: &str, [page, first, cached, draco, clicked, connected]: [f64; 6]) {
    println!(
        "{name:18} page in {page:.2} s, first solid {first:.2} s later; page cached: last face {cached:.2} s, Draco \
         {draco:.2} s; from the click {clicked:.2} s, Draco {connected:.2} s"
    );
}

/// On loopback, beside a small part.
pub fn memory(files: &[PathBuf]) {
    let small = PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/samples/gear-pump-cover.toml"));
    for file in [&small].into_iter().chain(files) {
        let lab = Lab::new();
        assert!(lab.command("owner", "publish --name m").arg(file).output().unwrap().status.success());
        let (_server, _, page) = lab.serve_the_web();
        println!(
            "{}: {}",
            file.file_name().unwrap().display(),
            measure("large", &[invite(&lab, format!("http://{page}"))])
        );
    }
}
