//! necscope's own recordings: pcapng with a journal of events between the packets.
//!
//! Packets alone cannot say what clock a log had, that its logger strips CRs, or how long a line
//! stayed silent. The journal does, in blocks that other programs skip. `docs/recording-format.md`
//! describes the format; later releases must keep reading it.

mod entry;
mod replay;

pub use entry::{BLOCK_TYPE, JournalEntry, VERSION};
pub(super) use replay::Replay;
