[
  (block) (switch_statement) (case_clause) (actions_definition) (assignment) (call)
  (local_declaration) (return_statement) (call_expression) (parameters)
] @indent

["}" "]"] @outdent
(case_clause) @extend
