--- The commands of the code lenses, which build a target and then run or debug it.
local M = {}

---@class jam.Target
---@field name string
---@field path string
---@field directory string
---@field arguments string[]

--- Runs a command in a new terminal window.
---@param words string[]
---@param directory string
---@param on_success? fun()
local function in_terminal(words, directory, on_success)
  vim.cmd("botright new")
  local buffer = vim.api.nvim_get_current_buf()
  vim.fn.jobstart(words, {
    term = true,
    cwd = directory,
    on_exit = function(_, status)
      if status == 0 and on_success then
        vim.api.nvim_buf_delete(buffer, { force = true })
        on_success()
      end
    end,
  })
end

---@param start? fun(target: jam.Target)
---@return fun(command: lsp.Command)
local function after_build(start)
  return function(command)
    local target = command.arguments[1] --[[@as jam.Target]]
    local words = vim.iter({ "jam-run", target.arguments, target.name }):flatten():totable()
    in_terminal(words, target.directory, start and function()
      start(target)
    end)
  end
end

M.commands = {
  ["jam.build"] = after_build(),
  ["jam.run"] = after_build(function(target)
    in_terminal({ target.path }, target.directory)
  end),
  ["jam.debug"] = after_build(function(target)
    local debugger = vim.fn.executable("gdb") == 1 and "gdb" or "lldb"
    in_terminal({ debugger, target.path }, target.directory)
  end),
}

return M
