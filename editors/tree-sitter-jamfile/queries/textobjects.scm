(rule_definition body: (_) @function.inner) @function.outer
(actions_definition body: (_) @function.inner) @function.outer
(class_definition body: (_) @class.inner) @class.outer
(module_definition body: (_) @class.inner) @class.outer

(if_statement consequence: (_) @conditional.inner) @conditional.outer
(switch_statement) @conditional.outer
(for_statement body: (_) @loop.inner) @loop.outer
(while_statement body: (_) @loop.inner) @loop.outer

[(call) (call_expression)] @call.outer
(call (list) @parameter.inner @parameter.outer)
(call_expression (list) @parameter.inner @parameter.outer)
(parameters (word) @parameter.inner @parameter.outer)

(assignment name: (_) @assignment.lhs value: (_)? @assignment.rhs) @assignment.outer
(comment) @comment.outer
