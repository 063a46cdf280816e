(rule_definition body: (_) @function.inside) @function.around
(actions_definition body: (_) @function.inside) @function.around
(class_definition body: (_) @class.inside) @class.around
(module_definition body: (_) @class.inside) @class.around

(call (list) @parameter.inside @parameter.around)
(call_expression (list) @parameter.inside @parameter.around)
(parameters (word) @parameter.inside @parameter.around)

(comment) @comment.inside
(comment)+ @comment.around
