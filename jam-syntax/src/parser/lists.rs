//! The grammar of lists, fields and `[ ]` calls, and where a keyword is a plain word.

use super::Parser;
use super::glued::WordPlace;
use crate::SyntaxKind::*;

/// How a list treats alphabetic keywords.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keywords {
    Plain,
    /// Plain, in a list that an assignment operator may end.
    PlainBeforeOperator,
    /// A keyword is reserved as the list's first word only. The originals read the word after a
    /// rule's name before they know that a list has begun.
    ReservedAtFirst,
}

impl Parser<'_> {
    pub(super) fn fields(&mut self, keywords: Keywords) {
        self.node(Fields, |parser| {
            parser.list(keywords);
            while parser.eat(Colon) {
                parser.list(Keywords::Plain);
            }
        });
    }

    pub(super) fn list(&mut self, keywords: Keywords) {
        let before_operator = keywords == Keywords::PlainBeforeOperator;
        let place = if before_operator { WordPlace::Assignee } else { WordPlace::List };
        self.node(List, |parser| {
            let mut is_first = true;
            let mut after_bracket = false;
            loop {
                match parser.peek() {
                    LeftBracket => {
                        parser.bracket();
                        after_bracket = parser.dialect.keywords_live_after_bracket;
                    }
                    DefaultKw if after_bracket && before_operator => break,
                    kind if kind == Word || kind.is_keyword() => {
                        let is_reserved =
                            after_bracket || (is_first && keywords == Keywords::ReservedAtFirst);
                        if kind != Word && is_reserved {
                            parser.keyword_as_word();
                        }
                        let follows_name = is_first && keywords == Keywords::ReservedAtFirst;
                        parser.bump_word(if follows_name {
                            WordPlace::FirstArgument
                        } else {
                            place
                        });
                        if parser.ends_unterminated_statement() {
                            break;
                        }
                    }
                    _ => break,
                }
                is_first = false;
            }
        });
    }

    /// Parses a word or a `[ ]` call. The caller must have checked that one comes next.
    pub(super) fn argument(&mut self, place: WordPlace) {
        if self.at(LeftBracket) { self.bracket() } else { self.bump_word(place) }
    }

    pub(super) fn required_argument(&mut self, what: &str, place: WordPlace) {
        if self.at(LeftBracket) { self.bracket() } else { self.name(what, place) }
    }

    /// Parses one word, at a place where keywords are reserved.
    pub(super) fn name(&mut self, what: &str, place: WordPlace) {
        if self.peek().is_keyword() && !self.starts_line() {
            self.keyword_as_word();
        } else if !self.at(Word) {
            return self.expected(what);
        }
        self.bump_word(place);
    }

    fn bracket(&mut self) {
        self.nested(|parser| {
            parser.node(Bracket, |parser| {
                let start = parser.checkpoint();
                parser.bump();
                let has_target = parser.eat(OnKw);
                if has_target {
                    parser.required_argument("a target", WordPlace::List);
                }
                if has_target && parser.eat(ReturnKw) {
                    parser.list(Keywords::Plain);
                } else {
                    parser.required_argument("the name of a rule", WordPlace::List);
                    parser.fields(Keywords::Plain);
                }
                if !parser.eat(RightBracket) {
                    parser.unclosed_bracket(start);
                }
            });
        });
    }
}
