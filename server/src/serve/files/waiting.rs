//! Slow work on a client's file, for which the client waits.

use crate::error::refuse;
use crate::serve::stream::refused;
use crate::{Error, Result};
use lod_core::wire::message::{FromServer, Refusal};
use net::transport::Pipe;
use std::time::Duration;

/// How often a waiting client is told that the work goes on.
const SIGN_OF_LIFE: Duration = Duration::from_secs(2);

/// Not on one of the runtime's own threads, for which a server that is stopping would wait.
pub async fn on_a_thread<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let (reply, outcome) = tokio::sync::oneshot::channel();
    std::thread::spawn(move || {
        _ = reply.send(work());
    });
    outcome.await.unwrap_or_else(|_| refuse("the server could not read the file"))
}

/// Tells the client that work goes on. The work is finished even if the client has gone.
pub async fn with_signs_of_life<T>(pipe: &mut Pipe, work: impl Future<Output = T>) -> T {
    let mut work = std::pin::pin!(work);
    let signs = async {
        loop {
            tokio::time::sleep(SIGN_OF_LIFE).await;
            if net::transport::frame::send(pipe, &FromServer::Idle).await.is_err() {
                break;
            }
        }
    };
    tokio::select! {
        done = &mut work => done,
        () = signs => work.await,
    }
}

/// What is wrong with a client's own file is told to it. Anything else goes to the owner's log.
pub fn for_the_client(error: Error) -> Error {
    match error {
        Error::Refused(_) | Error::Cad(_) | Error::Format(_) => refused(Refusal::Because(error.to_string())),
        _ => {
            tracing::error!("{error}");
            refused(Refusal::Store)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_client_learns_of_its_own_file_and_not_of_the_owners_paths() {
        assert_eq!(for_the_client(Error::Refused("it is empty".into())).to_string(), "it is empty");
        assert_eq!(for_the_client(Error::Damaged("store/packs".into())).to_string(), Refusal::Store.to_string());
    }
}
