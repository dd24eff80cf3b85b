//! What a user asks for: a name, a region and a pattern.

use std::fmt::{self, Display};
use std::str::FromStr;
use std::sync::Arc;

use super::pattern::Pattern;
use crate::error::{Error, ErrorKind};
use crate::picture::{Point, Rect};

/// The columns that every log has.
const RESERVED: [&str; 2] = ["source", "time"];

/// The longest name, in characters.
const MAX_NAME: usize = 64;

/// A named value to pick out of the text, such as a meter's display or a serial number.
///
/// Its pattern steers the reading, so that an O is taken for a 0 where only a digit fits, but never forces print to
/// match. A value that is doubtful, or in a film is covered or has not held for a few frames, is left out.
///
/// ```
/// # let (film, _) = blurread::lab::Shoot { capital: 12.0, shake: 1.0, ..Default::default() }
/// #     .film(&blurread::lab::Font::century(), "Qty 12 Total 84.50", 1);
/// # let frames: Vec<_> = film.take(10).collect();
/// let total = blurread::Field::new("total")?.with_pattern(r"Total (\d+\.\d\d)")?;
/// let reading = blurread::Reader::new().with_fields([total])?.read(&frames);
/// assert_eq!(reading.fields[0].value, "84.50");
/// # Ok::<(), blurread::Error>(())
/// ```
///
/// It can also be parsed from, and is shown in, the command line's form: `NAME[@X,Y,W,H][=PATTERN]`.
#[derive(Clone)]
pub struct Field {
    name: String,
    pub(crate) area: Option<[u32; 4]>,
    pub(super) pattern: Option<Arc<Pattern>>,
}

impl Field {
    /// A field whose value is all the text.
    ///
    /// The name has 1 to 64 characters, without `@` or `=`. `source` and `time` are taken by a log's own columns.
    pub fn new(name: &str) -> Result<Self, Error> {
        let field = Self { name: name.trim().into(), area: None, pattern: None };
        let cause = match field.name.as_str() {
            "" => "it needs a name",
            name if name.chars().count() > MAX_NAME => "a name has at most 64 characters",
            name if name.contains(|it: char| "@=".contains(it) || it.is_control()) => {
                "a name cannot hold @, = or a control character"
            }
            name if RESERVED.contains(&name) => "every log has a column of this name; choose another",
            _ => return Ok(field),
        };
        Err(field.error(cause))
    }

    /// Looks only within a rectangle of the frames, in pixels. In a film, the rectangle stays on its display when the
    /// camera is nudged. It fails if the rectangle is empty.
    pub fn with_region(self, x: u32, y: u32, width: u32, height: u32) -> Result<Self, Error> {
        if width == 0 || height == 0 {
            return Err(self.error("the region's width and height must be above zero"));
        }
        Ok(Self { area: Some([x, y, width, height]), ..self })
    }

    /// Gives only text that matches a preset or a regular expression, from one word's edge to another's.
    ///
    /// The presets are `number`, `time`, `date`, `email` and `url`, and with their check digits `iban`, `isbn`, `vin`
    /// and `container`. If the expression has a group, the value is the first group that takes part in the match.
    /// It fails if the expression is malformed or enormous.
    pub fn with_pattern(self, pattern: &str) -> Result<Self, Error> {
        let pattern = Pattern::new(pattern).map_err(|cause| self.error(cause))?;
        Ok(Self { pattern: Some(Arc::new(pattern)), ..self })
    }

    /// The field's name, which its values carry.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn region(&self) -> Option<Rect> {
        let [x, y, width, height] = self.area?.map(|length| length as f32);
        Some(Rect { min: Point::new(x, y), max: Point::new(x + width, y + height) })
    }

    /// The preset's name or the expression, as it was given.
    pub(crate) fn pattern_text(&self) -> Option<&str> {
        self.pattern.as_ref().map(|pattern| pattern.text.as_str())
    }

    pub(crate) fn error(&self, cause: impl Display) -> Error {
        let name: String = self.name.chars().take(MAX_NAME).collect();
        let subject = if name.is_empty() { "a field".into() } else { format!("field `{name}`") };
        Error::new(subject, cause).or_kind(ErrorKind::Invalid)
    }
}

impl FromStr for Field {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (head, pattern) = text.split_once('=').map_or((text, None), |(head, pattern)| (head, Some(pattern)));
        let (name, region) = head.split_once('@').map_or((head, None), |(name, region)| (name, Some(region)));
        let mut field = Self::new(name)?;
        let is_region = |text: &str| text.split(',').map(|it| it.parse::<u32>().is_ok()).eq([true; 4]);
        if region.is_none() && pattern.and_then(|it| it.rsplit_once('@')).is_some_and(|(_, end)| is_region(end)) {
            return Err(field.error("the region comes before the pattern, as in lot@10,20,300,100=number"));
        } else if let Some(region) = region {
            let numbers: Option<Vec<u32>> = region.split(',').map(|number| number.trim().parse().ok()).collect();
            let Some(&[x, y, width, height]) = numbers.as_deref() else {
                return Err(field.error("a region is four whole numbers, such as @10,20,300,100"));
            };
            field = field.with_region(x, y, width, height)?;
        }
        pattern.into_iter().try_fold(field, Self::with_pattern)
    }
}

impl Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.area.iter().try_for_each(|[x, y, width, height]| write!(f, "@{x},{y},{width},{height}"))?;
        self.pattern_text().iter().try_for_each(|pattern| write!(f, "={pattern}"))
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Field({self})")
    }
}

impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, self.area, self.pattern_text()) == (&other.name, other.area, other.pattern_text())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_is_shown_as_it_was_typed() {
        for typed in ["all", "volts@20,80,280,88", "mail=\\w+@a=b", "net weight@0,0,9,9=number"] {
            assert_eq!(typed.parse::<Field>().unwrap().to_string(), typed);
        }
    }

    #[test]
    fn a_mistake_names_the_field_and_its_cause() {
        for (typed, message) in [
            ("=number", "a field: it needs a name"),
            ("time=time", "field `time`: every log has a column"),
            ("lot@1,2,3", "field `lot`: a region is four whole numbers"),
            ("lot@1,2,0,4", "field `lot`: the region's width and height"),
            ("lot=number@1,2,3,4", "field `lot`: the region comes before the pattern"),
            ("lot=", "field `lot`: the pattern is empty"),
            (r"lot=(\d", "field `lot`: the pattern is wrong at character 1: unclosed group"),
            (r"lot=(\w{500}){500}", "field `lot`: the pattern is too large"),
        ] {
            let error = typed.parse::<Field>().unwrap_err();
            assert!(error.to_string().starts_with(message) && error.kind() == ErrorKind::Invalid, "{error}");
        }
    }
}
