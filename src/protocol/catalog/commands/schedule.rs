//! Three generations of schedules, holidays and the weekend.

use crate::protocol::catalog::prelude::*;

/// Programs count from 0 on the wire and from 1 on the screen.
const fn program(last: u32) -> Element {
    byte("program", scale(1.0, 1.0, 0, "").within(0, last))
}

const HOUR: Meaning = NUMBER.within(0, 23).except(&[(24, "not set")]);
const MINUTE: Meaning = NUMBER.within(0, 59).except(&[(60, "not set")]);
const SOURCE: Element = byte("input", INPUT.with_zero("last used"));
const PICTURE: Element = byte("picture_mode", PICTURE_MODE.with_zero("last used")).or(0);
const OPTIONS: Element =
    byte("options", flags(&[(1, "every day"), (2, "every week"), (4, "enabled")]));
const SWITCH: Element = byte("enabled", choice(&[(0, "disabled"), (1, "enabled"), (2, "deleted")]));

#[rustfmt::skip]
const DAYS: Element = byte("days", flags(&[
    (1, "Monday"), (2, "Tuesday"), (4, "Wednesday"), (8, "Thursday"), (16, "Friday"),
    (32, "Saturday"), (64, "Sunday"),
]));

#[rustfmt::skip]
const TIMES: Element = Group(&[
    program(6), byte("on_hour", HOUR), byte("on_minute", MINUTE), byte("off_hour", HOUR),
    byte("off_minute", MINUTE),
]);
const TIMES_SUMMARY: &str =
    "program {program}: on {on_hour:02}:{on_minute:02}, off {off_hour:02}:{off_minute:02}, {days}";

#[rustfmt::skip]
const LEGACY: Element = Group(&[
    TIMES,
    byte("legacy_input", choice(&[
        (0, "DVI"), (1, "VGA"), (2, "RGB/HV"), (3, "DVD/HD 1"), (4, "Video"), (5, "S-Video"),
        (7, "last used"),
    ])),
    DAYS, OPTIONS,
]);

#[rustfmt::skip]
const SCHEDULE: Element = Group(&[
    TIMES, SOURCE, DAYS, OPTIONS, PICTURE, spare("ext1"), spare("ext2"), spare("ext3"),
    spare("ext4"), spare("ext5"), spare("ext6"), spare("ext7"),
]);

#[rustfmt::skip]
const EVENT: Element = Group(&[
    program(30), byte("event", choice(&[(1, "power on"), (2, "power off"), (3, "reserved")])),
    byte("hour", HOUR), byte("minute", MINUTE), SOURCE, DAYS,
    byte("type", flags(&[
        (1, "every day"), (2, "weekly"), (4, "enabled"), (8, "weekdays"), (16, "weekends"),
        (32, "holidays"), (64, "one date"),
    ])),
    PICTURE,
    byte("year", YEAR.except(&[(0, "none"), (100, "none")])).or(0),
    byte("month", NUMBER.within(1, 12).except(&[(0, "none"), (13, "none")])).or(0),
    byte("day", NUMBER.within(1, 31).except(&[(0, "none"), (32, "none")])).or(0),
]);
const ORDER: Element = byte("order", NUMBER.except(&[(0, "not due")])).or(0);
const EXTENSIONS: Element = Group(&[spare("ext1"), spare("ext2"), spare("ext3")]);
const ADVANCED: Element = Group(&[EVENT, ORDER, EXTENSIONS]);
const ADVANCED_SUMMARY: &str = "program {program}: {event} at {hour:02}:{minute:02}, {type}";

#[rustfmt::skip]
const ENABLED_PROGRAMS: Element = Group(&[
    byte("mask_low", flags(&[
        (1, "1"), (2, "2"), (4, "3"), (8, "4"), (16, "5"), (32, "6"), (64, "7"), (128, "8"),
    ])),
    byte("mask_high", flags(&[
        (1, "9"), (2, "10"), (4, "11"), (8, "12"), (16, "13"), (32, "14"), (64, "15"), (128, "16"),
    ])),
]);

const MONTH: Meaning = NUMBER.within(1, 12).with_zero("unused");
const DAY: Meaning = NUMBER.within(1, 31).with_zero("unused");
const HOLIDAY_TYPE: Element =
    byte("type", flags(&[(1, "has an end date"), (2, "fixed day"), (4, "nth weekday")]));
const YEAR_MONTH: Element = Group(&[byte("year", YEAR.with_zero("unused")), byte("month", MONTH)]);
const HOLIDAY_START: Element = Group(&[program(49), HOLIDAY_TYPE, YEAR_MONTH]);
const HOLIDAY_DAY: Element = byte("day", DAY);
const HOLIDAY_END: Element = Group(&[byte("end_month", MONTH).or(0), byte("end_day", DAY).or(0)]);

#[rustfmt::skip]
const NTH_WEEKDAY: Element = Group(&[
    byte("week", NTH_WEEK.with_zero("unused")).or(0),
    byte("weekday", choice(&[
        (0, "unused"), (1, "Monday"), (2, "Tuesday"), (3, "Wednesday"), (4, "Thursday"),
        (5, "Friday"), (6, "Saturday"), (7, "Sunday"),
    ])).or(0),
]);
const HOLIDAY: Element = Group(&[HOLIDAY_START, HOLIDAY_DAY, NTH_WEEKDAY, HOLIDAY_END]);
const HOLIDAY_SUMMARY: &str = "number {program}: {type}, year {year}, month {month}, day {day}";

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    read("schedule_legacy_read", "legacy schedule")
        .request(&[&[Code("C213"), program(6)]])
        .reply(&[&[Code("C313"), LEGACY]])
        .echo(&["program"])
        .summary(TIMES_SUMMARY),
    set("schedule_legacy_write", "legacy schedule").read_by("C213")
        .request(&[&[Code("C214"), LEGACY]])
        .reply(&[&[Code("C314"), RESULT, LEGACY]])
        .echo(&["program", "on_hour", "on_minute", "off_hour", "off_minute", "days", "options"])
        .summary(TIMES_SUMMARY),
    read("schedule_read", "schedule")
        .request(&[&[Code("C221"), program(6)]])
        .reply(&[&[Code("C321"), SCHEDULE]])
        .echo(&["program"])
        .summary(TIMES_SUMMARY),
    set("schedule_write", "schedule").read_by("C221")
        .request(&[&[Code("C222"), SCHEDULE]])
        .reply(&[&[Code("C322"), RESULT, SCHEDULE]])
        .echo(&["program", "on_hour", "on_minute", "off_hour", "off_minute", "days", "options"])
        .summary(TIMES_SUMMARY),
    set("schedule_enable_write", "schedule").id(ScheduleEnableWrite).read_by("C221")
        .request(&[&[Code("C215"), program(6), SWITCH]])
        .reply(&[&[Code("C315"), RESULT, program(6), SWITCH]])
        .echo(&["program", "enabled"])
        .summary("program {program} {enabled}"),
    read("advanced_schedule_read", "advanced schedule").id(AdvancedScheduleRead)
        .request(&[&[Code("C23D"), program(30)]])
        .reply(&[&[Code("C33D"), ADVANCED]])
        .echo(&["program"])
        .summary(ADVANCED_SUMMARY),
    // The G4 manual has the order only in the reply to a read.
    set("advanced_schedule_write", "advanced schedule").read_by("C23D")
        .request(&[&[Code("C23E"), ADVANCED], &[Code("C23E"), EVENT, EXTENSIONS]])
        .reply(&[&[Code("C33E"), RESULT, ADVANCED], &[Code("C33E"), RESULT, EVENT, EXTENSIONS]])
        .echo(&["program", "event", "hour", "minute", "days"])
        .summary(ADVANCED_SUMMARY),
    set("advanced_schedule_enable_write", "advanced schedule").id(AdvancedScheduleEnableWrite)
        .read_by("C23D")
        .request(&[&[Code("C23F"), program(30), SWITCH]])
        .reply(&[&[Code("C33F"), RESULT, program(30), SWITCH]])
        .echo(&["program", "enabled"])
        .summary("program {program} {enabled}"),
    read("schedule_enable_read", "set of enabled schedules").id(ScheduleEnableRead)
        .request(&[&[Code("CA0E00")]])
        .reply(&[&[Code("CB0E00"), ENABLED_PROGRAMS]])
        .summary("{flags}"),
    // The SDK reads this reply and the weekend's without a result; the manuals draw them with one.
    read("holiday_read", "holiday")
        .request(&[&[Code("CA1900"), program(49)]])
        .reply(&[&[Code("CB1900"), HOLIDAY], &[Code("CB1900"), RESULT, HOLIDAY]])
        .echo(&["program"])
        .summary(HOLIDAY_SUMMARY),
    // The SDK cuts the request short according to its type, and for some types sends fields that
    // match no documented layout.
    set("holiday_write", "holiday").read_by("CA1900")
        .request(&[
            &[Code("CA1901"), HOLIDAY],
            &[Code("CA1901"), program(49), HOLIDAY_TYPE, OnlyIf(1), YEAR_MONTH, HOLIDAY_DAY, HOLIDAY_END],
            &[Code("CA1901"), HOLIDAY_START, HOLIDAY_DAY, NTH_WEEKDAY],
            &[Code("CA1901"), HOLIDAY_START, HOLIDAY_DAY],
            &[Code("CA1901"), HOLIDAY_START],
            &[Code("CA1901"), HOLIDAY_START, list("undecoded", NUMBER)],
        ])
        .reply(&[&[Code("CB1901"), RESULT, HOLIDAY]])
        .echo(&["program", "type", "year", "month"])
        .summary(HOLIDAY_SUMMARY),
    read("weekend_read", "weekend").id(WeekendRead)
        .request(&[&[Code("CA1A00")]])
        .reply(&[&[Code("CB1A00"), DAYS], &[Code("CB1A00"), RESULT, DAYS]]),
    set("weekend_write", "weekend").read_by("CA1A00")
        .request(&[&[Code("CA1A01"), DAYS]])
        .reply(&[&[Code("CB1A01"), RESULT, DAYS]])
        .echo(&["days"]),
];
