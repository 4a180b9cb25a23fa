//! How a command says where it listens.

use serde_json::{Value, json};
use std::net::SocketAddr;

/// `listening` is the first of the `addresses`.
pub fn as_json(addresses: &[SocketAddr]) -> Value {
    json!({ "listening": addresses.first(), "addresses": addresses })
}

/// A line for each.
pub fn as_text(addresses: &[SocketAddr]) -> String {
    addresses.iter().map(|address| format!("listening on {address}\n")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_address_stands_where_scripts_look_for_the_only_one() {
        let addresses = ["127.0.0.1:7340", "[::1]:7340"].map(|address| address.parse().unwrap());
        assert_eq!(as_text(&addresses), "listening on 127.0.0.1:7340\nlistening on [::1]:7340\n");
        let expected = json!({ "listening": "127.0.0.1:7340", "addresses": ["127.0.0.1:7340", "[::1]:7340"] });
        assert_eq!(as_json(&addresses), expected);
    }
}
