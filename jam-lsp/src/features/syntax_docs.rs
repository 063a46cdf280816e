//! What the keywords, the operators and the modifiers mean.

use jam_syntax::{Dialect, QuoteModifier, SyntaxKind};

/// The keywords that can start a statement, if the dialect has them.
pub(super) const STATEMENT_KEYWORDS: [&str; 17] = [
    "actions",
    "break",
    "case",
    "class",
    "continue",
    "else",
    "for",
    "if",
    "include",
    "jumptoeof",
    "local",
    "module",
    "on",
    "return",
    "rule",
    "switch",
    "while",
];

pub(super) const ACTION_MODIFIERS: [&str; 7] =
    ["existing", "ignore", "maxline", "piecemeal", "quietly", "together", "updated"];

/// What a keyword or an operator means. `owner` is the kind of the node that the token is in.
pub(super) fn syntax(kind: SyntaxKind, owner: SyntaxKind) -> Option<&'static str> {
    use SyntaxKind::*;
    Some(match (kind, owner) {
        (ActionsKw, _) => {
            "`actions Name { commands }` gives the shell commands that make the targets in the first field of each call of `Name`. `$(<)` and `$(>)` are the paths of the targets and the sources."
        }
        (BindKw, _) => {
            "In the commands, the variables after `bind` give the paths of the targets that they name."
        }
        (BreakKw, _) => "Leaves the innermost `for` or `while`.",
        (CaseKw, _) => {
            "`case pattern : statements` runs if it is the first to match. A pattern may hold `*`, `?` and `[a-z]`, and its variables are not expanded."
        }
        (ClassKw, _) => {
            "`class name : bases { rules }` defines a class. `[ new name ]` makes an object and calls its `__init__`."
        }
        (ContinueKw, _) => "Goes on with the next pass of the innermost `for` or `while`.",
        (DefaultKw, _) | (QuestionEquals, _) => "Assigns only if the variable has no value yet.",
        (ElseKw, _) => "Runs its statement if the condition of the `if` is false.",
        (ExistingKw, _) => "`$(>)` holds only the sources that exist.",
        (ForKw, _) => {
            "`for name in list { statements }` runs once for each element. The variable is not local unless it is declared so."
        }
        (IfKw, _) => {
            "`if condition { statements }`. A list is true if it has an element that is not empty."
        }
        (IgnoreKw, _) => "A failure of the commands does not fail the build.",
        (InKw, For) => "Introduces the list that the loop goes through.",
        (InKw, _) => {
            "True if every element on the left is in the list on the right, and so for an empty list too."
        }
        (IncludeKw, _) => {
            "Reads and runs a file at this point. Its name is bound as a target's is, by `SEARCH` and `LOCATE`."
        }
        (JumpToEofKw, _) => "Leaves every loop and rule, and ends the file that is being read.",
        (LocalKw, Rule) => {
            "The rule is not exported: other modules cannot call it as `module.rule`."
        }
        (LocalKw, _) => {
            "Gives variables new values until the end of the block. Rules that are called meanwhile see those values."
        }
        (MaxlineKw, _) => "Sets the length of the longest command.",
        (ModuleKw, _) => {
            "`module name { statements }` runs the statements with that module's variables and rules. With no name it is the global module."
        }
        (OnKw, Assign) => {
            "`name on targets = values ;` sets a variable for those targets alone. It hides the global one while they are bound, scanned and made."
        }
        (OnKw, _) => {
            "`on target statement` runs the statement with the target's own variables in force."
        }
        (PiecemealKw, _) => {
            "If the command would be too long, it runs several times, each with a part of `$(>)`."
        }
        (QuietlyKw, _) => "The action is not announced.",
        (ReturnKw, _) => "Leaves the rule, and gives the list as the value of its `[ ]` call.",
        (RuleKw, _) => {
            "`rule Name { statements }` defines a procedure. The fields of a call, which `:` separates, are `$(1)`, `$(2)` and so on."
        }
        (SwitchKw, _) => {
            "`switch value { cases }` runs the first case whose pattern matches the first element of the value."
        }
        (TogetherKw, _) => "All calls for one target make one command, with their sources joined.",
        (UpdatedKw, _) => "`$(>)` holds only the sources that are being remade.",
        (WhileKw, _) => {
            "`while condition { statements }` repeats as long as the condition is true."
        }
        (Equals, Assign | Local) => "Replaces the variable's value.",
        (PlusEquals, _) => "Appends to the variable's list.",
        (MinusEquals, _) => "Removes these elements from the variable's list.",
        (Equals | DoubleEquals | NotEquals, Comparison) => {
            "Compares two lists, element by element."
        }
        (Less | LessEquals | Greater | GreaterEquals, _) => {
            "Compares as text, not as numbers. The first elements that differ decide."
        }
        (Bang, _) => {
            "True if the condition is false. It binds tighter than `=`, so `! a = b` is `( ! a ) = b`."
        }
        _ => return None,
    })
}

/// What a modifier does, alone or with a value.
pub(super) fn modifier(letter: char, has_value: bool, dialect: Dialect) -> Option<&'static str> {
    let [selects, replaces] = match letter {
        _ if !dialect.modifier_letters.contains(letter) => return None,
        'G' => ["selects the grist", "replaces the grist"],
        'D' => ["selects the directory", "replaces the directory"],
        'B' => ["selects the base name, without directory and suffix", "replaces the base name"],
        'S' => ["selects the suffix", "replaces the suffix"],
        'M' => ["selects the archive member", "replaces the archive member"],
        'R' => ["puts a root before each path that is not absolute"; 2],
        'P' => ["selects the parent directory, and keeps the grist"; 2],
        'U' => ["changes to upper case"; 2],
        'L' => ["changes to lower case"; 2],
        'E' => ["gives this value if the list is empty"; 2],
        'J' => ["joins the elements into one, with this between them"; 2],
        'Q' if dialect.quote_modifier == QuoteModifier::DoublesBackslashes => {
            ["doubles backslashes"; 2]
        }
        'Q' => ["quotes for the shell"; 2],
        'T' => ["changes backslashes to slashes"; 2],
        'W' => ["gives the native path, on Cygwin and VMS"; 2],
        'O' => ["makes `@()` give the file's name (`F`), its contents (`C`), or either"; 2],
        '<' => ["puts this before each element"; 2],
        '>' => ["puts this after each element"; 2],
        _ => return None,
    };
    Some(if has_value { replaces } else { selects })
}

pub(super) fn feature_attribute(attribute: &str) -> Option<&'static str> {
    Some(match attribute {
        "free" => "takes any value, and several at once",
        "incidental" => "does not change what is built",
        "propagated" => "is passed on to dependencies",
        "optional" => "has no default",
        "implicit" => "its value alone names it, as on the command line",
        "composite" => "a value stands for other properties",
        "symmetric" => "its default shows in build paths too",
        "path" => "its value is a path from the project's folder",
        "dependency" => "its value is a target",
        "subfeature" => "refines a value of another feature",
        "hidden" => "does not show in build paths",
        "order-sensitive" => "the order of its values matters",
        "link-incompatible" => "targets that differ in it cannot be linked together",
        _ => return None,
    })
}
