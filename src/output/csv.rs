//! Fields' values as CSV, and the file that a log is appended to.

use std::fs::{File, OpenOptions};
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::tsv::guarded;
use crate::error::{About, Result};
use crate::source::Moment;

/// More than any header has.
const MAX_HEADER: u64 = 1 << 20;

pub fn header(names: &[String]) -> String {
    line(["source", "time"].into_iter().chain(names.iter().map(String::as_str)))
}

/// A picture has no `time`.
pub fn row<'a>(source: &'a str, time: Option<Moment>, values: impl IntoIterator<Item = &'a str>) -> String {
    let time = time.map(|time| time.to_string()).unwrap_or_default();
    let values: Vec<&str> = values.into_iter().collect();
    line([source, &time].into_iter().chain(values))
}

fn line<'a>(cells: impl Iterator<Item = &'a str>) -> String {
    cells.map(cell).collect::<Vec<_>>().join(",") + "\n"
}

/// Quoted as RFC 4180 says, and also where a spreadsheet that expects semicolons would begin another cell.
fn cell(text: &str) -> String {
    let text = guarded(text).replace(|it: char| it.is_control() && it != '\n', "\u{FFFD}");
    if text.contains([',', ';', '"', '\n']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// A file to which rows are only ever added. Each is handed to the system at once, so a kill loses none.
pub struct Log {
    path: PathBuf,
    file: File,
}

impl Log {
    /// Begins a new or empty file with the header. Any other must have that header already.
    pub fn open(path: &Path, names: &[String]) -> Result<Self> {
        let file = OpenOptions::new().read(true).append(true).create(true).open(path).about(path)?;
        let (mut log, header) = (Self { path: path.into(), file }, header(names));
        if log.file.metadata().about(path)?.len() == 0 {
            return log.append(&header).map(|()| log);
        }
        let (mut first, mut last) = (Vec::new(), [0]);
        BufReader::new((&log.file).take(MAX_HEADER)).read_until(b'\n', &mut first).about(path)?;
        // A spreadsheet may have saved it with a byte-order mark and other line ends.
        if String::from_utf8_lossy(&first).trim_start_matches('\u{FEFF}').trim_end() != header.trim_end() {
            let cause = format!("it is not a log with the columns {}; name another file", header.trim_end());
            return Err(cause).about(path);
        }
        log.file.seek(SeekFrom::End(-1)).and_then(|_| log.file.read_exact(&mut last)).about(path)?;
        log.append(if last == *b"\n" { "" } else { "\n" }).map(|()| log)
    }

    /// If the disk is full, no part of the rows stays: half a number would pass for a value.
    pub fn append(&mut self, rows: &str) -> Result<()> {
        let length = self.file.metadata().about(&self.path)?.len();
        self.file.write_all(rows.as_bytes()).inspect_err(|_| self.cut_to(length)).about(&self.path)
    }

    /// Windows does not let a handle for appending shorten its file. The failure to write is the one to report.
    fn cut_to(&self, length: u64) {
        if self.path.is_file() {
            OpenOptions::new().write(true).open(&self.path).and_then(|file| file.set_len(length)).ok();
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, UNIX_EPOCH};

    use super::*;

    #[test]
    fn a_cell_stays_one_cell_of_text() {
        let values = ["=SUM(A1,B2) \"net\"", "-0.052", "", "a;=1", "two\nlines\u{1b}", "@x"];
        let expected = "'=a.png,1.500,\"'=SUM(A1,B2) \"\"net\"\"\",-0.052,,\"a;=1\",\"two\nlines\u{FFFD}\",'@x\n";
        assert_eq!(row("=a.png", Some(Moment::Seconds(1.5)), values), expected);
        let noon = Moment::Clock(UNIX_EPOCH + Duration::from_millis(43_200_250));
        assert_eq!(row("0", Some(noon), []), "0,1970-01-01T12:00:00.250Z\n");
    }

    #[test]
    fn a_log_is_continued_and_another_file_is_left_alone() {
        let (folder, names) = (tempfile::tempdir().unwrap(), ["volts".to_string()]);
        let path = folder.path().join("log.csv");
        Log::open(&path, &names).unwrap().append("0,1.000,5").unwrap();
        Log::open(&path, &names).unwrap().append("0,2.000,6\n").unwrap();
        assert!(Log::open(&path, &["amps".into()]).is_err_and(|error| error.to_string().contains("source,time,amps")));
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "source,time,volts\n0,1.000,5\n0,2.000,6\n");
    }
}
