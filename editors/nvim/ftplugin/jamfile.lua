if vim.b.did_ftplugin then
  return
end
vim.b.did_ftplugin = 1

--- Follows the file's first indented line. A file with none is Boost's if it has one of its names.
---@return boolean
local function is_indented_with_spaces()
  for _, line in ipairs(vim.api.nvim_buf_get_lines(0, 0, 500, false)) do
    local margin = line:match("^(%s+)[^%s#]")
    if margin then
      return not margin:find("\t")
    end
  end
  local name = vim.fn.expand("%:t"):lower()
  return name == "jamroot" or vim.endswith(name, ".jam") or vim.endswith(name, ".v2")
end

vim.bo.commentstring = "# %s"
vim.bo.comments = ":#"
vim.opt_local.formatoptions:remove("t")
vim.opt_local.formatoptions:append("croql")
vim.opt_local.iskeyword:append({ "-", "+" })
vim.bo.suffixesadd = ".jam"
vim.bo.expandtab = is_indented_with_spaces()
vim.bo.tabstop = 4
vim.bo.shiftwidth = 0
vim.bo.softtabstop = -1
vim.cmd.compiler("jam")
require("jam.format").follow(vim.api.nvim_get_current_buf())

-- Without the grammar, this fails and syntax/jamfile.vim serves.
local has_grammar = vim.g.jam_treesitter ~= false and pcall(vim.treesitter.start, 0, "jamfile")

vim.b.undo_ftplugin = "setlocal commentstring< comments< formatoptions< iskeyword< suffixesadd<"
  .. " expandtab< tabstop< shiftwidth< softtabstop< makeprg< errorformat< | unlet! b:current_compiler"
  .. (has_grammar and " | call v:lua.vim.treesitter.stop()" or "")
