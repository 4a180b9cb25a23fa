//! A link on loopback with a speed, a delay and cuts, in front of one server.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::OwnedWriteHalf;
use tokio::net::{TcpListener, TcpStream, UdpSocket};
use tokio::sync::mpsc::unbounded_channel;
use tokio::time::{Instant, sleep_until};

/// A datagram that would wait longer than this is lost.
const QUEUE: Duration = Duration::from_millis(1500);

/// The bytes that are read from a TCP connection at once: about one packet.
const SEGMENT_BYTES: usize = 1400;
/// More than any datagram has.
const DATAGRAM_BYTES: usize = 2000;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    ToClient,
    ToServer,
}

#[derive(Clone, Copy, Default)]
pub struct Shape {
    /// Each way, shared by all connections.
    pub bytes_per_second: Option<f64>,
    pub round_trip: Duration,
    /// Each TCP connection ends after this long.
    pub lifetime: Option<Duration>,
    pub cut: Option<Cut>,
    pub no_tcp: bool,
    pub no_udp: bool,
    /// A firewall passes only so many datagrams of each flow, to the client and to the server.
    pub datagrams_down: Option<u32>,
    pub datagrams_up: Option<u32>,
}

/// The first so many TCP connections end once they have brought the client so many bytes.
#[derive(Clone, Copy)]
pub struct Cut {
    pub after_bytes: u64,
    pub connections: u64,
}

struct Shared {
    shape: Shape,
    /// When the line is next free, in each direction.
    free: Mutex<[Instant; 2]>,
    /// The bytes that have gone to clients.
    down: AtomicU64,
    connections: AtomicU64,
}

impl Shared {
    /// When these bytes will have left. None if they would wait longer than `patience`.
    fn book(&self, direction: Direction, bytes: usize, patience: Duration) -> Option<Instant> {
        let now = Instant::now();
        let free = &mut self.free.lock().unwrap()[direction as usize];
        if *free > now + patience {
            return None;
        }
        *free = now.max(*free)
            + self.shape.bytes_per_second.map_or(Duration::ZERO, |rate| Duration::from_secs_f64(bytes as f64 / rate));
        if direction == Direction::ToClient {
            self.down.fetch_add(bytes as u64, Relaxed);
        }
        Some(*free)
    }
}

/// Stops when it is dropped.
pub struct Wire {
    pub address: SocketAddr,
    shared: Arc<Shared>,
    _runtime: tokio::runtime::Runtime,
}

impl Wire {
    pub fn new(server: SocketAddr, shape: Shape) -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let shared =
            Arc::new(Shared { shape, free: Mutex::new([Instant::now(); 2]), down: 0.into(), connections: 0.into() });
        let (tcp, udp) = runtime.block_on(async {
            loop {
                let tcp = TcpListener::bind("127.0.0.1:0").await.unwrap();
                if let Ok(udp) = UdpSocket::bind(tcp.local_addr().unwrap()).await {
                    break (tcp, udp);
                }
            }
        });
        let address = tcp.local_addr().unwrap();
        runtime.spawn(streams(tcp, server, shared.clone()));
        runtime.spawn(datagrams(udp.into(), server, shared.clone()));
        Self { address, shared, _runtime: runtime }
    }

    /// The bytes that the server has sent.
    pub fn down(&self) -> u64 {
        self.shared.down.load(Relaxed)
    }

    /// The TCP connections that clients have made.
    pub fn connections(&self) -> u64 {
        self.shared.connections.load(Relaxed)
    }
}

async fn streams(listener: TcpListener, server: SocketAddr, shared: Arc<Shared>) {
    while let Ok((client, _)) = listener.accept().await {
        let shared = shared.clone();
        let earlier = shared.connections.fetch_add(1, Relaxed);
        let cut = shared.shape.cut.filter(|cut| earlier < cut.connections);
        tokio::spawn(async move {
            // TCP's own handshake takes a round trip, which loopback has skipped.
            let end = Instant::now() + shared.shape.lifetime.unwrap_or(Duration::from_secs(86_400));
            tokio::time::sleep(shared.shape.round_trip).await;
            let Some(server) = TcpStream::connect(server).await.ok().filter(|_| !shared.shape.no_tcp) else { return };
            _ = client.set_nodelay(true);
            _ = server.set_nodelay(true);
            let (from_client, to_client) = client.into_split();
            let (from_server, to_server) = server.into_split();
            let both = futures::future::join(
                carry(
                    from_server.take(cut.map_or(u64::MAX, |cut| cut.after_bytes)),
                    to_client,
                    Direction::ToClient,
                    &shared,
                ),
                carry(from_client, to_server, Direction::ToServer, &shared),
            );
            _ = tokio::time::timeout_at(end, both).await;
        });
    }
}

async fn carry(mut from: impl AsyncRead + Unpin, mut to: OwnedWriteHalf, direction: Direction, shared: &Shared) {
    let (sender, mut flying) = unbounded_channel();
    let sending = async move {
        let mut bytes = [0; SEGMENT_BYTES];
        while let Ok(count @ 1..) = from.read(&mut bytes).await
            && let Some(left) = shared.book(direction, count, Duration::from_secs(3600))
            && sender.send((left + shared.shape.round_trip / 2, bytes[..count].to_vec())).is_ok()
        {
            // Reading a little ahead keeps the line busy in spite of the timer's coarse ticks.
            sleep_until(left - Duration::from_millis(20)).await;
        }
    };
    let arriving = async move {
        while let Some((at, bytes)) = flying.recv().await {
            sleep_until(at).await;
            if to.write_all(&bytes).await.is_err() {
                break;
            }
        }
    };
    futures::future::join(sending, arriving).await;
}

/// One direction of one client's datagrams. Gives the function that puts one on its way.
fn datagram_line(socket: Arc<UdpSocket>, to: SocketAddr, direction: Direction, shared: Arc<Shared>) -> impl Fn(&[u8]) {
    let (sender, mut flying) = unbounded_channel::<(Instant, Vec<u8>)>();
    tokio::spawn(async move {
        while let Some((at, bytes)) = flying.recv().await {
            sleep_until(at).await;
            _ = socket.send_to(&bytes, to).await;
        }
    });
    let limit = if direction == Direction::ToClient { shared.shape.datagrams_down } else { shared.shape.datagrams_up };
    let seen = AtomicU32::new(0);
    move |bytes| {
        if limit.is_none_or(|limit| seen.fetch_add(1, Relaxed) < limit)
            && let Some(left) = shared.book(direction, bytes.len(), QUEUE)
        {
            _ = sender.send((left + shared.shape.round_trip / 2, bytes.into()));
        }
    }
}

async fn datagrams(front: Arc<UdpSocket>, server: SocketAddr, shared: Arc<Shared>) {
    let mut clients = HashMap::new();
    let mut bytes = [0; DATAGRAM_BYTES];
    while let Ok((count, client)) = front.recv_from(&mut bytes).await {
        if shared.shape.no_udp {
            continue;
        }
        if let std::collections::hash_map::Entry::Vacant(new) = clients.entry(client) {
            // Each client has a socket of its own towards the server, so that the answers can be told apart.
            let back = Arc::new(UdpSocket::bind("127.0.0.1:0").await.unwrap());
            let answer = datagram_line(front.clone(), client, Direction::ToClient, shared.clone());
            new.insert(datagram_line(back.clone(), server, Direction::ToServer, shared.clone()));
            tokio::spawn(async move {
                let mut bytes = [0; DATAGRAM_BYTES];
                while let Ok(count) = back.recv(&mut bytes).await {
                    answer(&bytes[..count]);
                }
            });
        }
        clients[&client](&bytes[..count]);
    }
}
