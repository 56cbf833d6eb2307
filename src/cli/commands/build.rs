//! `necscope build`.

use std::io::{self, IsTerminal, Write};

use crate::cli::{Console, Status};
use crate::notation::Notation;
use crate::output::reference;
use crate::protocol::catalog::Access;
use crate::protocol::{Address, Frame, Message, MessageType, compose};

const EXAMPLES: &str = "\
Examples:
  necscope build volume                          A get
  necscope build backlight 80 --id 3             A set
  necscope build input hdmi1 --notation crestron
  necscope build power on --id all
  necscope build date_time_write year=2026 month=3 day=17 hour=9 minute=41
  necscope build 1234 0x10                       An op code that the catalogue lacks
  necscope build CA99 01                         A command that it lacks

`necscope list NAME` shows the fields and values of a name.";

/// Write a request, with its length and BCC, from a name and values
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A command, a parameter or a raw code, then values, each bare or as FIELD=VALUE
    #[arg(value_name = "NAME [VALUE]", required = true, allow_negative_numbers = true)]
    words: Vec<String>,

    /// The display: 1 to 100, group-a to group-j, or all
    #[arg(long, default_value = "1")]
    id: Address,

    /// How to spell the bytes
    #[arg(long, default_value = "hex")]
    notation: Notation,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    let bytes = compose::request(&args.words, args.id)?;
    let frame = Frame::parse(&bytes);
    let message = Message::decode(&frame);
    warnings(&message).for_each(|warning| console.warning(&warning));
    if io::stderr().is_terminal() {
        console.info(&format!("{}, to {}", message.summary(), args.id));
    }
    let mut text = args.notation.write(&bytes);
    text.extend((args.notation != Notation::Raw).then_some(b'\n'));
    let mut out = console.stdout();
    out.write_all(&text).and_then(|()| out.flush())?;
    Ok(Status::Done)
}

/// Warnings about values that no manual allows. The frame is built anyway, because models differ.
fn warnings(message: &Message<'_>) -> impl Iterator<Item = String> {
    let name = message.subject().name().unwrap_or_default();
    let is_read_only =
        message.subject().parameter().is_some_and(|it| it.access == Access::ReadOnly);
    let read_only = (is_read_only && message.message_type() == Some(MessageType::Set))
        .then(|| format!("{name} is read-only"));
    let unlisted = message.fields().filter(|field| !field.is_known()).filter_map(move |field| {
        let label = if field.name == "value" { name } else { field.name };
        Some(format!(
            "no manual lists {} for {label}. They list: {}",
            field.value,
            reference::values(field.meaning?)
        ))
    });
    read_only.into_iter().chain(unlisted)
}
