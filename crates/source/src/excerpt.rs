//! The part of a file that a diagnostic shows, cut down so that drawing it is quick whatever the file's shape.

use std::ops::Range;

use crate::printable::visible;
use crate::{SourceFile, Span};

/// A line of more bytes than this is shown only around its marks.
const LONG_LINE: usize = 200;
/// Bytes kept on each side of a mark in a long line.
const CONTEXT: usize = 40;
/// The renderer folds away lines further than this from any mark, so they are left empty.
const NEAR_LINES: usize = 6;

pub(crate) struct Excerpt {
    pub text: String,
    /// Counted from 1.
    pub first_line: usize,
    /// Where each span that was asked for lies in `text`.
    pub ranges: Vec<Range<usize>>,
}

impl Excerpt {
    pub fn around(file: &SourceFile, spans: &[Span]) -> Self {
        let ranges: Vec<_> = spans.iter().map(|&span| shown_range(file, span)).collect();
        let mut marks: Vec<usize> = ranges.iter().flat_map(|range| [range.start, range.end]).collect();
        marks.sort_unstable();
        marks.dedup();
        let lines: Vec<usize> = marks.iter().map(|&mark| file.line_of(mark)).collect();
        let (first, last) = (lines.first().copied().unwrap_or(0), lines.last().copied().unwrap_or(0));

        let mut text = String::new();
        let mut moved = Vec::with_capacity(marks.len());
        for line in first..=last {
            let next_near = lines.get(lines.partition_point(|&marked| marked + NEAR_LINES < line));
            if next_near.is_some_and(|&marked| marked <= line + NEAR_LINES) {
                let here = lines.partition_point(|&l| l < line)..lines.partition_point(|&l| l <= line);
                copy_line(file, file.line_range(line), &marks[here], &mut text, &mut moved);
            }
            text.push('\n');
        }
        let place = |mark: usize| moved[marks.partition_point(|&other| other < mark)];
        let ranges = ranges.iter().map(|range| place(range.start)..place(range.end)).collect();
        Self { text, first_line: first + 1, ranges }
    }
}

/// The span within the text and on character boundaries, without the line ends that it closes with.
fn shown_range(file: &SourceFile, span: Span) -> Range<usize> {
    let start = file.boundary(span.start as usize);
    let end = file.boundary(span.end as usize).max(start);
    start..start + file.text()[start..end].trim_end_matches('\n').len()
}

/// Appends a line to `text`, and to `moved` the new offset of each of its marks.
fn copy_line(file: &SourceFile, line: Range<usize>, marks: &[usize], text: &mut String, moved: &mut Vec<usize>) {
    let is_long = line.len() > LONG_LINE;
    let copy = |text: &mut String, range: Range<usize>| text.extend(file.text()[range].chars().map(visible));
    let mut from = line.start;
    for (index, &to) in marks.iter().chain([&line.end]).enumerate() {
        let head = if index > 0 || marks.is_empty() { CONTEXT } else { 0 };
        let tail = if index < marks.len() { CONTEXT } else { 0 };
        if is_long && to - from > head + tail + "...".len() {
            copy(text, from..file.boundary(from + head));
            text.push_str("...");
            copy(text, file.boundary(to - tail)..to);
        } else {
            copy(text, from..to);
        }
        if index < marks.len() {
            moved.push(text.len());
        }
        from = to;
    }
}
