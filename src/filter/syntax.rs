//! The grammar.
//!
//! ```text
//! any   = all { ("||" | "or") all }
//! all   = term { ("&&" | "and") term }
//! term  = ("!" | "not") term | "(" any ")" | NAME operator value | NAME "in" set | value
//! set   = "{" { item [","] } "}" | item
//! item  = value [".." value]
//! value = WORD | STRING
//! ```

use std::borrow::Cow;

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case};
use nom::character::complete::{anychar, char, none_of, one_of, satisfy};
use nom::combinator::{not, opt, recognize, value};
use nom::error::{ErrorKind, ParseError};
use nom::multi::{fold_many0, many0, many1_count};
use nom::sequence::{preceded, terminated};
use nom::{Offset, Parser};

use super::error::Error;
use super::expression::{Criterion, Expression};
use super::key::FilterKey;
use super::literal::{Literal, Operator};

/// How deep brackets and negations may nest.
const MAX_DEPTH: usize = 64;
/// The longest filter, in bytes.
const MAX_LENGTH: usize = 16 * 1024;

/// Where parsing failed. The message is empty while another alternative may still match.
struct SyntaxError<'a> {
    at: &'a str,
    message: String,
}

impl<'a> ParseError<&'a str> for SyntaxError<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        Self { at, message: String::new() }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

type ParseFailure<'a> = nom::Err<SyntaxError<'a>>;
type ParseResult<'a, T> = Result<(&'a str, T), ParseFailure<'a>>;

/// A word or a string, as written and without its quotes and escapes.
struct Operand<'a> {
    written: &'a str,
    text: Cow<'a, str>,
}

/// Parses `text`. A blank filter has no expression.
pub fn parse(text: &str) -> Result<Option<Expression>, Error> {
    whole(text).map_err(|failure| {
        let SyntaxError { at, message } = match failure {
            nom::Err::Error(error) | nom::Err::Failure(error) => error,
            nom::Err::Incomplete(_) => SyntaxError::from_error_kind(text, ErrorKind::Complete),
        };
        let start = text.offset(at);
        Error { message, span: start..start + at.len(), filter: text.to_owned() }
    })
}

/// Quotes `text` for use as a value in a filter.
pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\""))
}

pub fn is_word_character(c: char) -> bool {
    !c.is_whitespace() && !"(){}\"'!=<>&|,~".contains(c)
}

fn whole(text: &str) -> Result<Option<Expression>, ParseFailure<'_>> {
    if let Some((excess, _)) = text.char_indices().find(|it| it.0 + it.1.len_utf8() > MAX_LENGTH) {
        return Err(fail(&text[excess..], format!("a filter may be {MAX_LENGTH} bytes long")));
    }
    if text.trim().is_empty() {
        return Ok(None);
    }
    let (rest, expression) = any(text, 0)?;
    match rest.trim_start() {
        "" => Ok(Some(expression)),
        rest if rest.starts_with(')') => Err(fail(&rest[..1], "this ) closes nothing")),
        rest => Err(expected("&& or ||", rest)),
    }
}

fn any(input: &str, depth: usize) -> ParseResult<'_, Expression> {
    joined(input, ["||", "or"], Expression::Any, |input| all(input, depth))
}

fn all(input: &str, depth: usize) -> ParseResult<'_, Expression> {
    joined(input, ["&&", "and"], Expression::All, |input| term(input, depth))
}

fn joined<'a>(
    input: &'a str,
    [sign, word]: [&'static str; 2],
    join: fn(Vec<Expression>) -> Expression,
    part: impl Fn(&'a str) -> ParseResult<'a, Expression>,
) -> ParseResult<'a, Expression> {
    let (rest, first) = part(input)?;
    let (rest, mut parts) =
        many0(preceded(alt((symbol(sign), keyword(word))), part)).parse(rest)?;
    if parts.is_empty() {
        return Ok((rest, first));
    }
    parts.insert(0, first);
    Ok((rest, join(parts)))
}

fn term(input: &str, depth: usize) -> ParseResult<'_, Expression> {
    let Ok((rest, opening)) = alt((symbol("("), symbol("!"), keyword("not"))).parse(input) else {
        return test(input);
    };
    if depth == MAX_DEPTH {
        return Err(fail(opening, format!("brackets and negations may nest {MAX_DEPTH} deep")));
    }
    if opening != "(" {
        let is_bracketed = symbol("(")(rest).is_ok();
        return term(rest, depth + 1).map(|(rest, term)| match term {
            // A bare `!bcc.valid` means a wrong BCC, not every record that has none.
            Expression::Test { key, criterion: Criterion::Flag(true), .. } if !is_bracketed => {
                (rest, Expression::test(key, Criterion::Flag(false)))
            }
            term => (rest, Expression::Not(Box::new(term))),
        });
    }
    let (rest, inner) = any(rest, depth + 1)?;
    match symbol(")")(rest) {
        Ok((rest, _)) => Ok((rest, inner)),
        Err(_) if rest.trim().is_empty() => Err(fail(opening, "this ( is never closed")),
        Err(_) => Err(expected("&&, || or )", rest)),
    }
}

fn test(input: &str) -> ParseResult<'_, Expression> {
    let (rest, name) = token(input, "a name or a word")?;
    let key = || FilterKey::named(&name.text).map_err(|message| fail(name.written, message));
    let (rest, key, criterion) = if let Ok((rest, _)) = keyword("in")(rest) {
        let key = key()?;
        let (rest, criterion) = set(rest, key)?;
        (rest, key, criterion)
    } else if let Ok((after, operator)) = operator(rest) {
        let key = key()?;
        let (after, literal) = literal(after, key, operator)?;
        (after, key, Criterion::Compare(operator, literal))
    } else {
        return bare_word(&name, rest).map(|expression| (rest, expression));
    };
    Ok((rest, Expression::test(key, criterion)))
}

/// A name on its own asks whether the record has it; any other word is searched for.
fn bare_word<'a>(word: &Operand<'a>, rest: &'a str) -> Result<Expression, ParseFailure<'a>> {
    let is_quoted = word.written != word.text;
    let key = match is_quoted {
        true => None,
        false => FilterKey::bare_word(&word.text).map_err(|message| fail(word.written, message))?,
    };
    let is_followed = rest.trim_start().starts_with(|c| is_word_character(c) || "\"'{".contains(c));
    if is_followed && !is_quoted && alt((keyword("and"), keyword("or"))).parse(rest).is_err() {
        return Err(match key {
            Some(_) => expected("an operator such as ==, <, contains or in", rest),
            None => expected("an operator, && or || (a phrase needs quotes)", rest),
        });
    }
    Ok(match key {
        Some(key) => Expression::bare_name(key),
        None => Expression::search(&word.text),
    })
}

fn set(input: &str, key: FilterKey) -> ParseResult<'_, Criterion> {
    let Ok((mut rest, brace)) = symbol("{")(input) else {
        return item(input, key).map(|(rest, item)| (rest, Criterion::In(vec![item])));
    };
    let mut items = Vec::new();
    loop {
        match symbol("}")(rest) {
            Ok((rest, _)) if !items.is_empty() => return Ok((rest, Criterion::In(items))),
            _ if rest.trim().is_empty() => return Err(fail(brace, "this { is never closed")),
            _ => {}
        }
        let (after, next) = terminated(|it| item(it, key), opt(symbol(","))).parse(rest)?;
        items.push(next);
        rest = after;
    }
}

fn item(input: &str, key: FilterKey) -> ParseResult<'_, (Literal, Option<Literal>)> {
    let (rest, _) = token(input, "a value")?;
    let Ok((rest, dots)) = symbol("..")(rest) else {
        return literal(input, key, Operator::Equal).map(|(rest, only)| (rest, (only, None)));
    };
    let (_, low) = literal(input, key, Operator::GreaterOrEqual)?;
    let (rest, high) = literal(rest, key, Operator::LessOrEqual)?;
    if low.exceeds(&high) && !low.is_time_of_day() {
        return Err(fail(dots, "the lower end of a range comes first"));
    }
    Ok((rest, (low, Some(high))))
}

fn literal(input: &str, key: FilterKey, operator: Operator) -> ParseResult<'_, Literal> {
    let (rest, token) = token(input, "a value")?;
    let literal = Literal::parse(&token.text, key, operator);
    Ok((rest, literal.map_err(|message| fail(token.written, message))?))
}

fn operator(input: &str) -> ParseResult<'_, Operator> {
    let either = |operator, sign, word| value(operator, alt((symbol(sign), keyword(word))));
    alt((
        either(Operator::Equal, "==", "eq"),
        either(Operator::NotEqual, "!=", "ne"),
        either(Operator::LessOrEqual, "<=", "le"),
        either(Operator::GreaterOrEqual, ">=", "ge"),
        either(Operator::Less, "<", "lt"),
        either(Operator::Greater, ">", "gt"),
        either(Operator::Contains, "~", "contains"),
        value(Operator::Equal, symbol("=")),
    ))
    .parse(input)
}

/// Parses a word or a string. `wanted` describes it in the error.
fn token<'a>(input: &'a str, wanted: &str) -> ParseResult<'a, Operand<'a>> {
    let input = input.trim_start();
    let Ok((inside, mark)) = one_of::<_, _, SyntaxError<'_>>("\"'")(input) else {
        let (rest, written) = word(input).map_err(|_| expected(wanted, input))?;
        return Ok((rest, Operand { written, text: written.into() }));
    };
    // Only a quote or a backslash is escaped, so that a Windows path can be typed as it is.
    let letter = alt((preceded(char('\\'), one_of("\\\"'")), none_of(&input[..1])));
    let letters = fold_many0(letter, String::new, |mut text, letter| {
        text.push(letter);
        text
    });
    let closed: ParseResult<'a, String> = terminated(letters, char(mark)).parse(inside);
    let (rest, text) = closed.map_err(|_| fail(&input[..1], "this quote is never closed"))?;
    Ok((rest, Operand { written: &input[..input.offset(rest)], text: text.into() }))
}

fn word(input: &str) -> ParseResult<'_, &str> {
    recognize(many1_count(preceded(not(tag("..")), satisfy(is_word_character)))).parse(input)
}

fn symbol<'a>(sign: &'static str) -> impl Fn(&'a str) -> ParseResult<'a, &'a str> {
    move |input| tag(sign)(input.trim_start())
}

fn keyword<'a>(word: &'static str) -> impl Fn(&'a str) -> ParseResult<'a, &'a str> {
    move |input| {
        terminated(tag_no_case(word), not(satisfy(is_word_character))).parse(input.trim_start())
    }
}

fn expected<'a>(what: &str, input: &'a str) -> ParseFailure<'a> {
    let input = input.trim_start();
    let next = alt((word, recognize(anychar))).parse(input).map_or(input, |(_, next)| next);
    fail(next, format!("expected {what}"))
}

fn fail(at: &str, message: impl Into<String>) -> ParseFailure<'_> {
    nom::Err::Failure(SyntaxError { at, message: message.into() })
}
