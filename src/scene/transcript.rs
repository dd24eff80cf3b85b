//! The text of one passage of a film: every row that came into view, once and in order.
//!
//! A row is known again by its lines' names or, if it was lost in between, by its text.

use super::compare::{Difference, LEAST_PART, SAME_LINE, likeness};
use super::evidence::Evidence;
use super::rows::{BELIEVED, Row};
use crate::reading::Line;

/// Rows that have less than this share of their text in a passage begin another.
const FAMILIAR: f32 = 0.3;

#[derive(Default)]
pub struct Transcript(Vec<Held>);

/// A row with all that the scene has said of it, which outlasts a lost track and a false alarm.
struct Held {
    /// With all the evidence.
    row: Row,
    /// That from before its present lines.
    earlier: Option<Evidence>,
}

impl Transcript {
    /// The first frame that showed any of it.
    pub fn start(&self) -> Option<usize> {
        self.0.iter().map(|held| held.row.frames.start).min()
    }

    pub fn into_lines(self) -> Vec<Line> {
        self.0.into_iter().map(|held| held.row).filter(|row| row.is_confirmed).map(|row| row.line().clone()).collect()
    }

    /// The frame with which these rows begin a new passage, if they do: they are other text, or a value has changed.
    pub fn break_at(&self, rows: &[Row]) -> Option<usize> {
        let pairs: Vec<(&Row, Option<&Row>)> =
            rows.iter().zip(self.matches(rows)).map(|(row, held)| (row, held.map(|held| &self.0[held].row))).collect();
        let changed = pairs.iter().filter_map(|&(row, held)| changed_at(held?, row)).min();
        let confirmed = || pairs.iter().filter(|(row, _)| row.is_confirmed);
        let length = |(row, _): &(&Row, Option<&Row>)| row.line().characters.len() as f32;
        let known: f32 = confirmed().filter(|(_, held)| held.is_some()).map(length).sum();
        // While any of the passage is still in view, more text only adds to it.
        let goes_on = pairs.iter().any(|&(row, held)| held.is_some_and(|held| is_same(held, row)));
        let is_other = !self.0.is_empty() && !goes_on && known < FAMILIAR * confirmed().map(length).sum::<f32>();
        changed.or_else(|| confirmed().map(|(row, _)| row.frames.start).min().filter(|_| is_other))
    }

    pub fn add(&mut self, rows: Vec<Row>) {
        let sources = self.matches(&rows);
        let mut old: Vec<Option<Held>> = self.0.drain(..).map(Some).collect();
        let mut merged: Vec<(Option<usize>, Held)> = Vec::new();
        for (row, source) in rows.into_iter().zip(sources) {
            let held = match source.and_then(|index| old[index].take()) {
                Some(held) => held.updated(row),
                None => Held { row, earlier: None },
            };
            merged.push((source, held));
        }
        for (index, held) in old.into_iter().enumerate().filter_map(|(index, held)| Some((index, held?))) {
            if !merged.iter().any(|(_, other)| has_taken_in(&other.row, &held.row)) {
                let after = merged.iter().rposition(|(source, _)| source.is_some_and(|source| source < index));
                // It stays beside its old neighbours, so that text which comes into view does not part them.
                let before = || merged.iter().position(|(source, _)| source.is_some()).unwrap_or(0);
                let place = after.map_or_else(before, |place| place + 1);
                merged.insert(place, (Some(index), held));
            }
        }
        self.0 = merged.into_iter().map(|(_, held)| held).collect();
    }

    /// For each row, the held one that it is, or else that reads most like it and is not in view itself.
    fn matches(&self, rows: &[Row]) -> Vec<Option<usize>> {
        let mut pairs = Vec::new();
        for (old, Held { row: held, .. }) in self.0.iter().enumerate() {
            let is_in_view = rows.iter().any(|row| is_same(held, row));
            for (new, row) in rows.iter().enumerate().filter(|(_, row)| !is_in_view || is_same(held, row)) {
                let likeness = f32::from(is_in_view) + likeness(held.line(), row.line());
                pairs.extend((likeness > SAME_LINE).then_some((likeness, new, old)));
            }
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut sources = vec![None; rows.len()];
        for (_, new, old) in pairs {
            if sources[new].is_none() && !sources.contains(&Some(old)) {
                sources[new] = Some(old);
            }
        }
        sources
    }
}

/// A line that has only changed its neighbour does not make its new row the old one.
fn is_same(held: &Row, row: &Row) -> bool {
    let shared = held.ids.iter().filter(|id| row.ids.contains(id)).count();
    shared == held.ids.len().min(row.ids.len()) || shared > 0 && likeness(held.line(), row.line()) > SAME_LINE
}

/// Whether a held row has become part of another. Long text is known by itself, since a line's name may pass to a scrap.
fn has_taken_in(row: &Row, held: &Row) -> bool {
    let is_scrap = !held.is_confirmed || held.line().characters.len() < LEAST_PART;
    is_same(held, row) && (is_scrap || likeness(held.line(), row.line()) > SAME_LINE)
}

/// When a row stopped being what is held, if it has: it was seen to change, or came back with another number.
fn changed_at(held: &Row, row: &Row) -> Option<usize> {
    let difference = Difference::between(held.line(), row.line());
    if is_same(held, row) {
        // A new passage repeats every row, so a letter or two, or a reading in doubt, is taken for a slip.
        let is_other = likeness(held.line(), row.line()) < SAME_LINE
            && [held, row].iter().all(|row| row.line().mean_confidence() > BELIEVED);
        let was_text = held.line().text.contains(char::is_alphanumeric);
        // Glare or a finger takes the end off a line, and nothing is lost by keeping the longer, unless it is a number.
        let (old, new) = (&held.line().text, &row.line().text);
        let is_part = (old.contains(new) || new.contains(old)) && !difference.is_in_digits();
        let is_news = was_text && !is_part && (is_other || difference.is_clear() && !difference.may_be_slip());
        return row.changed_at.filter(|&frame| Some(frame) > held.changed_at && held.is_confirmed && is_news);
    }
    let is_partial = difference.is_insertion() && !(held.is_whole && row.is_whole);
    (difference.is_clear() && difference.is_in_digits() && !is_partial).then_some(row.frames.start)
}

impl Held {
    /// A row's evidence holds all its readings, until its lines are other ones or begin anew.
    fn updated(self, row: Row) -> Self {
        let Self { row: held, earlier } = self;
        let goes_on = (&row.ids, row.changed_at) == (&held.ids, held.changed_at)
            && row.evidence.readings() >= held.evidence.readings();
        let earlier = if goes_on { earlier } else { Some(held.evidence) };
        let evidence = earlier.as_ref().map(|earlier| earlier.or_better(&row.evidence)).unwrap_or(row.evidence);
        let (frames, is_confirmed) =
            (held.frames.start.min(row.frames.start)..row.frames.end, held.is_confirmed || row.is_confirmed);
        Self { row: Row { evidence, frames, is_confirmed, ..row }, earlier }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::Piece;
    use crate::reading::Character;

    const LINES: [&str; 7] =
        ["Doors open at nine", "No dogs", "Tickets from the kiosk", "•", "Doors open", "Gate 12", "Gate 1"];

    fn row(ids: &[usize]) -> Row {
        let text = ids.iter().map(|&id| LINES[id]).collect::<Vec<_>>().join(" ");
        let character = |text| Character { text, confidence: 0.99, quad: Default::default() };
        let line = Line::new(text.chars().map(character).collect()).unwrap();
        Row {
            evidence: Evidence::new(Piece { line, origin: None }, 10),
            ids: ids.into(),
            frames: 0..10,
            changed_at: None,
            is_whole: true,
            is_confirmed: true,
        }
    }

    fn texts(views: &[&[usize]]) -> Vec<String> {
        let mut transcript = Transcript::default();
        views.iter().for_each(|ids| transcript.add(vec![row(ids)]));
        transcript.into_lines().into_iter().map(|line| line.text).collect()
    }

    #[test]
    fn a_line_stays_when_it_leaves_the_view_before_the_rest_of_its_row() {
        assert_eq!(texts(&[&[0, 1], &[1], &[1], &[1]]), ["Doors open at nine No dogs"]);
    }

    #[test]
    fn text_in_the_place_of_a_stray_mark_begins_no_passage() {
        let break_after = |held: usize| {
            let mut transcript = Transcript::default();
            transcript.add(vec![row(&[held])]);
            transcript.break_at(&[Row { ids: vec![held], changed_at: Some(12), ..row(&[0]) }])
        };
        assert_eq!([break_after(1), break_after(3)], [Some(12), None]);
    }

    #[test]
    fn a_line_that_loses_its_end_begins_no_passage_unless_that_is_a_number() {
        let break_after = |held: usize, next: usize| {
            let mut transcript = Transcript::default();
            transcript.add(vec![row(&[held])]);
            transcript.break_at(&[Row { ids: vec![held], changed_at: Some(12), ..row(&[next]) }])
        };
        assert_eq!([break_after(0, 4), break_after(5, 6)], [None, Some(12)]);
    }

    #[test]
    fn a_line_stays_when_a_scrap_has_taken_its_name() {
        let mut transcript = Transcript::default();
        transcript.add(vec![row(&[3]), row(&[2])]);
        transcript.add(vec![Row { ids: vec![3, 2], ..row(&[3]) }]);
        assert!(transcript.into_lines().iter().any(|line| line.text == LINES[2]));
    }

    #[test]
    fn a_line_stays_when_its_neighbour_is_seen_beside_another() {
        let texts = texts(&[&[1, 0], &[1, 2], &[1, 2], &[1, 2]]).join("\n");
        assert!(texts.contains(LINES[0]) && texts.contains(LINES[2]), "{texts}");
    }
}
