(rule_definition name: (word) @name) @definition.function
(actions_definition name: (word) @name) @definition.function
(class_definition name: (list . (word) @name)) @definition.class
(module_definition name: (list . (word) @name)) @definition.module

(call name: (word) @name) @reference.call
(call_expression name: (word) @name) @reference.call
(class_definition bases: (list (word) @name)) @reference.class
