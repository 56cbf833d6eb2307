//! What a request and its reply must agree on.

use crate::protocol::{Message, MessageType, Role, Subject};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MatchKey {
    pub subject: Subject,
    pub reply_type: Option<MessageType>,
    /// A hash of the fields that the reply repeats.
    pub echo: Option<u32>,
}

/// How well a reply fits a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    No,
    /// It is taken if nothing fits better.
    Loose,
    Exact,
}

impl MatchKey {
    #[inline]
    pub fn of(message: &Message<'_>) -> Self {
        // What follows a failing result is not documented.
        let echo =
            message.echo().filter(|_| message.role() == Role::Request || !message.is_refusal());
        let echo = echo.map(|digest| (digest ^ digest >> 32) as u32);
        Self {
            subject: message.subject(),
            reply_type: message.message_type().map(MessageType::reply),
            echo,
        }
    }

    #[inline]
    pub fn fit(&self, reply: &Self) -> Fit {
        match self.echo.zip(reply.echo) {
            _ if (self.subject, self.reply_type) != (reply.subject, reply.reply_type) => Fit::No,
            // A display may answer a set with the value that it took instead.
            Some((asked, echoed))
                if asked != echoed && self.reply_type == Some(MessageType::SetReply) =>
            {
                Fit::Loose
            }
            Some((asked, echoed)) if asked != echoed => Fit::No,
            _ => Fit::Exact,
        }
    }

    pub fn is_answered_by(&self, reply: &Self) -> bool {
        self.fit(reply) != Fit::No
    }
}
