(_ "{" "}" @end) @indent
(call_expression "]" @end) @indent
[(case_clause) (assignment) (call) (local_declaration) (return_statement)] @indent
