//! Text in columns.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::diagnostic::escape;

const GAP: usize = 2;
/// No column is cut to less, even if the table then does not fit.
const NARROWEST: usize = 12;

/// Lines up the rows. A row with one entry is a remark, which widens no column.
pub fn columns(rows: &[Vec<String>]) -> String {
    fitted(rows, usize::MAX)
}

/// As [`columns`], with the widest columns cut until the table fits.
pub fn fitted(rows: &[Vec<String>], width: usize) -> String {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for row in rows.iter().filter(|row| row.len() > 1) {
        for (widest, entry) in widths.iter_mut().zip(row) {
            *widest = entry.width().max(*widest);
        }
    }
    let widest = widths.iter().copied().max().unwrap_or(0);
    let total = |cap: usize| widths.iter().map(|it| cap.min(*it) + GAP).sum::<usize>();
    let cap = (NARROWEST..=widest).rfind(|cap| total(*cap) <= width).unwrap_or(NARROWEST);
    let line = |row: &Vec<String>| {
        if let [remark] = &row[..] {
            return remark.clone();
        }
        let mut line = String::new();
        for (entry, widest) in row.iter().zip(&widths) {
            let entry = clip(entry, cap);
            let room = (cap.min(*widest) + GAP).saturating_sub(entry.width());
            line.extend([entry, " ".repeat(room)]);
        }
        line.trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// At most `width` columns of the text, safe for a terminal.
pub fn clip(text: &str, width: usize) -> String {
    let mut clipped = String::new();
    let (mut used, mut fitting) = (0, 0);
    // Characters without width are bounded too.
    for (count, next) in text.chars().map(escape::picture).enumerate() {
        used += next.width().unwrap_or(1);
        if used > width || count / 4 > width {
            clipped.truncate(fitting);
            return clipped + "…";
        }
        clipped.push(next);
        if used < width {
            fitting = clipped.len();
        }
    }
    clipped
}

/// The first and the last items of a long list, and how many lie between them.
pub fn ends<T>(items: &[T], first: usize, last: usize) -> (&[T], usize, &[T]) {
    if items.len() <= first + last + 1 {
        return (items, 0, &[]);
    }
    (&items[..first], items.len() - first - last, &items[items.len() - last..])
}

pub fn count(number: usize, one: &str, several: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { several })
}
