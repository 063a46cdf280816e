[
  (block) (switch_statement) (case_clause) (assignment) (call) (local_declaration)
  (return_statement) (call_expression) (parameters)
] @indent.begin

(switch_statement "{" @indent.branch)
["}" "]"] @indent.branch @indent.end
(parameters ")" @indent.branch)

[(actions_body) (string) (comment)] @indent.auto
