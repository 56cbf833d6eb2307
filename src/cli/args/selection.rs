//! `-Y`, the display filter.

use crate::filter::{self, Filter};

#[derive(clap::Args)]
pub struct FilterArgs {
    /// Keep only the records that match, such as 'monitor == 3 && latency_ms > 500'
    #[arg(short = 'Y', long, value_name = "EXPR", help_heading = "Output")]
    filter: Option<String>,
}

impl FilterArgs {
    pub fn is_given(&self) -> bool {
        self.filter.is_some()
    }

    pub fn filter(&self) -> Result<Filter, filter::Error> {
        Filter::parse(self.filter.as_deref().unwrap_or_default())
    }
}
