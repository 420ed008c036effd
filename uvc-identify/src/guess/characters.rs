//! What characters cost, in any language, for where they stand.

/// The cost of a byte that is no character.
const IMPOSSIBLE: f32 = 25.0;

fn is_drawing(character: char) -> bool {
    matches!(character, '\u{2500}'..='\u{25A0}')
}

pub fn is_latin(character: char) -> bool {
    character.is_alphabetic() && matches!(character, 'A'..='\u{24F}' | '\u{1E00}'..='\u{1EFF}')
}

/// Whether its cost depends on the language.
pub fn is_letter(character: char) -> bool {
    let is_mark = matches!(character, '\u{300}'..='\u{36F}' | '\u{E47}'..='\u{E4E}');
    is_mark || (character.is_alphabetic() && !"ªºµƒˆˇⁿ".contains(character))
}

/// The cost of the character in the middle, besides that of being that letter in some language.
pub fn cost(around: [char; 4]) -> f32 {
    let [_, before, this, after] = around;
    let own = match this {
        _ if this.is_ascii() => 0.0,
        _ if this.is_control() || matches!(this, '\u{FFFD}' | '\u{E000}'..='\u{F8FF}') => {
            IMPOSSIBLE
        }
        _ if is_letter(this) => letter(around),
        _ if is_drawing(this) => drawing(before, this, after),
        _ => sign(before, this, after),
    };
    own + if around.iter().all(char::is_ascii) { 0.0 } else { case(around) }
}

fn case([earlier, before, this, after]: [char; 4]) -> f32 {
    let is_ours = !(before.is_ascii() && this.is_ascii());
    match () {
        () if !is_letter(this) => 0.0,
        () if is_ours && this.is_uppercase() && before.is_lowercase() => 9.0,
        () if this == 'ß' => 0.0,
        () if this.is_lowercase() && before.is_uppercase() && earlier.is_uppercase() => {
            if is_ours || !earlier.is_ascii() { 6.0 } else { 0.0 }
        }
        () if this.is_ascii() || !this.is_uppercase() => 0.0,
        () if before.is_uppercase() || after.is_uppercase() => 0.4,
        () => 2.0,
    }
}

fn letter([earlier, before, this, after]: [char; 4]) -> f32 {
    let when = |holds: bool, cost: f32| if holds { cost } else { 0.0 };
    if this >= '\u{2E80}' {
        return when(before.is_ascii_lowercase() || after.is_ascii_lowercase(), 4.0);
    }
    let in_any_script = when(before.is_ascii_digit() || after.is_ascii_digit(), 5.0)
        + when(earlier == before && before == this, 6.0);
    let is_accented = |character: char| is_latin(character) && !character.is_ascii();
    in_any_script
        + match this {
            '\u{300}'..='\u{36F}' => when(!is_latin(before), 10.0),
            _ if is_latin(this) => {
                let is_alone = !is_letter(before) && !is_letter(after);
                when(is_accented(before), if is_accented(earlier) { 5.0 } else { 1.5 })
                    + when(is_alone && !"àèéåíáöøőįÀÈÉÅÍÁ".contains(this), 5.0)
            }
            _ => {
                when(is_latin(before), 8.0)
                    + when(is_latin(after), 8.0)
                    + when(!is_letter(before) && !is_letter(after), 1.5)
                    + when("ςךםןףץ".contains(this) && is_letter(after), 8.0)
            }
        }
}

fn drawing(before: char, this: char, after: char) -> f32 {
    let is_rule = |character| "─═".contains(character);
    let letters = [before, after].into_iter().filter(|&it| is_letter(it)).count() as f32;
    let own = match () {
        () if before == this => 0.7,
        () if is_drawing(before) && (is_rule(before) || is_rule(this)) => 3.5,
        () if "│║".contains(this) || is_rule(after) || after == this => 5.0,
        () => 8.0,
    };
    own + letters * if "│║".contains(this) { 3.0 } else { 8.0 }
}

fn sign(before: char, this: char, after: char) -> f32 {
    let when = |holds: bool, cost: f32| if holds { cost } else { 0.0 };
    let is_spaced_letter = |character| is_letter(character) && character < '\u{E00}';
    let (follows, leads) = (is_spaced_letter(before), is_spaced_letter(after));
    let is_by_digit = before.is_ascii_digit() || after.is_ascii_digit();
    let (inside, touching) = (when(follows && leads, 10.0), when(follows || leads, 6.0));
    match this {
        '’' => 5.0 + when(before == ' ', 4.0),
        '–' | '—' => 4.5 + when(follows != leads, 5.0) + when(follows && leads, 4.0),
        '\u{A0}' => 6.0 + when(follows && leads, 2.0) + when(before == ' ' || after == ' ', 6.0),
        '\u{AD}' | '·' | '´' => 9.0,
        '“' | '«' | '»' => 4.5 + inside,
        '”' => 4.0 + inside + when(leads, 3.0),
        '‘' => 6.0 + inside,
        '…' => 7.5 + when(leads, 5.0),
        '„' | '¿' | '¡' => 6.5 + when(follows, 12.0) + when(!leads, 4.0),
        '‚' | '‹' | '›' => 10.0 + inside + when(this == '‚' && follows, 6.0),
        '£' | '€' if is_by_digit => 2.5 + touching,
        '£' | '€' => 5.0 + touching,
        '°' | 'º' | 'ª' => {
            6.5 - when(is_by_digit, 2.5) + when(leads && follows, 8.0) + when(follows, 2.0)
        }
        '§' | '©' | '•' | '№' => 6.0 + touching + inside,
        '®' | '™' | '²' | '³' | 'µ' => 9.0 + inside,
        '¢' | '¥' | '±' | '×' | '÷' | '½' | '¼' | '¾' | '‰' => {
            9.5 - when(is_by_digit, 3.0) + touching + inside
        }
        '־' | '׳' | '״' => 8.0,
        '،' | '؛' | '؟' => 5.0 + inside,
        '、' | '。' | '，' | '\u{3000}' => 5.0,
        '\u{3001}'..='\u{301F}' | '・' | '\u{FF01}'..='\u{FF5E}' => 9.0,
        '\u{FF61}'..='\u{FF65}' => 8.0,
        _ => 13.0 + touching + inside,
    }
}
