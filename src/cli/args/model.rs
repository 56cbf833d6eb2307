//! The argument that names the displays' model.

use crate::protocol::catalog::Model;

#[derive(Clone, Copy, clap::Args)]
pub struct ModelArgs {
    /// The model, such as M551, of displays that do not name their own; `necscope list models`
    /// shows them
    #[arg(long, value_name = "NAME")]
    model: Option<Model>,
}

impl ModelArgs {
    pub fn model(self) -> Model {
        self.model.unwrap_or_default()
    }
}
