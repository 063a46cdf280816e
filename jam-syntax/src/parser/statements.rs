//! The grammar of statements.

use super::glued::WordPlace;
use super::lists::Keywords;
use super::{Event, Parser};
use crate::SyntaxKind::{self, *};
use crate::{MAX_ELSE_IFS, text_range};

impl Parser<'_> {
    pub(super) fn file(&mut self) {
        while !self.at(Eof) {
            self.statement();
        }
    }

    fn statements_until_brace(&mut self, ends_at_case: bool) {
        while !(self.at(Eof) || self.at(RightBrace) || (ends_at_case && self.at(CaseKw))) {
            self.statement();
        }
    }

    /// Parses one statement. This always consumes a token, unless the file has ended.
    fn statement(&mut self) {
        self.nested(|parser| match parser.peek() {
            LeftBrace => parser.block(parser.token.start),
            Word | LeftBracket => parser.terminated(Self::assignment_or_call),
            LocalKw if parser.peek_second() == RuleKw && parser.dialect.has_modules => {
                parser.rule()
            }
            LocalKw => parser.terminated(Self::local),
            IncludeKw => parser.terminated(|parser| parser.keyword_and_list(Include)),
            ReturnKw => parser.terminated(|parser| parser.keyword_and_list(Return)),
            BreakKw => parser.terminated(|parser| parser.keyword_and_list(Break)),
            ContinueKw => parser.terminated(|parser| parser.keyword_and_list(Continue)),
            JumpToEofKw => parser.terminated(|parser| parser.keyword_and_list(JumpToEof)),
            IfKw => parser.if_statement(),
            WhileKw => parser.with_block(While, Self::condition),
            ForKw => parser.with_block(For, Self::for_header),
            ModuleKw => parser.with_block(Module, |parser| parser.list(Keywords::Plain)),
            ClassKw => parser.with_block(Class, |parser| parser.fields(Keywords::Plain)),
            SwitchKw => parser.switch(),
            OnKw => parser.on(),
            RuleKw => parser.rule(),
            ActionsKw => parser.actions(),
            _ => parser.stray_token(),
        });
    }

    /// Parses the one statement that follows `else`, `on` or an argument list.
    fn body_statement(&mut self, owner: &str) {
        if self.at(Eof) || self.at(RightBrace) {
            return self.expected(&format!("a statement after {owner}"));
        }
        if self.at(LocalKw) && self.peek_second() != RuleKw {
            self.error(format!("`local` needs braces around it after {owner}"));
        }
        self.statement();
    }

    fn assignment_or_call(&mut self) -> SyntaxKind {
        let starts_with_bracket = self.at(LeftBracket);
        self.argument(WordPlace::Assignee);
        if self.eat(OnKw) {
            self.list(Keywords::PlainBeforeOperator);
            if self.assignment_operator() {
                self.list(Keywords::Plain);
            } else {
                self.expected("`=`, `+=` or `?=` after the targets");
            }
            Assign
        } else if self.assignment_operator() {
            self.list(Keywords::Plain);
            Assign
        } else {
            if starts_with_bracket && !self.dialect.calls_every_name {
                self.expected("an assignment operator, since a rule's name cannot be a `[ ]` call");
            }
            self.fields(Keywords::ReservedAtFirst);
            Call
        }
    }

    fn assignment_operator(&mut self) -> bool {
        if self.at(DefaultKw) && self.peek_second() == Equals {
            self.bump();
        }
        [Equals, PlusEquals, QuestionEquals, MinusEquals].into_iter().any(|kind| self.eat(kind))
    }

    fn local(&mut self) -> SyntaxKind {
        self.bump();
        self.list(Keywords::PlainBeforeOperator);
        if self.eat(Equals) {
            self.list(Keywords::Plain);
        }
        Local
    }

    /// Parses a statement of `kind` that is a keyword and a list, such as `return a b`.
    fn keyword_and_list(&mut self, kind: SyntaxKind) -> SyntaxKind {
        self.bump();
        self.list(Keywords::Plain);
        kind
    }

    fn with_block(&mut self, kind: SyntaxKind, header: impl FnOnce(&mut Self)) {
        self.node(kind, |parser| parser.header_and_block(header));
    }

    fn header_and_block(&mut self, header: impl FnOnce(&mut Self)) {
        let start = self.token.start;
        self.bump();
        header(self);
        self.block(start);
    }

    /// Parses the block of the statement that starts at `owner_start`.
    fn block(&mut self, owner_start: usize) {
        let first_event = self.events.len();
        if let Some(open) = self.open_brace(owner_start) {
            self.statements_until_brace(false);
            self.close_brace(open);
            self.wrap(first_event, Block);
        }
    }

    /// Parses a whole chain of `else if`, in which each `if` is a child of the one before.
    fn if_statement(&mut self) {
        let outer = self.open_else_ifs;
        loop {
            self.events.push(Event::Start(If));
            self.header_and_block(Self::condition);
            if !self.eat(ElseKw) {
                break;
            }
            if !self.at(IfKw) {
                self.body_statement("`else`");
                break;
            }
            if self.open_else_ifs == MAX_ELSE_IFS {
                self.abort(format!(
                    "the chain is longer than the limit of {MAX_ELSE_IFS} `else if`"
                ));
                break;
            }
            self.open_else_ifs += 1;
        }
        self.events.extend((outer..=self.open_else_ifs).map(|_| Event::Finish));
        self.open_else_ifs = outer;
    }

    fn for_header(&mut self) {
        if self.at(LocalKw) {
            if !self.dialect.has_local_loop_variables {
                let title = self.dialect.title;
                self.error(format!("{title} has no `for local`; declare the variable first"));
            }
            self.bump();
        }
        self.name("the name of the loop variable", WordPlace::Assignee);
        if !self.eat(InKw) {
            self.expected("`in`");
        }
        self.list(Keywords::Plain);
    }

    fn switch(&mut self) {
        self.node(Switch, |parser| {
            let start = parser.token.start;
            parser.bump();
            parser.list(Keywords::Plain);
            let Some(open) = parser.open_brace(start) else { return };
            if !matches!(parser.peek(), CaseKw | RightBrace | Eof) {
                parser.expected("`case`");
                parser.node(Error, |parser| parser.statements_until_brace(true));
            }
            while parser.at(CaseKw) {
                parser.node(Case, Self::case);
            }
            parser.close_brace(open);
        });
    }

    fn case(&mut self) {
        self.bump();
        let pattern = self.token_range();
        self.name("a pattern", WordPlace::Pattern);
        if !self.eat(Colon) {
            if self.text[pattern].ends_with(':') {
                self.glued_error(pattern, ':');
            } else {
                self.expected("`:` after the pattern");
            }
        }
        self.statements_until_brace(true);
    }

    fn on(&mut self) {
        self.node(On, |parser| {
            parser.bump();
            parser.required_argument("a target", WordPlace::Assignee);
            parser.body_statement("`on` and its target");
        });
    }

    fn rule(&mut self) {
        self.node(Rule, |parser| {
            let start = parser.token.start;
            parser.eat(LocalKw);
            parser.bump();
            if parser.dialect.has_argument_lists && parser.peek().is_keyword() {
                parser.bump_word(WordPlace::List);
            } else {
                parser.name("the name of the rule", WordPlace::List);
            }
            if parser.at(LeftParen) {
                parser.node(Parameters, Self::argument_list);
            } else if !parser.dialect.has_argument_lists {
                parser.named_parameters(start);
            }
            if parser.dialect.has_argument_lists && parser.glued_open_brace(start).is_none() {
                parser.body_statement("the rule's name");
            } else {
                parser.block(start);
            }
        });
    }

    /// Parses Boost.Jam's form of parameters, `( a b ? : c * )`.
    fn argument_list(&mut self) {
        if !self.dialect.has_argument_lists {
            let title = self.dialect.title;
            self.error(format!(
                "an argument list in `( )` is Boost.Jam syntax, which {title} lacks"
            ));
        }
        self.bump();
        let mut last_word = None;
        while self.at(Word) || self.at(Colon) || self.peek().is_keyword() {
            if !self.eat(Colon) {
                last_word = Some(self.token_range());
                self.bump_word(WordPlace::Parameter);
            }
        }
        if !self.eat(RightParen) {
            match last_word.filter(|&word| self.text[word].ends_with(')')) {
                Some(word) => self.glued_error(word, ')'),
                None => self.expected("`)`"),
            }
        }
    }

    /// Parses the classic form of parameters, `a : b`.
    fn named_parameters(&mut self, rule_start: usize) {
        if !(self.at(Word) || self.at(Colon) || self.peek().is_keyword())
            || self.glued_open_brace(rule_start).is_some()
        {
            return;
        }
        self.node(Parameters, |parser| {
            if parser.at(Colon) {
                parser.error("no `:` comes before the first parameter".into());
                parser.bump();
            }
            loop {
                parser.name("the name of a parameter", WordPlace::Parameter);
                if !parser.eat(Colon) || parser.at(LeftBrace) {
                    break;
                }
            }
        });
    }

    fn actions(&mut self) {
        self.node(Actions, |parser| {
            let start = parser.token.start;
            parser.bump();
            while let kind @ (UpdatedKw | TogetherKw | IgnoreKw | QuietlyKw | PiecemealKw
            | ExistingKw | MaxlineKw) = parser.peek()
            {
                parser.bump();
                if kind == MaxlineKw {
                    parser.name("a length", WordPlace::List);
                }
            }
            parser.name("the name of the actions", WordPlace::Assignee);
            if parser.eat(BindKw) {
                parser.list(Keywords::Plain);
            }
            parser.actions_body(start);
        });
    }

    /// Parses the body of actions by counting braces, since shell text need not be made of Jam's
    /// tokens.
    fn actions_body(&mut self, start: usize) {
        let brace = text_range(self.token.start, (self.token.start + 1).min(self.text.len()));
        let text_start = if self.token_text().starts_with('{') && !self.at(Eof) {
            if !self.at(LeftBrace) {
                self.glued_error(self.token_range(), '{');
            }
            self.events.push(Event::Token(LeftBrace, brace));
            self.token.start + 1
        } else if let Some(word) = self.glued_open_brace(start) {
            self.glued_error(word, '{');
            self.previous_end
        } else {
            return self.expected("`{`");
        };
        let body = self.lexer.actions_text(text_start);
        self.events.push(Event::Token(ActionsText, text_range(body.start, body.end)));
        self.previous_end = body.end;
        if body.unclosed.is_none() {
            self.previous_end += 1;
            self.events.push(Event::Token(RightBrace, text_range(body.end, self.previous_end)));
        }
        self.token = self.lexer.token(self.previous_end);
        if body.unclosed.is_some() {
            let message = "these actions never end: their braces must balance, even in quotes";
            self.error_at(text_range(start, text_start), message.into(), None);
        }
    }
}
