//! The grammar of conditions.

use super::Parser;
use super::glued::WordPlace;
use super::lists::Keywords;
use crate::SyntaxKind::{self, *};

/// The binary operators and their nodes, loosest first.
const LEVELS: [(&[SyntaxKind], SyntaxKind); 4] = [
    (&[DoubleBar, Bar], Or),
    (&[DoubleAmpersand, Ampersand], And),
    (&[Equals, DoubleEquals, NotEquals], Comparison),
    (&[Less, LessEquals, Greater, GreaterEquals], Comparison),
];

impl Parser<'_> {
    pub(super) fn condition(&mut self) {
        self.binary(0);
    }

    fn binary(&mut self, level: usize) {
        let Some(&(operators, kind)) = LEVELS.get(level) else { return self.unary() };
        let first_event = self.events.len();
        let depth = self.depth;
        self.binary(level + 1);
        let mut is_chain = false;
        while operators.contains(&self.peek()) {
            self.bump();
            self.nested(|parser| parser.binary(level + 1));
            if kind == Comparison {
                self.wrap(first_event, kind);
                self.depth += 1;
            } else {
                // One flat node, so that a long chain does not make a deep tree.
                is_chain = true;
            }
        }
        self.depth = depth;
        if is_chain {
            self.wrap(first_event, kind);
        }
    }

    fn unary(&mut self) {
        match self.peek() {
            Bang => self.node(Not, |parser| {
                parser.bump();
                parser.nested(Self::unary);
            }),
            LeftParen => self.node(Parenthesized, |parser| {
                parser.bump();
                parser.nested(Self::condition);
                if !parser.eat(RightParen) {
                    parser.expected("`)`");
                }
            }),
            _ => {
                let first_event = self.events.len();
                self.required_argument("a condition", WordPlace::Condition);
                let kind = if self.eat(InKw) {
                    self.list(Keywords::Plain);
                    Membership
                } else {
                    Operand
                };
                self.wrap(first_event, kind);
            }
        }
    }
}
