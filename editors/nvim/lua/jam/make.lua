--- Runs `:make` in the folder that the project's build starts in, which is also where the paths in
--- compilers' messages count from.
local M = {}

local shell = require("jam.shell")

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

--- Keeps `:make` from ending its command at a `|`, and from putting a file's name in place of `%`,
--- `#` or a word such as `<cfile>`.
---@param text string
---@return string
local function for_makeprg(text)
  return (
    vim.fn.escape(text, "|%#"):gsub("<%w+>", function(word)
      local is_special = vim.fn.shellescape(word, true) ~= vim.fn.shellescape(word)
      return is_special and "\\" .. word or word
    end)
  )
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
  local kind = shell.kind(vim.o.shell)
  for _, argument in ipairs(project.arguments) do
    words[#words + 1] = for_makeprg(shell.quote(argument, kind, vim.fn.has("win32") == 1))
  end
  vim.bo.makeprg = table.concat(words, " ")
  vim.b.jam_makeprg = vim.bo.makeprg
end

function M.enable()
  local group = vim.api.nvim_create_augroup("jam.make", {})
  vim.api.nvim_create_autocmd("BufEnter", { group = group, callback = M.follow_project })
  vim.api.nvim_create_autocmd(
    "OptionSet",
    { group = group, pattern = "shell", callback = M.follow_project }
  )
  vim.api.nvim_create_autocmd("QuickFixCmdPre", {
    group = group,
    pattern = { "make", "lmake" },
    callback = enter_project,
  })
end

return M
