//! A server that is held up by a long publish, or by a slow or large upload.

use super::fixtures::{POLICY, files};
use crate::parts::*;
use crate::support::lab::{Lab, Running};
use crate::support::step_of;
use lod_core::Digest;
use std::net::SocketAddr;
use std::process::Stdio;

#[test]
fn edit_once_is_incomplete_when_the_server_is_too_busy_to_take_the_save() {
    let lab = published(&bracket(), POLICY);
    let (_server, address) = lab.serve();
    let edit = format!("edit {} ann.toml --once", lab.invite("ann", "designer", address));
    lab.run("ann", &edit);
    lab.write("ann.toml", String::from_utf8(lab.read("ann.toml")).unwrap().replace("diameter = 10", "diameter = 12"));
    // A long publish holds this lock. The server then lets the editor in, and says nothing.
    let busy = std::fs::File::open(lab.path(&format!("owner/store/locks/{}", Digest::of(b"m")))).unwrap();
    busy.lock().unwrap();
    assert!(lab.expect(3, "ann", &format!("{edit} --timeout 2")).err.contains("the next `edit` sends"));
    busy.unlock().unwrap();
    lab.run("ann", &edit);
    assert!(lab.run("owner", "why m bore.diameter").contains("bore.diameter is 12"));
}

/// A server whose kernel can be held up: while the file "hold" exists, the next job takes it and waits as "held".
#[cfg(unix)]
fn serve_with_a_gate(lab: &Lab) -> (tokio::runtime::Runtime, SocketAddr) {
    let gate = format!(
        "#!/bin/sh\nif mv '{hold}' '{held}' 2>/dev/null; then while [ -e '{held}' ]; do sleep 0.1; done; fi\nexec '{program}' \"$@\"\n",
        hold = lab.path("hold").display(),
        held = lab.path("held").display(),
        program = crate::support::PROGRAM
    );
    lab.write("gate", gate);
    std::fs::set_permissions(lab.path("gate"), std::os::unix::fs::PermissionsExt::from_mode(0o700)).unwrap();
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let server = server::serve::Server::new(&lab.path("owner"), lab.path("gate"), None).unwrap();
    let (addresses, serving) = runtime.block_on(server.listen(&["127.0.0.1:0".parse().unwrap()], None)).unwrap();
    let address = addresses[0];
    runtime.spawn(serving);
    (runtime, address)
}

#[cfg(unix)]
#[test]
fn editing_goes_on_while_an_upload_is_read_and_a_link_that_ends_meanwhile_uploads_nothing() {
    let lab = Lab::new();
    let (_server, address) = serve_with_a_gate(&lab);
    lab.write("part.toml", bracket());
    lab.write("policy.toml", "[roles.designer]\nedit = true\n[roles.maker]\nowns = [\"part\"]");
    lab.run("owner", "publish part.toml --name m --policy policy.toml");
    lab.write("new.stp", step_of(&script(&[("plate", PLATE)])));
    let edit = format!("edit {} ann.toml --once", lab.invite("ann", "designer", address));
    lab.run("ann", &edit);
    let begin_upload = |user: &str| {
        let mut command = lab.command(user, &format!("upload {} part new.stp", lab.invite(user, "maker", address)));
        lab.write("hold", "");
        let uploading = Running(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        eventually("the reading of the upload", || lab.path("held").exists().then_some(()));
        uploading
    };
    let finish_upload = |mut uploading: Running| {
        std::fs::remove_file(lab.path("held")).unwrap();
        uploading.0.wait().unwrap().code()
    };
    let features = || lab.full_view().manifest.features().count();

    let uploading = begin_upload("bob");
    lab.run("owner", "revoke bob");
    assert_eq!((finish_upload(uploading), features()), (Some(1), 3));

    let uploading = begin_upload("cat");
    let dimple = script(&[("dimple", "cut.box = { at = [5, 2, 8], size = [2, 5, 2] }")]);
    lab.write("ann.toml", [lab.read("ann.toml"), dimple.into()].concat());
    lab.run("ann", &edit);
    assert_eq!(features(), 4);
    assert_eq!((finish_upload(uploading), features()), (Some(0), 1));
    assert!(files(&lab.path("owner/store/uploads")).is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn a_large_file_is_resumed_and_unpacked_on_disk_and_a_damaged_one_is_refused() {
    use lod_core::wire::message::{FileAction, FromClient, FromServer, PackageRequest};
    const MB: u32 = 1 << 20;
    let lab = published(&bracket(), "[roles.maker]\npackages = true\nowns = [\"part\"]");
    lab.run("owner", "package checkout m --role maker --part part --name job");
    let (server, address) = lab.serve();
    let link: net::identity::Link = lab.invite("ann", "maker", address).parse().unwrap();
    let peak_mb = || {
        let status = std::fs::read_to_string(format!("/proc/{}/status", server.0.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        line.trim_end_matches("kB").trim().parse::<u64>().unwrap() >> 10
    };
    let large = exchange::archive::gzip(&vec![b'x'; MB as usize]).repeat(200);
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let endpoint = net::transport::Endpoint::new(&net::identity::Identity::generate());
        let cache = net::cache::Cache::open(&lab.path("ann")).unwrap();
        let patience = std::time::Duration::from_secs(300);
        let transfer_of =
            |name| net::file_transfer::FileTransfer { endpoint: &endpoint, cache: &cache, link: &link, name, patience };
        let cut_short = &large[..100];
        assert!(
            transfer_of(None).return_package(cut_short).await.unwrap_err().to_string().contains("cut short or damaged")
        );
        let refusal = transfer_of(Some("part")).upload("cut.stp", cut_short).await.unwrap_err();
        assert!(refusal.to_string().contains("cut short or damaged"));

        let before_mb = peak_mb();
        transfer_of(None).return_package(&large).await.unwrap();
        let refusal = transfer_of(Some("part")).upload("large.xyz", &large).await.unwrap_err();
        assert!(refusal.to_string().starts_with("large.xyz: "), "{refusal}");
        let digest = Digest::of(b"a file of which 200 MB came before a cut");
        let begun = std::fs::File::create(lab.path(&format!("owner/store/uploads/1/{digest}"))).unwrap();
        begun.set_len(u64::from(200 * MB)).unwrap();
        for (name, transfer) in
            [("job", FileAction::Return(digest, 250 * MB)), ("part", FileAction::Upload(digest, 250 * MB))]
        {
            let mut stream = endpoint.open(&link.address, link.server).await.unwrap();
            let request = PackageRequest { secret: link.secret, name: Some(name.into()), errand: transfer };
            net::transport::frame::send(&mut stream, &FromClient::Package(request)).await.unwrap();
            let answer: FromServer = net::transport::frame::receive(&mut stream).await.unwrap();
            assert_eq!(answer, FromServer::File { digest, bytes: 250 * MB, offset: 200 * MB });
        }
        assert!(peak_mb() < before_mb + 100, "from {before_mb} MB to {} MB", peak_mb());
    });
}
