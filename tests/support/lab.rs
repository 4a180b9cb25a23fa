//! Runs the program as its users do. Each user has a home of their own in a scratch folder.

use super::kernel::PROGRAM;
use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, LazyLock, Mutex, Weak};

pub struct Lab {
    folder: tempfile::TempDir,
    turn: Option<Arc<Turn>>,
}

/// What a command wrote to standard output and to standard error.
pub struct Printed {
    pub out: String,
    pub err: String,
}

type Turn = tokio::sync::OwnedMutexGuard<()>;

/// Labs share one turn at the machine, unless one asks to be alone.
fn turn() -> Turn {
    static MACHINE: LazyLock<Arc<tokio::sync::Mutex<()>>> = LazyLock::new(Arc::default);
    futures::executor::block_on(tokio::task::unconstrained(MACHINE.clone().lock_owned()))
}

/// Killed when it is dropped.
pub struct Running(pub Child);

impl Running {
    /// Returns whether the kill landed, which it has not if the process had ended well before.
    #[track_caller]
    pub fn kill(mut self) -> bool {
        self.0.kill().unwrap();
        let status = self.0.wait().unwrap();
        assert!(cfg!(windows) || matches!(status.code(), None | Some(0)), "it had failed by itself, with {status}");
        !status.success()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// An X server of its own with its display, or None if Xvfb is not installed. `size` is like 800x600.
pub fn screen(size: &str) -> Option<(Running, String)> {
    let mut command = Command::new("Xvfb");
    command.args(format!("-displayfd 1 -screen 0 {size}x24 -nolisten tcp").split(' '));
    let mut screen = Running(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().ok()?);
    let number = BufReader::new(screen.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    Some((screen, format!(":{number}")))
}

impl Lab {
    pub fn new() -> Self {
        static SHARED: Mutex<Weak<Turn>> = Mutex::new(Weak::new());
        let mut shared = SHARED.lock().unwrap();
        let turn = shared.upgrade().unwrap_or_else(|| Arc::new(turn()));
        *shared = Arc::downgrade(&turn);
        Self { folder: tempfile::tempdir().unwrap(), turn: Some(turn) }
    }

    /// Waits until no other lab runs, for a crowd of processes that each stand for a machine.
    pub fn be_alone(&mut self) {
        self.turn = None;
        self.turn = Some(Arc::new(turn()));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// `words` are split at spaces.
    pub fn command(&self, who: &str, words: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command
            .args(words.split_whitespace())
            .current_dir(self.folder.path())
            .env("SWITCHFACE_HOME", self.path(who))
            .env_remove("SWITCHFACE_LOG");
        // The machine's own proxy could not reach loopback.
        for (name, _) in
            std::env::vars_os().filter(|(name, _)| name.to_string_lossy().to_lowercase().ends_with("_proxy"))
        {
            command.env_remove(name);
        }
        command
    }

    /// Runs a command that must end with `status`.
    #[track_caller]
    pub fn expect(&self, status: i32, who: &str, words: &str) -> Printed {
        let output = self.command(who, words).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{words}\n{out}{err}");
        Printed { out, err }
    }

    #[track_caller]
    pub fn run(&self, who: &str, words: &str) -> String {
        self.expect(0, who, words).out
    }

    #[track_caller]
    pub fn json(&self, who: &str, words: &str) -> Value {
        serde_json::from_str(&self.run(who, &format!("{words} --json"))).unwrap()
    }

    /// Starts a command that says where it listens.
    pub fn listen(&self, who: &str, words: &str) -> (Running, SocketAddr) {
        Self::start_listening(&mut self.command(who, words))
    }

    fn start_listening(command: &mut Command) -> (Running, SocketAddr) {
        let mut process = Running(command.stdout(Stdio::piped()).spawn().unwrap());
        let said = BufReader::new(process.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        (process, said.strip_prefix("listening on ").unwrap().parse().unwrap())
    }

    pub fn serve(&self) -> (Running, SocketAddr) {
        self.listen("owner", "serve --listen 127.0.0.1:0")
    }

    /// Also returns where the page is.
    pub fn serve_the_web(&self) -> (Running, SocketAddr, SocketAddr) {
        self.serve_the_web_with("")
    }

    pub fn serve_the_web_with(&self, flags: &str) -> (Running, SocketAddr, SocketAddr) {
        let mut command = self.command("owner", &format!("serve --listen 127.0.0.1:0 --web 127.0.0.1:0 {flags}"));
        let mut process = Running(command.stdout(Stdio::piped()).spawn().unwrap());
        let mut lines = BufReader::new(process.0.stdout.take().unwrap()).lines();
        let [direct, page] = ["listening on ", "web on "].map(|words| {
            let line = lines.next().unwrap().unwrap();
            line.strip_prefix(words).unwrap().rsplit('/').next().unwrap().parse().unwrap()
        });
        (process, direct, page)
    }

    /// Its standard error goes to the file `name`. `filter` is as for `SWITCHFACE_LOG`.
    pub fn serve_with_log(&self, name: &str, filter: &str) -> (Running, SocketAddr) {
        let log = std::fs::File::create(self.path(name)).unwrap();
        let mut command = self.command("owner", "serve --listen 127.0.0.1:0");
        Self::start_listening(command.env("SWITCHFACE_LOG", filter).stderr(log))
    }

    /// The latest view of the model "m" for the role `full`.
    pub fn full_view(&self) -> lod_core::view::Packed {
        let store = server::store::Store::open(&self.path("owner")).unwrap();
        store.pack(store.latest("m").unwrap().views["full"]).unwrap()
    }

    /// A link to the model "m".
    pub fn invite(&self, user: &str, role: &str, address: SocketAddr) -> String {
        self.run("owner", &format!("invite m --role {role} --user {user} --address {address}")).trim().into()
    }
}
