//! A preset or a regular expression, compiled to an automaton that is walked one character at a time.
//!
//! The DFA is built lazily, so a pattern costs only the states that the print leads to.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, pikevm::PikeVM};
use regex_automata::util::start;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Hir, HirKind, Look};

use super::presets::PRESETS;

/// The longest pattern, in bytes.
const MAX_TEXT: usize = 2000;
/// The largest NFA, in bytes. It holds about a hundred `\w`.
const MAX_NFA: usize = 2 << 20;

/// The size of the DFA's state cache, in bytes. It is cleared between two rows once it is half full.
const CACHE: usize = 8 << 20;

const TOO_LARGE: &str = "the pattern is too large; use fewer repetitions, or a class such as [A-Z0-9] instead of \\w";

pub struct Pattern {
    /// The pattern as the user gave it.
    pub text: String,
    /// Whether a value with a character more or less could not match, so that a match cannot be incomplete.
    pub is_rigid: bool,
    dfa: DFA,
    cache: Mutex<Cache>,
    /// Finds the capture group in a text that is known to match.
    groups: PikeVM,
    check: Option<fn(&[u8]) -> bool>,
}

/// The automaton with its cache locked. Its states are valid only while this lives.
pub struct Walker<'a> {
    dfa: &'a DFA,
    cache: MutexGuard<'a, Cache>,
}

pub type State = LazyStateID;

impl Pattern {
    pub fn new(text: &str) -> Result<Self, String> {
        let preset = PRESETS.iter().find(|preset| preset.name == text);
        let expression = preset.map_or(text, |preset| preset.expression);
        if expression.is_empty() {
            return Err("the pattern is empty".into());
        } else if expression.len() > MAX_TEXT {
            return Err(TOO_LARGE.into());
        }
        let syntax = regex_syntax::ParserBuilder::new().nest_limit(50).build().parse(expression).map_err(describe)?;
        let check = preset.and_then(|preset| preset.check);
        let is_rigid = check.is_some() || fixed_length(&syntax).is_some();
        let nfa = thompson::Compiler::new()
            .configure(thompson::Config::new().nfa_size_limit(Some(MAX_NFA)))
            .build_from_hir(&Hir::concat(vec![syntax, Hir::look(Look::End)]))
            .map_err(|_| TOO_LARGE)?;
        // A full cache fails a step instead of being cleared, which would invalidate the states that a search holds.
        let config = DFA::config().cache_capacity(CACHE).minimum_cache_clear_count(Some(0));
        let config = config.match_kind(MatchKind::All).unicode_word_boundary(true);
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa.clone()).map_err(|_| TOO_LARGE)?;
        let groups = PikeVM::new_from_nfa(nfa).map_err(|error| error.to_string())?;
        Ok(Self { text: text.into(), is_rigid, cache: Mutex::new(dfa.create_cache()), dfa, groups, check })
    }

    pub fn walker(&self) -> Walker<'_> {
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if cache.memory_usage() > CACHE / 2 {
            *cache = self.dfa.create_cache();
        }
        Walker { dfa: &self.dfa, cache }
    }

    /// The bytes of a matching text that are its value: the first group that takes part, or else all.
    pub fn value_in(&self, text: &str) -> Range<usize> {
        let mut captures = self.groups.create_captures();
        if captures.group_info().group_len(Default::default()) > 1 {
            let input = Input::new(text).anchored(Anchored::Yes);
            self.groups.search(&mut self.groups.create_cache(), &input, &mut captures);
        }
        captures.iter().skip(1).flatten().next().map_or(0..text.len(), |group| group.range())
    }

    pub fn has_check_digit(&self) -> bool {
        self.check.is_some()
    }

    /// Whether a matching text has the right check digit, if it should have one.
    pub fn is_valid(&self, text: &str) -> bool {
        self.check.is_none_or(|check| check(&Vec::from_iter(text.bytes().filter(u8::is_ascii_alphanumeric))))
    }
}

impl Walker<'_> {
    pub fn start(&mut self) -> Option<State> {
        self.dfa.start_state(&mut self.cache, &start::Config::new().anchored(Anchored::Yes)).ok()
    }

    /// The next state. `None` if no match continues with this character.
    pub fn step(&mut self, state: State, character: char) -> Option<State> {
        character.encode_utf8(&mut [0; 4]).bytes().try_fold(state, |state, byte| {
            self.dfa.next_state(&mut self.cache, state, byte).ok().filter(|next| !next.is_dead() && !next.is_quit())
        })
    }

    /// Whether a match may end here.
    pub fn accepts(&mut self, state: State) -> bool {
        self.dfa.next_eoi_state(&mut self.cache, state).is_ok_and(|end| end.is_match())
    }
}

/// The parser's own message takes several lines.
fn describe(error: regex_syntax::Error) -> String {
    let (cause, at) = match &error {
        regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span().start.column),
        regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span().start.column),
        _ => return format!("the pattern is wrong: {error}"),
    };
    format!("the pattern is wrong at character {at}: {cause}")
}

/// The number of characters in a match, if all have the same.
fn fixed_length(syntax: &Hir) -> Option<usize> {
    match syntax.kind() {
        HirKind::Empty | HirKind::Look(_) => Some(0),
        HirKind::Literal(literal) => Some(String::from_utf8_lossy(&literal.0).chars().count()),
        HirKind::Class(_) => Some(1),
        HirKind::Capture(group) => fixed_length(&group.sub),
        HirKind::Repetition(repeated) => {
            fixed_length(&repeated.sub)?.checked_mul(repeated.max.filter(|&max| max == repeated.min)? as usize)
        }
        HirKind::Concat(parts) => parts.iter().try_fold(0_usize, |sum, part| sum.checked_add(fixed_length(part)?)),
        HirKind::Alternation(choices) => {
            choices.iter().map(fixed_length).reduce(|one, other| one.filter(|_| one == other))?
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(pattern: &str, text: &str) -> Option<String> {
        let pattern = Pattern::new(pattern).unwrap();
        let mut walker = pattern.walker();
        let end = text.chars().try_fold(walker.start()?, |state, character| walker.step(state, character))?;
        (walker.accepts(end) && pattern.is_valid(text)).then(|| text[pattern.value_in(text)].into())
    }

    #[test]
    fn each_preset_takes_its_forms_and_no_others() {
        for preset in &PRESETS {
            assert_eq!(value(preset.name, preset.example).as_deref(), Some(preset.example));
        }
        for (preset, right, wrong) in [
            ("number", "0|+7|.5|12,5|1.234,50", "-|1.2.3|12.|1,23,4|12X"),
            ("time", "7:30|7:30 pm|45:00|1:02.35", "7:60|730"),
            ("date", "28.03.2031|3/28/31|28 March 2031|28MAR31|Mar. 28, 2031", "2031-13-01|32.01.2031|28/28/31"),
            ("email", "a.b+c@d.example", "a@b|@d.example"),
            ("url", "www.example.org|HTTP://example.org:81/?a=b", "example|https://example.org/a."),
            ("iban", "DE89370400440532013000|NO9386011117947", "GB82 WEST 1234 5698 7654 82|XX82WEST12345698765432"),
            ("isbn", "0-8044-2957-X|9 780306 406157", "978-0-306-40615-2|0-8044-2957-1"),
            ("vin", "11111111111111111|1HGCM82633A004352", "1M8GDM9A1KP042788|1HGCM82633A004353"),
            ("container", "CSQU 305438 3|MSKU9070323", "CSQU3054783|CSQA3054383"),
        ] {
            right.split('|').for_each(|text| assert_eq!(value(preset, text).as_deref(), Some(text), "{preset}"));
            wrong.split('|').for_each(|text| assert_eq!(value(preset, text), None, "{preset}"));
        }
    }

    #[test]
    fn the_value_is_the_first_group_that_takes_part() {
        assert_eq!(value(r"Net (\d+)|Weight (\d+) g", "Weight 250 g").unwrap(), "250");
        assert_eq!(value(r"(\d+?)\d", "1234").unwrap(), "123");
        assert_eq!(value("number", "-12.5mV").unwrap(), "-12.5");
    }

    #[test]
    fn a_pattern_is_rigid_if_all_its_matches_are_equally_long() {
        let is_rigid = |text| Pattern::new(text).unwrap().is_rigid;
        assert!(is_rigid(r"^SN-(\w{4}|ÄB\d\d)$") && is_rigid("iban"));
        assert!(!is_rigid(r"\d\d?\.\d\d") && !is_rigid("ab|c") && !is_rigid("number"));
    }
}
