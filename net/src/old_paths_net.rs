//! The paths that other crates still use. To be deleted once they have moved.

pub mod client {
    pub use crate::fetch::{Peers, Transfer};
    pub use ::client::transfer::peers::Strategy;
    pub use ::client::transfer::{Event, Hop, Progress, State, Until, Wish};
}

pub mod endpoint {
    pub use crate::transport::{Accepted, Endpoint, Stream};
}

pub mod errand {
    pub use crate::file_transfer::{FileTransfer as Courier, WRITE_BYTES as PIECE_BYTES};
}

pub mod frame {
    pub use crate::transport::frame::{framed, receive, send};
}

pub mod key {
    pub use crate::identity::{Identity, PublicKey, SERVER_KEY_FILE, verifies};
}

pub mod link {
    pub use crate::identity::{Address, Link};
}

pub mod talk {
    pub use crate::transport::duplex::{MAX_BYTES, exchange as talk};
}

impl crate::file_transfer::FileTransfer<'_> {
    pub async fn give_back(&self, file: &[u8]) -> crate::error::Result<()> {
        self.return_package(file).await
    }
}

impl crate::transport::Endpoint {
    pub async fn open_any(
        &self,
        address: &crate::identity::Address,
    ) -> crate::error::Result<(crate::identity::PublicKey, std::net::SocketAddr, crate::transport::Stream)> {
        let opened = self.open_unknown(address).await?;
        Ok((opened.key, opened.host, opened.stream))
    }
}
