//! Typed views of the tree. A part is optional wherever an error can leave it out.

use std::borrow::Cow;

use crate::template::{self, Template};
use crate::{Dialect, SyntaxElement, SyntaxKind, SyntaxNode, SyntaxToken, TextRange, encoding};

/// A typed view of a node.
pub trait AstNode: Sized {
    fn cast(node: SyntaxNode) -> Option<Self>;

    fn syntax(&self) -> &SyntaxNode;

    fn range(&self) -> TextRange {
        self.syntax().text_range()
    }
}

macro_rules! nodes {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Eq, Hash)]
        pub struct $name(pub(crate) SyntaxNode);

        impl AstNode for $name {
            fn cast(node: SyntaxNode) -> Option<Self> {
                (node.kind() == SyntaxKind::$name).then_some(Self(node))
            }

            fn syntax(&self) -> &SyntaxNode {
                &self.0
            }
        }
    )*};
}

macro_rules! choice {
    ($choice:ident: $($name:ident),*) => {
        #[derive(Debug, Clone, PartialEq, Eq, Hash)]
        pub enum $choice { $($name($name),)* }

        impl AstNode for $choice {
            fn cast(node: SyntaxNode) -> Option<Self> {
                match node.kind() {
                    $(SyntaxKind::$name => Some(Self::$name($name(node))),)*
                    _ => None,
                }
            }

            fn syntax(&self) -> &SyntaxNode {
                match self { $(Self::$name(node) => &node.0,)* }
            }
        }
    };
}

nodes! {
    File,
    /// `{ statements }`
    Block,
    /// `name on targets = values ;`
    Assign,
    /// `name fields ;`
    Call,
    /// `local names = values ;`
    Local,
    /// `include list ;`
    Include,
    /// `return list ;`
    Return,
    /// `break ;`
    Break,
    /// `continue ;`
    Continue,
    /// `jumptoeof ;`
    JumpToEof,
    /// `if condition { } else statement`
    If,
    /// `while condition { }`
    While,
    /// `for local name in list { }`
    For,
    /// `switch list { cases }`
    Switch,
    /// `case pattern : statements`
    Case,
    /// `on target statement`
    On,
    /// `local rule name parameters statement`
    Rule,
    /// `actions modifiers name bind list { text }`
    Actions,
    /// `module list { }`
    Module,
    /// `class name : bases { }`
    Class,
    /// Words and `[ ]` calls. It may be empty.
    List,
    /// Lists with `:` between them. There is at least one.
    Fields,
    /// `[ on target name fields ]` or `[ on target return list ]`
    Bracket,
    /// `a : b`, or `( a b ? : c * )`
    Parameters,
    /// A word or a `[ ]` call, as a condition.
    Operand,
    /// `left = right`, with any of the comparison operators.
    Comparison,
    /// `argument in list`
    Membership,
    /// `! condition`
    Not,
    /// Two or more conditions with `&&` or `&` between them.
    And,
    /// Two or more conditions with `||` or `|` between them.
    Or,
    /// `( condition )`
    Parenthesized,
}

choice!(Statement: Block, Assign, Call, Local, Include, Return, Break, Continue, JumpToEof, If,
    While, For, Switch, On, Rule, Actions, Module, Class);
choice!(Condition: Operand, Comparison, Membership, Not, And, Or, Parenthesized);

/// Declares the methods that give the first child of a type, or all such children.
macro_rules! accessors {
    ($($node:ident { $($method:ident: $shape:ident $child:ident),* })*) => {$(
        impl $node { $(accessors!(@$shape $method $child);)* }
    )*};
    (@first $method:ident $child:ident) => {
        pub fn $method(&self) -> Option<$child> {
            self.0.children().find_map($child::cast)
        }
    };
    (@second $method:ident $child:ident) => {
        pub fn $method(&self) -> Option<$child> {
            self.0.children().filter_map($child::cast).nth(1)
        }
    };
    (@all $method:ident $child:ident) => {
        pub fn $method(&self) -> impl Iterator<Item = $child> + use<> {
            self.0.children().filter_map($child::cast)
        }
    };
    (@element $method:ident $child:ident) => {
        pub fn $method(&self) -> Option<$child> {
            self.0.children_with_tokens().find_map($child::cast)
        }
    };
}

accessors! {
    File { statements: all Statement }
    Block { statements: all Statement }
    Assign { name: element Argument }
    Call { name: element Argument, fields: first Fields }
    Local { names: first List, values: second List }
    Include { list: first List }
    Return { list: first List }
    If { condition: first Condition, then_block: first Block }
    While { condition: first Condition, body: first Block }
    For { variable: element Word, list: first List, body: first Block }
    Switch { subject: first List, cases: all Case }
    Case { pattern: element Word, statements: all Statement }
    On { target: element Argument, statement: first Statement }
    Rule { name: element Word, parameters: first Parameters, body: first Statement }
    Actions { bound_variables: first List }
    Module { name: first List, body: first Block }
    Class { name_and_bases: first Fields, body: first Block }
    Fields { lists: all List }
    Bracket { fields: first Fields, returned: first List }
    Operand { argument: element Argument }
    Comparison { left: first Condition, right: second Condition }
    Membership { argument: element Argument, list: first List }
    Not { operand: first Condition }
    And { operands: all Condition }
    Or { operands: all Condition }
    Parenthesized { inner: first Condition }
}

/// A word, as it was written.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Word(SyntaxToken);

impl Word {
    pub fn cast(element: SyntaxElement) -> Option<Word> {
        element.into_token().filter(|token| token.kind() == SyntaxKind::Word).map(Word)
    }

    pub fn token(&self) -> &SyntaxToken {
        &self.0
    }

    pub fn range(&self) -> TextRange {
        self.0.text_range()
    }

    /// The bytes of the word without its quotes and backslashes. References are left as text.
    pub fn unquoted(&self, dialect: Dialect) -> Cow<'_, [u8]> {
        let text = self.0.text();
        if text.bytes().any(|byte| matches!(byte, b'"' | b'\\' | b'\'' | b'\n')) {
            Cow::Owned(template::unquote(text, dialect))
        } else {
            encoding::encode(text)
        }
    }

    pub fn template(&self, dialect: Dialect) -> Template {
        template::of_word(self.0.text(), self.range().start(), dialect)
    }
}

/// An element of a list.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Argument {
    Word(Word),
    Bracket(Bracket),
}

impl Argument {
    pub fn cast(element: SyntaxElement) -> Option<Argument> {
        match element {
            SyntaxElement::Node(node) => Bracket::cast(node).map(Argument::Bracket),
            token => Word::cast(token).map(Argument::Word),
        }
    }

    pub fn range(&self) -> TextRange {
        match self {
            Argument::Word(word) => word.range(),
            Argument::Bracket(bracket) => bracket.range(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AssignOperator {
    /// `=`
    Set,
    /// `+=`
    Append,
    /// `?=` or `default =`
    Default,
    /// `-=`
    Remove,
}

fn tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.children_with_tokens().filter_map(SyntaxElement::into_token)
}

fn has_token(node: &SyntaxNode, kind: SyntaxKind) -> bool {
    tokens(node).any(|token| token.kind() == kind)
}

fn elements_after(
    node: &SyntaxNode,
    kind: SyntaxKind,
) -> impl Iterator<Item = SyntaxElement> + use<> {
    node.children_with_tokens().skip_while(move |element| element.kind() != kind)
}

impl List {
    pub fn arguments(&self) -> impl Iterator<Item = Argument> + use<> {
        self.0.children_with_tokens().filter_map(Argument::cast)
    }
}

impl Assign {
    /// The list after `on`.
    pub fn targets(&self) -> Option<List> {
        elements_after(&self.0, SyntaxKind::OnKw)
            .find_map(|element| List::cast(element.into_node()?))
    }

    pub fn operator(&self) -> Option<AssignOperator> {
        tokens(&self.0).find_map(|token| match token.kind() {
            SyntaxKind::Equals => Some(AssignOperator::Set),
            SyntaxKind::PlusEquals => Some(AssignOperator::Append),
            SyntaxKind::QuestionEquals | SyntaxKind::DefaultKw => Some(AssignOperator::Default),
            SyntaxKind::MinusEquals => Some(AssignOperator::Remove),
            _ => None,
        })
    }

    pub fn values(&self) -> Option<List> {
        self.operator()?;
        self.0.children().filter_map(List::cast).last()
    }
}

impl If {
    pub fn else_branch(&self) -> Option<Statement> {
        elements_after(&self.0, SyntaxKind::ElseKw)
            .find_map(|element| Statement::cast(element.into_node()?))
    }
}

impl For {
    pub fn is_local(&self) -> bool {
        has_token(&self.0, SyntaxKind::LocalKw)
    }
}

impl Rule {
    pub fn is_local(&self) -> bool {
        has_token(&self.0, SyntaxKind::LocalKw)
    }
}

impl Parameters {
    /// The words of each field. In an argument list `?`, `*`, `+` and `[type]` are words too.
    pub fn fields(&self) -> Vec<Vec<Word>> {
        let tokens: Vec<SyntaxToken> = tokens(&self.0).collect();
        let words = |field: &[SyntaxToken]| {
            field.iter().filter_map(|token| Word::cast(token.clone().into())).collect()
        };
        tokens.split(|token| token.kind() == SyntaxKind::Colon).map(words).collect()
    }
}

impl Actions {
    pub fn name(&self) -> Option<Word> {
        let max_line = self.max_line();
        let words = self.0.children_with_tokens().filter_map(Word::cast);
        words.filter(|word| Some(word) != max_line.as_ref()).last()
    }

    /// Whether a modifier, such as [`SyntaxKind::QuietlyKw`], comes before the name.
    pub fn has_modifier(&self, keyword: SyntaxKind) -> bool {
        has_token(&self.0, keyword)
    }

    /// The word after `maxline`.
    pub fn max_line(&self) -> Option<Word> {
        elements_after(&self.0, SyntaxKind::MaxlineKw).find_map(Word::cast)
    }

    pub fn text(&self) -> Option<SyntaxToken> {
        tokens(&self.0).find(|token| token.kind() == SyntaxKind::ActionsText)
    }

    /// The words of the text, and the runs of white space between them.
    pub fn pieces(&self, dialect: Dialect) -> Vec<Template> {
        let Some(text) = self.text() else { return Vec::new() };
        template::of_actions(text.text(), text.text_range().start(), dialect)
    }
}

impl Bracket {
    /// The argument after `on`.
    pub fn target(&self) -> Option<Argument> {
        elements_after(&self.0, SyntaxKind::OnKw).find_map(Argument::cast)
    }

    /// The name of the rule called. `[ on target return list ]` has none.
    pub fn name(&self) -> Option<Argument> {
        let targets = usize::from(has_token(&self.0, SyntaxKind::OnKw));
        self.0.children_with_tokens().filter_map(Argument::cast).nth(targets)
    }
}

impl Comparison {
    pub fn operator(&self) -> Option<SyntaxKind> {
        tokens(&self.0).map(|token| token.kind()).find(|kind| kind.is_punctuation())
    }
}
