//! Decoding by model, and `scan`.
