//! What `watch` prints of each event, in the format that was chosen, and what it adds to a log.

use std::path::Path;
use std::time::SystemTime;

use serde::Serialize;

use crate::cli::console::{print, print_bytes, print_json};
use crate::cli::read::Format;
use crate::error::Result;
use crate::fields::{Changes, Field};
use crate::live::SourceFrame;
use crate::output::{Log, Record, Rows, Table, TextFormat, Writer, csv};
use crate::reading::Reading;
use crate::source::Moment;

/// One line of the JSON output.
#[derive(Serialize)]
#[serde(tag = "event", rename_all = "lowercase")]
pub enum JsonEvent<'a> {
    Waiting { url: &'a str },
    Reading(&'a Reading),
    Skipped { message: String, count: usize },
    Lost { message: String },
    Back,
}

#[derive(Serialize)]
struct Stamped<'a> {
    #[serde(flatten)]
    news: JsonEvent<'a>,
    time: Moment,
    frame: Option<usize>,
}

pub struct Printer {
    format: Format,
    source: String,
    has_fields: bool,
    /// The values that JSON has given, if each is given only once.
    once: Option<Changes>,
    table: Table,
    log: Option<Log>,
    /// For TSV and subtitles.
    writer: Option<Writer>,
    /// The latest frame's number, time and size.
    frame: Option<usize>,
    time: Moment,
    size: (usize, usize),
    /// The time of the first frame.
    origin: Moment,
    /// The last text, and when it came.
    shown: (Reading, Moment),
}

impl Printer {
    /// `start` is the time until a frame has come. With `once`, each value is given only the first time.
    pub fn new(
        format: Format,
        source: String,
        start: Moment,
        fields: &[Field],
        once: bool,
        log: Option<&Path>,
    ) -> Result<Self> {
        let table = Table::new(fields, once);
        let log = log.map(|path| Log::open(path, table.names())).transpose()?;
        let writer = match format {
            Format::Text(format @ (TextFormat::Tsv | TextFormat::Srt)) => Some(Writer::new(format)),
            _ => None,
        };
        let (has_fields, once, shown) =
            (!fields.is_empty(), once.then(|| Changes::new(true)), (Reading::default(), start));
        let (frame, time, size, origin) = (None, start, (0, 0), start);
        Ok(Self { format, source, has_fields, once, table, log, writer, frame, time, size, origin, shown })
    }

    /// Moves on to a new frame, which the following readings belong to.
    pub fn advance(&mut self, SourceFrame { frame, place }: &SourceFrame) -> Result<()> {
        if self.frame.is_none() {
            self.origin = place.time;
            if self.format == Format::Csv {
                print_bytes(csv::header(self.table.names()).as_bytes())?;
            }
        }
        (self.frame, self.time, self.size) = (Some(place.running_number), place.time, frame.size());
        Ok(())
    }

    /// Prints an event, if the format is JSON.
    pub fn tell(&self, news: JsonEvent) -> Result<()> {
        let is_now = matches!(self.time, Moment::Clock(_)) && !matches!(news, JsonEvent::Reading(_));
        let time = if is_now { Moment::Clock(SystemTime::now()) } else { self.time };
        if self.format == Format::JSON { print_json(&Stamped { news, time, frame: self.frame }) } else { Ok(()) }
    }

    pub fn show(&mut self, mut reading: Reading) -> Result<()> {
        let rows = self.table.follow(&reading, self.time);
        self.write(&rows)?;
        match self.format {
            Format::JSON => {
                if let Some(seen) = &mut self.once {
                    reading.fields = seen.news(&reading.fields).into_iter().cloned().collect();
                }
                self.tell(JsonEvent::Reading(&reading))
            }
            _ if self.has_fields || self.format == Format::Csv || reading.text == self.shown.0.text => Ok(()),
            _ => self.change_text(reading),
        }
    }

    /// Writes the pending output: a row, or a subtitle, which can be written only once its text has gone.
    pub fn flush(&mut self) -> Result<()> {
        let rows = self.table.flush();
        self.write(&rows)?;
        if self.format == Format::Text(TextFormat::Srt) { self.change_text(Reading::default()) } else { Ok(()) }
    }

    fn write(&mut self, rows: &Rows) -> Result<()> {
        if rows.cells.is_empty() {
            return Ok(());
        }
        let table = rows.csv(&self.source);
        self.log.iter_mut().try_for_each(|log| log.append(&table))?;
        match self.format {
            Format::Csv => print_bytes(table.as_bytes()),
            Format::PLAIN if self.has_fields => print_bytes(rows.plain().as_bytes()),
            _ => Ok(()),
        }
    }

    fn change_text(&mut self, new: Reading) -> Result<()> {
        let (old, since) = std::mem::replace(&mut self.shown, (new, self.time));
        let is_subtitle = self.format == Format::Text(TextFormat::Srt);
        let reading = if is_subtitle { &old } else { &self.shown.0 };
        let seconds = Some(since.seconds_since(self.origin)..self.time.seconds_since(self.origin));
        let record = Record { seconds, ..Record::new(reading, &self.source, self.size) };
        match &mut self.writer {
            _ if reading.text.is_empty() => Ok(()),
            Some(writer) => print_bytes(writer.add(&record).as_bytes()),
            None => print(format_args!("{}\n", reading.text)),
        }
    }
}
