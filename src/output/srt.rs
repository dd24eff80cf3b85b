//! A record as one SubRip subtitle.

use super::Record;

/// Texts without times, such as pages, follow one another for this many seconds each.
const SLIDE: f64 = 3.0;

/// Shows as nothing, and keeps its neighbours from being taken together for markup.
const WORD_JOINER: char = '\u{2060}';

pub fn subtitle(record: &Record, number: usize) -> String {
    let seconds = record.seconds.clone().unwrap_or(SLIDE * (number - 1) as f64..SLIDE * number as f64);
    let lines: String = record.reading.lines.iter().map(|line| inert(&line.text) + "\n").collect();
    format!("{number}\n{} --> {}\n{lines}\n", timestamp(seconds.start), timestamp(seconds.end))
}

fn timestamp(seconds: f64) -> String {
    let milliseconds = (1e3 * seconds).round() as u64;
    let (seconds, minutes) = (milliseconds / 1000, milliseconds / 60_000);
    format!("{:02}:{:02}:{:02},{:03}", minutes / 60, minutes % 60, seconds % 60, milliseconds % 1000)
}

/// SubRip has no escapes, yet players obey `<tags>`, `&entities;`, `\codes` and `-->`, and hide all within braces.
fn inert(line: &str) -> String {
    let mut text = String::new();
    for character in line.chars() {
        let opens_markup =
            text.ends_with(['<', '&', '\\']) && character != ' ' || text.ends_with("--") && character == '>';
        text.extend(opens_markup.then_some(WORD_JOINER));
        text.push(match character {
            '{' => '｛',
            '}' => '｝',
            _ if character.is_control() => '\u{FFFD}',
            _ => character,
        });
    }
    text
}
