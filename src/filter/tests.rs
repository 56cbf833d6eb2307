//! Errors and limits. What filters select is tested end to end, in `tests/filter.rs`.

use proptest::prelude::*;

use super::syntax::{MAX_DEPTH, MAX_LENGTH};
use super::*;

#[test]
fn an_error_names_its_column_and_the_way_out() {
    for (filter, column, advice) in [
        ("monitr == 3", 1, "Did you mean monitor?"),
        ("n > 1 && !bcc.vaild", 11, "Did you mean bcc.valid?"),
        ("fields.vlaue > 1", 1, "Did you mean fields.value?"),
        ("finding == bad-bbc", 12, "Did you mean bad-bcc?"),
        ("name == backligth", 9, "Did you mean backlight?"),
        ("type in {E G}", 12, "one of A, B, C, D, E, F"),
        ("monitor == all", 12, "address == all"),
        ("monitor ==", 11, "expected a value"),
        ("monitor 3", 9, "expected an operator"),
        ("power on", 7, "a phrase needs quotes"),
        ("monitor == 3 &", 14, "expected && or ||"),
        ("monitor == 3 && ", 17, "expected a name"),
        ("é && (n > 1", 6, "never closed"),
        ("n > 1)", 6, "closes nothing"),
        ("n in {1 2", 6, "never closed"),
        ("n in {}", 7, "expected a value"),
        ("n in 5..1", 7, "lower end"),
        ("summary ~ \"on", 11, "never closed"),
        ("n contains 1", 12, "not text"),
        ("name > volume", 8, "no order"),
        ("time > 25:00", 8, "09:41"),
        ("hex contains 013", 14, "bytes such as"),
        ("latency_ms > nan", 14, "500ms"),
    ] {
        let error = Filter::parse(filter).unwrap_err();
        assert_eq!(error.column(), column, "{error}");
        assert!(error.message.contains(advice), "{error}");
    }
}

#[test]
fn nesting_and_length_are_limited() {
    let nested = |depth| format!("{}n{}", "(".repeat(depth), ")".repeat(depth));
    assert!(Filter::parse(&nested(MAX_DEPTH)).is_ok());
    for deep in [nested(MAX_DEPTH + 1), "!".repeat(5000)] {
        assert_eq!(Filter::parse(&deep).unwrap_err().column(), MAX_DEPTH + 1);
    }
    assert!(Filter::parse(&format!("n{}", "||n".repeat(5000))).is_ok());
    let error = Filter::parse(&"x".repeat(1_000_000)).unwrap_err();
    assert_eq!(error.column(), MAX_LENGTH + 1);
    assert!(error.to_string().len() < 300);
}

#[test]
fn every_name_that_is_offered_is_known() {
    for name in key::Key::names() {
        assert!(key::Key::named(name).is_ok(), "{name}");
    }
}

proptest! {
    #[test]
    fn any_text_is_read_or_refused_with_a_reason(
        text in r#"(time|n|hex|value|name| in |not |İ|[0-9:.TZx+-]{1,9}|[ (){}"'\\!=<>&|,~]|\PC){0,12}"#
    ) {
        if let Err(error) = Filter::parse(&text) {
            prop_assert!(!error.message.is_empty() && error.to_string().contains('^'));
        }
        prop_assert!(text.is_char_boundary(complete(&text).start));
        prop_assert!(Filter::parse(&quote(&text)).is_ok());
    }
}
