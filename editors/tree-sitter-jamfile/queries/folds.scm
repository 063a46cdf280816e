[
  (rule_definition) (actions_definition) (module_definition) (class_definition) (if_statement)
  (while_statement) (for_statement) (switch_statement) (case_clause) (call) (assignment)
] @fold
