--- Indents a line by the braces, cases and statements that are open above it. This is for typing,
--- when the text seldom parses; the whole layout is jam-fmt's job.
local M = {}

--- Tells Neovim to leave a line's indentation as it is.
local KEEP = -1

---@class jam.Block
---@field has_case boolean Whether a `case` has begun in it.
---@field level integer The level of its braces.

---@class jam.Scan
---@field blocks jam.Block[]
---@field keyword? string The first word of the statement that is not finished.
---@field brackets integer
---@field actions_braces integer The braces that are open in the body of `actions`.
---@field is_quoted boolean

--- The level of a statement that starts here.
---@param scan jam.Scan
---@return integer
local function statement_level(scan)
  local block = scan.blocks[#scan.blocks]
  return block and block.level + (block.has_case and 2 or 1) or 0
end

---@param scan jam.Scan
---@param word string
---@param follows_case boolean Whether the word before it ended a `case` pattern.
local function take_word(scan, word, follows_case)
  if word == "{" and scan.keyword == "actions" then
    scan.actions_braces, scan.keyword = 1, nil
  elseif word == "{" then
    local level = statement_level(scan) - (follows_case and 1 or 0)
    table.insert(scan.blocks, { has_case = false, level = level })
    scan.keyword, scan.brackets = nil, 0
  elseif word == "}" then
    table.remove(scan.blocks)
    scan.keyword, scan.brackets = nil, 0
  elseif word == ";" or (word == ":" and scan.keyword == "case") then
    scan.keyword, scan.brackets = nil, 0
  else
    scan.keyword = scan.keyword or word
    scan.brackets = math.max(0, scan.brackets + (word == "[" and 1 or word == "]" and -1 or 0))
    if scan.keyword == "case" and #scan.blocks > 0 then
      scan.blocks[#scan.blocks].has_case = true
    end
  end
end

---@param scan jam.Scan
---@param line string
local function take_line(scan, line)
  local follows_case = false
  for word in line:gmatch("%S+") do
    if scan.actions_braces > 0 then
      local balance = select(2, word:gsub("{", "")) - select(2, word:gsub("}", ""))
      scan.actions_braces = math.max(0, scan.actions_braces + balance)
    elseif not scan.is_quoted and vim.startswith(word, "#") then
      return
    else
      if not scan.is_quoted then
        local is_pattern = scan.keyword == "case"
        take_word(scan, word, follows_case)
        follows_case = is_pattern and word == ":"
      end
      local _, quotes = word:gsub("\\.", ""):gsub('"', "")
      scan.is_quoted = scan.is_quoted ~= (quotes % 2 == 1)
    end
  end
end

--- Reads the lines above line `number`, from the last definition that stands at the margin.
---@param number integer
---@return jam.Scan
local function scan_above(number)
  local start = math.max(1, number - 1)
  while start > 1 and not vim.fn.getline(start):match("^rule%s") do
    start = start - 1
  end
  local scan = { blocks = {}, brackets = 0, actions_braces = 0, is_quoted = false }
  for _, line in ipairs(vim.api.nvim_buf_get_lines(0, start - 1, number - 1, false)) do
    take_line(scan, line)
  end
  return scan
end

---@param scan jam.Scan
---@param first? string The line's first word.
---@return integer
local function line_level(scan, first)
  local block = scan.blocks[#scan.blocks]
  local level = statement_level(scan)
  if first == "}" then
    return block and block.level or 0
  elseif first == "case" and block and not scan.keyword then
    return block.level + 1
  elseif first == "{" or not scan.keyword then
    return level
  elseif first == ";" then
    return level + (vim.bo.expandtab and 1 or 0)
  elseif first == "]" then
    return level + math.max(0, scan.brackets - 1)
  end
  return level + math.max(1, scan.brackets)
end

--- The value of 'indentexpr' for line `number`.
---@param number integer
---@return integer
function M.columns(number)
  local scan = scan_above(number)
  local first = vim.fn.getline(number):match("%S+")
  local width = vim.fn.shiftwidth()
  if scan.actions_braces == 0 then
    return scan.is_quoted and KEEP or line_level(scan, first) * width
  end
  -- The shell's text keeps its margin, so only a new line or a new closing brace gets one.
  if first == "}" and scan.actions_braces == 1 then
    return statement_level(scan) * width
  elseif not first and vim.fn.getline(number - 1):match("{%s*$") then
    return vim.fn.indent(number - 1) + width
  end
  return KEEP
end

return M
