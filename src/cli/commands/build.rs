//! `necscope build`.

use std::io::{self, IsTerminal, Write};

use crate::cli::args::ModelArgs;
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
  necscope build slot_power on --model X651UHD   A value that differs between models
  necscope build date_time_write year=2026 month=3 day=17 hour=9 minute=41
  necscope build 1234 0x10                       An op code that the catalogue lacks
  necscope build CA99 01                         A command that it lacks

`necscope list NAME` shows the fields and values of a name.";

/// Write a request, with its length and BCC, from a name and values
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("model", |it| it.help("Use the values of this model, such as M551")))]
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

    #[command(flatten)]
    model: ModelArgs,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    let bytes = compose::request_on(&args.words, args.id, args.model.model())?;
    let frame = Frame::parse(&bytes);
    let message = Message::decode(&frame).on(args.model.model());
    warnings(&message).iter().for_each(|warning| console.warning(warning));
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
fn warnings(message: &Message<'_>) -> Vec<String> {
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
    let unlisted = unlisted.filter(|_| message.lack().is_none());
    read_only.into_iter().chain(unlisted).chain(model_warnings(message)).collect()
}

/// Warnings that the request may not do on its model what it seems to.
pub fn model_warnings(message: &Message<'_>) -> Vec<String> {
    // Warnings begin in lower case.
    let sentences = message.lack().into_iter().chain(message.misnomer());
    let sentences = sentences.map(|it| it[..1].to_lowercase() + &it[1..]);
    let title =
        message.subject().parameter().and_then(|it| message.model().doubt_of_title(it.code));
    let doubts = title.into_iter().chain(message.fields().filter_map(|it| message.doubt(&it)));
    let advice = if message.model().is_known() { "" } else { ". --model says which is meant" };
    sentences
        .chain(doubts.map(|it| format!("this differs between models ({it}){advice}")))
        .collect()
}
