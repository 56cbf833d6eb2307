//! Dates and times as other languages than English write them.

use std::sync::LazyLock;

use encoding_rs::{
    BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253,
    WINDOWS_1254,
};

use super::vocabulary::decoded;

/// For each month, its names in English, German, French, Spanish, Italian, Portuguese, Dutch, the
/// Nordic languages, Polish and Russian. At least three letters of one are enough.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari tammikuuta stycznia января",
    "february februar février febrero febbraio fevereiro februari helmikuuta lutego февраля",
    "march märz mrz mars marzo março maart mrt marts maaliskuuta marca марта",
    "april avril abril aprile huhtikuuta kwietnia апреля",
    "may mai mayo maggio maio mei maj toukokuuta maja мая",
    "june juni juin junio giugno junho kesäkuuta czerwca июня",
    "july juli juillet julio luglio julho heinäkuuta lipca июля",
    "august août agosto augustus augusti elokuuta sierpnia августа",
    "september septembre septiembre settembre setembro syyskuuta września сентября",
    "october oktober octobre octubre ottobre outubro lokakuuta października октября",
    "november novembre noviembre novembro marraskuuta listopada ноября",
    "december dezember décembre diciembre dicembre dezembro desember joulukuuta grudnia декабря",
];

pub fn english_month(word: &[u8]) -> Option<i64> {
    let is_start = |names: &&str| {
        names.as_bytes().get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word))
    };
    Some(MONTHS.iter().position(is_start).filter(|_| word.len() >= 3)? as i64 + 1)
}

/// The number of the month that `word` names. It must fit only one, or be short for an English one.
pub fn month(word: &[u8]) -> Option<i64> {
    english_month(word).or_else(|| {
        let word = decoded(word).to_lowercase();
        let fits = |names: &str| names.split(' ').any(|name| name.starts_with(&word));
        let mut months = (1..).zip(MONTHS).filter(|it| word.chars().count() >= 3 && fits(it.1));
        Some(months.next().filter(|_| months.next().is_none())?.0)
    })
}

/// The meaning of a word in a date or time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
    Morning,
    Afternoon,
}

const SIGNS: [(Sign, &str); 8] = [
    (Sign::Year, "年|년"),
    (Sign::Month, "月|월"),
    (Sign::Day, "日|일"),
    (Sign::Hour, "時|时|点|시|h"),
    (Sign::Minute, "分|분|min|m"),
    (Sign::Second, "秒|초|s"),
    (
        Sign::Morning,
        "午前|上午|오전|vorm.|π.μ.|πμ|ص|ÖÖ|ДП|dop.|de.|ap.|f.m.|a. m.|a.\u{A0}m.|a.\u{202F}m.",
    ),
    (
        Sign::Afternoon,
        "午後|下午|오후|nachm.|μ.μ.|μμ|م|ÖS|ПП|odp.|du.|ip.|e.m.|p. m.|p.\u{A0}m.|p.\u{202F}m.",
    ),
];

/// The sign that `text` starts with, in UTF-8 or a legacy code page, and the text after it.
pub fn sign(text: &[u8]) -> Option<(Sign, &[u8])> {
    static SPELLINGS: LazyLock<Vec<(Sign, Vec<u8>)>> = LazyLock::new(|| {
        let pages: [&Encoding; 9] = [
            UTF_8,
            WINDOWS_1252,
            SHIFT_JIS,
            GBK,
            BIG5,
            EUC_KR,
            WINDOWS_1251,
            WINDOWS_1253,
            WINDOWS_1254,
        ];
        let mut spellings = Vec::new();
        for (sign, words) in SIGNS {
            for (bytes, _, is_lossy) in
                words.split('|').flat_map(|word| pages.map(|page| page.encode(word)))
            {
                let spelling = (sign, bytes.into_owned());
                spellings.extend((!is_lossy && !spellings.contains(&spelling)).then_some(spelling));
            }
        }
        spellings
    });
    let first =
        *text.first().filter(|first| !first.is_ascii() || b"hmsvndoapife".contains(first))?;
    let mut spellings = SPELLINGS.iter().filter(|(_, bytes)| bytes[0] == first);
    spellings.find_map(|(sign, bytes)| Some((*sign, text.strip_prefix(&bytes[..])?)))
}
