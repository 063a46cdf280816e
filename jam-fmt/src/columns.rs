//! Keeps the runs of spaces that line words up with those of nearby lines, and drops the others.
//!
//! A run stays only if a nearby line has the same part of a statement in that column, and the two
//! are not merely padded alike. Almost every line has some word above one of the next line's, by
//! chance.

use std::ops::Range;

use jam_syntax::SyntaxKind::{self, *};

use crate::margin::Margin;
use crate::pieces::{Piece, column_after};

/// How many lines of code above and below may show that a padded word is in a column.
const REACH: usize = 6;
/// How far away the unpadded punctuation may be that has given a column its place.
const PUNCTUATION_REACH: usize = 3;

/// The most lines that are searched on one side, including those that are padded alike.
const MAX_ROWS_SEARCHED: usize = 100;

/// The most cells that a row of a table is taken to have.
const MAX_CELLS: usize = 40;

/// The tab widths for which columns are compared, since the author's is not known.
type PerTabWidth = [usize; 2];

/// Sets the space before each piece that does not start a line.
pub(crate) fn keep_aligned(pieces: &mut [Piece<'_>], margins: &[Margin], tab_width: usize) {
    let tab_widths = [tab_width, if tab_width == 8 { 4 } else { 8 }];
    let columns = vec![[0; 2]; pieces.len()];
    let mut table = Table { rows: rows(pieces), pieces, margins, tab_widths, columns };
    (0..table.rows.len()).for_each(|row| table.measure(row));
    (0..table.rows.len()).for_each(|row| table.mend(row));
}

/// The lines that hold code, as ranges of pieces.
fn rows(pieces: &[Piece<'_>]) -> Vec<Range<usize>> {
    let mut start = 0;
    let lines = pieces.chunk_by(|_, next| !next.starts_line()).map(|line| {
        start += line.len();
        start - line.len()..start
    });
    lines.filter(|line| pieces[line.clone()].iter().any(|it| !it.is_comment())).collect()
}

struct Table<'t, 'a> {
    pieces: &'t mut [Piece<'a>],
    margins: &'t [Margin],
    rows: Vec<Range<usize>>,
    tab_widths: PerTabWidth,
    /// Where each piece starts. What follows a piece of several lines counts on as if it had one.
    columns: Vec<PerTabWidth>,
}

impl Table<'_, '_> {
    fn measure(&mut self, row: usize) {
        let Range { start, end } = self.rows[row];
        self.columns[start] = self.tab_widths.map(|width| self.margins[start].columns(width));
        (start + 1..end).for_each(|index| self.place(index));
    }

    /// Works out the column of a piece from that of the one before it.
    fn place(&mut self, index: usize) {
        let (before, width) = (self.columns[index - 1], self.pieces[index - 1].width);
        let space = &self.pieces[index].space;
        self.columns[index] =
            [0, 1].map(|kind| column_after(space, before[kind] + width, self.tab_widths[kind]));
    }

    fn mend(&mut self, row: usize) {
        let Range { start, end } = self.rows[row];
        if !self.pieces[start + 1..end].iter().any(Piece::is_padded) {
            return;
        }
        let anchor = (start..end).rfind(|&index| self.carries_next_line(row, index));
        // Nearly any line has a word that some other line's word happens to be below. So a line that
        // shows a slip must have a padded neighbour to count as a row of a table.
        let mut has_slip = false;
        for index in start + 1..end {
            self.place(index);
            let piece = &self.pieces[index];
            let is_kept = !piece.is_padded()
                || piece.is_verbatim
                || piece.kind == Comment
                || self.pieces[index - 1].text.ends_with('\n')
                || anchor.is_some_and(|anchor| index <= anchor)
                || self.is_aligned(row, index, has_slip)
                || self.faces_empty_cell(row, index);
            if !is_kept {
                has_slip = true;
                self.pieces[index].space = " ".into();
                self.place(index);
                if let Some(space) = self.space_to_column(row, index) {
                    self.pieces[index].space = space.into();
                    self.place(index);
                }
            }
        }
    }

    /// Whether the statement's next line starts below the piece at `index`.
    fn carries_next_line(&self, row: usize, index: usize) -> bool {
        self.rows.get(row + 1).is_some_and(|next| {
            self.pieces[next.start].statement == self.pieces[index].statement
                && (0..2).any(|kind| self.columns[next.start][kind] == self.columns[index][kind])
        })
    }

    /// The piece of `row` that starts at `column`, for the tab width of that `kind`.
    fn piece_at(&self, row: usize, kind: usize, column: usize) -> Option<usize> {
        let row = self.rows[row].clone();
        let found = self.columns[row.clone()].binary_search_by_key(&column, |own| own[kind]);
        Some(row.start + found.ok()?)
    }

    /// Whether a nearby line shows that the padded piece at `index` is in a column.
    fn is_aligned(&self, row: usize, index: usize, has_slip: bool) -> bool {
        let (mut above, mut below) = ((0..row).rev(), row + 1..self.rows.len());
        let sides: [&mut dyn Iterator<Item = usize>; 2] = [&mut above, &mut below];
        sides.into_iter().any(|side| {
            let mut distance = 0;
            for other_row in side.take(MAX_ROWS_SEARCHED) {
                let other = self.piece_in_column(other_row, index);
                // Lines that are padded alike prove nothing, unless a line beyond them does. Those
                // above have been looked at already.
                let is_alike = other.is_some_and(|it| self.is_padded_alike(index, it));
                if is_alike && other_row > row {
                    continue;
                }
                distance += 1;
                if other.is_some_and(|it| {
                    distance <= self.reach((row, index), (other_row, it), has_slip)
                }) {
                    return true;
                }
                if distance == REACH {
                    break;
                }
            }
            false
        })
    }

    /// Whether the piece at `index` starts where a neighbouring row has left a cell empty, and the
    /// two rows go on in one column.
    fn faces_empty_cell(&self, row: usize, index: usize) -> bool {
        if index + 1 == self.rows[row].end {
            return false;
        }
        let start = self.columns[index][0];
        let end = start + self.pieces[index].width;
        let next = column_after(&self.pieces[index + 1].space, end, self.tab_widths[0]);
        let neighbours = [row.checked_sub(1), Some(row + 1)].into_iter().flatten();
        neighbours.filter(|&other| other < self.rows.len() && self.are_alike(row, other)).any(
            |other_row| {
                let other = self
                    .piece_at(other_row, 0, next)
                    .filter(|&it| it > self.rows[other_row].start && self.pieces[it].is_padded());
                other.is_some_and(|it| {
                    self.columns[it - 1][0] + self.pieces[it - 1].width + 1 == start
                })
            },
        )
    }

    /// The piece of `row` that is in the column of the piece at `index`. An assignment operator may
    /// be lined up by its `=`.
    fn piece_in_column(&self, row: usize, index: usize) -> Option<usize> {
        let is_operator = |index: usize| punctuation_class(self.pieces[index].kind) == Some(Equals);
        (0..2).find_map(|kind| {
            let column = self.columns[index][kind];
            self.piece_at(row, kind, column).or_else(|| {
                let end = column + self.pieces[index].width;
                let mut near = [column.saturating_sub(1), column + 1]
                    .into_iter()
                    .filter_map(|it| self.piece_at(row, kind, it));
                near.find(|&other| {
                    is_operator(index)
                        && is_operator(other)
                        && self.columns[other][kind] + self.pieces[other].width == end
                })
            })
        })
    }

    fn is_padded_alike(&self, index: usize, other: usize) -> bool {
        let [piece, other] = [index, other].map(|it| &self.pieces[it]);
        other.is_padded() && other.space == piece.space && !piece.space.contains('\t')
    }

    /// From how many lines away the piece `other` shows that the one at `index` is in a column.
    fn reach(
        &self,
        (row, index): (usize, usize),
        (other_row, other): (usize, usize),
        has_slip: bool,
    ) -> usize {
        if self.pieces[other].statement == self.pieces[index].statement {
            return REACH;
        }
        if !self.has_same_role((row, index), (other_row, other)) {
            return 0;
        }
        // A line that is moved by itself was not lined up with the other by its author.
        let (shift, other_shift) = (self.shift(row), self.shift(other_row));
        let is_moved_apart = shift.is_some() && shift != other_shift;
        if self.pieces[other].is_padded() {
            if is_moved_apart && other_shift.is_some() { 0 } else { REACH }
        } else if has_slip || is_moved_apart {
            0
        } else if self.shares_punctuation(index, other) {
            PUNCTUATION_REACH
        } else {
            1
        }
    }

    /// Whether this pass moves a row, and from which margin.
    fn shift(&self, row: usize) -> Option<Margin> {
        let first = self.rows[row].start;
        Some(self.pieces[first].old_margin).filter(|&old| old != self.margins[first])
    }

    /// Whether two pieces, each given with its row, could be cells of one column.
    fn has_same_role(
        &self,
        (row, index): (usize, usize),
        (other_row, other): (usize, usize),
    ) -> bool {
        let (position, other_position) =
            (index - self.rows[row].start, other - self.rows[other_row].start);
        let class = |index: usize| punctuation_class(self.pieces[index].kind);
        let is_same_cell = || {
            position + self.empty_cells((row, index), other_row)
                == other_position + self.empty_cells((other_row, other), row)
        };
        let is_at_same_place =
            class(index) == class(other) && (position == other_position || is_same_cell());
        other_position > 0 && (is_at_same_place || self.shares_punctuation(index, other))
    }

    /// Whether two rows start with the same word, or are lines of one statement.
    fn are_alike(&self, row: usize, other_row: usize) -> bool {
        let [one, other] = [row, other_row].map(|it| &self.pieces[self.rows[it].start]);
        one.text == other.text || one.statement == other.statement
    }

    /// How many pieces of `other_row` have only blanks opposite them in `row`, up to the piece at
    /// `index`.
    fn empty_cells(&self, (row, index): (usize, usize), other_row: usize) -> usize {
        if !self.are_alike(row, other_row) {
            return 0;
        }
        let end = |index: usize| self.columns[index][0] + self.pieces[index].width;
        // The limit keeps two huge lines from being compared once for each of their pieces.
        let [own, others] = [self.rows[row].start + 1..index + 1, self.rows[other_row].clone()]
            .map(|pieces| pieces.take(MAX_CELLS));
        let gaps = own.filter(|&it| self.pieces[it].is_padded());
        let gaps: Vec<_> = gaps.map(|it| end(it - 1)..self.columns[it][0]).collect();
        let is_in =
            |gap: &Range<usize>, it: usize| gap.start < self.columns[it][0] && end(it) < gap.end;
        others.filter(|&other| gaps.iter().any(|gap| is_in(gap, other))).count()
    }

    /// Whether two pieces are the same punctuation, or follow it.
    fn shares_punctuation(&self, index: usize, other: usize) -> bool {
        let class = |index: usize| punctuation_class(self.pieces[index].kind);
        match (class(index), class(other)) {
            (None, None) => {
                other > 0 && class(index - 1).is_some() && class(index - 1) == class(other - 1)
            }
            (own, others) => own == others,
        }
    }

    /// The space that puts a piece into a column which two lines next to its own share.
    fn space_to_column(&self, row: usize, index: usize) -> Option<String> {
        let pairs = [[-1, 1], [-1, -2], [1, 2]];
        let (column, model) = pairs.into_iter().find_map(|offsets| {
            let [near, far] = offsets.map(|offset| row.checked_add_signed(offset));
            self.shared_column((row, index), near?, far.filter(|&far| far < self.rows.len())?)
        })?;
        let end = self.columns[index - 1][0] + self.pieces[index - 1].width;
        let tab_width = self.tab_widths[0];
        if column <= end {
            None
        } else if self.pieces[model].space.ends_with('\t') {
            Some("\t".repeat(column / tab_width - end / tab_width))
        } else {
            Some(" ".repeat(column - end))
        }
    }

    /// The column in which the rows `near` and `far` have the cell that matches a piece, and the
    /// piece of those two that is padded to reach it.
    fn shared_column(
        &self,
        (row, index): (usize, usize),
        near: usize,
        far: usize,
    ) -> Option<(usize, usize)> {
        let cell = self.rows.get(near)?.start + index - self.rows[row].start;
        let column = self.rows[near].contains(&cell).then(|| self.columns[cell][0])?;
        let other = self.piece_at(far, 0, column)?;
        let model = [cell, other].into_iter().find(|&it| self.pieces[it].is_padded())?;
        let class = |index: usize| punctuation_class(self.pieces[index].kind);
        let later_rows = row.min(near).min(far) + 1..=row.max(near).max(far);
        let is_cell = self.pieces[model].kind != Comment
            && (near < row || !self.is_padded_alike(cell, other))
            && class(index) == class(cell)
            && self.has_same_role((row, index), (far, other))
            && (class(index) == Some(Equals)
                || self.rows[later_rows].iter().all(|later| self.pieces[later.start].breaks == 1));
        is_cell.then_some((column, model))
    }
}

/// The kind of a token that is no word, where all assignment operators are of one kind.
fn punctuation_class(kind: SyntaxKind) -> Option<SyntaxKind> {
    match kind {
        Word => None,
        PlusEquals | QuestionEquals | MinusEquals => Some(Equals),
        _ => Some(kind),
    }
}
