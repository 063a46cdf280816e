//! The layout of conditions. A long one breaks before `||`, then before `&&`.

use jam_syntax::SyntaxKind::*;
use jam_syntax::{SyntaxElement, SyntaxNode};

use super::lists::ListContext;
use super::{Gap, Planner, parts};
use crate::pieces::{BreakKind, Indent};

impl Planner<'_, '_> {
    pub(super) fn condition(&mut self, node: &SyntaxNode, mut gap: Gap, mut context: ListContext) {
        let outer = context;
        for part in parts(node) {
            match (&part, part.kind()) {
                (_, LeftParen) => {
                    let open = self.token(gap);
                    context.indent = Indent::under(open, outer.indent.least_levels() - 1).deeper(1);
                    context.nesting += 1;
                }
                (_, RightParen) => {
                    self.token(Gap::kept(outer.indent).closing(context.indent));
                }
                (_, Word | Bracket | Bang) => self.argument(&part, gap, context),
                (_, List) => self.lists(&part, context, None),
                (SyntaxElement::Node(operand), _) => self.condition(operand, gap, context),
                (SyntaxElement::Token(_), _) => {
                    let kind = match node.kind() {
                        Or => BreakKind::Or,
                        And => BreakKind::And,
                        _ => BreakKind::Comparison,
                    };
                    self.token(Gap::wrappable(context.indent, context.nesting, kind));
                }
            }
            gap = Gap::kept(context.indent);
        }
    }
}
