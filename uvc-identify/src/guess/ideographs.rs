//! What the characters of Chinese, Japanese and Korean cost. Each national standard put the common
//! ones first, and a few are commoner still.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use uvc_encodings::standard;

const COMMONEST: f32 = 7.5;
const COMMON: f32 = 12.0;
const RARE: f32 = 18.0;

const SIMPLIFIED: &str = "的一是不了在人有我他这中大来上国个到说们为子和你地出道也时年得就那要下以生会自\
    着去之过家学对可她里后小么心多天而能好都然没日于起还发成事只作当想看文无开手十用主行方又如前所本见经\
    头面公同三已老从动两长知民样现分将外但身些与高意进把法此实回二理美点月明其种全工己话者向情部正名定问\
    力机给等几很业最间新位因重被电四第门相次东政海使教西再平真世信北少关并内加化由代产入先山五水万市体别\
    处总才场师书比员通目报立张数期表原各合计及请您谢议";
const TRADITIONAL: &str = "的一是不了在人有我他這中大來上國個到說們為子和你地出道也時年得就那要下以生會自\
    著去之過家學對可她裡後小麼心多天而能好都然沒日於起還發成事只作當想看文無開手十用主行方又如前所本見經\
    頭面公同三已老從動兩長知民樣現分將外但身些與高意進把法此實回二理美點月明其種全工己話者向情部正名定問\
    力機給等幾很業最間新位因重被電四第門相次東政海使教西再平真世信北少關並內加化由代產入先山五水萬市體別\
    處總才場師書比員通目報立張數期表原各合計及請您謝議台";
const KANJI: &str = "日一国会人年大十二本中長出三同時政事自行社見月分議後前民生連五発間対上部東者地合市業\
    内相方四定今回新場金員九入選立開手力問学高代明実円関決子動京全目表通外最言現理調体化田当八六約主題下\
    意法不来作性的要用度務気小七成期公持野取都和以平総山思家話世受記報書文心私様御願申致";
const HANGUL: &str = "이다는의에을를하가고한지로은서기사도리자어대있나인일시수아정으그해니것들부적게전보주\
    상요제장과습만라여구원스우면소국내경성회했위마동문개신관학화무없연계유비방중생공치않할말와세되된모거년\
    월실합입안녕감드립께님";

struct Script {
    encoding: &'static str,
    commonest: HashSet<char>,
    common: HashSet<char>,
}

impl Script {
    /// The common characters are those whose two bytes in `table` are within `range`.
    fn new(
        encoding: &'static str,
        commonest: &str,
        table: &str,
        range: RangeInclusive<u16>,
    ) -> Script {
        let least_trail = if table == "big5" { 0x40 } else { 0xA1 };
        let table = standard(table).expect("it has a decoder");
        let character = |code: u16| {
            let bytes = code.to_be_bytes();
            let text = table.decode_without_bom_handling_and_without_replacement(&bytes);
            text.filter(|_| bytes[1] >= least_trail)?.chars().next()
        };
        Script {
            encoding,
            commonest: commonest.chars().collect(),
            common: range.filter_map(character).collect(),
        }
    }
}

static SCRIPTS: LazyLock<[Script; 5]> = LazyLock::new(|| {
    [
        Script::new("gbk", SIMPLIFIED, "gbk", 0xB0A1..=0xD7F9),
        Script::new("big5", TRADITIONAL, "big5", 0xA440..=0xC67E),
        Script::new("shift_jis", KANJI, "euc-jp", 0xB0A1..=0xCFD3),
        Script::new("euc-jp", KANJI, "euc-jp", 0xB0A1..=0xCFD3),
        Script::new("euc-kr", HANGUL, "euc-kr", 0xB0A1..=0xC8FE),
    ]
});

/// What each letter costs in this encoding, if it is one of theirs.
pub fn costs(encoding: &str) -> Option<impl Fn(char) -> f32> {
    let script = SCRIPTS.iter().find(|script| script.encoding == encoding)?;
    let is_japanese = script.encoding.contains('j');
    Some(move |letter: char| match letter {
        '\u{3041}'..='\u{3096}' if is_japanese => 6.0,
        '\u{30A1}'..='\u{30FC}' | '々' if is_japanese => 7.5,
        // Half-width kana take one byte in Shift_JIS.
        '\u{FF66}'..='\u{FF9F}' if is_japanese => 8.0,
        _ if script.commonest.contains(&letter) => COMMONEST,
        _ if script.common.contains(&letter) || matches!(letter, 'Ａ'..='ｚ') => COMMON,
        _ => RARE,
    })
}
