//! What a client holds, and so what it asks for.
