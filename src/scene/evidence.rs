//! A line's recent observations: the text that they make likeliest, and whether the print has changed among them.
//!
//! Each span of the line is decided by itself. Every observation charges each rival spelling its log-likelihood
//! ratio, and the least weighted sum wins. A change is a point in time at which two spellings, one before and one
//! after, explain the observations much better than any single one.

use std::ops::Range;

use super::confidence::{COEFFICIENTS, Support};
use super::contradiction::{Sensitivity, differ};
use super::observation::Observation;
use super::word::{
    Displacement, SAME_CUT, Word, characters, differ_by_a_point, differing, is_part_of, spans, spelling, within,
};
use crate::picture::{Affine, Rect};

/// How many observations are kept. The newest half always are, and the strongest of the rest.
const CAPACITY: usize = 8;

/// An observation's weight halves in this many frames.
const HALF_LIFE: f32 = 30.0;

/// The share of its weight that an observation keeps when a better one has used the same frames again.
const SUPERSEDED: f32 = 0.1;

/// The log-likelihood gain, in nats, from which a change is suspected, and from which it may be accepted.
const SUSPECT_GAIN: f32 = 2.5;
const CHANGE_GAIN: f32 = 6.0;

/// When so many observations in a row each differ from the last, the print changes too fast to be confirmed.
const MAX_SPELLINGS: usize = 4;

/// An observation bears a spelling out if it holds less than this against it, in nats.
const MAX_BEARING_PENALTY: f32 = 2.0;

/// In the order of their last frames.
#[derive(Default)]
pub struct Evidence(Vec<Observation>);

/// What the observations say of a change, with the frame at which it began.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Change {
    None,
    Suspected(usize),
    Certain(usize),
}

/// The unbroken run of newest observations that bear out a span's spelling.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hold {
    pub frames: Range<usize>,
    /// How many of them end with different frames. Zero if the newest says something else.
    pub looks: usize,
}

/// One span: the spellings that its observations have, and what each of them charges for each.
struct Ballot<'a> {
    span: Rect,
    spellings: Vec<&'a [Word]>,
    voters: Vec<Voter<'a>>,
}

struct Voter<'a> {
    observation: &'a Observation,
    /// Less for an old observation.
    weight: f32,
    /// Which of the spellings is its own.
    choice: usize,
    penalties: Vec<f32>,
}

impl Evidence {
    /// Takes in an observation, and moves the earlier ones onto it by the words that it shares with their `text`.
    /// If it `supersedes` them, those whose frames it has used again count for little.
    pub fn add(&mut self, new: Observation, text: &[Word], supersedes: bool) {
        let displacement = Displacement::between(text, &new.words);
        let frames = new.frames().clone();
        for old in &mut self.0 {
            old.displace(&displacement);
            let is_within = frames.start <= old.frames().start && old.frames().end <= frames.end;
            if is_within
                && (supersedes
                    || old.frames().len() < frames.len() && old.weight < new.weight && !differ(&old.words, &new.words))
            {
                old.weight = old.weight.min(SUPERSEDED * new.weight);
            }
        }
        self.0.insert(self.0.partition_point(|old| old.frames().end <= frames.end), new);
        while self.0.len() > CAPACITY {
            let older = 0..self.0.len() - CAPACITY / 2;
            let weakest = older.min_by(|&a, &b| self.weight(&self.0[a]).total_cmp(&self.weight(&self.0[b])));
            self.0.remove(weakest.unwrap_or(0));
        }
    }

    /// Takes in the observations of a line that has proved to be another part of this one.
    pub fn join(&mut self, mut other: Self, from_other: Affine) {
        self.0.iter_mut().for_each(|own| own.move_by(Affine::IDENTITY));
        other.0.iter_mut().for_each(|theirs| theirs.move_by(from_other));
        self.0.append(&mut other.0);
        self.0.sort_by_key(|observation| observation.frames().end);
    }

    pub fn forget_before(&mut self, frame: usize) {
        // A window that began just before is the new text's if it reached furthest.
        let newest = self.0.pop_if(|newest| newest.frames().end > frame);
        self.0.retain(|observation| observation.frames().start >= frame);
        self.0.extend(newest);
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn newest(&self) -> Option<&Observation> {
        self.0.last()
    }

    /// The weight of the strongest observation.
    pub fn strength(&self) -> f32 {
        self.0.iter().map(|observation| self.weight(observation)).fold(0.0, f32::max)
    }

    /// The likeliest words, and the latest change. New text must hold for `steady` frames to be certain.
    pub fn verdict(&self, steady: usize) -> (Vec<Word>, Change) {
        if let [only] = &self.0[..] {
            // Its words stay in its own order, which their places do not give if the line runs round a circle.
            let word = |word: &Word| Word { overhang: only.overhang(word.core()), weight: only.weight, ..word.clone() };
            return (only.words.iter().map(word).collect(), Change::None);
        }
        let (mut words, mut change) = (Vec::new(), Change::None);
        for ballot in self.ballots() {
            let own = ballot.change(steady);
            words.extend(ballot.words());
            change = if own > change { own } else { change };
        }
        (words, change)
    }

    /// Each span, and for how long its spelling has held.
    pub fn holds(&self) -> Vec<(Rect, Hold)> {
        let end = self.newest().map_or(0, |newest| newest.frames().end);
        self.ballots().map(|ballot| (ballot.span, ballot.hold(end))).collect()
    }

    /// Each observation with its present weight.
    pub fn weighted(&self) -> impl Iterator<Item = (&Observation, f32)> {
        self.0.iter().map(|observation| (observation, self.weight(observation)))
    }

    /// The words' spellings, with the support for each of their characters.
    #[cfg(feature = "lab")]
    pub fn supports(&self) -> Vec<(String, Vec<Support>)> {
        let winner = |ballot: Ballot| (spelling(ballot.spellings[ballot.winner()]), ballot.supports(ballot.winner()));
        self.ballots().map(winner).collect()
    }

    fn weight(&self, observation: &Observation) -> f32 {
        let age = self.newest().map_or(0, |newest| newest.frames().end - observation.frames().end);
        observation.weight * (-(age as f32) / HALF_LIFE).exp2().max(f32::EPSILON)
    }

    fn ballots(&self) -> impl Iterator<Item = Ballot<'_>> {
        spans(self.0.iter().flat_map(|observation| &observation.words)).into_iter().map(|span| self.ballot(span))
    }

    fn ballot(&self, span: Rect) -> Ballot<'_> {
        // Only those vote that had as much of the span in view as there is now, and read all of it if any did.
        let overhang = self.newest().map_or(0.0, |newest| newest.overhang(span));
        let mut voting: Vec<_> = self.0.iter().filter(|it| (it.overhang(span) - overhang).abs() <= SAME_CUT).collect();
        let is_read_whole = voting.iter().any(|it| it.reaches(span));
        voting.retain(|it| if is_read_whole { it.reaches(span) } else { !within(&it.words, span).is_empty() });

        let (mut texts, mut spellings) = (Vec::new(), Vec::new());
        let mut choose = |words| {
            let text = spelling(words);
            texts.iter().position(|other| *other == text).unwrap_or_else(|| {
                texts.push(text);
                spellings.push(words);
                texts.len() - 1
            })
        };
        let choices: Vec<usize> = voting.iter().map(|&it| choose(within(&it.words, span))).collect();
        if spellings.is_empty() {
            spellings.push(&[]);
        }
        let voter = |(observation, choice): (_, usize)| {
            let penalty = |(index, words): (usize, &&[Word])| {
                if index == choice { 0.0 } else { Observation::penalty(observation, span, words) }
            };
            let penalties = spellings.iter().enumerate().map(penalty).collect();
            Voter { observation, weight: self.weight(observation), choice, penalties }
        };
        Ballot { span, voters: voting.into_iter().zip(choices).map(voter).collect(), spellings }
    }
}

impl Ballot<'_> {
    /// The spelling that some of the voters charge least, and that charge.
    fn best(&self, voters: Range<usize>, weight: impl Fn(&Voter) -> f32) -> (usize, f32) {
        let charge = |index: usize| self.voters[voters.clone()].iter().map(|it| weight(it) * it.penalties[index]).sum();
        (0..self.spellings.len())
            .map(|index| (index, charge(index)))
            .min_by(|a, b| f32::total_cmp(&a.1, &b.1))
            .unwrap_or_default()
    }

    fn winner(&self) -> usize {
        self.best(0..self.voters.len(), |voter| voter.weight).0
    }

    fn change(&self, steady: usize) -> Change {
        let has_jumped =
            steady == 1 || self.voters.last().is_some_and(|newest| newest.observation.saw_jump_in(self.span));
        let best = |voters: Range<usize>| self.best(voters, |voter| voter.observation.credence(has_jumped));
        let (count, frames) = (self.voters.len(), |index: usize| self.voters[index].observation.frames());
        let splits = (1..count).filter(|&split| self.spellings.len() > 1 && frames(split).end > frames(split - 1).end);
        let gain = |split: usize| best(0..count).1 - best(0..split).1 - best(split..count).1;
        let Some((gain, split)) = splits.map(|split| (gain(split), split)).max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Change::None;
        };
        let (held, newest) = (best(0..split).0, self.voters[count - 1].choice);
        let is_slip = Sensitivity::of(self.voters[count - 1].observation.capital(), has_jumped) < Sensitivity::Letter
            && !differ(self.spellings[held], self.spellings[newest])
            || !has_jumped && differ_by_a_point(self.spellings[held], self.spellings[newest]);
        if gain < SUSPECT_GAIN || newest == held || is_slip {
            return Change::None;
        }
        let agreeing = self.voters[split..].iter().rev().take_while(|voter| voter.choice == newest).count();
        let (since, end) = (frames(count - agreeing).start, frames(count - 1).end);
        // Characters that are only missing may be hidden or unlit for a moment.
        let needed = if is_part_of(self.spellings[newest], self.spellings[held]) { steady } else { steady.min(2) };
        let held_until =
            self.voters.iter().rfind(|voter| voter.choice == held).map_or(0, |it| it.observation.frames().end);
        let since = since.max(held_until.min(end - 1));
        let is_steady =
            end - since >= steady && agreeing >= needed && (steady == 1 || frames(count - agreeing).end < end);
        let is_restless =
            self.voters[count.saturating_sub(MAX_SPELLINGS)..].chunk_by(|a, b| a.choice == b.choice).count()
                == MAX_SPELLINGS;
        if gain >= CHANGE_GAIN && (is_steady || is_restless && self.is_novel(newest)) {
            Change::Certain(since)
        } else {
            Change::Suspected(since)
        }
    }

    /// It counts only if it reaches `end`, the number after the line's last frame.
    fn hold(&self, end: usize) -> Hold {
        let winner = self.winner();
        // A point comes and goes in the readings, and the pixels are asked about it.
        let bears = |voter: &&Voter| {
            voter.penalties[winner] < MAX_BEARING_PENALTY
                || differ_by_a_point(self.spellings[voter.choice], self.spellings[winner])
        };
        let bearing = self.voters.iter().rev().take_while(bears);
        let mut frames: Vec<&Range<usize>> = bearing.map(|voter| voter.observation.frames()).collect();
        let start = frames.iter().map(|frames| frames.start).min().unwrap_or(end);
        frames.dedup_by_key(|frames| frames.end);
        let is_present = frames.first().is_some_and(|newest| newest.end == end);
        Hold { frames: start..end, looks: if is_present { frames.len() } else { 0 } }
    }

    /// Whether only one voter has this spelling. One that keeps coming back is a flicker.
    fn is_novel(&self, spelling: usize) -> bool {
        self.voters.iter().filter(|voter| voter.choice == spelling).count() == 1
    }

    /// The winner, as its strongest observation has it.
    fn words(&self) -> Vec<Word> {
        let winner = self.winner();
        let agreeing = || self.voters.iter().filter(|voter| voter.choice == winner);
        let Some(strongest) = agreeing().max_by(|a, b| a.weight.total_cmp(&b.weight)) else { return Vec::new() };
        let weight = agreeing().map(|voter| voter.weight).sum();
        let mut words = within(&strongest.observation.words, self.span).to_vec();
        let mut supports = self.supports(winner).into_iter();
        for word in &mut words {
            (word.weight, word.overhang) = (weight, strongest.observation.overhang(word.core()));
            for (character, support) in word.characters.iter_mut().zip(&mut supports) {
                character.confidence = support.confidence(COEFFICIENTS);
            }
        }
        words
    }

    fn supports(&self, spelling: usize) -> Vec<Support> {
        let text: Vec<_> = characters(self.spellings[spelling]).collect();
        let mut votes = vec![(Vec::new(), 0.0); text.len()];
        for voter in &self.voters {
            let own: Vec<_> = characters(within(&voter.observation.words, self.span)).collect();
            let [disputed, instead] = differing(&text, &own, |a, b| a.text == b.text);
            // What is missing from the spelling counts against the character beside the gap.
            let blamed = (disputed.is_empty() && !instead.is_empty()).then(|| disputed.start.saturating_sub(1));
            for (index, (agreeing, dissenting)) in votes.iter_mut().enumerate() {
                if disputed.contains(&index) || blamed == Some(index) {
                    *dissenting += voter.weight;
                } else {
                    let same = if index < disputed.start { index } else { index - disputed.end + instead.end };
                    agreeing.push((voter.weight, own[same].confidence));
                }
            }
        }
        votes.iter().map(|(agreeing, dissenting)| Support::of(agreeing, *dissenting)).collect()
    }
}
