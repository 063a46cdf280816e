//! Splits the sources of a `piecemeal` action among commands that are short enough.

use jam_analysis::graph::Command;

use crate::error::Result;

/// The length of a command as Perforce Jam measures it, with room for a line end and a NUL.
pub(crate) fn length(command: &Command) -> usize {
    command.text.len() + 2
}

/// Returns commands that together cover `sources`, and at least one.
///
/// A piece shrinks by a tenth until it fits, as in the originals, so the pieces are the same as
/// theirs. A command with a single source is returned even if it is too long.
pub(crate) fn split<Source, Piece>(
    sources: &[Source],
    mut expand: impl FnMut(&[Source]) -> Result<Piece>,
    is_too_long: impl Fn(&Piece) -> bool,
) -> Result<Vec<Piece>> {
    let mut commands = Vec::new();
    let (mut rest, mut count) = (sources, sources.len());
    while !rest.is_empty() || commands.is_empty() {
        let (piece, after) = rest.split_at(count.min(rest.len()));
        let command = expand(piece)?;
        if count > 1 && is_too_long(&command) {
            count = count * 9 / 10;
        } else {
            commands.push(command);
            rest = after;
        }
    }
    Ok(commands)
}

#[cfg(test)]
mod tests {
    use super::split;

    fn pieces(sources: &[u8], limit: usize) -> Vec<Vec<u8>> {
        split(sources, |piece| Ok(piece.to_vec()), |piece| piece.len() > limit).unwrap()
    }

    #[test]
    fn every_source_is_in_one_piece() {
        assert_eq!(pieces(b"abcde", 2), [&b"ab"[..], b"cd", b"e"]);
        assert_eq!(pieces(b"ab", 0), [b"a", b"b"]);
        assert_eq!(pieces(b"", 2), [b""]);
    }
}
