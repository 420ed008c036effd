//! What a font looks like, from its name and its descriptor.

use hayro::hayro_syntax::object::Dict;

/// The look of a font, in the numbers of the view.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Face {
    pub bold: bool,
    /// 1 for italic, 2 for oblique.
    pub slant: u8,
    pub family: u8,
    pub small_caps: bool,
}

/// Descriptors are often wrong or missing, so the name counts for as much. The short beginnings are
/// those of TeX's fonts.
pub fn face(name: &str, descriptor: &Dict<'_>) -> Face {
    let lower = name.to_lowercase();
    let has = |words: &str| words.split(' ').any(|word| lower.contains(word));
    let begins = |words: &str| words.split(' ').any(|word| lower.starts_with(word));
    let flag = |number: u32| descriptor.get::<u32>("Flags").unwrap_or(0) >> (number - 1) & 1 == 1;
    let number = |key: &str| descriptor.get::<f32>(key).unwrap_or(0.0);
    let is_symbols =
        has("symbol dingbat wingding webding emoji awesome") || begins("cmsy cmex cmbsy msam msbm");
    let is_oblique = has("obli slant") || begins("cmsl cmbxsl sfsl sfbl cmssi sfsi");
    let is_italic = has("ital kursiv cursiva")
        || name.ends_with("It")
        || begins("cmti cmmi cmbxti cmitt sfti sfbi sfit");
    let is_sloped = !is_symbols && (flag(7) || number("ItalicAngle").abs() > 1.0);
    let is_sans = has(
        "sans helvet arial verdana tahoma calibri carlito segoe roboto gothic grotesk futura frutiger \
                       univers lato trebuchet myriad optima ubuntu nimbussan",
    ) || begins("cmss sfss sfsx sfsi");
    let is_serif = has(
        "serif times roman georgia garamond palatino cambria minion century book nimbusrom mincho song",
    ) || begins("cm sf lm");
    Face {
        bold: has("bold black heavy demi")
            || (has("-medi") && !has("medium"))
            || begins("cmb sfbx sfbi sfbl sfsx cmssbx cmmib")
            || flag(19)
            || number("FontWeight") >= 600.0,
        slant: if is_oblique { 2 } else { u8::from(is_italic || is_sloped) },
        family: match () {
            () if is_symbols => 3,
            () if flag(1)
                || has("courier consol menlo typewriter nimbusmon")
                || (has("mono") && !has("monotype"))
                || begins("cmtt cmitt sftt sfit") =>
            {
                4
            }
            () if flag(4) || has("script chancery corsiva comic handwriting") => 2,
            () => u8::from(is_sans || !(is_serif || flag(2) || !flag(6))),
        },
        small_caps: flag(18)
            || has("smallcap caps")
            || name.ends_with("SC") && !has("cjk noto")
            || begins("cmcsc sfcc sfxc"),
    }
}
