//! Pairs replies with requests, and closes the requests that get none.

mod reply;
mod request;
mod timeout;

pub use reply::{mark_answered, on_reply};
pub use request::on_request;
pub use timeout::{
    WaitEnd, cause_clause, cause_of_silence, expire, give_up, is_overdue, report_lost,
};
