//! What the user may say about the analysis.

use std::time::Duration;

use crate::protocol::Secrets;
use crate::protocol::catalog::Model;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// How long a request may wait for its reply.
    pub timeout: Duration,
    /// The least time between two requests to one display.
    pub min_gap: Option<Duration>,
    pub secrets: Secrets,
    /// The model of every display that has not named a known one itself.
    pub model: Model,
    /// No event is taken after this many frames.
    pub max_frames: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(10),
            min_gap: None,
            secrets: Secrets::Hide,
            model: Model::UNKNOWN,
            max_frames: u64::MAX,
        }
    }
}
