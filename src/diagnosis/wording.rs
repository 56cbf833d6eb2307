//! What a diagnosis says. What is seen is stated; what is inferred is worded as a guess.

use super::evidence::{Evidence, Symptom};
use super::example::Example;
use super::fault::Diagnosis;
use crate::analysis::{Cause, Code, Display, Displays};
use crate::sort::Sort;
use crate::text::counted;

/// The evidence for one diagnosis.
pub struct Case<'a> {
    pub evidence: &'a Evidence,
    pub displays: &'a Displays,
    /// Where the most significant symptom was first seen, and how often in all.
    pub first: Option<Symptom>,
    pub total: u64,
}

impl Case<'_> {
    pub fn describe(&self, diagnosis: &mut Diagnosis) {
        let example = self.first.and_then(|key| self.evidence.example(key));
        let [title, reason, advice] = standard(diagnosis.cause).map(str::to_owned);
        (diagnosis.title, diagnosis.reason, diagnosis.advice) = (title, reason, advice);
        let counts =
            diagnosis.findings.iter().map(|(code, count)| format!("{count} {}", code.name()));
        diagnosis.evidence = counts.collect::<Vec<_>>().join(", ");
        match diagnosis.cause {
            Cause::SilentId => diagnosis.reason = format!("{} {}", self.chain(), diagnosis.reason),
            Cause::GroupForMonitor => self.group(diagnosis),
            Cause::SplitOnCr => self.repeats(diagnosis),
            Cause::Finding(Code::LowercaseHex) if self.evidence.lower_case.first_null.is_some() => {
                return self.lower_case_nulls(diagnosis);
            }
            _ => {}
        }
        if let Some(example) = example {
            diagnosis.evidence += &format!(". {}", quote(example));
            // A damaged reply is nothing that anyone could send instead.
            diagnosis.fix =
                example.fix.clone().filter(|_| diagnosis.cause != Cause::DamagedReplies);
            if let Some((meaning, hex)) = &example.typo {
                diagnosis.advice += &format!(
                    " Or the BCC is right and the body has a typo: {hex} ({meaning}) fits it too."
                );
            }
        }
    }

    fn display(&self) -> Option<&Display> {
        Some(&self.displays[self.first?.place.display()?])
    }

    /// The addresses that were tried on the first chain concerned, and those that answered.
    fn chain(&self) -> String {
        let device = self.display().map(|display| display.device);
        let ids = |wanted: fn(&Display) -> bool| {
            let on_chain = self
                .displays
                .iter()
                .map(|it| it.1)
                .filter(|it| Some(it.device) == device && wanted(it));
            let mut addresses: Vec<_> = on_chain.map(|display| display.address).collect();
            addresses.order_by(Ord::cmp);
            let names: Vec<_> = addresses.iter().map(|address| address.brief()).collect();
            if names.is_empty() { "none".to_owned() } else { names.join(", ") }
        };
        format!(
            "Addresses tried: {}. Answered: {}.",
            ids(|it| it.requests > 0),
            ids(|it| it.replies > 0)
        )
    }

    fn group(&self, diagnosis: &mut Diagnosis) {
        let Some((address, id)) =
            self.display().and_then(|it| Some((it.address, it.address.group()?)))
        else {
            return;
        };
        let (digit, letter) = (char::from(address.0), char::from(0x40 + id));
        diagnosis.title =
            format!("Requests go to {address}, where monitor {id} was probably meant");
        diagnosis.evidence =
            format!("{} to a group, none answered", counted(self.total, "request"));
        diagnosis.reason = format!(
            "The destination is the character '{digit}', which is {address}; monitor {id} is the letter '{letter}'. {}",
            self.chain()
        );
    }

    fn repeats(&self, diagnosis: &mut Diagnosis) {
        let (delimiter, ordinary) = self.evidence.repeats.stats();
        diagnosis.evidence = format!(
            "The request is repeated after {} of {} with such a BCC, and after {} of {} with another",
            delimiter.repeats,
            counted(delimiter.replies, "valid reply"),
            ordinary.repeats,
            ordinary.replies
        );
    }

    fn lower_case_nulls(&self, diagnosis: &mut Diagnosis) {
        let Some(null) = &self.evidence.lower_case.first_null else { return };
        let request = &null.request;
        diagnosis.title =
            "The replies are null messages, in answer to a lower-case request".to_owned();
        diagnosis.evidence += &format!(". {}", quote(request));
        diagnosis.reason =
            "A null message (BE) carries no data: the display did not take the request. "
                .to_owned();
        diagnosis.reason += &match null.worked_until {
            Some(n) => {
                diagnosis.title =
                    "Null messages answer the lower-case poll since power on".to_owned();
                format!(
                    "It took lower case until power on (#{n}), so that is the probable cause, not a proven one."
                )
            }
            None => "The lower case is the probable cause, not a proven one.".to_owned(),
        };
        diagnosis.fix = request.fix.clone();
    }
}

fn quote(example: &Example) -> String {
    match &example.summary {
        Some(summary) => format!("#{} ({summary}): {}", example.n, example.message),
        None if example.message.contains('#') => example.message.clone(),
        None => format!("#{}: {}", example.n, example.message),
    }
}

/// The title, reason and advice for `cause`.
fn standard(cause: Cause) -> [&'static str; 3] {
    match cause {
        Cause::Finding(code) => [code.title(), code.explanation(), code.advice()],
        Cause::DamagedReplies => [
            "Replies arrive damaged",
            "A display does not make framing mistakes, so the line or something on it probably does: interference, a long cable, flow control, or newline translation.",
            "Check the cable and its ground. Turn XON/XOFF and newline translation off in ports and gateways.",
        ],
        Cause::EcoStandby => [
            "The display is unreachable after power off",
            "It is probably in ECO standby, which turns its LAN off, so that not even power on gets through.",
            "Switch it on by hand and set its standby mode to Standby instead of ECO (`necscope build standby_mode standby`), or LAN power to on; or control it over RS-232.",
        ],
        Cause::Asleep => [
            "Requests fail while the display is off",
            "Probably no fault: in standby many models take only power commands and a few reads.",
            "Poll only the power status while it is off, or enable Quick Start on models that have it.",
        ],
        Cause::SlowReplies => [
            "Replies come after their request was given up",
            "The display or the link is probably slower than the controller's retry, or than --timeout.",
            "Wait longer before sending again; the vendor's SDK allows 7 s.",
        ],
        Cause::SilentId => [
            "One monitor ID is silent while others on the chain answer",
            "Probably no display has that ID, or it is without power, or the chain is broken before it.",
            "Check the monitor ID in that display's menu, its power, and the cable from the display before it.",
        ],
        Cause::DeadLine => [
            "The display never answers",
            "Nothing on this line replies. Probably the monitor ID is wrong, the display listens on its other interface, or the serial cable is straight where it must be crossed.",
            "Ask every ID at once (`necscope build power_status_read --id all`): the reply names the right one. Check the RS-232C/LAN setting and the cable.",
        ],
        Cause::GroupForMonitor => [
            "Requests go to a group, where a monitor was probably meant",
            "The digit 1 is group A; monitor 1 is the letter A.",
            "Send 0x40 plus the monitor ID as the destination. If the group is meant, check the displays' group setting.",
        ],
        Cause::SplitOnCr => [
            "The driver retries whenever the reply's BCC is CR or white space",
            "The replies are valid, but their BCC is 00, 09, 0A, 0D or 20. The driver probably splits replies on CR or trims them, and so loses the BCC.",
            "Find the end of a frame from its length field: it is 9 bytes longer than that says.",
        ],
    }
}
