//! The patterns by which numbers are shown. Only they tell that a number is a date.

/// Those that a file does not write out. Those of East Asia and Thailand are in a plain form.
pub fn built_in(id: u16) -> Option<&'static str> {
    Some(match id {
        1 => "0",
        2 => "0.00",
        3 => "#,##0",
        4 => "#,##0.00",
        9 => "0%",
        10 => "0.00%",
        11 => "0.00E+00",
        12 => "# ?/?",
        13 => "# ??/??",
        14 | 27..=31 | 34..=36 | 50..=58 | 71..=74 | 81 => "yyyy-mm-dd",
        15 => "d-mmm-yy",
        16 => "d-mmm",
        17 => "mmm-yy",
        18 => "h:mm AM/PM",
        19 => "h:mm:ss AM/PM",
        20 => "h:mm",
        21 | 32 | 33 | 75 | 76 | 78..=80 => "h:mm:ss",
        22 | 77 => "yyyy-mm-dd h:mm",
        37 | 38 => "#,##0;(#,##0)",
        39 | 40 => "#,##0.00;(#,##0.00)",
        45 => "mm:ss",
        46 => "[h]:mm:ss",
        47 => "mm:ss.0",
        48 => "##0.0E+0",
        _ => return None,
    })
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shows {
    Date,
    Time,
    Both,
    Duration,
}

/// Letters count unless they are in quotes or brackets, or after one of \ _ *. An m is the month,
/// unless there are hours or seconds.
pub fn shows(format: &str) -> Option<Shows> {
    let mut letters = format.chars().map(|it| it.to_ascii_lowercase());
    let (mut has_date, mut has_time, mut has_m) = (false, false, false);
    while let Some(letter) = letters.next() {
        match letter {
            ';' => break,
            '"' => _ = letters.find(|&it| it == '"'),
            '\\' | '_' | '*' => _ = letters.next(),
            '[' => {
                let within: String = letters.by_ref().take_while(|&it| it != ']').collect();
                if matches!(&*within, "h" | "hh" | "m" | "mm" | "s" | "ss") {
                    return Some(Shows::Duration);
                }
            }
            'd' | 'y' => has_date = true,
            'h' | 's' => has_time = true,
            'm' => has_m = true,
            _ => {}
        }
    }
    match (has_date, has_time) {
        (true, true) => Some(Shows::Both),
        (false, true) => Some(Shows::Time),
        _ => (has_date || has_m).then_some(Shows::Date),
    }
}
