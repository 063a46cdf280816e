(rule_definition body: (_) @function.inside) @function.around
(actions_definition body: (_) @function.inside) @function.around
(class_definition body: (_) @class.inside) @class.around
(module_definition body: (_) @class.inside) @class.around
(comment)+ @comment.around
