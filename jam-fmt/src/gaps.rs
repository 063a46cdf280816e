//! Writes the pieces out, each after its white space.

use jam_syntax::SyntaxKind;

use crate::margin::Margin;
use crate::pieces::{self, Piece};

/// `text` with the breaks, spaces and `margins` that its `pieces` now have.
pub(crate) fn render(text: &str, pieces: &[Piece<'_>], margins: &[Margin]) -> String {
    let usual_line_end = pieces::usual_line_end(text);
    let mut out = String::with_capacity(text.len());
    // A byte-order mark is all that can come before the first gap.
    out.push_str(&text[..pieces[0].gap_range().start]);
    for (index, piece) in pieces.iter().enumerate() {
        let previous = pieces[..index].last();
        if piece.is_verbatim {
            out.push_str(piece.original_gap);
        } else if let Some(previous) = previous {
            if piece.starts_line() {
                // Only LF ends a comment, so a bare CR after one would become a part of it.
                if usual_line_end != "\r" || previous.kind != SyntaxKind::Comment {
                    out.extend(std::iter::repeat_n(line_end(piece, usual_line_end), piece.breaks));
                }
                margins[index].write(&mut out);
            } else {
                out.push_str(&piece.space);
            }
        }
        out.push_str(piece.text);
    }
    out
}

/// The line end that the author used at this place, if any.
fn line_end<'e>(piece: &Piece<'_>, usual: &'e str) -> &'e str {
    match piece.original_gap.split_once('\n') {
        Some((line, _)) if line.ends_with('\r') => "\r\n",
        Some(_) => "\n",
        None => usual,
    }
}
