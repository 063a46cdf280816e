--- Runs `:make` in the folder that the project's build starts in, which is also where the paths in
--- compilers' messages count from.
local M = {}

local function enter_project()
  local project = require("jam.projects").current()
  if vim.b.current_compiler ~= "jam" or not project or not project.entry then
    return
  end
  local previous = vim.fn.chdir(project.entry)
  vim.api.nvim_create_autocmd("QuickFixCmdPost", {
    pattern = { "make", "lmake" },
    once = true,
    callback = function()
      vim.fn.chdir(previous)
    end,
  })
end

--- Gives the current buffer's 'makeprg' the project's arguments, unless the user has changed it.
function M.follow_project()
  local project = require("jam.projects").current()
  local is_ours = vim.bo.makeprg == "jam-run" or vim.bo.makeprg == vim.b.jam_makeprg
  if not project or not is_ours then
    return
  end
  local dialect = vim.tbl_get(vim.lsp.config.jam_lsp or {}, "settings", "jam", "dialect")
  local words = { "jam-run", dialect and "--dialect=" .. project.dialect }
  for _, argument in ipairs(project.arguments) do
    words[#words + 1] = vim.fn.escape(vim.fn.shellescape(argument, true), "|")
  end
  vim.bo.makeprg = table.concat(words, " ")
  vim.b.jam_makeprg = vim.bo.makeprg
end

function M.enable()
  local group = vim.api.nvim_create_augroup("jam.make", {})
  vim.api.nvim_create_autocmd("BufEnter", { group = group, callback = M.follow_project })
  vim.api.nvim_create_autocmd("QuickFixCmdPre", {
    group = group,
    pattern = { "make", "lmake" },
    callback = enter_project,
  })
end

return M
