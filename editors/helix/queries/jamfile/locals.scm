(rule_definition) @local.scope
(parameters (word) @local.definition.variable.parameter)
(variable_name) @local.reference
