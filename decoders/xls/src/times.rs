//! Excel stores a date as a count of days. Day 1 is 1 January 1900, and day 60 is a 29 February
//! that never was. On early Macs, day 0 was 1 January 1904.

use calamine::{ExcelDateTime, ExcelDateTimeType};

use crate::formats::Shows;

const DAY_MILLISECONDS: u64 = 86_400_000;
/// The end of the year 9999.
const LAST_DAY: u64 = 2_958_465;

/// The Kind and Value of a number of days, if it can be what its format shows.
pub fn as_time(days: f64, shows: Shows, is_from_1904: bool) -> Option<(&'static str, String)> {
    let time = (days.abs() * DAY_MILLISECONDS as f64).round() as u64;
    let (day, in_day) = (time / DAY_MILLISECONDS, time % DAY_MILLISECONDS);
    if day > LAST_DAY || days.is_nan() {
        return None;
    }
    if shows == Shows::Duration {
        return Some(("duration", format!("{}{}", if days < 0.0 { "-" } else { "" }, clock(time))));
    }
    if days < 0.0 {
        return None;
    }
    if day == 0 && (shows == Shows::Time || (!is_from_1904 && time > 0)) {
        return Some(("time", clock(time)));
    }
    if !is_from_1904 && matches!(day, 0 | 60) {
        return None;
    }
    let date = ExcelDateTime::new(day as f64, ExcelDateTimeType::DateTime, is_from_1904);
    let (year, month, day, ..) = date.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    Some(match (shows, in_day) {
        (Shows::Date, 0) => ("date", date),
        _ => ("date and time", format!("{date}T{}", clock(in_day))),
    })
}

fn clock(milliseconds: u64) -> String {
    let seconds = milliseconds / 1000;
    let whole = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    match milliseconds % 1000 {
        0 => whole,
        fraction => format!("{whole}.{fraction:03}"),
    }
}
