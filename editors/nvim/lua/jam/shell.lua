--- Quotes a word for the shell that runs `:make`.
local M = {}

---@alias jam.Shell "cmd"|"powershell"|"pwsh"|"posix"

--- Which language the value of 'shell' speaks. That value may hold a path, quotes and options.
---@param shell string
---@return jam.Shell
function M.kind(shell)
  local words = "/" .. shell:lower():gsub("%.exe", ""):gsub('"', " "):gsub("\\", "/") .. " "
  for _, kind in ipairs({ "cmd", "pwsh", "powershell" }) do
    if words:find("/ ?" .. kind .. " ") then
      return kind
    end
  end
  return "posix"
end

--- Quotes as a Windows program reads its command line. An inner quote is doubled and not escaped, so
--- that a shell which only counts quotes also sees the whole word as quoted.
---@param word string
---@return string
local function for_program(word)
  return '"' .. word:gsub('(\\*)"', '%1%1""'):gsub("(\\+)$", "%1%1") .. '"'
end

--- cmd.exe replaces `%NAME%` even inside quotes. It leaves `%"NAME"%` alone, as no variable has that
--- name, and the program then removes the quotes.
---@param word string
---@return string
local function for_cmd(word)
  if word == "" then
    return '""'
  end
  return (word:gsub("[^%%]+", for_program))
end

--- PowerShell also takes the four curly single quotes for quotes.
---@param word string
---@return string
local function for_powershell(word)
  return "'" .. word:gsub("'", "''"):gsub("\226\128[\152-\155]", "%0%0") .. "'"
end

---@param word string
---@param kind jam.Shell
---@param is_windows boolean
---@return string
function M.quote(word, kind, is_windows)
  if kind == "cmd" then
    return for_cmd(word)
  elseif kind == "pwsh" then
    return for_powershell(word)
  elseif kind == "powershell" then
    -- Unlike PowerShell 7, Windows PowerShell hands a word to a program without escaping it.
    return for_powershell(for_program(word))
  elseif is_windows then
    -- There shellescape() writes double quotes, inside which Bash would replace variables.
    return "'" .. word:gsub("'", "'\\''") .. "'"
  end
  return vim.fn.shellescape(word)
end

return M
