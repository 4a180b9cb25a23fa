//! The web: the native client on a web link, who may open a socket, and the page's own tests in a real browser.

use crate::parts::*;
use crate::support::lab::{Lab, Running};
use crate::support::page::{lacks, node};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};

fn web_link(lab: &Lab, user: &str, page: impl std::fmt::Display) -> String {
    lab.run("owner", &format!("invite m --role full --user {user} --web http://{page}")).trim().into()
}

/// The head of a request or an answer.
fn head(stream: &TcpStream) -> String {
    let lines = BufReader::with_capacity(1, stream).lines().map(Result::unwrap);
    lines.take_while(|line| !line.is_empty()).map(|line| line + "\n").collect()
}

fn answer_to(server: SocketAddr, path: &str, headers: &str) -> String {
    let mut stream = TcpStream::connect(server).unwrap();
    write!(stream, "GET {path} HTTP/1.1\r\nHost: {server}\r\n{headers}\r\n").unwrap();
    head(&stream)
}

#[test]
fn the_native_client_opens_a_web_link_with_the_same_key_cache_and_revocation() {
    let lab = published(COVER, COVER_POLICY);
    let (_server, direct, page) = lab.serve_the_web();
    let links = lab
        .json("owner", &format!("invite m --role customer --user ann --web http://{page}/a/path --address {direct}"));
    let [direct, web] = ["link", "web_link"].map(|key| links[key].as_str().unwrap());
    let first = lab.json("ann", &format!("fetch {web}"));
    let again = lab.json("ann", &format!("fetch {direct}"));
    assert!(first["bytes_received"].as_u64() > Some(0) && again["bytes_received"] == 0);
    assert_eq!(first["view"], again["view"]);
    lab.run("ann", &format!("why {web}"));
    assert!(lab.expect(1, "bob", &format!("fetch {web}")).err.contains("does not accept this link"));
    lab.run("owner", &format!("revoke {web}"));
    assert!(lab.expect(1, "ann", &format!("fetch {web}")).err.contains("does not accept this link"));
}

#[test]
fn a_web_link_pins_its_servers_key() {
    let [ours, other] = [(); 2].map(|()| published(&bracket(), ""));
    let (_server, _, page) = other.serve_the_web();
    let link = web_link(&ours, "ann", page);
    assert!(ours.expect(1, "ann", &format!("fetch {link}")).err.contains("it has another key"));
}

#[test]
fn the_native_client_goes_through_the_proxy_that_the_environment_names() {
    let lab = published(&bracket(), "");
    let (_server, _, page) = lab.serve_the_web();
    let proxy = TcpListener::bind("127.0.0.1:0").unwrap();
    let proxy_address = proxy.local_addr().unwrap();
    // Only the proxy knows where this name leads.
    let link = web_link(&lab, "ann", "cad.invalid:81");
    let proxying = std::thread::spawn(move || {
        let (mut client, _) = proxy.accept().unwrap();
        let asked = head(&client);
        client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
        let server = TcpStream::connect(page).unwrap();
        for (mut from, mut to) in
            [(&client, &server), (&server, &client)].map(|(a, b)| (a.try_clone().unwrap(), b.try_clone().unwrap()))
        {
            std::thread::spawn(move || std::io::copy(&mut from, &mut to));
        }
        asked
    });
    let mut fetch = lab.command("ann", &format!("fetch {link}"));
    let output = fetch.env("HTTPS_PROXY", format!("http://ann:secret@{proxy_address}")).output().unwrap();
    assert!(output.stdout.starts_with(b"3 of 3 features"), "{output:?}");
    let asked = proxying.join().unwrap();
    assert!(asked.starts_with("CONNECT cad.invalid:81 ") && asked.contains("Basic YW5uOnNlY3JldA=="), "{asked}");
}

#[test]
fn only_the_servers_own_pages_may_open_a_socket() {
    let lab = published(&bracket(), "");
    let (_server, _, page) = lab.serve_the_web();
    web_link(&lab, "ann", "cad.example/under/a/path");
    let status = |path: &str, origin: &str| {
        let origin = if origin.is_empty() { String::new() } else { format!("Origin: {origin}\r\n") };
        let upgrade = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==";
        answer_to(page, path, &format!("{upgrade}\r\n{origin}"))[9..12].to_owned()
    };
    let own = format!("http://{page}");
    let origins = [&own, "http://cad.example", "http://other.example", "http://cad.example:81", "null", ""];
    assert_eq!(origins.map(|origin| status("/socket", origin)), ["101", "101", "403", "403", "403", "403"]);
    assert_eq!([&own, ""].map(|origin| status("/tunnel", origin)), ["403", "101"]);
    assert!(answer_to(page, "/", "").contains("content-security-policy: default-src 'none'"));
}

#[test]
fn what_a_first_visit_loads_is_at_most_350_kb() {
    let built = std::fs::read_dir("web/built").unwrap().map(Result::unwrap);
    let at_first = built.filter(|file| !file.file_name().to_string_lossy().starts_with("files."));
    let bytes: u64 = at_first.map(|file| file.metadata().unwrap().len()).sum();
    assert!((100_000..=350_000).contains(&bytes), "{bytes}");
}

#[test]
fn plain_http_beyond_loopback_and_a_bad_certificate_are_refused() {
    let lab = published(&bracket(), "");
    assert!(lab.expect(1, "owner", "serve --web 0.0.0.0:0").err.contains("--insecure-http"));
    let refusal = lab.expect(1, "owner", "serve --web 127.0.0.1:0 --tls-cert part.toml --tls-key part.toml").err;
    assert!(refusal.contains("part.toml: it holds no certificate"), "{refusal}");
}

#[test]
fn the_demo_without_a_window_goes_on_serving_its_web_link() {
    let lab = Lab::new();
    let mut command = lab.command("user", "demo");
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env("TMPDIR", lab.path("")).env("WGPU_BACKEND", "none");
    let mut demo = Running(command.stdout(std::process::Stdio::piped()).spawn().unwrap());
    let mut said = BufReader::new(demo.0.stdout.take().unwrap());
    let lines = Vec::from_iter(said.by_ref().lines().take(2).map(Result::unwrap));
    assert!(lines[1].starts_with("level 1"), "{lines:?}");
    let link = lines[0].strip_prefix("in a browser: ").unwrap();
    assert!(lab.run("ann", &format!("fetch {link} --lod 1")).starts_with("1 of 19 features"));
}

/// `web/tests/` has these.
fn in_a_browser(file: &str) {
    if let Some(why) = lacks() {
        assert!(std::env::var_os("SWITCHFACE_REQUIRE_BROWSER").is_none(), "{why}");
        _ = std::io::stderr().write_all(format!("skipped the browser tests of {file}: {why}\n").as_bytes());
        return;
    }
    // A browser that draws in software takes the whole machine.
    let mut turn = Lab::new();
    turn.be_alone();
    let output = node(&format!("tests/{file}.test")).output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && said.contains("pass "), "{said}");
    for line in said.lines().filter(|line| line.contains("skipped a browser test")) {
        _ = writeln!(std::io::stderr(), "{line}");
    }
}

#[test]
fn the_page_shows_picks_and_measures() {
    in_a_browser("viewer");
}

#[test]
fn the_page_keeps_to_its_link() {
    in_a_browser("access");
}

#[test]
fn the_page_resumes_and_works_offline() {
    in_a_browser("resuming");
}

#[test]
fn the_page_is_served_with_tls_and_behind_a_proxy() {
    in_a_browser("serving");
}
