//! Bytes as people spell them, read and written.
