//! The layout of conditions. A long one breaks before `||`, then before `&&`.

use jam_syntax::SyntaxKind::*;
use jam_syntax::{SyntaxElement, SyntaxNode};

use super::lists::Place;
use super::{Gap, Planner, parts};
use crate::pieces::{Indent, Joint};

impl Planner<'_, '_> {
    pub(super) fn condition(&mut self, node: &SyntaxNode, mut gap: Gap, mut place: Place) {
        let outer = place;
        for part in parts(node) {
            match (&part, part.kind()) {
                (_, LeftParen) => {
                    let open = self.token(gap);
                    place.indent = Indent::under(open, outer.indent.least_levels() - 1).deeper(1);
                    place.nesting += 1;
                }
                (_, RightParen) => drop(self.token(Gap::kept(outer.indent).closing(place.indent))),
                (_, Word | Bracket | Bang) => self.argument(&part, gap, place),
                (_, List) => self.lists(&part, place, None),
                (SyntaxElement::Node(operand), _) => self.condition(operand, gap, place),
                (SyntaxElement::Token(_), _) => {
                    let joint = match node.kind() {
                        Or => Joint::Or,
                        And => Joint::And,
                        _ => Joint::Comparison,
                    };
                    self.token(Gap::wrappable(place.indent, place.nesting, joint));
                }
            }
            gap = Gap::kept(place.indent);
        }
    }
}
