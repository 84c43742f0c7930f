//! Where two texts differ, and how offsets carry over from one to the other.

use std::ops::Range;

use imara_diff::{Algorithm, Diff, InternedInput, Token};

/// Bytes compared at once while looking for the first difference.
const CHUNK: usize = 1024;
/// The length of a text that is looked for on both sides, to split them at.
const ANCHOR: usize = 256;

#[derive(Debug)]
pub struct Changes {
    /// In order.
    pub hunks: Vec<Hunk>,
}

/// Bytes of the old text, and those that replace them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hunk {
    pub old: Range<u32>,
    pub new: Range<u32>,
}

impl Changes {
    pub fn between(old: &str, new: &str) -> Self {
        let (old, new) = (old.as_bytes(), new.as_bytes());
        let spans_lines = |text: &[u8], range: &Range<u32>| part(text, range).contains(&b'\n');
        let mut hunks = Vec::new();
        let mut regions = vec![Hunk { old: 0..old.len() as u32, new: 0..new.len() as u32 }];
        while let Some(region) = regions.pop() {
            let hunk = region.clone().trim(old, new);
            if hunk.old.is_empty() || hunk.new.is_empty() {
                if hunk.old.len() != hunk.new.len() {
                    hunks.push(hunk.slide_to_line_start(&region, old, new));
                }
            } else if let Some((in_old, in_new)) = hunk.anchor(old, new) {
                regions.push(Hunk { old: in_old..region.old.end, new: in_new..region.new.end });
                regions.push(Hunk { old: region.old.start..in_old, new: region.new.start..in_new });
            } else if spans_lines(old, &hunk.old) && spans_lines(new, &hunk.new) {
                hunks.extend(hunk.split_by_lines(&region, old, new));
            } else {
                hunks.push(hunk);
            }
        }
        Self { hunks }
    }

    /// Whether nothing within this range of the old text has changed.
    pub fn is_intact(&self, old: Range<u32>) -> bool {
        let next = self.hunks.partition_point(|hunk| hunk.old.end <= old.start);
        self.hunks.get(next).is_none_or(|hunk| hunk.old.start >= old.end)
    }

    /// Where a byte of the new text was, unless it is new.
    pub fn old_offset(&self, new: u32) -> Option<u32> {
        let next = self.hunks.partition_point(|hunk| hunk.new.end <= new);
        let is_kept = self.hunks.get(next).is_none_or(|hunk| hunk.new.start > new);
        is_kept.then(|| new.wrapping_sub(self.distance_before(next)))
    }

    /// How far a kept byte of the old text has moved. A move to the left wraps around.
    pub fn distance(&self, old: u32) -> u32 {
        self.distance_before(self.hunks.partition_point(|hunk| hunk.old.end <= old))
    }

    /// What has become of a range of the old text. An end within a hunk takes in all of the hunk.
    pub fn new_range(&self, old: Range<u32>) -> Range<u32> {
        let next = self.hunks.partition_point(|hunk| hunk.old.end <= old.start);
        let start = match self.hunks.get(next) {
            Some(hunk) if hunk.old.start <= old.start => hunk.new.start,
            _ => old.start.wrapping_add(self.distance_before(next)),
        };
        let next = self.hunks.partition_point(|hunk| hunk.old.start < old.end);
        let end = match self.hunks[..next].last() {
            _ if old.is_empty() => start,
            Some(hunk) if hunk.old.end >= old.end => hunk.new.end,
            _ => old.end.wrapping_add(self.distance_before(next)),
        };
        start..end
    }

    fn distance_before(&self, hunk: usize) -> u32 {
        self.hunks[..hunk].last().map_or(0, Hunk::distance)
    }
}

impl Hunk {
    /// How far the text after this hunk has moved.
    pub fn distance(&self) -> u32 {
        self.new.end.wrapping_sub(self.old.end)
    }

    fn trim(self, old: &[u8], new: &[u8]) -> Self {
        let (old, new) = (part(old, &self.old), part(new, &self.new));
        let head = common_head(old, new);
        let tail = common_tail(&old[head..], &new[head..]) as u32;
        let trim = |range: Range<u32>| range.start + head as u32..range.end - tail;
        Self { old: trim(self.old), new: trim(self.new) }
    }

    /// The middle of a text that each side holds just once. Finding one is far quicker than
    /// comparing by lines, and works within a line too.
    fn anchor(&self, old: &[u8], new: &[u8]) -> Option<(u32, u32)> {
        let (old, new) = (part(old, &self.old), part(new, &self.new));
        if old.len() < 4 * ANCHOR {
            return None;
        }
        [2, 1, 3].into_iter().find_map(|quarter| {
            let start = old.len() / 4 * quarter;
            let finder = memchr::memmem::Finder::new(&old[start..start + ANCHOR]);
            let only_in =
                |text: &[u8]| finder.find(text).filter(|at| finder.find(&text[at + 1..]).is_none());
            let middle = |at: usize| (at + ANCHOR / 2) as u32;
            Some((self.old.start + middle(only_in(old)?), self.new.start + middle(only_in(new)?)))
        })
    }

    /// The bytes between the start of its line, or else of the region, and this hunk.
    fn line_head(&self, region: &Self, old: &[u8]) -> u32 {
        let before = part(old, &(region.old.start..self.old.start));
        (before.len() - memchr::memrchr(b'\n', before).map_or(0, |at| at + 1)) as u32
    }

    /// An added or removed line often starts as the next one does. Moving the hunk back over what
    /// they share leaves that next line whole.
    fn slide_to_line_start(self, region: &Self, old: &[u8], new: &[u8]) -> Self {
        let distance = self.line_head(region, old);
        let slide = |range: &Range<u32>| range.start - distance..range.end - distance;
        let uncovered = |text, range: &Range<u32>| part(text, &(range.end - distance..range.end));
        if uncovered(old, &self.old) != uncovered(new, &self.new) {
            return self;
        }
        Self { old: slide(&self.old), new: slide(&self.new) }
    }

    fn split_by_lines(self, region: &Self, old: &[u8], new: &[u8]) -> Vec<Self> {
        let head = self.line_head(region, old);
        let after = part(old, &(self.old.end..region.old.end));
        let tail = memchr::memchr(b'\n', after).map_or(after.len(), |at| at + 1) as u32;
        let [old_lines, new_lines] = [self.old, self.new].map(|it| it.start - head..it.end + tail);
        let lines = InternedInput::new(part(old, &old_lines), part(new, &new_lines));
        let offsets = |start: u32, tokens: &[Token]| {
            let mut offsets = vec![start];
            for line in tokens {
                offsets.push(offsets[offsets.len() - 1] + lines.interner[*line].len() as u32);
            }
            move |lines: Range<u32>| offsets[lines.start as usize]..offsets[lines.end as usize]
        };
        let (in_old, in_new) =
            (offsets(old_lines.start, &lines.before), offsets(new_lines.start, &lines.after));
        let diff = Diff::compute(Algorithm::Myers, &lines);
        let hunks =
            diff.hunks().map(|hunk| Self { old: in_old(hunk.before), new: in_new(hunk.after) });
        hunks.map(|hunk| hunk.trim(old, new)).collect()
    }
}

fn part<'t>(text: &'t [u8], range: &Range<u32>) -> &'t [u8] {
    &text[range.start as usize..range.end as usize]
}

fn common_head(one: &[u8], other: &[u8]) -> usize {
    let chunks = one.chunks_exact(CHUNK).zip(other.chunks_exact(CHUNK));
    let skipped = chunks.take_while(|(one, other)| one == other).count() * CHUNK;
    let rest = one[skipped..].iter().zip(&other[skipped..]);
    skipped + rest.take_while(|(one, other)| one == other).count()
}

fn common_tail(one: &[u8], other: &[u8]) -> usize {
    let chunks = one.rchunks_exact(CHUNK).zip(other.rchunks_exact(CHUNK));
    let skipped = chunks.take_while(|(one, other)| one == other).count() * CHUNK;
    let (one, other) = (&one[..one.len() - skipped], &other[..other.len() - skipped]);
    let rest = one.iter().rev().zip(other.iter().rev());
    skipped + rest.take_while(|(one, other)| one == other).count()
}
