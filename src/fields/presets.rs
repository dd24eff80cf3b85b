//! The named patterns, and their check digits.

pub struct Preset {
    pub name: &'static str,
    pub example: &'static str,
    pub(super) expression: &'static str,
    /// Verifies the check digit, given the value's letters and digits.
    pub(super) check: Option<fn(&[u8]) -> bool>,
}

pub static PRESETS: [Preset; 9] = [
    Preset {
        name: "number",
        example: "-1,234.50",
        // A unit may touch the number, and is no part of the value.
        expression: concat!(
            r"([-+]?(?:[0-9]{1,3}(?:,[0-9]{3})+(?:\.[0-9]+)?|[0-9]{1,3}(?:\.[0-9]{3})+(?:,[0-9]+)?",
            r"|[0-9]+(?:[.,][0-9]+)?|\.[0-9]+))",
            r"(?:[kmMµ]?(?:V|A|W|Wh|Ah|Hz|Pa|Ω|bar)|[kmc]m|[km]g|m[sl]|lb|oz|psi|rpm|ppm|dB|°[CF])?",
        ),
        check: None,
    },
    Preset {
        name: "time",
        example: "14:05:59",
        expression: r"[0-9]{1,2}:[0-5][0-9](?::[0-5][0-9])?(?:\.[0-9]{1,3})?(?: ?[AP]M| ?[ap]m)?",
        check: None,
    },
    Preset {
        name: "date",
        example: "2031-03-28",
        expression: concat!(
            r"[12][0-9]{3}[-/.](?:0?[1-9]|1[0-2])[-/.](?:0?[1-9]|[12][0-9]|3[01])",
            r"|(?:(?:0?[1-9]|[12][0-9]|3[01])[-/.](?:0?[1-9]|1[0-2])|(?:0?[1-9]|1[0-2])[-/.](?:1[3-9]|2[0-9]|3[01]))",
            r"[-/.](?:[12][0-9])?[0-9]{2}",
            r"|(?:0?[1-9]|[12][0-9]|3[01])[- ]?(?i-u:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]{0,6}\.?",
            r"[- ]?(?:[12][0-9])?[0-9]{2}",
            r"|(?i-u:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]{0,6}\.? (?:0?[1-9]|[12][0-9]|3[01]),? ",
            r"[12][0-9]{3}",
        ),
        check: None,
    },
    Preset {
        name: "email",
        example: "ada@example.org",
        expression: r"[A-Za-z0-9][A-Za-z0-9._%+-]*@(?:[A-Za-z0-9-]+\.)+[A-Za-z]{2,}",
        check: None,
    },
    Preset {
        name: "url",
        example: "https://example.org/a",
        expression: concat!(
            r"(?i-u:https?://|www\.)[A-Za-z0-9-]+(?:\.[A-Za-z0-9-]+)+(?::[0-9]+)?",
            r"(?:/|[/?#][!-~]*[A-Za-z0-9/=_#-])?",
        ),
        check: None,
    },
    Preset {
        name: "iban",
        example: "GB82 WEST 1234 5698 7654 32",
        expression: r"[A-Z]{2}[0-9]{2}(?: ?[A-Z0-9]){11,30}",
        check: Some(is_iban),
    },
    Preset {
        name: "isbn",
        example: "978-0-306-40615-7",
        expression: r"9 ?7[89](?:[- ]?[0-9]){10}|[0-9](?:-?[0-9]){8}-?[0-9X]",
        check: Some(is_isbn),
    },
    Preset { name: "vin", example: "1M8GDM9AXKP042788", expression: r"[A-HJ-NPR-Z0-9]{17}", check: Some(is_vin) },
    Preset {
        name: "container",
        example: "CSQU3054383",
        expression: r"[A-Z]{3} ?[UJZ][- ]?[0-9]{3} ?[0-9]{3}[- ]?[0-9]",
        check: Some(is_container),
    },
];

/// The countries whose IBANs have each length. Without the lengths, one in 97 prefixes of an IBAN would pass as
/// complete.
const IBAN_LENGTHS: [(usize, &str); 18] = [
    (15, "NO"),
    (16, "BE"),
    (18, "DK FI FK FO GL NL SD"),
    (19, "MK SI"),
    (20, "AT BA EE KZ LT LU MN XK"),
    (21, "CH HR LI LV"),
    (22, "BG BH CR DE GB GE IE ME RS VA"),
    (23, "AE GI IL IQ OM SO TL"),
    (24, "AD CZ ES MD PK RO SA SE SK TN VG"),
    (25, "LY PT ST"),
    (26, "IS TR"),
    (27, "BI DJ FR GR IT MC MR SM"),
    (28, "AL AZ BY CY DO GT HN HU LB NI PL SV"),
    (29, "BR EG PS QA UA"),
    (30, "JO KW MU YE"),
    (31, "MT SC"),
    (32, "LC"),
    (33, "RU"),
];

/// Digits count as themselves, and letters from 10 on.
fn worth(symbol: u8) -> u32 {
    char::from(symbol).to_digit(36).unwrap_or(0)
}

/// ISO 13616: with its first four symbols moved to the end, it leaves 1 when divided by 97.
fn is_iban(code: &[u8]) -> bool {
    let Some((head, account)) = code.split_at_checked(4) else { return false };
    let is_listed = |countries: &str| countries.split(' ').any(|country| head.starts_with(country.as_bytes()));
    let append = |rest: u32, worth: u32| (rest * if worth < 10 { 10 } else { 100 } + worth) % 97;
    IBAN_LENGTHS.iter().any(|&(length, countries)| length == code.len() && is_listed(countries))
        && account.iter().chain(head).map(|&symbol| worth(symbol)).fold(0, append) == 1
}

/// ISO 2108, of thirteen digits or of ten.
fn is_isbn(code: &[u8]) -> bool {
    let digits = code.iter().map(|&symbol| worth(symbol).min(10));
    match code.len() {
        13 => digits.zip([1, 3].into_iter().cycle()).map(|(digit, weight)| digit * weight).sum::<u32>() % 10 == 0,
        10 => digits.zip(1..).map(|(digit, weight)| digit * weight).sum::<u32>() % 11 == 0,
        _ => false,
    }
}

/// The ninth symbol checks the rest, as North America and China require.
fn is_vin(code: &[u8]) -> bool {
    const WEIGHTS: [u32; 17] = [8, 7, 6, 5, 4, 3, 2, 10, 0, 9, 8, 7, 6, 5, 4, 3, 2];
    let digit = |symbol: u8| match symbol {
        b'A'..=b'I' => u32::from(symbol - b'A') + 1,
        b'J'..=b'R' => u32::from(symbol - b'J') + 1,
        b'S'..=b'Z' => u32::from(symbol - b'S') + 2,
        _ => worth(symbol),
    };
    let sum: u32 = code.iter().zip(WEIGHTS).map(|(&symbol, weight)| digit(symbol) * weight).sum();
    code.len() == WEIGHTS.len() && code[8] == b"0123456789X"[sum as usize % 11]
}

/// ISO 6346, whose letters skip the multiples of 11.
fn is_container(code: &[u8]) -> bool {
    let [body @ .., check] = code else { return false };
    let number = |symbol: u8| worth(symbol) + worth(symbol).saturating_sub(1) / 10;
    let sum = || body.iter().zip(0..).map(|(&symbol, place)| number(symbol) << place).sum::<u32>();
    body.len() == 10 && sum() % 11 % 10 == worth(*check)
}
