//! Date, time and daylight saving.

use crate::protocol::catalog::prelude::*;

#[rustfmt::skip]
const CLOCK: Element = Group(&[
    byte("year", YEAR), byte("month", NUMBER.within(1, 12)), byte("day", NUMBER.within(1, 31)),
    // The display works the weekday out itself, so it is neither checked nor taken as an echo.
    byte("weekday", choice(&[
        (0, "Sunday"), (1, "Monday"), (2, "Tuesday"), (3, "Wednesday"), (4, "Thursday"),
        (5, "Friday"), (6, "Saturday"),
    ])).or(0),
    byte("hour", NUMBER.within(0, 23)), byte("minute", NUMBER.within(0, 59)),
    byte("dst", choice(&[(0, "no"), (1, "yes")])).or(0),
]);
const CLOCK_FIELDS: &[&str] = &["year", "month", "day", "weekday", "hour", "minute"];

#[rustfmt::skip]
const WEEKDAY: Meaning = choice(&[
    (1, "Sunday"), (2, "Monday"), (3, "Tuesday"), (4, "Wednesday"), (5, "Thursday"), (6, "Friday"),
    (7, "Saturday"),
]).within(1, 7);

#[rustfmt::skip]
const RULE: Element = Group(&[
    byte("begin_month", maybe_decimal(1, 12)), byte("begin_week", NTH_WEEK.within(1, 5)),
    byte("begin_weekday", WEEKDAY),
    byte("begin_hour", maybe_decimal(0, 23)), byte("begin_minute", maybe_decimal(0, 59)),
    byte("end_month", maybe_decimal(1, 12)), byte("end_week", NTH_WEEK.within(1, 5)),
    byte("end_weekday", WEEKDAY),
    byte("end_hour", maybe_decimal(0, 23)), byte("end_minute", maybe_decimal(0, 59)),
    byte("shift", choice(&[(0, "+60 min"), (1, "+30 min"), (2, "-30 min"), (3, "-60 min")])),
]);
const RULE_SUMMARY: &str = "{shift} from the {begin_week} {begin_weekday} of month {begin_month}, \
    {begin_hour:02}:{begin_minute:02}, to the {end_week} {end_weekday} of month {end_month}, \
    {end_hour:02}:{end_minute:02}";

const ZONE: Element = byte("zone", custom(zone).within(0, 48));
const SERVER: Element = Group(&[ENABLED, plain("host", Form::HexText)]);

fn zone(half_hours: u32) -> String {
    let (sign, minutes) = (if half_hours < 24 { '-' } else { '+' }, half_hours.abs_diff(24) * 30);
    format!("UTC{sign}{:02}:{:02}", minutes / 60, minutes % 60)
}

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    read("date_time_read", "clock").id(DateTimeRead)
        .request(&[&[Code("C211")]])
        .reply(&[&[Code("C311"), CLOCK]])
        .summary("{weekday} {year}-{month:02}-{day:02} {hour:02}:{minute:02}")
        .volatile(CLOCK_FIELDS),
    set("date_time_write", "clock").id(DateTimeWrite).read_by("C211")
        .request(&[&[Code("C212"), CLOCK]])
        .reply(&[&[Code("C312"), RESULT, CLOCK]])
        .echo(&["year", "month", "day", "hour", "minute"])
        .summary("{year}-{month:02}-{day:02} {hour:02}:{minute:02}")
        .volatile(CLOCK_FIELDS),
    read("time_zone_read", "time zone")
        .request(&[&[Code("C230")]])
        .reply(&[&[Code("C330"), ZONE]]),
    set("time_zone_write", "time zone").read_by("C230")
        .request(&[&[Code("C231"), ZONE]])
        .reply(&[&[Code("C331"), RESULT, ZONE]])
        .echo(&["zone"]),
    read("time_server_read", "time server")
        .request(&[&[Code("C21A")]])
        .reply(&[&[Code("C31A"), SERVER]])
        .summary("{host}, {enabled}"),
    set("time_server_write", "time server").read_by("C21A")
        .request(&[&[Code("C21B"), SERVER]])
        .reply(&[&[Code("C31B"), RESULT]])
        .summary("{host}, {enabled}"),
    read("daylight_saving_read", "daylight saving rule")
        .request(&[&[Code("CA0100")]])
        .reply(&[&[Code("CB0100"), RESULT, RULE]])
        .summary(RULE_SUMMARY),
    set("daylight_saving_write", "daylight saving rule").read_by("CA0100")
        .request(&[&[Code("CA0101"), RULE]])
        .reply(&[&[Code("CB0101"), RESULT]])
        .summary(RULE_SUMMARY),
    read("daylight_saving_enable_read", "daylight saving")
        .request(&[&[Code("CA0102")]])
        .reply(&[&[Code("CB0102"), RESULT, ENABLED]]),
    set("daylight_saving_enable_write", "daylight saving").read_by("CA0102")
        .request(&[&[Code("CA0103"), ENABLED]])
        .reply(&[&[Code("CB0103"), RESULT]]),
];
