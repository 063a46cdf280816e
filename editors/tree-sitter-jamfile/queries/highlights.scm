; A later pattern wins over an earlier one, in Neovim, Helix and Zed alike.

(comment) @comment

[(string) (raw_string)] @string
(escape_sequence) @string.escape

; Grist, and Boost.Build's properties.
((list (word) @attribute) (#match? @attribute "^[<][^>]*[>]"))
(case_clause pattern: (word) @string.special)

(assignment name: (word) @variable)
(local_declaration names: (list (word) @variable))
(for_statement variable: (word) @variable)
(actions_definition bound: (list (word) @variable))
(parameters (word) @variable.parameter)
((parameters (word) @operator) (#any-of? @operator "?" "*" "+"))

(call name: (word) @function.call)
(call_expression name: (word) @function.call)
(rule_definition name: (word) @function)
(actions_definition name: (word) @function)
(module_definition name: (list (word) @type))
(class_definition (list (word) @type))

(expansion) @variable
(expansion ["$(" ")"] @punctuation.special)
[(subscript) (modifier)] @operator
(variable_name) @variable
((variable_name) @variable.builtin (#match? @variable.builtin "^([<>]|[0-9]+)$"))

[
  "actions" "bind" "class" "default" "existing" "ignore" "in" "local" "maxline" "module" "on"
  "piecemeal" "quietly" "rule" "together" "updated"
] @keyword
["if" "else" "switch" "case"] @keyword.conditional
["for" "while" "break" "continue"] @keyword.repeat
["return" "jumptoeof"] @keyword.return
"include" @keyword.import

["=" "+=" "?=" "-=" "==" "!=" "<" "<=" ">" ">=" "!" "&" "&&" "|" "||"] @operator
[";" ":"] @punctuation.delimiter
["{" "}" "[" "]"] @punctuation.bracket
(parameters ["(" ")"] @punctuation.bracket)
(parenthesized_condition ["(" ")"] @punctuation.bracket)
