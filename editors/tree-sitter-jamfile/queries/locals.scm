; Jam's scope is dynamic, so these are only the uses that stand in the same block.
[(source_file) (rule_definition) (block) (for_statement)] @local.scope

(parameters (word) @local.definition.parameter)
(local_declaration names: (list (word) @local.definition.var))
(for_statement "local" variable: (word) @local.definition.var)

(variable_name) @local.reference
(assignment name: (word) @local.reference)
