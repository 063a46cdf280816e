//! The layout of lists, their `:` fields, `[ ]` calls and parameters.

use jam_analysis::project::Preset;
use jam_syntax::SyntaxKind::*;
use jam_syntax::{SyntaxElement, SyntaxNode};

use super::{Gap, Planner, parts};
use crate::pieces::{BreakKind, Indent};

/// A list of fewer names than this fills its lines, however long they are.
const MIN_STACKED_ITEMS: usize = 4;

/// The surroundings of a list, which decide how it is indented and wrapped.
#[derive(Clone, Copy)]
pub(super) struct ListContext {
    /// The indentation of the list's later lines.
    pub(super) indent: Indent,
    /// How many brackets and parentheses are around the list.
    pub(super) nesting: usize,
    /// Whether the list is what a statement assigns or passes, rather than a name or part of a
    /// header.
    pub(super) is_value: bool,
}

impl ListContext {
    pub(super) fn continuing(depth: usize) -> Self {
        Self::header(depth + 1)
    }

    pub(super) fn header(levels: usize) -> Self {
        Self { indent: Indent::at(levels), nesting: 0, is_value: false }
    }
}

impl Planner<'_, '_> {
    /// Places one token or one `[ ]` call.
    pub(super) fn argument(&mut self, argument: &SyntaxElement, gap: Gap, context: ListContext) {
        let SyntaxElement::Node(bracket) = argument else {
            self.token(gap);
            return;
        };
        // A call in the middle of a statement goes deeper than the lines that come after it.
        let after = self.pieces[self.span(bracket).end].kind;
        let is_followed = matches!(after, Colon | Equals | PlusEquals | QuestionEquals);
        let levels = context.indent.least_levels();
        let base = Indent::under(
            self.token(gap),
            levels - usize::from(!is_followed || context.nesting > 0),
        );
        let inside =
            ListContext { indent: base.deeper(1), nesting: context.nesting + 1, is_value: false };
        let closing = match self.style.preset {
            Preset::Boost if context.nesting == 0 => Indent { at_least: levels, ..base },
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

    /// Places a list, or lists with `:` between them. `colon` is the index of the `:` before them.
    pub(super) fn lists(
        &mut self,
        lists: &SyntaxElement,
        context: ListContext,
        mut colon: Option<usize>,
    ) {
        let SyntaxElement::Node(node) = lists else { return };
        if node.kind() == List {
            return self.list(node, context, colon);
        }
        for part in parts(node) {
            match part.kind() {
                Colon => colon = Some(self.colon(context, context.indent)),
                _ => self.lists(&part, context, colon),
            }
        }
    }

    fn colon(&mut self, context: ListContext, comment_indent: Indent) -> usize {
        // A run of empty fields moves to the next line as one.
        let gap = if self.pieces[self.next - 1].kind == Colon {
            Gap::kept(context.indent)
        } else {
            Gap::wrappable(context.indent, context.nesting, BreakKind::Field)
        };
        self.token(Gap { comment_indent, ..gap })
    }

    fn list(&mut self, list: &SyntaxNode, context: ListContext, colon: Option<usize>) {
        if list.first_child_or_token().is_none() {
            return;
        }
        if context.is_value {
            self.stack_long_list(list, context, colon);
        }
        let indent = Indent { hangs_from: colon, ..context.indent };
        let first = self.upcoming();
        for item in parts(list) {
            let index = self.upcoming();
            let stays_with_previous = if index == first {
                self.first_item_stays()
            } else {
                self.is_value_of_option(index)
            };
            let gap = if stays_with_previous {
                Gap::kept(indent)
            } else {
                Gap::wrappable(indent, context.nesting, BreakKind::Item)
            };
            self.argument(&item, gap, context);
        }
    }

    /// Whether the item at `index` may be the value of the option before it, as in `-include x.h`.
    fn is_value_of_option(&self, index: usize) -> bool {
        let [option, value] = [index - 1, index].map(|index| {
            // Boost.Build writes each word of an option as a property, such as `<cflags>-include`.
            let text = self.pieces[index].text;
            text.rsplit_once('>').map_or(text, |(_, word)| word).trim_start_matches('"')
        });
        let passes_option = option.starts_with("-X") || option == "-mllvm";
        let is_option = option.len() > 1 && option.starts_with('-') && !option.contains('=');
        is_option && (passes_option || !value.starts_with('-'))
    }

    /// Whether wrapping leaves the next item, the first of its list, beside what precedes it.
    fn first_item_stays(&self) -> bool {
        match self.pieces[self.next - 1].kind {
            Equals | PlusEquals | QuestionEquals | MinusEquals => {
                self.style.preset == Preset::Haiku
            }
            previous => previous == Colon || previous.is_keyword(),
        }
    }

    /// Gives each item a line, where a list of files or properties is too long for any one line.
    fn stack_long_list(&mut self, list: &SyntaxNode, context: ListContext, colon: Option<usize>) {
        let span = self.span(list);
        let taken =
            context.indent.levels * self.style.indent_width + colon.map_or(0, |_| ": ".len());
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
            let hangs = self.style.preset == Preset::Boost && colon.is_some();
            let stays = if index == span.start { hangs } else { self.is_value_of_option(index) };
            if nesting == 0 && !self.pieces[index].is_comment() && !stays {
                self.force_break(index);
            }
            nesting =
                nesting + usize::from(kind == LeftBracket) - usize::from(kind == RightBracket);
        }
        let is_second_field = list.prev_sibling().is_some_and(|l| l.prev_sibling().is_none());
        if let Some(colon) = colon
            && (self.style.preset == Preset::Boost || !is_second_field)
        {
            self.force_break(colon);
        }
        if !self.pieces[span.end].is_comment() {
            self.force_break(span.end);
        }
    }

    /// Places a rule's parameters: `( a b ? : c * )`, or `a : b`.
    pub(super) fn parameters(&mut self, node: &SyntaxNode, depth: usize) {
        let context = ListContext::continuing(depth);
        let first = self.upcoming();
        let mut colon = None;
        for part in parts(node) {
            let indent = Indent { hangs_from: colon, ..context.indent };
            let piece = &self.pieces[self.upcoming()];
            let is_modifier = matches!(piece.text, "?" | "*" | "+");
            let is_first = matches!(self.pieces[self.next - 1].kind, Colon | LeftParen);
            let gap = match part.kind() {
                Colon => {
                    colon = Some(self.colon(context, indent));
                    continue;
                }
                LeftParen => Gap::kept(context.indent).tight(),
                RightParen => Gap::kept(Indent::under(first, 0)).closing(indent),
                _ if is_modifier || is_first => Gap::kept(indent),
                _ => Gap::wrappable(indent, 0, BreakKind::Item),
            };
            self.token(gap);
        }
    }
}

/// Whether `word` looks like a file, a property or a reference, and not like a word of a message or
/// of a command line.
fn looks_like_name(word: &str) -> bool {
    word.trim_end_matches('.').contains(['.', '/', '<', '$']) && !word.contains(' ')
}
