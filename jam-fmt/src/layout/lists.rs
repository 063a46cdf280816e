//! The layout of lists, their `:` fields, `[ ]` calls and parameters.

use jam_syntax::SyntaxKind::*;
use jam_syntax::{SyntaxElement, SyntaxNode};

use super::groups::Groups;
use super::{Gap, Planner, parts};
use crate::pieces::{Indent, Joint};
use crate::style::Manner;

/// A list of fewer names than this fills its lines, however long they are.
const MIN_STACKED_ITEMS: usize = 4;

/// Where a list stands.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The indentation of its later lines.
    pub(super) indent: Indent,
    /// The brackets and parentheses around it.
    pub(super) nesting: usize,
    /// Whether it is what a statement assigns or passes, rather than a name or part of a header.
    pub(super) is_value: bool,
}

impl Place {
    pub(super) fn continuing(depth: usize) -> Self {
        Self::header(depth + 1)
    }

    pub(super) fn header(levels: usize) -> Self {
        Self { indent: Indent::at(levels), nesting: 0, is_value: false }
    }
}

impl Planner<'_, '_> {
    /// One token or one `[ ]` call.
    pub(super) fn argument(&mut self, argument: &SyntaxElement, gap: Gap, place: Place) {
        let SyntaxElement::Node(bracket) = argument else {
            self.token(gap);
            return;
        };
        // A call in the middle of a statement goes deeper than the lines that come after it.
        let after = self.pieces[self.span(bracket).end].kind;
        let is_followed = matches!(after, Colon | Equals | PlusEquals | QuestionEquals);
        let levels = place.indent.least_levels();
        let base =
            Indent::under(self.token(gap), levels - usize::from(!is_followed || place.nesting > 0));
        let inside = Place { indent: base.deeper(1), nesting: place.nesting + 1, is_value: false };
        let closing = match self.style.manner {
            Manner::Boost if place.nesting == 0 => Indent { at_least: levels, ..base },
            _ => base,
        };
        for part in parts(bracket).skip(1) {
            match part.kind() {
                List | Fields => self.lists(&part, inside, None),
                RightBracket => {
                    self.token(Gap::kept(closing).closing(inside.indent));
                }
                _ => self.argument(&part, Gap::kept(inside.indent).tight(), inside),
            }
        }
    }

    /// A list, or lists with `:` between them. `colon` is the one before them.
    pub(super) fn lists(&mut self, lists: &SyntaxElement, place: Place, mut colon: Option<usize>) {
        let SyntaxElement::Node(node) = lists else { return };
        if node.kind() == List {
            return self.list(node, place, colon);
        }
        for part in parts(node) {
            match part.kind() {
                Colon => colon = Some(self.colon(place, place.indent)),
                _ => self.lists(&part, place, colon),
            }
        }
    }

    fn colon(&mut self, place: Place, comment_indent: Indent) -> usize {
        // A run of empty fields moves to the next line as one.
        let gap = if self.pieces[self.next - 1].kind == Colon {
            Gap::kept(place.indent)
        } else {
            Gap::wrappable(place.indent, place.nesting, Joint::Field)
        };
        self.token(Gap { comment_indent, ..gap })
    }

    fn list(&mut self, list: &SyntaxNode, place: Place, colon: Option<usize>) {
        if list.first_child_or_token().is_none() {
            return;
        }
        if place.is_value {
            self.stack_long_list(list, place, colon);
        }
        let indent = Indent { hangs_from: colon, ..place.indent };
        let first = self.upcoming();
        let mut groups = Groups::new(&self.pieces[self.span(list)]);
        for item in parts(list) {
            let index = self.upcoming();
            let (levels, comment_levels) =
                groups.levels(&self.pieces[index], &self.pieces[index + 1]);
            let indent_here = indent.deeper(levels);
            let stays_with_previous = index == first && self.first_item_stays();
            let gap = if stays_with_previous {
                Gap::kept(indent_here)
            } else {
                Gap::wrappable(indent_here, place.nesting, Joint::Item)
            };
            let gap = Gap { comment_indent: indent.deeper(comment_levels), ..gap };
            self.argument(&item, gap, place);
        }
    }

    /// Whether wrapping leaves the next item, the first of its list, beside what precedes it.
    fn first_item_stays(&self) -> bool {
        match self.pieces[self.next - 1].kind {
            Equals | PlusEquals | QuestionEquals | MinusEquals => {
                self.style.manner == Manner::Haiku
            }
            previous => previous == Colon || previous.is_keyword(),
        }
    }

    /// Gives each item a line, where a list of files or properties is too long for any one line.
    fn stack_long_list(&mut self, list: &SyntaxNode, place: Place, colon: Option<usize>) {
        let span = self.span(list);
        let taken = place.indent.levels * self.style.indent_width + colon.map_or(0, |_| ": ".len());
        let is_too_long =
            self.flat_width(span.clone()).is_some_and(|width| taken + width > self.style.width);
        let is_name =
            |item: SyntaxElement| item.as_token().is_none_or(|word| looks_like_name(word.text()));
        if !is_too_long || parts(list).count() < MIN_STACKED_ITEMS || !parts(list).all(is_name) {
            return;
        }
        let mut nesting = 0;
        for index in span.clone() {
            let kind = self.pieces[index].kind;
            let hangs = self.style.manner == Manner::Boost && colon.is_some();
            if nesting == 0 && !self.pieces[index].is_comment() && !(hangs && index == span.start) {
                self.force_break(index);
            }
            nesting =
                nesting + usize::from(kind == LeftBracket) - usize::from(kind == RightBracket);
        }
        let is_second_field = list.prev_sibling().is_some_and(|l| l.prev_sibling().is_none());
        if let Some(colon) = colon
            && (self.style.manner == Manner::Boost || !is_second_field)
        {
            self.force_break(colon);
        }
        if !self.pieces[span.end].is_comment() {
            self.force_break(span.end);
        }
    }

    /// `( a b ? : c * )`, or `a : b`.
    pub(super) fn parameters(&mut self, node: &SyntaxNode, depth: usize) {
        let place = Place::continuing(depth);
        let first = self.upcoming();
        let mut colon = None;
        for part in parts(node) {
            self.continue_trailing_comment();
            let indent = Indent { hangs_from: colon, ..place.indent };
            let piece = &self.pieces[self.upcoming()];
            let is_modifier = matches!(piece.text, "?" | "*" | "+");
            let is_first = matches!(self.pieces[self.next - 1].kind, Colon | LeftParen);
            match part.kind() {
                Colon => colon = Some(self.colon(place, indent)),
                LeftParen => drop(self.token(Gap::kept(place.indent).tight())),
                RightParen => drop(self.token(Gap::kept(Indent::under(first, 0)).closing(indent))),
                _ if is_modifier => drop(self.token(Gap::space(indent))),
                _ if is_first => drop(self.token(Gap::kept(indent))),
                _ => drop(self.token(Gap::wrappable(indent, 0, Joint::Item))),
            }
        }
    }
}

/// A file, a property or a reference, as opposed to a word of a message or of a command line.
fn looks_like_name(word: &str) -> bool {
    word.trim_end_matches('.').contains(['.', '/', '<', '$']) && !word.contains(' ')
}
