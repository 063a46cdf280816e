(rule_definition "rule" @context name: (_) @name) @item
(actions_definition "actions" @context name: (_) @name) @item
(class_definition "class" @context name: (_) @name) @item
(module_definition "module" @context name: (_) @name) @item
