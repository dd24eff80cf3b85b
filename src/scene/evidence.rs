//! Pools a line's recent observations into its most likely text, and detects when the print has changed.
//!
//! Each span of the line has its own vote. Every observation gives every candidate spelling a penalty, which is the
//! log-likelihood ratio of its own spelling to that one. The spelling with the least weighted sum wins. A change is
//! found by a change-point test: it is a split in time at which two spellings, one before and one after, have a much
//! lower total penalty than any single spelling.

use std::cell::LazyCell;
use std::ops::Range;

use super::confidence::{COEFFICIENTS, Support};
use super::contradiction::{Sensitivity, differ_beyond_misreading};
use super::observation::Observation;
use super::persistence::Persistence;
use super::word::{
    Displacement, MAX_OVERHANG_DIFFERENCE, Word, characters, differ_by_a_point, differing, is_part_of, spans, spelling,
    within,
};
use crate::picture::{Affine, Rect};

/// The number of observations kept: the newest half always, and the strongest of the older ones.
const CAPACITY: usize = 8;

/// An observation's weight halves in this many frames.
const HALF_LIFE: f32 = 30.0;

/// A superseded observation's weight is capped at this share of that of the one which read its frames again.
const SUPERSEDED_WEIGHT: f32 = 0.1;

/// The gain in log-likelihood from a split, in nats, at which a change is suspected.
const SUSPECT_GAIN: f32 = 2.5;
/// The gain at which a change is accepted, once the new text has persisted.
const CHANGE_GAIN: f32 = 6.0;

/// If this many successive observations each differ from the last, a change is accepted without having persisted.
const MAX_SPELLINGS: usize = 4;

/// An observation supports a spelling if its penalty for that spelling is below this, in nats.
const MAX_SUPPORTING_PENALTY: f32 = 2.0;

/// A line's observations, sorted by their last frames.
#[derive(Default)]
pub struct Evidence(Vec<Observation>);

/// The result of the change-point test, with the first frame of the new text.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Change {
    None,
    Suspected(usize),
    Certain(usize),
}

/// The unbroken run of newest observations that support a span's winning spelling.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AgreeingRun {
    pub frames: Range<usize>,
    /// The number of distinct last frames among them. Zero if the newest observation disagrees.
    pub looks: usize,
}

/// The vote on one span: the candidate spellings, and each observation's penalty for each.
struct Ballot<'a> {
    span: Rect,
    spellings: Vec<&'a [Word]>,
    voters: Vec<Voter<'a>>,
}

struct Voter<'a> {
    observation: &'a Observation,
    /// The observation's weight, decayed by its age.
    weight: f32,
    /// The index of the observation's own spelling.
    choice: usize,
    /// One for each spelling, in nats.
    penalties: Vec<f32>,
}

/// A division of a ballot's voters into earlier and later ones.
struct Split {
    /// The index of the first later voter.
    at: usize,
    /// How much lower the total penalty is with a spelling for each side, in nats.
    gain: f32,
    /// The index of the earlier side's spelling.
    old: usize,
}

impl Voter<'_> {
    fn frames(&self) -> &Range<usize> {
        self.observation.frames()
    }
}

impl Evidence {
    /// Adds an observation. The earlier ones are aligned to it, by the words that it shares with their pooled `text`,
    /// which moves with them. Those whose frames it has read again lose most of their weight if it is stronger and
    /// agrees with them, or if `supersedes` is set.
    pub fn add(&mut self, new: Observation, text: &mut [Word], supersedes: bool) {
        let displacement = Displacement::between(text, &new.words);
        displacement.apply(text);
        let frames = new.frames().clone();
        for old in &mut self.0 {
            old.displace(&displacement);
            let is_within = frames.start <= old.frames().start && old.frames().end <= frames.end;
            if is_within
                && (supersedes
                    || old.frames().len() < frames.len()
                        && old.weight < new.weight
                        && !differ_beyond_misreading(&old.words, &new.words))
            {
                old.weight = old.weight.min(SUPERSEDED_WEIGHT * new.weight);
            }
        }
        self.0.insert(self.0.partition_point(|old| old.frames().end <= frames.end), new);
        while self.0.len() > CAPACITY {
            let older = 0..self.0.len() - CAPACITY / 2;
            let weakest = older.min_by(|&a, &b| self.weight(&self.0[a]).total_cmp(&self.weight(&self.0[b])));
            self.0.remove(weakest.unwrap_or(0));
        }
    }

    /// Merges in the observations of a line that has proved to be another part of this one.
    pub fn join(&mut self, mut other: Self, from_other: Affine) {
        self.0.iter_mut().for_each(Observation::limit_reach_to_words);
        other.0.iter_mut().for_each(|theirs| theirs.move_by(from_other));
        self.0.append(&mut other.0);
        self.0.sort_by_cached_key(|observation| observation.frames().end);
    }

    pub fn forget_before(&mut self, frame: usize) {
        // Keep the newest observation even if its window began just before the change.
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

    /// Returns the most likely words, and the strongest change in any span.
    pub fn verdict(&self, persistence: Persistence) -> (Vec<Word>, Change) {
        if let [only] = &self.0[..] {
            // Keep the observation's own order of words: sorting by position fails if the line runs round a circle.
            let word = |word: &Word| Word { overhang: only.overhang(word.core()), weight: only.weight, ..word.clone() };
            return (only.words.iter().map(word).collect(), Change::None);
        }
        let (mut words, mut change) = (Vec::new(), Change::None);
        for ballot in self.ballots() {
            let own = ballot.change(persistence);
            words.extend(ballot.words());
            change = if own > change { own } else { change };
        }
        (words, change)
    }

    /// Each span, with the run of observations that support its spelling.
    pub fn agreeing_runs(&self) -> Vec<(Rect, AgreeingRun)> {
        let end = self.newest().map_or(0, |newest| newest.frames().end);
        self.ballots().map(|ballot| (ballot.span, ballot.agreeing_run(end))).collect()
    }

    /// Each observation with its weight, decayed by its age.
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
        // The voters are the observations in which the frame's edge cut the span as it does now. If any covered the
        // whole span, only those vote.
        let overhang = self.newest().map_or(0.0, |newest| newest.overhang(span));
        let mut voting: Vec<_> =
            self.0.iter().filter(|it| (it.overhang(span) - overhang).abs() <= MAX_OVERHANG_DIFFERENCE).collect();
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
            let against = LazyCell::new(|| Observation::penalty(observation, span));
            let penalty = |(index, words): (usize, &&[Word])| if index == choice { 0.0 } else { against(words) };
            let penalties = spellings.iter().enumerate().map(penalty).collect();
            Voter { observation, weight: self.weight(observation), choice, penalties }
        };
        Ballot { span, voters: voting.into_iter().zip(choices).map(voter).collect(), spellings }
    }
}

impl Ballot<'_> {
    /// The index of the spelling with the least weighted penalty among a range of the voters, and that penalty.
    fn best(&self, voters: Range<usize>, weight: impl Fn(&Voter) -> f32) -> (usize, f32) {
        let total_penalty =
            |index: usize| self.voters[voters.clone()].iter().map(|it| weight(it) * it.penalties[index]).sum();
        (0..self.spellings.len())
            .map(|index| (index, total_penalty(index)))
            .min_by(|a, b| f32::total_cmp(&a.1, &b.1))
            .unwrap_or_default()
    }

    fn winner(&self) -> usize {
        self.best(0..self.voters.len(), |voter| voter.weight).0
    }

    /// The change-point test, between the spelling that held before the best split and the newest voter's.
    fn change(&self, persistence: Persistence) -> Change {
        let Some(newest) = self.voters.last() else { return Change::None };
        let has_jumped = persistence.is_time_lapse() || newest.observation.saw_jump_in(self.span);
        let Some(Split { at, gain, old }) = self.best_split(has_jumped) else { return Change::None };
        let new = newest.choice;
        if gain < SUSPECT_GAIN || new == old || self.is_misreading(old, newest, has_jumped) {
            return Change::None;
        }
        // The split only measures the gain. The change is dated by the newest run of voters with the new spelling.
        let agreeing = self.voters[at..].iter().rev().take_while(|voter| voter.choice == new).count();
        let (first, end) = (self.voters[self.voters.len() - agreeing].frames(), newest.frames().end);
        let old_until = self.voters.iter().rfind(|voter| voter.choice == old).map_or(0, |voter| voter.frames().end);
        let since = first.start.max(old_until.min(end - 1));

        // Missing characters may be hidden or unlit for a moment, so their absence needs more observations.
        let has_lost_characters = is_part_of(self.spellings[new], self.spellings[old]);
        let needed = if has_lost_characters { persistence.frames } else { persistence.frames.min(2) };
        let has_persisted =
            end - since >= persistence.frames && agreeing >= needed && (persistence.is_time_lapse() || first.end < end);
        if gain >= CHANGE_GAIN && (has_persisted || self.changes_at_every_look() && self.is_novel(new)) {
            Change::Certain(since)
        } else {
            Change::Suspected(since)
        }
    }

    /// The split of the voters in time that lowers the total penalty most.
    fn best_split(&self, has_jumped: bool) -> Option<Split> {
        let best = |voters: Range<usize>| self.best(voters, |voter| voter.observation.change_weight(has_jumped));
        let (count, end) = (self.voters.len(), |index: usize| self.voters[index].frames().end);
        let split = |at: usize| {
            let (old, penalty_before) = best(0..at);
            Split { at, gain: best(0..count).1 - penalty_before - best(at..count).1, old }
        };
        let places = (1..count).filter(|&at| self.spellings.len() > 1 && end(at) > end(at - 1));
        places.map(split).max_by(|a, b| a.gain.total_cmp(&b.gain))
    }

    /// Whether the `newest` voter differs from the `old` spelling only as two readings of the same print may.
    fn is_misreading(&self, old: usize, newest: &Voter, has_jumped: bool) -> bool {
        let (old, new) = (self.spellings[old], self.spellings[newest.choice]);
        let any_letter_counts = Sensitivity::of(newest.observation.capital(), has_jumped) == Sensitivity::Letter;
        !any_letter_counts && !differ_beyond_misreading(old, new) || !has_jumped && differ_by_a_point(old, new)
    }

    fn changes_at_every_look(&self) -> bool {
        let newest = &self.voters[self.voters.len().saturating_sub(MAX_SPELLINGS)..];
        newest.chunk_by(|a, b| a.choice == b.choice).count() == MAX_SPELLINGS
    }

    /// The run of observations that support the winner. It has no looks unless it lasts until `end`, one past the
    /// line's last frame.
    fn agreeing_run(&self, end: usize) -> AgreeingRun {
        let winner = self.winner();
        // Readings often miss a decimal point, so it is ignored here and `marks` checks it in the pixels.
        let supports = |voter: &&Voter| {
            voter.penalties[winner] < MAX_SUPPORTING_PENALTY
                || differ_by_a_point(self.spellings[voter.choice], self.spellings[winner])
        };
        let supporting = self.voters.iter().rev().take_while(supports);
        let mut frames: Vec<&Range<usize>> = supporting.map(|voter| voter.observation.frames()).collect();
        let start = frames.iter().map(|frames| frames.start).min().unwrap_or(end);
        frames.dedup_by_key(|frames| frames.end);
        let is_present = frames.first().is_some_and(|newest| newest.end == end);
        AgreeingRun { frames: start..end, looks: if is_present { frames.len() } else { 0 } }
    }

    /// Whether only one voter has this spelling. A spelling that recurs is flicker, not a change.
    fn is_novel(&self, spelling: usize) -> bool {
        self.voters.iter().filter(|voter| voter.choice == spelling).count() == 1
    }

    /// The winning words, with the boxes of their strongest observation and with pooled confidences.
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

    /// For each character of a spelling, how the voters agree and disagree with it.
    fn supports(&self, spelling: usize) -> Vec<Support> {
        let text: Vec<_> = characters(self.spellings[spelling]).collect();
        let mut votes = vec![(Vec::new(), 0.0); text.len()];
        for voter in &self.voters {
            let own: Vec<_> = characters(within(&voter.observation.words, self.span)).collect();
            let [disputed, instead] = differing(&text, &own, |a, b| a.text == b.text);
            // A character that the spelling lacks counts against the one before the gap.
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
