; The expansions inside the body are Jam's, and are left out of the shell's text.
((actions_body) @injection.content (#set! injection.language "bash"))
