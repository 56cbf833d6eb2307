//! Text logs of any layout, and raw serial bytes.
