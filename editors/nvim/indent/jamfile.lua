if vim.b.did_indent then
  return
end
vim.b.did_indent = 1

vim.bo.autoindent = true
vim.bo.indentexpr = "v:lua.require'jam.indent'.columns(v:lnum)"
vim.bo.indentkeys = "0{,0},0],0;,0=case ,!^F,o,O"

vim.b.undo_indent = "setlocal autoindent< indentexpr< indentkeys<"
